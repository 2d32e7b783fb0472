"""`clinch plugins`."""

import shutil
from typing import Any

from clinchkit.base.text import shorten
from clinchkit.cli.app import plugin_commands
from clinchkit.cli.options import FormatOption, OutputOption, chosen_format
from clinchkit.formats.documents import to_json
from clinchkit.formats.files import write_text
from clinchkit.formats.jsontext import json_line
from clinchkit.host.interfaces import Mechanism, PropertyChecker
from clinchkit.host.parameters import described
from clinchkit.host.registry import KINDS, Entry, Origin, registry
from clinchkit.views.tables import format_table, paragraph


def plugins_command(form: FormatOption = None, output: OutputOption = None) -> None:
    """List what the installed plugins supply, and what is wrong with any of them."""
    plugin_commands()
    rows = [
        _row(name, kind, entry.origin) | _declarations(entry)
        for kind in KINDS
        for name, entry in registry().entries(kind).items()
    ]
    broken = [_row(x.plugin, x.kind, x.origin) | {"problem": x.problem} for x in registry().faults]
    if chosen_format(form, output) == "json":
        write_text(to_json({"plugins": rows + broken}), output)
        return
    columns = ["name", "kind", "package", "version", "summary"]
    cells = [[row[key] for key in columns] for row in rows]
    cells += [[*(row[key] for key in columns[:-1]), "BROKEN"] for row in broken]
    _fit_last_column(cells)
    faults = [paragraph(f"{x['name']} ({x['package']}): {x['problem']}") for x in broken]
    tables = [format_table(columns, cells, left=len(columns)), _parameter_table(rows)]
    write_text("\n".join(filter(None, [*tables, *faults])), output)


def _declarations(entry: Entry) -> dict[str, Any]:
    item = entry.item
    row: dict[str, Any] = {"summary": str(getattr(item, "summary", ""))}
    if isinstance(item, Mechanism | PropertyChecker):
        row |= {
            "features": sorted(item.features),
            "roles": item.roles,
            "parameters": described(item),
        }
    return row


def _parameter_table(rows: list[dict[str, Any]]) -> str:
    cells = [
        [row["name"], each["name"], _default(each), each["help"] or each["type"]]
        for row in rows
        for each in row.get("parameters", ())
    ]
    if not cells:
        return ""
    _fit_last_column(cells)
    return format_table(["plugin", "parameter", "default", "takes"], cells, left=4)


def _default(parameter: dict[str, Any]) -> str:
    return "required" if parameter["required"] else json_line(parameter["default"]).strip('"')


def _fit_last_column(rows: list[list[str]]) -> None:
    """Cut it short where a terminal would wrap it."""
    *others, _ = zip(*rows, strict=True)
    taken = sum(max(len("parameter"), *map(len, column)) + 2 for column in others)
    room = max(10, shutil.get_terminal_size((10_000, 0)).columns - taken)
    for row in rows:
        row[-1] = shorten(row[-1], room)


def _row(name: str, kind: str, origin: Origin) -> dict[str, Any]:
    source = {"package": origin.package, "version": origin.version}
    return {"name": name, "kind": kind, **source, "summary": "", "problem": None}
