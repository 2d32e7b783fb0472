"""What a table's amounts are counted in: micros or money, and by the day or by the month."""

import re
from fractions import Fraction
from typing import Literal, TypeAlias

from clinchkit.base.amounts import format_short
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.importing.bid_table import BidTable
from clinchkit.importing.searches import Searches

Units: TypeAlias = Literal["currency", "micros"]

_ONE, _MICRO = Fraction(1), Fraction(1, 10**6)
_IMPLAUSIBLE_BID = 10_000


def money_units(bids: BidTable, units: Units | None) -> tuple[Fraction, Fraction]:
    """What a 1 is worth among the bids, and among the budgets."""
    titles = [bids.table.title(role) for role in ("bid", "budget")]
    marked = ["micro" in title.casefold() for title in titles]
    top, row = max((bid, row) for x in bids.accounts.values() for (_, bid), row in x.bids.items())
    if units is None and (any(marked) or top >= _IMPLAUSIBLE_BID):
        sign = f"the header {quote(titles[marked.index(True)])}" if any(marked) else ""
        raise InputError(
            f"{sign or f'the bid {format_short(top)}'} suggests micros; pass --units micros to "
            "divide by 1,000,000, or --units currency",
            f"row {bids.table.header.number if sign else row}",
        )
    if units != "micros":
        return _ONE, _ONE
    # Where only the budget's header says micros, the bids show what they are in.
    plain_bids = marked == [False, True] and top < _IMPLAUSIBLE_BID
    budgets = [amount for each in bids.accounts.values() for amount in each.budgets]
    plain_budgets = marked == [True, False] and max(budgets, default=0) < top
    return _ONE if plain_bids else _MICRO, _ONE if plain_budgets else _MICRO


def period_notes(bids: BidTable, searches: Searches | None) -> list[str]:
    titles = bids.table.title("budget"), searches.title if searches else bids.table.title("volume")
    periods = {found[0] for x in titles if (found := re.search("da[iy]|week|month", x.casefold()))}
    if len({period[:2] for period in periods}) < 2:
        return []
    return [
        f"{quote(titles[0])} and {quote(titles[1])} seem to cover different periods; "
        "scale one of them, or the budgets will be wrong for the searches."
    ]
