"""The arguments that `clinch` commands share, for plugins' commands to use too."""

from enum import StrEnum
from typing import Annotated

import typer

from clinchkit.errors import InputError
from clinchkit.formats.files import check_writable

__all__ = [
    "BaseOption",
    "Format",
    "FormatOption",
    "MarketArgument",
    "MechanismOption",
    "OutputOption",
    "SolverOption",
    "chosen_format",
]


_OTHER_FORMATS = ("csv", "tsv", "xls", "xlsx", "html", "pdf", "xml")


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
    str | None, typer.Option("--solver", metavar="S", help="A back end from `clinch plugins`.")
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
    ending = (output or "").rpartition(".")[2].lower()
    if not asked and ending in _OTHER_FORMATS and ending not in offered.__members__:
        choices = " or ".join(offered.__members__)
        raise InputError(f"this command writes {choices}; change the ending", source=str(output))
    return str(asked or (ending if ending in offered.__members__ else "table"))
