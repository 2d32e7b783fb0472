"""Plugins that are installed by writing their metadata into a folder on the path."""

import json
import sys

import pytest

import clinchkit
from clinchkit import InputError
from clinchkit.host.registry import is_ours, known_as, registry, source_files
from tests.broken import Variant
from tests.places import APPENDIX_D

MECHANISM = """
import clinchkit

class Free(clinchkit.Mechanism):
    name = "free"

    def run(self, market, options):
        print("chatter")
        return clinchkit.Outcome.of(market, [], {})
"""


def hook(body, name="clinch_mechanisms", parameters="register"):
    return f"{MECHANISM}\n@clinchkit.hookimpl\ndef {name}({parameters}):\n    {body}\n"


@pytest.fixture
def install(tmp_path, monkeypatch, fresh_registry):
    def add(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        (info := tmp_path / f"{name}-2.5.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 2.5\n")
        (info / "entry_points.txt").write_text(f"[clinchkit]\n{name} = {name}\n")
        monkeypatch.syspath_prepend(tmp_path)
        sys.modules.pop(name, None)

    return add


BAD_DECLARATIONS = {"name": 1, "goods": 1, "Parameters": "dict", "features": "'a'", "roles": []}
FAULTS = [
    ("import missing", "crash", {"error": "ModuleNotFoundError"}),
    ("raise SystemExit(1)", "crash", {"error": "SystemExit"}),
    (hook("1 / 0"), "crash", {"error": "ZeroDivisionError"}),
    (hook("pass", name="clinch_mechanism"), "bad-hook", {}),
    (hook("pass", parameters="registry"), "bad-hook", {}),
    (MECHANISM, "no-hook", {}),
    (hook("return [Free()]"), "returned", {}),
    (hook("register(Free)"), "wrong-type", {}),
    (hook("Free.name = 'twin'; register(Free()); register(Free())"), "name-twice", {}),
    *(
        (hook(f"Free.{name} = {bad}; register(Free())"), "bad-declaration", {"attribute": name})
        for name, bad in BAD_DECLARATIONS.items()
    ),
]


@pytest.mark.parametrize(("source", "kind", "facts"), FAULTS, ids=[x[1] for x in FAULTS])
def test_a_broken_plugin_is_shown_and_harms_no_other(clinch, install, source, kind, facts):
    install("broken", source)
    install("sound", hook("register(Free())"))
    [row] = [row for row in clinch("plugins", "--format", "json").json["plugins"] if row["problem"]]
    [problem] = [fault.problem for fault in registry().faults]
    assert (problem.kind, problem.facts) == (kind, facts)
    assert (row["package"], row["version"], row["problem"]) == ("broken", "2.5", problem)
    assert clinch("plugins").says(problem[:30])
    for name, revenue in (("free", "0"), ("gsp", "0.5")):
        ran = clinch("run", APPENDIX_D, "--mechanism", name, "--format", "json")
        assert ran.json["revenue"] == revenue


def test_asking_for_a_broken_plugin_says_why(refused, install):
    install("broken", "import missing")
    error = refused("run", APPENDIX_D, "--mechanism", "broken")
    assert (error.status, error.facts) == (3, {"error": "ModuleNotFoundError"})
    assert "'missing'" in str(error)


def test_a_mechanism_in_a_file_needs_no_packaging(clinch, write):
    write(MECHANISM, "free.py")
    ran = clinch("run", APPENDIX_D, "--mechanism", "randomized", "--base", "free.py", "-o", "-")
    assert "chatter" in ran.err
    assert "chatter" not in ran.out
    assert clinch("check", APPENDIX_D, "--mechanism", "free.py:Free").status == 1


def test_a_notebook_may_register_again_but_takes_no_name_from_a_plugin(fresh_registry):
    market = clinchkit.load_market(APPENDIX_D)
    for like in ("vcg", "gsp"):
        clinchkit.register(Variant(lambda market, auction: auction(market), like))
        assert clinchkit.run(market, "<lambda>").revenue == clinchkit.run(market, like).revenue
    mine = Variant(lambda market, auction: auction(market), "vcg")
    mine.name = "gsp"
    clinchkit.register(mine)
    with pytest.raises(InputError) as caught:
        clinchkit.run(market, "gsp")
    assert caught.value.facts["choices"] == ["clinchkit:gsp", "local:gsp"]
    assert clinchkit.get_mechanism("local:gsp") is mine


def test_a_file_may_import_the_module_beside_it(clinch, write, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write("", "neighbour.py")
    assert (
        clinch(
            "run", APPENDIX_D, "--mechanism", write("import neighbour" + MECHANISM, "f.py")
        ).status
        == 0
    )


COMMAND = """
import typer

def hello():
    typer.echo("result")
    clinchkit.run(clinchkit.generate(2), Free())
    print("more")
"""


def test_a_plugins_command_prints_its_result_and_a_mechanism_its_chatter(clinch, install):
    install("greeter", hook("register('hello', hello)", name="clinch_commands") + COMMAND)
    assert clinch("hello") == (0, "result\nmore\n", "chatter\n")


def test_the_hint_for_a_missing_extra_names_the_plugins_own_package(clinch, install):
    late = "with clinchkit.toolkit.needing_extra('gpu'): import no_such_library"
    install("fancy", hook("register(Free())").replace('print("chatter")', late))
    ran = clinch("run", APPENDIX_D, "--mechanism", "free")
    assert (ran.status, ran.says('pip install "fancy[gpu]"')) == (3, True)


def test_a_plugins_role_adds_it_but_displaces_no_built_in(install):
    install("keen", hook("Free.roles = {'default': 0, 'baseline': 0}; register(Free())"))
    market = clinchkit.load_market(APPENDIX_D)
    assert clinchkit.run(market).mechanism == "divisible"
    compared = [column.mechanism for column in clinchkit.compare(market).mechanisms]
    assert compared.index("vcg") < compared.index("free")


LENIENT = """
class Lenient(clinchkit.PropertyChecker):
    name = "budget"

    def check(self, case):
        return clinchkit.Finding.holds("Mine ran.")
"""
SOLVER = """
class Mine(clinchkit.LinearSolver):
    name = "highs"
    solve = print
"""
RIVALS = {
    ("mechanism", "gsp"): "Free.name = 'gsp'; register(Free())",
    ("checker", "budget"): "register(Lenient())",
    ("solver", "highs"): "register(Mine())",
    ("spec", "divisible"): "import pathlib; register('divisible', pathlib.Path())",
    ("suite", "lp"): "import pathlib; register('lp', pathlib.Path())",
    ("verifier", "impossibility"): "register('impossibility', str)",
    ("command", "matrices"): "register('matrices', lambda: None)",
}


@pytest.mark.parametrize(("kind", "name"), RIVALS)
def test_a_name_that_two_packages_claim_is_an_error_and_the_package_chooses(install, kind, name):
    install("my_rival", hook(RIVALS[kind, name], name=f"clinch_{kind}s") + LENIENT + SOLVER)
    with pytest.raises(InputError) as caught:
        registry().get(kind, name)
    assert caught.value.facts["choices"] == [f"clinchkit:{name}", f"my_rival:{name}"]
    assert registry().entry(kind, f"clinchkit:{name}").origin.is_ours
    assert registry().entry(kind, f"My-Rival:{name}").origin.version == "2.5"
    assert not registry().faults


def test_a_contested_name_stops_a_default_and_nothing_else(clinch, refused, write):
    plugin = "--plugin", write(MECHANISM + LENIENT, "mine.py")
    error = refused("check", APPENDIX_D, *plugin)
    assert (error.status, error.facts["choices"]) == (2, ["clinchkit:budget", "mine:budget"])
    assert all(choice in error.problem for choice in error.facts["choices"])
    cases = [{"name": "one", "market": json.loads(APPENDIX_D.read_text())}]
    spec = write({"properties": ["budget"], "cases": cases})
    assert refused("certify", "--mechanism", "gsp", "--spec", spec, *plugin).facts == error.facts
    assert clinch("run", APPENDIX_D, *plugin).status == 0
    listed = clinch("plugins", *plugin, "--format", "json").json["plugins"]
    assert "mine:budget" in [row["name"] for row in listed]


@pytest.mark.parametrize(
    ("file", "name"), [("clinchkit.py", "budget"), ("mine.py", "clinchkit:budget")]
)
def test_no_file_passes_for_the_built_in_package(write, file, name):
    path = write("import clinchkit" + LENIENT.replace("budget", name), file)
    with clinchkit.plugin_files(path), pytest.raises(InputError) as caught:
        clinchkit.get_checker("clinchkit:budget")
    assert caught.value.kind == "contested-name"


def test_a_contested_command_is_chosen_by_its_package(clinch, refused, install):
    install("talker", hook("register('generate', lambda: print('mine'))", name="clinch_commands"))
    assert refused("generate").kind == "contested-name"
    assert clinch("talker:generate").out == "mine\n"
    assert clinch("clinchkit:generate").json["bidders"]


def test_a_plugin_adds_to_the_library_but_takes_no_name_from_another(install, tmp_path):
    install("extra", hook("pass"))
    names = "".join(f"{name} = extra:Free\n" for name in ("Free", "design", "run"))
    (tmp_path / "extra-2.5.dist-info/entry_points.txt").write_text(f"[clinchkit.api]\n{names}")
    assert (clinchkit.Free.name, "Free" in dir(clinchkit)) == ("free", True)
    assert clinchkit.run.__module__.startswith("clinchkit.")
    with pytest.raises(clinchkit.PluginError):
        _ = clinchkit.design


def test_a_component_says_where_its_code_is(install, write, tmp_path):
    install("sound", hook("register(Free())"))
    with clinchkit.plugin_files(path := write("import clinchkit" + LENIENT, "mine.py")):
        ours, mine = map(clinchkit.get_checker, ["clinchkit:budget", "mine:budget"])
        assert (known_as(ours), is_ours(ours), source_files(ours)) == ("clinchkit:budget", True, [])
        assert (known_as(mine), is_ours(mine), source_files(mine)) == ("mine:budget", False, [path])
    assert known_as(ours) == "budget"
    assert source_files(clinchkit.get_mechanism("free")) == [tmp_path / "sound.py"]
