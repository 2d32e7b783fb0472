"""Numbers as people write them: `$1,200.50`, `1.200,50 €`, `1 200`, `--`."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, TypeAlias

from clinchkit.base.amounts import to_amount
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.importing.headers import Table
from clinchkit.importing.sheets import Cell, Row
from clinchkit.model.fields import check_amount

DecimalMark: TypeAlias = Literal["point", "comma"]

_EMPTY = {"", "-", "--", "---", "–", "—", "n/a", "na", "null", "none"}
_UNLIMITED = {"unlimited", "no limit", "∞"}
_CODES = (
    "USD|EUR|GBP|CHF|CAD|AUD|NZD|JPY|CNY|INR|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|kr\\.?|zł|Kč|Fr\\."
)
_SIGN = rf"(?:[A-Z]{{0,2}}\$|[€£¥₹₩₽₺₪฿₫₴₦₱]|{_CODES})"
_AMOUNT = re.compile(rf"({_SIGN})? ?\+?([\d.,' ]*\d[.,]?(?:e[+-]?\d+)?) ?({_SIGN})?", re.I)
_TITLE_SIGN = re.compile(rf"[(\[]({_SIGN})[)\]]", re.I)
_SAME_CURRENCY = {"US$": "USD", "€": "EUR", "£": "GBP"}
_COULD_BE = {"$": ("USD", "CAD", "AUD", "NZD", "MXN"), "¥": ("JPY", "CNY")}
_MARKS: dict[DecimalMark, str] = {"point": ".", "comma": ","}
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:_\d{3})+|[1-9]\d?(?:_\d\d)+_\d{3}")  # also 1,20,000
_COUNTS = ("volume", "max_slots")
_MONEY = ("bid", "budget")


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _EMPTY


class Figures:
    """Reads a table's numbers. One cell that can be read only one way settles the others."""

    def __init__(self, table: Table, rows: Sequence[Row], mark: DecimalMark | None) -> None:
        self._table, self._mark, self._evidence = table, mark, "--decimal"
        self._currency: tuple[str, int] | None = None
        self._title_signs = {role: _TITLE_SIGN.search(table.title(role)) for role in table.columns}
        roles = [role for role in ("bid", "budget", "volume") if role in table.columns]
        searches = (_readings(table.cell(row, "volume")) for row in rows if "volume" in roles)
        self._counts_are_whole = not any(len(x) == 1 and "." in min(x.values()) for x in searches)
        for row in rows if mark is None else ():
            for role in roles:
                readings = _readings(table.cell(row, role))
                if len(readings) == 1:
                    self._mark, self._evidence = next(iter(readings)), f"row {row.number}"
                    return

    def read(self, row: Row, role: str) -> Fraction | None:
        cell = self._table.cell(row, role)
        if is_empty(cell) or (role == "budget" and str(cell).casefold() in _UNLIMITED):
            return None
        try:
            amount = to_amount(cell if isinstance(cell, Decimal) else self._choose(cell, role))
            check_amount(amount, "")
            if role in _MONEY:
                self._check_currency(row, role, cell)
        except InputError as error:
            raise InputError(error.problem, self._table.place(row, role)) from None
        return amount

    def _choose(self, cell: str, role: str) -> str:
        readings = _readings(cell)
        if not readings:
            raise InputError(_why_not(cell))
        if len(set(readings.values())) == 1 and len(readings) > 1:
            return readings["point"]
        if self._mark in readings:
            if role in _COUNTS and len(readings) > 1 and self._counts_are_whole:
                _check_count(cell, readings[self._mark], readings)
            return readings[self._mark]
        if self._mark is not None:
            raise InputError(
                f"{quote(cell)} does not fit the decimal {self._mark} of {self._evidence}; "
                "write all numbers the same way"
            )
        if role in _COUNTS:  # searches are counted, so 1,200 is no fraction
            return min(readings.values(), key=lambda text: "." in text)
        if role == "bid" and self._table.grid.delimiter == "," and "," not in cell:
            return readings["point"]  # nobody bids over a thousand for a click
        raise InputError(
            f"{quote(cell)} is {readings['point']} with a decimal point, or {readings['comma']} "
            "with a decimal comma; say which with --decimal point or --decimal comma"
        )

    def _check_currency(self, row: Row, role: str, cell: Cell) -> None:
        match = _AMOUNT.fullmatch(_normal(cell))
        stated = self._table.cell(row, "currency")
        titled = self._title_signs[role]
        written = (match and (match[1] or match[3])) or (titled and titled[1])
        sign = written if is_empty(stated) else str(stated)
        if sign:
            currency = _SAME_CURRENCY.get(sign.upper(), sign.upper())
            self._currency = self._currency or (currency, row.number)
            if not _alike(currency, self._currency[0]):
                first, number = self._currency
                problem = f"is in {quote(currency)}, and row {number} in {quote(first)}"
                raise InputError(f"{problem}; convert the table to one currency")


def _alike(one: str, other: str) -> bool:
    return one == other or one in _COULD_BE.get(other, ()) or other in _COULD_BE.get(one, ())


def _check_count(cell: str, chosen: str, readings: dict[DecimalMark, str]) -> None:
    if to_amount(chosen).denominator != 1:
        whole = next(each for each in readings.values() if each != chosen)
        raise InputError(
            f"{quote(cell)} is {chosen} by the decimal mark in use, but counts tend to be whole; "
            f"write {whole}, or {cell}0 for the fraction"
        )


def _normal(cell: Cell) -> str:
    text = unicodedata.normalize("NFKC", str(cell)[:300]).replace("’", "'")
    text = re.sub(r"(?<=\d)[.,][-–](?= |$)", "", text)  # 100,- is a round hundred
    return text.removeprefix("'").removeprefix("=").strip('"')  # ways to keep a number as text


def _readings(cell: Cell) -> dict[DecimalMark, str]:
    """The plain decimal that `cell` is under each mark that fits it."""
    match = None if isinstance(cell, Decimal) else _AMOUNT.fullmatch(_normal(cell))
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
    if cell.startswith("=formula"):
        return "holds a formula with no saved result; open the workbook and save it again"
    if _readings(re.sub(r"[-−()]", "", cell)) and re.match(r"\D*[-−(]", cell):
        return f"{quote(cell)} is below 0, which no amount may be"
    return f"{quote(cell)} is not a number; write it in full, or leave the cell empty"
