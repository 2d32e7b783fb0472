"""`clinch plugins` and `clinch new-plugin`."""

import shlex
import shutil
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from clinchkit.base.text import shorten
from clinchkit.base.version import __version__
from clinchkit.certification.spec import shipped_specs
from clinchkit.cli.app import plugin_commands
from clinchkit.cli.options import FormatOption, OutputOption, chosen_format
from clinchkit.cli.scaffolding import scaffold
from clinchkit.formats.documents import to_json
from clinchkit.formats.files import write_text
from clinchkit.host.registry import KINDS, Origin, registry
from clinchkit.views.tables import format_table, paragraph

Kind = StrEnum("Kind", "mechanism solver checker")


def plugins_command(form: FormatOption = None, output: OutputOption = None) -> None:
    """List what the installed plugins supply, and what is wrong with any of them."""
    plugin_commands()
    rows = [
        _row(name, kind, entry.origin) | {"summary": str(getattr(entry.item, "summary", ""))}
        for kind in KINDS
        for name, entry in registry().entries(kind).items()
    ]
    built_in = {"kind": "spec", "package": "clinchkit", "version": __version__, "summary": ""}
    rows += [
        {"name": path.stem, **built_in, "problem": None}
        for path in sorted(shipped_specs().glob("*.json"))
    ]
    rows.sort(key=lambda row: KINDS.index(row["kind"]))
    broken = [_row(x.plugin, x.kind, x.origin) | {"problem": x.problem} for x in registry().faults]
    if chosen_format(form, output) == "json":
        write_text(to_json({"plugins": rows + broken}), output)
        return
    columns = ["name", "kind", "package", "version", "summary"]
    cells = [[row[key] for key in columns] for row in rows]
    cells += [[*(row[key] for key in columns[:-1]), "BROKEN"] for row in broken]
    _fit_last_column(cells)
    faults = [paragraph(f"{x['name']} ({x['package']}): {x['problem']}") for x in broken]
    write_text("\n".join([format_table(columns, cells, left=len(columns)), *faults]), output)


def _fit_last_column(rows: list[list[str]]) -> None:
    """Cut it short where a terminal would wrap it."""
    *others, _ = zip(*rows, strict=True)
    taken = sum(max(len("package"), *map(len, column)) + 2 for column in others)
    room = max(10, shutil.get_terminal_size((10_000, 0)).columns - taken)
    for row in rows:
        row[-1] = shorten(row[-1], room)


def _row(name: str, kind: str, origin: Origin) -> dict[str, Any]:
    source = {"package": origin.package, "version": origin.version}
    return {"name": name, "kind": kind, **source, "summary": "", "problem": None}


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
