"""A table of budgets, to go with a log of auctions."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction
from typing import TypeAlias

import attrs

from clinchkit.base.amounts import format_short
from clinchkit.base.errors import InputError, reading
from clinchkit.base.text import quote
from clinchkit.importing import platforms
from clinchkit.importing.bidders import likeness
from clinchkit.importing.cells import Row, grouped, name_in, refusal, tidy
from clinchkit.importing.choices import Choices
from clinchkit.importing.currencies import check_one_currency, sign_in_title
from clinchkit.importing.figures import IMPLAUSIBLE_BID, MICRO, Figures, Stated, agreed, says_micros
from clinchkit.importing.headers import Wanted, find_table
from clinchkit.importing.periods import OPEN, budget_period, days_in
from clinchkit.importing.sources import Document, TableSource, name_of
from clinchkit.importing.table import Table

_WANTED = Wanted(
    ("bidder", "budget"),
    {"bidder": platforms.LOG_HEADERS["bidder"], "budget": platforms.HEADERS["budget"]},
    {
        "budget_type": platforms.CONTEXT["budget_type"],
        "currency": platforms.HEADERS["currency"],
        "day": ("(utc|budget)?(day|date)(utc)?",),
    },
    blank="bidder",
)


ByDay: TypeAlias = dict[str | None, Fraction]
"""A bidder's budget for each day, written as 2026-03-01, or under None for every day."""


def read_budgets(
    source: TableSource,
    choices: Choices,
    days: Fraction | None,
    bidders: Collection[str],
    signs: Collection[str] = (),
) -> dict[str, ByDay]:
    """The budget for so many `days` of each of the log's `bidders` who has one.

    A budget that states no period is for a day. With no `days`, it is for the whole log.
    `signs` are the ways in which the log shows its currency.
    """
    with reading(name_of(source, "budgets")):
        figures = _figures(_table(Document(source, choices.encoding), choices))
        stated = _by_bidder(figures, days)
        check_one_currency(dict.fromkeys(signs, 0) | figures.signs)
        names = {bidder: name_in(tidy(bidder)) for bidder in bidders}
        likenesses = {likeness(name): name for name in names.values()}
        for name in sorted(stated.keys() - names.values()):
            if twin := likenesses.get(likeness(name)):
                problem = f"has {quote(name)}, and the log has {quote(twin)}; spell them alike"
                raise refusal("twins", problem)
        budgets = {bidder: stated[name] for bidder, name in names.items() if name in stated}
        if not budgets:
            problem = f"has no budget for any bidder in the log, such as {quote(min(bidders))}"
            raise refusal("no-budgets", problem)
        return budgets


def _by_bidder(figures: Figures, days: Fraction | None) -> dict[str, ByDay]:
    """Dates count only where they tell a bidder's budgets apart, as one may date the export."""
    table = figures.table
    stated = figures.stated(table.rows, "budget")
    stated = [Stated(amount * _factor(table, row, days), row) for amount, row in stated]
    by_name = grouped(stated, lambda each: table.name(each.row, "bidder"))
    blank = {table.name(x, "bidder") for x in table.rows if figures.read(x, "budget") is None}
    vary = any(x in blank or len({each.amount for each in by_name[x]}) > 1 for x in by_name)
    is_by_day = vary and days and "day" in table.columns
    dates = _dates(table, [each.row for each in stated]) if is_by_day else {}
    cure = "keep one, or give each its day under the header Date" if days else "keep one"
    budgets = defaultdict[str, ByDay](dict)
    for name, every in by_name.items():
        table.check_name(every[0].row, "bidder", name)
        for day, same in grouped(every, lambda each: dates.get(each.row.number)).items():
            agreed(same, "budgets", f"the budget of {quote(name)}", cure)
            budgets[name][day] = same[0].amount
    return budgets


def _dates(table: Table, rows: Sequence[Row]) -> dict[int, str]:
    if (found := days_in([str(table.cell(row, "day")) for row in rows])) is None:
        problem = "has a day that is missing or unclear; write each like 2026-03-01"
        raise refusal("time", problem, f"column {quote(table.title('day'))}")
    return {row.number: str(day) for row, day in zip(rows, found, strict=True)}


def _table(document: Document, choices: Choices) -> Table:
    """The user's header for the bidder is meant for the log, but may be this table's too."""
    try:
        table = find_table(document.grids("budget"), _WANTED, choices.naming({"bidder", "budget"}))
    except InputError:
        table = find_table(document.grids("budget"), _WANTED, choices.naming({"budget"}))
    table.read_rows()
    return table


def _figures(table: Table) -> Figures:
    """A log in micros may come with budgets that are not."""
    title, choices = table.title("budget"), table.choices
    if choices.units != "micros" or says_micros(title):
        return Figures(table)
    plain = Figures(attrs.evolve(table, choices=attrs.evolve(choices, units=None)))
    top = plain.top("budget")
    if sign_in_title(title) or plain.scales or top < IMPLAUSIBLE_BID:
        return plain
    if top * MICRO < 1:
        cure = "head the column Budget (micros), or with its currency, as Budget (USD)"
        raise refusal("units", f"is a budget of {format_short(top)} in micros? To say, {cure}")
    return Figures(table)


def _factor(table: Table, row: Row, days: Fraction | None) -> Fraction:
    stated = budget_period(table, [row])
    covered, place = stated or table.choices.budget_period, table.place(row, "budget")
    if days is None and covered not in (None, 1):
        cure = "the log has no times; head the column Budget if it is for the whole log"
        raise refusal("budget-period", f"is for more than a day, and {cure}", place)
    if days and stated == OPEN and not covered:
        cure = "give daily budgets, or pass `budget_period=` in days"
        raise refusal("budget-period", f"is for a campaign's whole life; {cure}", place)
    return days / (covered or 1) if days else Fraction(1)
