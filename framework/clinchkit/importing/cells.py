"""Rows of cells, whatever they were read from, and the names that cells hold."""

import re
import unicodedata
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from clinchkit.importing.layouts import ERROR_CELL

Cell: TypeAlias = str | Decimal | Fraction
"""Text, or a number that a workbook or a frame stores as one."""

UNCALCULATED = "=formula with no saved result"

_EMPTY = {"", "-", "--", "---", "–", "—", "n/a", "na", "null", "none", "[]"}
_MATCH_MARKS = re.compile(r'\[(.+)\]|"(.+)"|“(.+)”')
_MODIFIERS = re.compile(r"(?:^['=]?|(?<= ))\+(?=\w)")  # a spreadsheet puts ' or = before a +


class Formatted(Decimal):
    """A workbook's number, with the number `format` that may show its currency."""

    format: str


class Row(NamedTuple):
    """`wrapped` holds the cells as they were written, if they run over several lines."""

    number: int
    cells: list[Cell]
    wrapped: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        return "header" if self.number < 0 else f"row {self.number}"


class Grid(NamedTuple):
    """`rows` leaves out blank ones, and is read on demand: a wrong delimiter costs little."""

    rows: Iterator[Row]
    delimiter: str = ""
    sheet: str = ""
    other_sheets: tuple[str, ...] = ()


def tidy(text: str) -> str:
    return " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())


def shown(number: float) -> Decimal:
    """What a spreadsheet shows, without binary noise."""
    return Decimal(f"{number:.15g}")


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _EMPTY


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and (cell == UNCALCULATED or bool(ERROR_CELL.fullmatch(cell)))


def name_in(cell: Cell) -> str:
    return unicodedata.normalize("NFC", f"{cell:f}" if isinstance(cell, Decimal) else str(cell))


def keyword_key(name: str) -> str:
    """Keywords match whatever their case, spacing and [exact], "phrase" or +broad marks."""
    if marked := _MATCH_MARKS.fullmatch(name):
        name = next(filter(None, marked.groups()))
    return _MODIFIERS.sub("", tidy(unicodedata.normalize("NFC", name).casefold()))
