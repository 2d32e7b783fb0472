"""Who may import what."""

import ast
import importlib
import re
import subprocess
import sys
from pathlib import Path

import pytest

from clinchkit.host.registry import COMPONENTS, installed
from tests.places import ROOT

PUBLIC = ("clinchkit", "clinchkit.toolkit", "clinchkit.toolkit.options")
LAYERS = [
    {"base"},
    {"model"},
    {"formats"},
    {"host"},
    {"symbolic"},
    {"certification", "importing", "clinching"},
    {"analysis", "logs"},
    {"views"},
    {"cli"},
    {"__init__", "__main__", "testing", "toolkit"},
]
AUCTION_CODE = {
    "Clock",
    "Detour",
    "Entrants",
    "FlowSupply",
    "Pool",
    "ScreenedClock",
    "RepairedFlow",
    "Rounding",
    "Routing",
    "Supply",
    "fill",
    "mix_slots",
    "run",
}
JUDGES_CODE = {"PricingRule", "Candidate", "Fault"}


def imports(source):
    """(module, name) for all that `source` takes from the project, `clinchkit.x` included."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=names):
                found = [(alias.name, None) for alias in names]
            case ast.ImportFrom(module=module, names=names):
                found = [(module or "", alias.name) for alias in names]
            case ast.Attribute(value=ast.Name(id="clinchkit"), attr=name):
                found = [("clinchkit", name)]
            case _:
                found = []
        yield from (each for each in found if each[0].startswith("clinchkit"))


def trespasses(package, source):
    def allowed(module, name):
        if module.partition(".")[0] == package:
            return True
        if package == "clinchkit_properties" and name in AUCTION_CODE:
            return False
        if package != "clinchkit_properties" and name in JUDGES_CODE:
            return False
        return module in PUBLIC and name in (None, *importlib.import_module(module).__all__)

    return [each for each in imports(source) if not allowed(*each)]


@pytest.mark.parametrize(
    "folder",
    sorted(
        [
            *ROOT.glob("framework/clinchkit"),
            *ROOT.glob("plugins/clinchkit_*"),
            *ROOT.glob("docs/examples/*/src/*"),
        ]
    ),
    ids=lambda folder: folder.name,
)
def test_a_package_imports_only_itself_and_the_public_api(folder):
    files = list(folder.rglob("*.py"))
    assert files
    assert [x for path in files for x in trespasses(folder.name, path.read_text("utf-8"))] == []


@pytest.mark.parametrize(
    ("package", "source"),
    [
        ("clinchkit", "def late(): import clinchkit_divisible"),
        ("clinchkit_randomized", "from clinchkit_divisible.auction import Divisible"),
        ("clinchkit_randomized", "from clinchkit.host.runner import execute"),
        ("clinchkit_randomized", "import clinchkit; clinchkit.host"),
        ("clinchkit_baselines", "from clinchkit.toolkit import PricingRule"),
        ("clinchkit_properties", "from clinchkit.toolkit import Routing"),
    ],
)
def test_the_rule_catches_a_trespass(package, source):
    assert len(trespasses(package, source)) == 1


def upward_imports(folder, source):
    """A folder imports itself and the rows below. A name from `clinchkit` itself is at the top."""
    [row] = [number for number, layer in enumerate(LAYERS) if folder in layer]
    allowed = {folder}.union(*LAYERS[:row])
    return [
        (module, name)
        for module, name in imports(source)
        if [*module.split("."), name][1] not in allowed
    ]


def test_a_folder_imports_only_the_layers_below_it():
    package = ROOT / "framework/clinchkit"
    found = {
        str(path): upward_imports(path.relative_to(package).parts[0].removesuffix(".py"), source)
        for path in package.rglob("*.py")
        if (source := path.read_text("utf-8"))
    }
    assert {path: wrong for path, wrong in found.items() if wrong} == {}


@pytest.mark.parametrize(
    ("folder", "source"),
    [
        ("model", "def late(): from clinchkit.views.outcome import outcome_table"),
        ("importing", "import clinchkit.clinching.clock"),
        ("host", "from clinchkit import Market"),
        ("base", "from clinchkit import views"),
    ],
)
def test_the_order_catches_an_upward_import(folder, source):
    assert len(upward_imports(folder, source)) == 1


def test_the_framework_names_no_plugin():
    """`divisible` is also a kind of goods, and `budget` and `quality` are fields."""
    names = {name for kind in (*COMPONENTS, "spec") for name in installed().entries(kind)}
    texts = {
        node.value
        for path in ROOT.glob("framework/**/*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant)
    }
    rules, libraries = {"first-price", "gsp", "vcg"}, {"igraph"}
    assert texts & names == {"divisible", "budget", "quality"} | rules | libraries


def test_only_the_model_and_the_readers_and_writers_touch_raw_fields(tmp_path):
    pytest.importorskip("mypy")
    (config := tmp_path / "mypy.ini").write_text(
        "[mypy]\nplugins = tests.raw_fields\nmypy_path = framework, plugins\n"
        "explicit_package_bases = true\nfollow_imports = skip\ncache_dir = /dev/null\n"
        "[mypy-attr.*,attrs.*]\nfollow_imports = silent\n"
    )
    (trespass := tmp_path / "trespass.py").write_text(
        "from clinchkit import Market\ndef f(x: Market) -> None: x.bidders[0].quality"
    )
    command = [sys.executable, "-m", "mypy", "--config-file", config, "framework", "plugins"]
    said = subprocess.run([*command, trespass], cwd=ROOT, capture_output=True, text=True).stdout
    reads = re.findall(r"^(?:framework/clinchkit/)?(\S+):\d+: error: raw field (\w+)", said, re.M)
    readers = ("model/", "formats/", "importing/", "host/program.py")
    outside = [(Path(path).name, field) for path, field in reads if not path.startswith(readers)]
    assert outside == [("trespass.py", "quality")]
