import ast
import re

import pytest

from clinchkit.base.flags import respelt, spelling
from clinchkit.cli.app import application, flags_of
from tests.places import ROOT


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("`max_runs=` tries more", "--max-runs tries more"),
        ("try `solver=highs` or `exact=True`", "try --solver highs or --exact"),
        ('`columns={"bid": "Avg. CPC"}`', "--column bid='Avg. CPC'"),
        ('`mechanism="my $1.py"`', "--mechanism 'my $1.py'"),
        ("no bidder '`other=1`'", "no bidder '`other=1`'"),
    ],
)
def test_only_the_command_line_spells_an_argument_as_a_flag(message, shown):
    assert respelt(message) == message
    with spelling(flags_of(application(["check"]))):
        assert respelt(message) == shown


def library_texts():
    for path in (*ROOT.glob("framework/**/*.py"), *ROOT.glob("plugins/**/*.py")):
        if "cli" not in path.parts[-3:-1] and path.name != "command.py":
            tree = ast.parse(path.read_text("utf-8"))
            remarks = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            for node in set(ast.walk(tree)) - remarks:
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    yield node.value


def test_the_library_names_no_flag_and_only_arguments_that_have_one():
    texts = list(library_texts())
    flags = [x for x in texts if re.search(r"(?<![\w-])--[a-z]", x) and "`clinch " not in x]
    assert flags == []
    named = {name for text in texts for name in re.findall(r"`([a-z_]+)=", text)}
    assert {"solver"} <= named <= flags_of(application([])).keys()
