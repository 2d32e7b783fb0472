"""The manual's examples run, and print what it shows.

A `console` block is run in a folder with a copy of docs/examples; `...` stands for any text, and
a command exits with 0 unless it ends in `# status N`. A `pycon` block is a doctest. A block after
`<!-- file: NAME -->` is saved under that name first.
"""

import ast
import doctest
import os
import re
import shutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from clinchkit.base import limits
from clinchkit.cli.app import application
from tests.places import EXAMPLES, ROOT
from tests.test_layout import PUBLIC

DOCS = ROOT / "docs"
PAGES = pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))], ids=lambda x: x.name
)
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?^```(\w*)\n(.*?)^```$", re.M | re.S)
PUBLIC_MODULES = [*PUBLIC, "clinchkit.testing", "clinchkit_randomized"]
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def read(path):
    return path.read_text(encoding="utf-8")


def commands(block):
    return re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M)


def stated_status(command):
    return int(match[1]) if (match := re.search(r"# status (\d+)$", command)) else 0


def shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


@PAGES
def test_examples_and_links(page, tmp_path, monkeypatch, program, fresh_registry):
    text = read(page)
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target
    if '"node ' in text:
        program("node")
    shutil.copytree(EXAMPLES, tmp_path / "docs/examples")
    monkeypatch.chdir(tmp_path)
    session = ""
    for name, language, block in BLOCK.findall(text):
        if name:
            Path(name).write_text(block, encoding="utf-8")
        session += f"{block}\n" * (language == "pycon")
        for command, shown in commands(block) if language == "console" else ():
            ran = shell(command, tmp_path)
            assert doctest.OutputChecker().check_output(shown, ran.stdout, LOOSELY), ran.stdout
            assert ran.returncode == stated_status(command), ran.stdout
    examples = doctest.DocTestParser().get_doctest(session, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=LOOSELY).run(examples).failed == 0


def test_the_map_of_the_paper_names_tests_that_exist():
    named = re.findall(r"`(\w+/[\w/.-]+)(?:::(\w+))?`", read(DOCS / "paper.md"))
    assert len(named) > 20
    for path, test in named:
        assert (ROOT / path).exists(), path
        assert not test or test in [
            getattr(x, "name", "") for x in ast.parse(read(ROOT / path)).body
        ]


@pytest.mark.parametrize("module", PUBLIC_MODULES)
def test_every_public_name_is_in_a_page(module):
    words = set(re.findall(r"\w+", "".join(map(read, DOCS.glob("*.md")))))
    assert [name for name in import_module(module).__all__ if name not in words] == []


def test_every_flag_and_argument_has_help_for_the_reference():
    commands = application([]).commands
    shown = [(name, x) for name in commands for x in commands[name].params if not x.hidden]
    assert [(name, x.name) for name, x in shown if not x.help] == []


def test_every_limit_is_in_the_manual():
    stated = [
        f"{number // 2**20} MB" if name.endswith("BYTES") else f"{number:,}"
        for name, number in vars(limits).items()
        if name.isupper()
    ]
    assert [each for each in stated if each not in read(DOCS / "formats.md")] == []
