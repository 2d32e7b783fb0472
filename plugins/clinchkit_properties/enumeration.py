"""Every way to fill the pages of a small market, and Pareto optimality by its definition."""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from clinchkit import Case, Finding, Market, Page
from clinchkit.toolkit import Fast, format_short, quote
from clinchkit_properties import hints
from clinchkit_properties.settling import Purses
from clinchkit_properties.worth import (
    Allocation,
    bundles_of,
    exposure_of,
    exposures,
    score,
    worth_of,
)

MOST_ALLOCATIONS = 50_000


class Filling(NamedTuple):
    """Some pages, with what they are worth to each bidder and the exposure that they sell."""

    pages: list[Page]
    worths: list[Fast]
    exposure: Fast

    def describe(self) -> str:
        return "; ".join(
            f"{quote(page.keyword)} shows "
            + ", ".join(quote(name) if name else "nobody" for name in page.page)
            for page in self.pages
        )


def can_enumerate(market: Market) -> bool:
    allocations = 1
    for keyword in market.keywords:
        allocations *= (len(market.takers[keyword.name]) + 1) ** len(market.rates(keyword))
        if allocations * max(10, len(market.bidders)) > 10 * MOST_ALLOCATIONS:
            return False
    return True


def fillings(market: Market) -> Iterator[Filling]:
    choices = [list(_pages(market, *entry)) for entry in exposures(market).items()]
    for choice in itertools.product(*choices):
        worths = [sum(column) for column in zip(*(each.worths for each in choice), strict=True)]
        pages = [each.pages[0] for each in choice]
        yield Filling(pages, worths, sum(each.exposure for each in choice))


def _pages(market: Market, keyword: str, slots: list[Fast]) -> Iterator[Filling]:
    """One page for each way to spread the keyword's exposure."""
    bidders, seen = market.bidders, set[tuple[Fast, ...]]()
    scores = [score(bidder, keyword) for bidder in bidders]
    for seats in itertools.product([None, *market.takers[keyword]], repeat=len(slots)):
        times = Counter(index for index in seats if index is not None)
        if any(count > bidders[index].max_slots for index, count in times.items()):
            continue
        spread = [0] * len(bidders)
        for index, exposure in zip(seats, slots, strict=True):
            if index is not None:
                spread[index] += exposure
        if tuple(spread) not in seen:
            seen.add(tuple(spread))
            page = Page(keyword, [None if x is None else bidders[x].name for x in seats])
            yield Filling([page], [x * y for x, y in zip(scores, spread, strict=True)], sum(spread))


def better_pages(case: Case, allocation: Allocation) -> Finding:
    market = case.market
    if not can_enumerate(market):
        return Finding.not_applicable(
            "Shares of these slots could be traded. Whether whole ones can, only enumeration "
            "decides, and the market is too large for that; judge the goods as divisible."
        )
    purses, bundles = Purses(case), bundles_of(market, allocation)
    worths, sold = list(map(worth_of, market.bidders, bundles)), exposure_of(bundles)
    for other in fillings(market):
        changes = [new - old for new, old in zip(other.worths, worths, strict=True)]
        if deal := purses.settle(changes, other.exposure - sold):
            return Finding.violated(
                f"Other pages gain {format_short(deal.gain)} in all, and nobody loses: "
                f"{other.describe()}; {deal.describe(list(deal.payments))}." + hints.off_grid(case),
                pages=other.pages,
                payments=deal.payments,
                gain=deal.gain,
            )
    return Finding.holds()
