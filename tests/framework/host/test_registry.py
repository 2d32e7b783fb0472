"""Plugins that are installed by writing their metadata into a folder on the path."""

import sys

import pytest

import clinchkit
from clinchkit import PluginError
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


FAULTS = {
    "No module named 'missing'": "import missing",
    "SystemExit": "raise SystemExit(1)",
    "unknown hook 'clinch_mechanism'": hook("pass", name="clinch_mechanism"),
    "each taking `register`": hook("pass", parameters="registry"),
    "implements no hook": MECHANISM,
    "returned a value": hook("return [Free()]"),
    "not the class Free": hook("register(Free)"),
    "'gsp' is taken by clinchkit": hook("Free.name = 'gsp'; register(Free())"),
    "spec name 'divisible' is taken": hook(
        "import pathlib; register('divisible', pathlib.Path())", name="clinch_specs"
    ),
    "must be an attrs class": hook("Free.Parameters = dict; register(Free())"),
    "ZeroDivisionError": hook("1 / 0"),
    "'run' is taken by clinchkit": hook("register('run', lambda: None)", name="clinch_commands"),
}


@pytest.mark.parametrize("problem", FAULTS)
def test_a_broken_plugin_is_shown_and_harms_no_other(clinch, install, problem):
    install("broken", FAULTS[problem])
    install("sound", hook("register(Free())"))
    [row] = [row for row in clinch("plugins", "--format", "json").json["plugins"] if row["problem"]]
    assert (row["package"], row["version"]) == ("broken", "2.5")
    assert problem in row["problem"]
    assert clinch("plugins").says(problem)
    for name, revenue in (("free", "0"), ("gsp", "0.5")):
        ran = clinch("run", APPENDIX_D, "--mechanism", name, "--format", "json")
        assert ran.json["revenue"] == revenue


def test_asking_for_a_broken_plugin_says_why(clinch, install):
    install("broken", "import missing")
    ran = clinch("run", APPENDIX_D, "--mechanism", "broken")
    assert ran.status == 3
    assert ran.says("No module named 'missing'")


def test_a_mechanism_in_a_file_needs_no_packaging(clinch, write):
    write(MECHANISM, "free.py")
    ran = clinch("run", APPENDIX_D, "--mechanism", "randomized", "--base", "free.py", "-o", "-")
    assert "chatter" in ran.err
    assert "chatter" not in ran.out
    assert clinch("check", APPENDIX_D, "--mechanism", "free.py:Free").status == 1


def test_a_notebook_may_register_again_but_not_over_a_plugin(fresh_registry):
    market = clinchkit.load_market(APPENDIX_D)
    for like in ("vcg", "gsp"):
        clinchkit.register(Variant(lambda market, auction: auction(market), like))
        assert clinchkit.run(market, "<lambda>").revenue == clinchkit.run(market, like).revenue
    with pytest.raises(PluginError, match="taken by clinchkit"):
        clinchkit.register(clinchkit.get_mechanism("gsp"))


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


def test_a_plugin_keeps_a_name_that_a_later_release_took_and_the_list_says_so(
    clinch, install, write
):
    checker = """
class Mine(clinchkit.PropertyChecker):
    name = "envy-freeness"

    def check(self, case):
        return clinchkit.Finding.holds("Mine ran.")
"""
    install("older", hook("register(Mine())", name="clinch_checkers") + checker)
    install("talker", hook("register('prove', lambda: print('mine'))", name="clinch_commands"))
    assert clinch("check", APPENDIX_D, "--property", "envy-freeness").says("Mine ran.")
    assert clinch("plugins").says("envy-freeness of older replaces that of clinchkit")
    assert clinch("prove").out == "mine\n"
    spec = write(
        {
            "properties": ["envy-freeness"],
            "domains": [{"name": "one", "bidders": [1], "values": [1]}],
        }
    )
    ran = clinch("certify", "--mechanism", "vcg", "--spec", spec, "--jobs", "1")
    assert "The checker 'envy-freeness' of older replaces that of clinchkit." in ran.err
