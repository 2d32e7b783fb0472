"""Numbers as people write them: `$1,200.50`, `1.200,50 €`, `1 200`, `auto: 1.50`, `--`."""

import re
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, TypeAlias

from clinchkit.base.amounts import to_amount
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.importing import layouts
from clinchkit.importing.cells import UNCALCULATED, Cell, Formatted, Row, is_empty, is_error
from clinchkit.importing.currencies import SIGN, Currencies, sign_in, sign_in_format
from clinchkit.importing.table import Table
from clinchkit.importing.units import Scale
from clinchkit.model.fields import check_amount

DecimalMark: TypeAlias = Literal["point", "comma"]

_UNLIMITED = {"unlimited", "no limit", "∞"}
_AMOUNT = re.compile(rf"({SIGN})? ?\+?([\d.,' ]*\d[.,]?(?:e[+-]?\d+)?) ?({SIGN})?", re.I)
_RANGE = re.compile(r"[<>].*\d.*|[\d.,]+ ?[km]? ?[-–—] ?[\d.,]+ ?[km]?", re.I)
_MARKS: dict[DecimalMark, str] = {"point": ".", "comma": ","}
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:_\d{3})+|[1-9]\d?(?:_\d\d)+_\d{3}")  # also 1,20,000
_COUNTS = ("volume", "max_slots", "clicks")
_MONEY = ("bid", "default_bid", "budget")
_SMALL = ("bid", "default_bid", "quality")  # never over a thousand


class Figures:
    """Reads a table's numbers. One cell that can be read only one way settles the others."""

    def __init__(
        self,
        table: Table,
        rows: Sequence[Row],
        mark: DecimalMark | None,
        scales: dict[str, Scale],
    ) -> None:
        self.currencies = Currencies()
        self._table, self._scales = table, scales
        self._mark, self._evidence = (mark, "`decimal=`") if mark else _first_mark(table, rows)
        self._title_signs = {role: sign_in(table.title(role)) for role in _MONEY}
        searches = map(_readings, {table.cell(row, "volume") for row in rows})
        self._counts_are_whole = not any(len(x) == 1 and "." in min(x.values()) for x in searches)
        self._known: dict[tuple[str, Cell, str], Fraction | None] = {}

    def read(self, row: Row, role: str) -> Fraction | None:
        if (cell := self._table.cell(row, role)) == "":
            return None
        key = role, cell, cell.format if isinstance(cell, Formatted) else ""
        if key not in self._known:
            try:
                self._known[key] = self._amount(cell, role)
            except InputError as error:
                raise InputError(error.problem, self._table.place(row, role)) from None
            if role in _MONEY and self._known[key] is not None:
                self.currencies.add(_sign(cell), row.number)
                self.currencies.add(self._title_signs[role], row.number)
        if role in _MONEY and not is_empty(stated := self._table.cell(row, "currency")):
            self.currencies.add("" if self._known[key] is None else str(stated), row.number)
        return self._known[key]

    def _amount(self, cell: Cell, role: str) -> Fraction | None:
        if isinstance(cell, str):
            unlimited = role == "budget" and cell.casefold() in _UNLIMITED
            if unlimited or is_empty(cell) or is_empty(layouts.BID_REMARK.sub("", cell)):
                return None
            cell = cell.removesuffix("/10") if role == "quality" else cell
        amount = to_amount(self._choose(cell, role) if isinstance(cell, str) else cell)
        amount *= self._scales[role].worth if role in self._scales else 1
        check_amount(amount, "")
        return amount

    def _choose(self, cell: str, role: str) -> str:
        readings, is_count = _readings(cell), role in _COUNTS and role not in self._scales
        if not readings:
            raise InputError(_why_not(cell))
        if len(set(readings.values())) == 1 and len(readings) > 1:
            return readings["point"]
        if self._mark in readings:
            if is_count and len(readings) > 1 and self._counts_are_whole:
                _check_count(cell, readings[self._mark], readings)
            return readings[self._mark]
        if self._mark is not None:
            raise InputError(
                f"{quote(cell)} does not fit the decimal {self._mark} of {self._evidence}; "
                "write all numbers the same way"
            )
        if is_count or len(readings) == 1:  # searches are counted, so 1,200 is no fraction
            return min(readings.values(), key=lambda text: "." in text)
        if role in _SMALL and self._table.grid.delimiter == "," and "," not in cell:
            return readings["point"]
        raise InputError(
            f"{quote(cell)} is {readings['point']} with a decimal point, or {readings['comma']} "
            "with a decimal comma; say which with `decimal=point` or `decimal=comma`"
        )


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(_readings(cell))


def _first_mark(table: Table, rows: Sequence[Row]) -> tuple[DecimalMark | None, str]:
    seen: set[Cell] = set()
    for row in rows:
        for role in (*_MONEY, "volume", "quality"):
            if (cell := table.cell(row, role)) not in seen:
                seen.add(cell)
                if len(readings := _readings(cell)) == 1:
                    return next(iter(readings)), row.place
    return None, ""


def _sign(cell: Cell) -> str:
    if isinstance(cell, Formatted):
        return sign_in_format(cell.format)
    match = _AMOUNT.fullmatch(_normal(cell))
    return (match[1] or match[3] or "") if match else ""


def _check_count(cell: str, chosen: str, readings: dict[DecimalMark, str]) -> None:
    if to_amount(chosen).denominator != 1:
        whole = next(each for each in readings.values() if each != chosen)
        raise InputError(
            f"{quote(cell)} is {chosen} by the decimal mark in use, but counts tend to be whole; "
            f"write {whole}, or {cell}0 for the fraction"
        )


def _normal(cell: Cell) -> str:
    text = unicodedata.normalize("NFKC", str(cell)[:300]).replace("’", "'")
    text = layouts.BID_REMARK.sub("", text)
    text = re.sub(r"(?<=\d)[.,][-–](?= |$)", "", text)  # 100,- is a round hundred
    return text.removeprefix("'").removeprefix("=").strip('"')  # ways to keep a number as text


def _readings(cell: Cell) -> dict[DecimalMark, str]:
    """The plain decimal that `cell` is under each mark that fits it."""
    match = _AMOUNT.fullmatch(_normal(cell)) if isinstance(cell, str) else None
    if match is None:
        return {}
    digits, _, exponent = match[2].strip().lower().partition("e")
    readings = {}
    for name, mark in _MARKS.items():
        whole, _, part = digits.partition(mark)
        groups = re.sub(r"[.,' ]", "_", whole)
        if re.fullmatch(r"\d*", part) and ("_" not in groups or _GROUPED.fullmatch(groups)):
            plain = groups.replace("_", "") + (f".{part}" if part else "")
            readings[name] = plain + (f"e{exponent}" if exponent else "")
    return readings


def _why_not(cell: str) -> str:
    if cell == UNCALCULATED:
        return "holds a formula with no saved result; open the workbook and save it again"
    if is_error(cell):
        return f"{quote(cell)} is a spreadsheet's error, not a number; mend or empty the cell"
    if _RANGE.fullmatch(cell):
        return f"{quote(cell)} is a range, not a number; write one number in full"
    if _readings(re.sub(r"[-−()]", "", cell)) and re.match(r"\D*[-−(]", cell):
        return f"{quote(cell)} is below 0, which no amount may be"
    return f"{quote(cell)} is not a number; write it in full, or leave the cell empty"
