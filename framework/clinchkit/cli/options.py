"""The arguments that `clinch` commands share with those of plugins."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.formats.files import check_writable, checked_ending


class Format(StrEnum):
    table = "table"
    json = "json"


def _writable(path: str | None) -> str | None:
    check_writable(path)
    return path


MarketArgument = Annotated[
    str, typer.Argument(metavar="MARKET", help="A market's JSON file, or - for standard input.")
]
MechanismOption = Annotated[
    str | None,
    typer.Option("--mechanism", metavar="M", help="A name from `clinch plugins`, or a .py file."),
]
SolverOption = Annotated[
    str | None, typer.Option("--solver", metavar="S", help="A solver from `clinch plugins`.")
]
BaseOption = Annotated[
    str | None,
    typer.Option("--base", metavar="M", help="The mechanism whose shares `randomized` rounds."),
]
FormatOption = Annotated[
    Format | None,
    typer.Option("--format", help="By default a table, or what the -o file's ending says."),
]
OutputOption = Annotated[
    str | None,
    typer.Option("--output", "-o", metavar="FILE", callback=_writable, help="Write to this file."),
]


def chosen_format(asked: str | None, output: str | None, offered: type[StrEnum] = Format) -> str:
    """The format asked for, or the one that `output` ends in, or else a table."""
    if asked:
        return str(asked)
    ending = checked_ending(output, *offered.__members__)
    return ending if ending in offered.__members__ else "table"


ValueRule = StrEnum("ValueRule", "max mean min")

ValueOption = Annotated[
    ValueRule | None,
    typer.Option("--value", help="Merge values by keyword, for a mechanism that needs one value."),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A parameter from `clinch plugins`."),
]
PluginOption = Annotated[
    list[str] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Use the plugins in this file too."),
]


def tuning(value: str | None, settings: list[str] | None) -> dict[str, Any]:
    """The library's arguments for --value and --set."""
    parameters: dict[str, str] = {}
    for setting in settings or ():
        key, sign, text = map(str.strip, setting.partition("="))
        if not key or not sign:
            raise InputError(f"{quote(setting)} is not KEY=VALUE, such as fee=0.1", "--set")
        if parameters.setdefault(key, text) != text:
            raise InputError(f"{quote(key)} is set twice; keep one", "--set")
    return {"value": value and str(value), "parameters": parameters}
