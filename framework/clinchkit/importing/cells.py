"""Rows of cells, whatever they were read from, and the names that cells hold."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias, TypeVar

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.importing import platforms

T = TypeVar("T")
Key = TypeVar("Key", bound=Hashable)

Cell: TypeAlias = str | Decimal | Fraction
"""Text, or a number that a workbook or a frame stores as one."""

UNCALCULATED = "=formula with no saved result"
EMPTY = {"", "-", "--", "---", "–", "—", "n/a", "na", "null", "none", "[]", r"\n"}  # SQL dumps: \N

_MATCH_MARKS = re.compile(r'\[(.+)\]|"(.+)"|“(.+)”')
_MODIFIERS = re.compile(r"(?:^['=]?|(?<= ))[+!](?=\w)")  # a spreadsheet puts ' or = before a +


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

    @property
    def filled(self) -> list[str]:
        return [str(cell) for cell in self.cells if cell != ""]

    def at(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""


class Grid(NamedTuple):
    """`rows` leaves out blank ones, and is read on demand: a wrong delimiter costs little."""

    rows: Iterator[Row]
    delimiter: str = ""
    sheet: str = ""
    other_sheets: tuple[str, ...] = ()


def refusal(kind: str, problem: str, place: str = "", **facts: Any) -> InputError:
    return InputError(Note(problem, kind, **facts), place)


def grouped(things: Iterable[T], key: Callable[[T], Key]) -> dict[Key, list[T]]:
    """In order of first appearance."""
    groups: dict[Key, list[T]] = {}
    for each in things:
        groups.setdefault(key(each), []).append(each)
    return groups


def check_cells(count: int) -> None:
    if count > limits.TABLE_CELLS:
        raise refusal("limit", f"has more than {limits.TABLE_CELLS:,} cells; split it")


def tidy(text: str) -> str:
    return " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())


def words_in(cell: Cell) -> str:
    """`BudgetPaused` and `BUDGET_PAUSED` both become `budget paused`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", str(cell)[:200]).casefold()


def shown(number: float) -> Decimal:
    """What a spreadsheet shows, without binary noise. A whole number may be a long id."""
    return Decimal(f"{number:.0f}" if number.is_integer() and number < 2**53 else f"{number:.15g}")


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in EMPTY


def is_error(cell: Cell) -> bool:
    return cell == UNCALCULATED or bool(platforms.ERROR_CELL.fullmatch(str(cell)))


def name_in(cell: Cell) -> str:
    return unicodedata.normalize("NFC", f"{cell:f}" if isinstance(cell, Decimal) else str(cell))


@lru_cache(limits.KEYWORDS)
def keyword_key(name: str) -> str:
    """Keywords match whatever their case, spacing and [exact], "phrase" or +broad marks."""
    if marked := _MATCH_MARKS.fullmatch(name):
        name = next(filter(None, marked.groups()))
    return _MODIFIERS.sub("", tidy(unicodedata.normalize("NFC", name).casefold()))
