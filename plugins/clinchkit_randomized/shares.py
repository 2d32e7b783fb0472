"""A keyword's share matrix, checked and in whole numbers: the y of appendix I."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from clinchkit import InputError, Keyword, Market, Outcome
from clinchkit.toolkit import format_short, quote, to_amount

Matrix: TypeAlias = Iterable[Iterable[int | float | str | Fraction]]


class Counts(NamedTuple):
    """`rows[slot][bidder]` is a share times `scale`, the shares' least common denominator λ."""

    rows: list[dict[int, int]]
    scale: int


def count(
    rows: Sequence[Mapping[int, Fraction]], max_slots: Mapping[int, int] | Sequence[int]
) -> Counts:
    """Refuses shares that no lottery can give, naming the row or the column."""
    scale = math.lcm(*{share.denominator for row in rows for share in row.values()})
    counts = [
        {bidder: x.numerator * (scale // x.denominator) for bidder, x in row.items() if x}
        for row in rows
    ]
    loads: dict[int, int] = {}
    for slot, row in enumerate(counts, 1):
        if min(row.values(), default=0) < 0:
            raise InputError("has a share below 0", f"row {slot}")
        if (total := sum(row.values())) > scale:
            problem = (
                f"sums to {format_short(Fraction(total, scale))}; a slot has at most 1 to give"
            )
            raise InputError(problem, f"row {slot}")
        for bidder, amount in row.items():
            loads[bidder] = loads.get(bidder, 0) + amount
    for bidder, load in loads.items():
        if load > max_slots[bidder] * scale:
            total_share = format_short(Fraction(load, scale))
            problem = f"sums to {total_share}, over its bidder's max_slots of {max_slots[bidder]}"
            raise InputError(problem, f"column {bidder + 1}")
    return Counts(counts, scale)


def count_matrix(shares: Matrix, max_slots: int | Sequence[int]) -> Counts:
    """For a user's matrix, with a row for each slot and a column for each bidder."""
    rows = []
    for slot, row in enumerate(shares, 1):
        if isinstance(row, str) or not isinstance(row, Iterable):
            raise InputError("expected a list of shares, one for each bidder", f"row {slot}")
        try:
            rows.append(dict(enumerate(map(to_amount, row))))
        except InputError as error:
            raise error.under(f"row {slot}") from None
        if len(rows[-1]) != len(rows[0]):
            raise InputError(f"has {len(rows[-1])} shares, and row 1 {len(rows[0])}", f"row {slot}")
    bidders = len(rows[0]) if rows else 0
    limits = [max_slots] * bidders if isinstance(max_slots, int) else max_slots
    if len(limits) != bidders:
        raise InputError(f"needs an entry for each of the {bidders} columns", "max_slots")
    return count(rows, limits)


def count_outcome(market: Market, outcome: Outcome) -> dict[Keyword, Counts]:
    """Each keyword's counts, with bidders numbered as in the market."""
    column = {bidder.name: index for index, bidder in enumerate(market.bidders)}
    rows: dict[str, list[dict[int, Fraction]]] = {
        keyword.name: [{} for _ in market.economy.rates(keyword)] for keyword in market.keywords
    }
    for share in outcome.shares:
        index, slots = column.get(share.bidder), rows.get(share.keyword, [])
        wanted = index is not None and market.bidders[index].wants(share.keyword)
        if index is None or not wanted or not 1 <= share.slot <= len(slots):
            raise InputError(f"{share!r} is no slot that this bidder wants")
        row = slots[share.slot - 1]
        row[index] = row[index] + share.share if index in row else share.share
    max_slots = list(map(market.economy.seats, market.bidders))
    counts = {}
    for keyword in market.keywords:
        try:
            counts[keyword] = count(rows[keyword.name], max_slots)
        except InputError as error:
            raise InputError(error.problem, f"{quote(keyword.name)}, {error.place}") from None
    return counts
