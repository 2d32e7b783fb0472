"""Brings budgets and searches to one period, which is counted in days."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from functools import cache

from clinchkit.base.amounts import format_short, measured
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import quote
from clinchkit.importing import platforms
from clinchkit.importing.cells import Row, is_empty, refusal, words_in
from clinchkit.importing.table import Table

OPEN = Fraction(0)
"""A period that a file speaks of, though not so that we can tell its length."""

_DAY = Fraction(1)
_LANGUAGES = ("en", "de", "fr", "es", "it", "pt", "nl", "ru")
_CLOCK = re.compile(r"\d\d?(:\d\d)+(\.\d+)? ?([ap]m)?", re.I)
_DATE = re.compile(
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)"
    r"|(?P<first>\d\d?|[^\W\d]{3,})(?P<mark>[-/.]|\.? (?:de )?)"
    r"(?P<second>\d\d?|[^\W\d]{3,})(?:[-/.]|[.,]? (?:de )?)(?P<last>\d{4})"
)


@cache
def period_named(text: str) -> Fraction | None:
    """In a header or a cell such as `Avg. monthly searches`, `Last 30 days` or `Lifetime`."""
    words = words_in(text)
    if days := re.search(r"\b([1-9]\d*)[ -]?(days?|d)\b", words):
        return Fraction(days[1])
    named = (days for pattern, days in platforms.PERIODS.items() if re.search(pattern, words))
    return next(named, OPEN if platforms.OPEN_PERIOD.search(words) else None)


def period_of_searches(table: Table, repeats: int | None) -> Fraction | None:
    """What a table's searches cover: by its header, the user, its title or its dates.

    Where rows were added up, `repeats` is the most different times that one keyword has.
    """
    given = table.choices.volume_period
    named = period_named(table.title("volume")) or None
    if named and given and named * (repeats or 1) != given:
        raise _disagreement("volume_period", table.title("volume"))
    if given or named:
        return given or (named or 1) * Fraction(repeats or 1)
    unit = period_named(table.title("time"))
    times = {str(cell) for row in table.rows if not is_empty(cell := table.cell(row, "time"))}
    times = {time for time in times if not _CLOCK.fullmatch(time)}
    if times and repeats is None:
        return unit or _DAY
    for title in (" ".join(row.filled) for row in table.above):
        if len(_DATE.findall(title)) == 2:
            return _span([title])
        if title.casefold() == "all time":
            return OPEN
    if unit and unit != _DAY:
        return unit * (repeats or 1)
    return _span(times) if times else None


def _readings(texts: Collection[str]) -> Iterator[list[tuple[date, date]]]:
    """Each text's first and last date, in each way that fits them all: 03/07/2026 has two."""
    for day_first in (True, False):
        with suppress(ValueError, KeyError):
            found = [list(_dates(text, day_first)) for text in texts]
            yield [(min(dates), max(dates)) for dates in found]


def _span(texts: Collection[str]) -> Fraction:
    """The calendar days from the first date to the last."""
    spans = {(max(map(max, x)) - min(map(min, x))).days + 1 for x in _readings(texts)}
    return Fraction(spans.pop()) if len(spans) == 1 else OPEN


def days_in(texts: Sequence[str]) -> tuple[date, ...] | None:
    """The day that each text names. None if one names none, or if all can be read in two ways."""
    days = {tuple(first for first, _ in reading) for reading in _readings(texts)}
    return days.pop() if len(days) == 1 else None


def _dates(text: str, day_first: bool) -> Iterator[date]:
    if re.fullmatch(r"1\d{9}(\d{3})*(\.\d*)?", text):  # seconds since 1970, or a finer unit
        yield datetime.fromtimestamp(int(text[:10]), UTC).date()
    if re.fullmatch(r"[45]\d{4}([.,]\d*)?", text):  # a spreadsheet's count of days
        yield date(1899, 12, 30) + timedelta(int(text[:5]))
    for found in _DATE.finditer(text.casefold()):
        if found["year"]:
            yield date(*map(int, found.group("year", "month", "day")))
            continue
        day, month = found.group("first", "second")
        if day.isalpha() or not (day_first or month.isalpha() or found["mark"] == "."):
            day, month = month, day
        yield date(
            int(found["last"]), _months()[month] if month.isalpha() else int(month), int(day)
        )


