"""The templates and the examples, installed by pip and used through the real command.

`nox -s package` does the same in a new environment that holds only the built wheel.
"""

import json
import os
import subprocess
import sys

import pytest

from clinchkit import InputError, run, save
from clinchkit.cli.new_plugin import scaffold
from tests.benchmarks.work import whole_slots
from tests.places import EXAMPLES


@pytest.fixture
def install(tmp_path):
    """Installs a package where only this test sees it, and returns a way to run modules there."""
    site = tmp_path / "site"

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, "-m", *map(str, arguments)]
        ran = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stdout + ran.stderr
        return ran.stdout

    def add(folder):
        python(
            "pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "-t", site, folder
        )
        assert " passed" in python("pytest", "-p", "no:cacheprovider", folder)
        return python

    return add


@pytest.mark.parametrize("kind", ["mechanism", "solver", "checker"])
def test_a_template_installs_passes_its_test_and_works_in_commands(clinch, install, tmp_path, kind):
    assert clinch("new-plugin", "my-own", "--kind", kind, "--dir", "new").status == 0
    python = install(tmp_path / "new/my-own")
    listed = json.loads(python("clinchkit", "plugins", "--format", "json"))["plugins"]
    assert {"name": "my-own", "kind": kind, "package": "clinch-my-own"}.items() <= next(
        row for row in listed if row["name"] == "my-own"
    ).items()
    flag, verb = ("--property", "check") if kind == "checker" else (f"--{kind}", "run")
    assert "my-own" in python("clinchkit", verb, EXAMPLES / "shoes.json", flag, "my-own")


@pytest.mark.parametrize("name", ["../up", "two words", "gsp", "taken"])
def test_a_template_never_overwrites_or_strays(tmp_path, name):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError):
        scaffold(name, "mechanism", tmp_path)
    assert [path.name for path in tmp_path.rglob("*")] == ["taken"]


def test_networkx_gives_the_slots_and_payments_of_igraph(install, tmp_path):
    python = install(EXAMPLES / "networkx-solver")
    save(market := whole_slots(20), tmp_path / "market.json")
    save(run(market, "combinatorial", solver="igraph"), tmp_path / "igraph.json")
    flags = ("--mechanism", "combinatorial", "--solver", "networkx", "--format", "json")
    outcome = json.loads(python("clinchkit", "run", "market.json", *flags))
    assert outcome["bidders"] == json.loads((tmp_path / "igraph.json").read_text())["bidders"]


def test_a_mechanism_with_its_own_spec_and_checker_certifies_and_verifies(install, write):
    """Its own test has run the whole spec, so the worked cases are enough here."""
    python = install(EXAMPLES / "laddered-auction")
    flags = "--spec", write({"extends": "laddered", "without": ["domains"]}), "--jobs", 2
    python("clinchkit", "certify", "--mechanism", "laddered", *flags, "-o", "c.json")
    assert python("clinchkit", "verify", "c.json").startswith("Verified")
