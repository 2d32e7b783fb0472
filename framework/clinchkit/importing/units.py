"""What a table's amounts are counted in: cents, thousands or micros; by the day or the month."""

import re
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from clinchkit.base.amounts import format_short
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.importing import layouts
from clinchkit.importing.table import Table

Units: TypeAlias = Literal["currency", "micros"]

_ONE, _MICRO = Fraction(1), Fraction(1, 10**6)
_IMPLAUSIBLE_BID = 10_000


class Scale(NamedTuple):
    """The unit that a header names, and what a 1 under it is worth."""

    unit: str
    worth: Fraction


def header_scales(table: Table, units: Units | None = None) -> dict[str, Scale]:
    """`units` overrules a header that says cents."""
    if layouts.PER_THOUSAND.search(title := table.title("bid")):
        problem = f"{quote(title)} is a price for a thousand impressions; give bids for a click"
        raise InputError(problem, table.header.place)
    scales = {}
    for role in ("bid", "default_bid", "budget", "volume"):
        words = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", table.title(role)).casefold()
        for unit, (pattern, worth) in layouts.SCALES.items():
            is_named = re.search(rf"(?<!\w)(?<!\d[,.])(?:{pattern})(?!\w)", words)
            if is_named and (worth > 1 or (units is None and role != "volume")):
                scales[role] = Scale(unit, worth)
    return scales


def scale_notes(table: Table, scales: dict[str, Scale]) -> list[str]:
    return [
        f"Read {quote(title)} in {unit}: 1 is {format_short(worth)}."
        for title, (unit, worth) in {table.title(x): scale for x, scale in scales.items()}.items()
    ]


def money_units(
    table: Table, units: Units | None, top_bid: tuple[Fraction, int], top_budget: Fraction
) -> tuple[Fraction, Fraction]:
    """What a 1 is worth among the bids, and among the budgets. `top_bid` comes with its row."""
    titles = [table.title(role) for role in ("bid", "budget")]
    marked = [bool(re.search("micro(?!soft)", title.casefold())) for title in titles]
    top, row = top_bid
    if units is None and (any(marked) or top >= _IMPLAUSIBLE_BID):
        sign = f"the header {quote(titles[marked.index(True)])}" if any(marked) else ""
        raise InputError(
            f"{sign or f'the bid {format_short(top)}'} suggests micros; pass `units=micros` to "
            "divide by 1,000,000, or `units=currency`",
            table.header.place if sign else f"row {row}",
        )
    if units != "micros":
        return _ONE, _ONE
    # Where only one header says micros, the amounts show what the other column is in.
    plain_bids = marked == [False, True] and top < _IMPLAUSIBLE_BID
    plain_budgets = marked == [True, False] and top_budget < top
    return _ONE if plain_bids else _MICRO, _ONE if plain_budgets else _MICRO


def period_notes(budget_title: str, volume_title: str) -> list[str]:
    titles = budget_title, volume_title
    periods = {found[0] for x in titles if (found := re.search("da[iy]|week|month", x.casefold()))}
    if len({period[:2] for period in periods}) < 2:
        return []
    return [
        f"{quote(budget_title)} and {quote(volume_title)} seem to cover different periods; "
        "scale one of them, or the budgets will be wrong for the searches."
    ]
