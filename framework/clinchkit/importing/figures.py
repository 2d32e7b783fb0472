"""Numbers as people write them: `$1,200.50`, `1.200,50 €`, `1 200`, `auto: 1.50`, `400%`, `--`."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from clinchkit.base.amounts import format_short, to_amount
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import quote
from clinchkit.importing import platforms
from clinchkit.importing.cells import (
    UNCALCULATED,
    Cell,
    Formatted,
    Row,
    is_empty,
    is_error,
    refusal,
    words_in,
)
from clinchkit.importing.choices import DecimalMark, Units
from clinchkit.importing.currencies import (
    check_one_currency,
    is_sign,
    sign_in_format,
    sign_in_title,
)
from clinchkit.importing.platforms import UNITS
from clinchkit.importing.table import Table
from clinchkit.model.fields import check_amount

MARKS: dict[DecimalMark, str] = {"point": ".", "comma": ","}
MICRO = Fraction(1, 10**6)
IMPLAUSIBLE_BID = 10_000

_UNLIMITED = {"unlimited", "no limit", "∞"}
_SIGN = r"[^-+−(\d\s.,'][^-−\d\s]{0,5}"
_AMOUNT = re.compile(rf"({_SIGN})?? ?\+?([\d.,' ]*\d[.,]?(?:e[+-]?\d+)?) ?({_SIGN})?", re.I)
_RANGE = re.compile(r"[<>].*\d.*|[\d.,]+ ?[km]? ?[-–—] ?[\d.,]+ ?[km]?", re.I)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:_\d{3})+|[1-9]\d?(?:_\d\d)+_\d{3}")  # also 1,20,000


class Written(NamedTuple):
    """A number in text: the plain decimal that it is under each mark that fits, and its sign."""

    readings: dict[DecimalMark, str]
    sign: str = ""


def written(cell: Cell) -> Written:
    text = unicodedata.normalize("NFKC", str(cell)[:300]).replace("’", "'")
    text = re.sub(r"(?<=\d)[.,][-–](?= |$)", "", platforms.REMARK.sub("", text))  # 100,- is 100
    text = text.removeprefix("'").removeprefix("=").strip('"')  # ways to keep a number as text
    if not (isinstance(cell, str) and (match := _AMOUNT.fullmatch(text))):
        return Written({})
    if not all(sign == "%" or is_sign(sign) for sign in match.group(1, 3) if sign):
        return Written({})
    digits, _, exponent = match[2].strip().lower().partition("e")
    readings = {}
    for name, mark in MARKS.items():
        whole, _, part = digits.partition(mark)
        groups = re.sub(r"[.,' ]", "_", whole)
        if re.fullmatch(r"\d*", part) and ("_" not in groups or _GROUPED.fullmatch(groups)):
            plain = groups.replace("_", "") + (f".{part}" if part else "")
            readings[name] = plain + (f"e{exponent}" if exponent else "")
    return Written(readings, match[1] or match[3] or "")


class Stated(NamedTuple):
    amount: Fraction
    row: Row


def agreed(
    stated: Sequence[Stated], kind: str, what: str, cure: str, **facts: object
) -> Fraction | None:
    """The one amount that all these rows state, or None if there are no rows."""
    for each in stated:
        if each.amount != stated[0].amount:
            here, there = format_short(each.amount), format_short(stated[0].amount)
            problem = f"{what} is {here} here and {there} on {stated[0].row.place}; {cure}"
            raise refusal(kind, problem, each.row.place, **facts)
    return stated[0].amount if stated else None


def is_money(role: str) -> bool:
    return UNITS.get(role) in ("price", "money")


def says_micros(title: str) -> bool:
    return bool(re.search("micro(?!soft)", title.casefold()))


def may_be_micros(sign: str, place: str = "") -> InputError:
    cure = "pass `units=micros` to divide by 1,000,000, or `units=currency`"
    return refusal("units", f"{sign} suggests micros; {cure}", place)


class Figures:
    """Reads a table's numbers. One cell that can be read only one way settles the others.

    `scales` has what a 1 is worth under each role whose header, or the user, names a unit.
    `signs` has each way in which a currency was shown, with the first row that did.
    """

    def __init__(self, table: Table) -> None:
        choices = table.choices
        self.table, self._roles = table, [role for role in table.columns if role in UNITS]
        self.mark, self._evidence = choices.decimal, "`decimal=`"
        if not self.mark:
            self.mark, self._evidence = next(self._telling_cells(), (None, ""))
        searches = (written(x).readings for x in {table.cell(x, "volume") for x in table.rows})
        self._are_whole = not any(len(x) == 1 and "." in min(x.values()) for x in searches)
        self._known: dict[tuple[str, Cell, str], Fraction | None] = {}
        self.signs: dict[str, int] = {}
        self._named = dict(self._named_units(choices.units))
        self.scales = {role: platforms.SCALES[unit][1] for role, unit in self._named.items()}
        self.scales |= dict.fromkeys(self._in_micros(choices.units), MICRO)

    def read(self, row: Row, role: str) -> Fraction | None:
        if (cell := self.table.cell(row, role)) == "":
            return None
        form = cell.format if isinstance(cell, Formatted) else ""
        if (key := (role, cell, form)) not in self._known:
            try:
                self._known[key] = self._amount(cell, role)
            except InputError as error:
                raise InputError(error.problem, self.table.place(row, role)) from None
            if is_money(role) and self._known[key] is not None:
                self._meet(sign_in_format(form) if form else written(cell).sign, row)
                self._meet(sign_in_title(self.table.title(role)), row)
        if is_money(role) and self._known[key] is not None:
            self._meet(str(self.table.cell(row, "currency")), row)
        return self._known[key]

    def stated(self, rows: Iterable[Row], role: str) -> list[Stated]:
        return [Stated(x, row) for row in rows if (x := self.read(row, role)) is not None]

    def notes(self) -> Iterator[Note]:
        for title, unit in {self.table.title(x): y for x, y in self._named.items()}.items():
            text = f"Read {quote(title)} in {unit}: 1 is {format_short(platforms.SCALES[unit][1])}."
            yield Note(text, "unit", title=title, unit=unit)

    def _meet(self, sign: str, row: Row) -> None:
        if sign not in self.signs and not is_empty(sign):
            self.signs[sign] = row.number
            check_one_currency(self.signs)

    def _amount(self, cell: Cell, role: str) -> Fraction | None:
        is_percent = isinstance(cell, Formatted) and "%" in cell.format
        scale = 1 if is_percent else self.scales.get(role, 1)
        if isinstance(cell, str):
            unlimited = role == "budget" and cell.casefold() in _UNLIMITED
            if unlimited or is_empty(platforms.REMARK.sub("", cell)):
                return None
            text = cell.removesuffix("/10") if role == "quality" else cell
            readings, sign = written(text)
            if not readings or (sign == "%" and UNITS[role] not in ("factor", "rate")):
                raise InputError(why_not_a_number(cell))
            cell = self._choose(text, readings, role)
            scale = Fraction(1, 100) if sign == "%" else scale
        check_amount(amount := to_amount(cell) * scale, "")
        return amount

    def _choose(self, cell: str, readings: dict[DecimalMark, str], role: str) -> str:
        is_count = UNITS[role] in ("count", "searches") and role not in self.scales
        if len(readings) > len(set(readings.values())):
            return readings["point"]
        if self.mark in readings:
            chosen = readings[self.mark]
            if is_count and role != "conversions" and self._are_whole and len(readings) > 1:
                _check_count(cell, chosen, readings)
            return chosen
        if self.mark is not None:
            problem = f"{quote(cell)} does not fit the decimal {self.mark} of {self._evidence}"
            raise refusal("decimal", f"{problem}; write all numbers the same way")
        if is_count or len(readings) == 1:  # searches are counted, so 1,200 is no fraction
            return min(readings.values(), key=lambda text: "." in text)
        if UNITS[role] != "money" and self.table.grid.delimiter == "," and "," not in cell:
            return readings["point"]  # no bid or quality is over a thousand
        raise two_readings(cell)

    def _telling_cells(self) -> Iterator[tuple[DecimalMark, str]]:
        seen: set[Cell] = set()
        for row in self.table.rows:
            for role in self._roles:
                if (cell := self.table.cell(row, role)) not in seen:
                    seen.add(cell)
                    if len(readings := written(cell).readings) == 1:
                        yield next(iter(readings)), row.place

    def _named_units(self, units: Units | None) -> Iterator[tuple[str, str]]:
        """`units` overrules a header that says cents."""
        if platforms.PER_THOUSAND.search(title := self.table.title("bid")):
            problem = f"{quote(title)} is a price for a thousand impressions; give bids for a click"
            raise refusal("units", problem, self.table.header.place, title=title)
        for role in self._roles:
            fitting = {"cents": is_money(role) and not units, "percent": UNITS[role] == "factor"}
            words = words_in(self.table.title(role))
            for unit, (pattern, _) in platforms.SCALES.items():
                is_named = re.search(rf"(?<!\w)(?<!\d[,.])(?:{pattern})(?!\w)", words)
                if is_named and fitting.get(unit, True):
                    yield role, unit

    def _in_micros(self, units: Units | None) -> list[str]:
        table, money = self.table, list(filter(is_money, self._roles))
        marked = [role for role in self._roles if says_micros(table.title(role))]
        factors = [role for role in marked if role not in money]
        if units is None and (role := next((x for x in marked if x in money), "")):
            raise may_be_micros(f"the header {quote(table.title(role))}", table.header.place)
        if units != "micros" or marked == factors:
            return factors + money * (units == "micros")
        # Where only some headers say micros, the amounts show what the other columns are in.
        least = max(self.top("bid"), Fraction(IMPLAUSIBLE_BID))
        return marked + [
            x for x in money if self.top(x) >= (least if UNITS[x] == "money" else IMPLAUSIBLE_BID)
        ]

    def top(self, role: str) -> Fraction:
        """The largest amount under `role`."""
        top = Fraction(0)
        for cell in {self.table.cell(row, role) for row in self.table.rows}:
            with suppress(InputError):  # it is reported with its row, if it is ever needed
                top = max(top, self._amount(cell, role) or top)
        return top


def _check_count(cell: str, chosen: str, readings: dict[DecimalMark, str]) -> None:
    if to_amount(chosen).denominator != 1:
        whole = next(each for each in readings.values() if each != chosen)
        problem = (
            f"{quote(cell)} is {chosen} by the decimal mark in use, but counts tend to be whole"
        )
        raise refusal("decimal", f"{problem}; write {whole}, or {cell}0 for the fraction")


def two_readings(cell: str) -> InputError:
    point, comma = written(cell).readings.values()
    problem = f"{quote(cell)} is {point} with a decimal point, or {comma} with a decimal comma"
    return refusal("decimal", f"{problem}; say which with `decimal=point` or `decimal=comma`")


def why_not_a_number(cell: str) -> Note:
    found, problem = "text", "is not a number; write it in full, or leave the cell empty"
    if cell == UNCALCULATED:
        problem = "holds a formula with no saved result; open the workbook and save it again"
        return Note(problem, "not-a-number", found="formula")
    if is_error(cell):
        found, problem = "error", "is a spreadsheet's error, not a number; mend or empty the cell"
    elif _RANGE.fullmatch(cell):
        found, problem = "range", "is a range, not a number; write one number in full"
    elif written(re.sub(r"[-−()]", "", cell)).readings and re.match(r"\D*[-−(]", cell):
        found, problem = "negative", "is below 0, which no amount may be"
    return Note(f"{quote(cell)} {problem}", "not-a-number", found=found)