@cache
def _months() -> dict[str, int]:
    from babel.dates import get_month_names

    return {
        name.casefold().rstrip("."): number
        for language in _LANGUAGES
        for width in ("wide", "abbreviated")
        for number, name in get_month_names(width, locale=language).items()
    }


class Period:
    """The market's period: `days` long, and what each amount must be multiplied by to cover it.

    What states no period is taken to cover the market's, unless that would be a guess.
    """

    def __init__(self, table: Table, searches: Fraction | None, *, has_searches: bool) -> None:
        self._table = table
        self._asked, self._given = table.choices.period, table.choices.budget_period
        self._searches, self._has_searches = searches, has_searches
        self._budgets: dict[Fraction | None, Row] = {}
        self.days = self._asked or searches or _DAY
        if self._asked and searches == OPEN:
            raise _which_searches("their period is not clear")
        self.searches_factor = self.days / searches if searches else Fraction(1)

    def factor(self, rows: Sequence[Row], role: str) -> Fraction:
        """For the money under `role` in the first of `rows`, which inherits from the rest."""
        stated = budget_period(self._table, rows, role)
        self._budgets.setdefault(stated, rows[0])
        days = stated or self._given
        return self.days / days if days else Fraction(1)

    def check(self) -> None:
        """Once every budget has been read, stop if a period had to be guessed."""
        table, stated = self._table, set(filter(None, self._budgets))
        unstated = [row for days, row in self._budgets.items() if not days]
        if self._given and not unstated and stated - {self._given}:
            raise _disagreement("budget_period", table.title("budget"))
        if self._given and unstated:
            stated.add(self._given)
        elif OPEN in self._budgets and (stated or self._searches or self._asked):
            raise _which_budgets("is for a campaign's whole life", table, self._budgets[OPEN])
        elif unstated and (stated - {self.days} or self._may_be_daily()):
            raise _which_budgets("does not say what period it is for", table, unstated[0])
        if stated and self._searches == OPEN:
            raise _which_searches("their period is not clear")
        is_guess = self._has_searches and not (self._searches or self._asked)
        if stated and is_guess and _DAY not in stated:
            raise _which_searches(f"the budgets are for {measured(min(stated), 'day')}")

    def _may_be_daily(self) -> bool:
        """Platforms give a campaign's daily budget the header `Budget`."""
        is_longer = self._searches not in (None, _DAY)
        return "campaign" in self._table.columns and is_longer and not self._asked

    def notes(self) -> Iterator[Note]:
        budgets = {days or self._given for days in self._budgets}
        if not (self._asked or self._searches or any(budgets)):
            return
        covered = [("searches", self._searches), *(("budgets", days) for days in budgets)]
        changes = [
            f"{what} for {measured(x, 'day')} were multiplied by {format_short(self.days / x)}"
            for what, x in covered
            if x and x != self.days
        ]
        if None in budgets:
            changes.append("the budgets were taken to cover that")
        text = f"The market covers {measured(self.days, 'day')}"
        yield Note("; ".join([text, *sorted(changes)]) + ".", "period", days=self.days)


def budget_period(table: Table, rows: Sequence[Row], role: str = "budget") -> Fraction | None:
    """By a row's budget type, the first row's cell, or the header. In a bulk file, a day."""
    texts: Iterable[object] = [table.cell(rows[0], role), table.title(role)]
    if role == "budget":
        texts = [*(table.cell(row, "budget_type") for row in rows), *texts]
    named = (period_named(x) for x in texts if isinstance(x, str) and not x[-1:].isdigit())
    return next((x for x in named if x is not None), _DAY if "record" in table.columns else None)


def _which_budgets(problem: str, table: Table, row: Row) -> InputError:
    cure = "pass `budget_period=day`, week, month or a number of days"
    return refusal("budget-period", f"{problem}; {cure}", table.place(row, "budget"))


def _which_searches(reason: str) -> InputError:
    cure = "pass `volume_period=day`, week, month or a number of days"
    return refusal("volume-period", f"what period are the searches for? As {reason}, {cure}")


def _disagreement(argument: str, title: str) -> InputError:
    problem = f"{quote(title)} states another period than `{argument}=`"
    return refusal("period", f"{problem}; `period=` chooses what the market covers")
