"""`clinch new-plugin`: a working package from the templates."""

import re
import shlex
import shutil
import tempfile
from enum import StrEnum
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.formats.files import write_text
from clinchkit.host.registry import registry

Kind = StrEnum("Kind", "mechanism solver checker")

_EXAMPLES = {
    "mechanism": "clinch certify --mechanism $name",
    "solver": "clinch certify --solver $name",
    "checker": "clinch generate | clinch check - --property $name",
}


def new_plugin_command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Like my-auction.")],
    kind: Annotated[Kind, typer.Option(help="What it supplies.")] = Kind.mechanism,
    parent: Annotated[
        str, typer.Option("--dir", metavar="DIR", help="Where to create the folder NAME.")
    ] = ".",
) -> None:
    """Write a small plugin package that works, and passes its test, as it is."""
    folder = scaffold(name, kind.value, Path(parent))
    path = shlex.quote(str(folder if folder.is_absolute() else f"./{folder}"))
    write_text(f"Wrote {path}. Next:\n\n    pip install -e {path} pytest\n    pytest {path}\n")


def scaffold(name: str, kind: str, parent: Path) -> Path:
    """Write the package into a new folder `name` in `parent`, all at once or not at all."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]{0,40}([-_][A-Za-z0-9]{1,40}){0,5}", name):
        problem = f"{quote(name)} cannot name a package; use letters, digits and hyphens"
        raise InputError(f"{problem}, like my-auction")
    if registry().claims(kind, name) or (kind != "solver" and registry().claims("spec", name)):
        raise InputError(f"the name {quote(name)} is taken by an installed plugin; choose another")
    folder = parent / name
    if folder.exists():
        raise InputError("exists already; choose another name or --dir", source=str(folder))
    try:
        parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=parent, prefix=".clinch-") as draft:
            for path, text in _contents(name, kind).items():
                target = Path(draft, name, path)
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_text(text, encoding="utf-8")
            shutil.move(Path(draft, name), folder)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", source=str(folder)) from None
    return folder


def _contents(name: str, kind: str) -> dict[str, str]:
    words = re.split("[-_]", name.lower())
    # The prefix keeps the package clear of the library that it may wrap, and of the built-ins.
    module = "_".join(["clinch", *words])
    fields = {
        "name": name,
        "kind": kind,
        "package": module.replace("_", "-"),
        "module": module,
        "title": "".join(map(str.capitalize, words)) + "Plugin",
        "example": Template(_EXAMPLES[kind]).substitute(name=name),
    }
    sources = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"src/{module}/__init__.py": f"{kind}.py",
        f"src/{module}/spec.json": f"{kind}_spec.json",
        f"tests/test_{module}.py": f"{kind}_test.py",
    }
    templates = {
        path: files("clinchkit.cli") / "templates" / f"{x}.tmpl" for path, x in sources.items()
    }
    return {
        path: Template(template.read_text("utf-8")).substitute(fields)
        for path, template in templates.items()
        if template.is_file()
    }
