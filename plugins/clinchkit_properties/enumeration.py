"""Every way to fill the pages of a small market, and Pareto optimality by its definition."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from clinchkit import Case, Finding, Market, Page
from clinchkit.toolkit import Fast, format_short, quote, to_fast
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

_MOST_ALLOCATIONS, _MOST_SWAPS = 50_000, 200


class Filling(NamedTuple):
    """Some pages, with what they are worth to each bidder and the exposure that they sell."""

    pages: list[Page]
    worths: list[Fast]
    exposure: Fast

    def less(self, other: "Filling") -> "Filling":
        worths = [new - old for new, old in zip(self.worths, other.worths, strict=True)]
        return Filling(self.pages, worths, self.exposure - other.exposure)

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
        if allocations * max(10, len(market.bidders)) > 10 * _MOST_ALLOCATIONS:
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
            page = _page(market, keyword, seats)
            yield Filling([page], [x * y for x, y in zip(scores, spread, strict=True)], sum(spread))


def better_pages(case: Case, allocation: Allocation) -> Finding:
    market = case.market
    purses, bundles = Purses(case), bundles_of(market, allocation)
    worths, sold = list(map(worth_of, market.bidders, bundles)), exposure_of(bundles)
    is_small = can_enumerate(market)
    now = Filling([], worths, sold)
    for change in (
        (x.less(now) for x in fillings(market)) if is_small else swaps(market, allocation)
    ):
        if deal := purses.settle(change.worths, change.exposure):
            pairs = zip(market.bidders, change.worths, strict=True)
            payers = [bidder.name for bidder, worth in pairs if worth or is_small]
            return Finding.violated(
                f"Other pages gain {format_short(deal.gain)} in all, and nobody loses: "
                f"{change.describe()}; {deal.describe(payers)}." + hints.off_grid(case),
                pages=change.pages,
                payments=deal.payments,
                gain=deal.gain,
            )
    if is_small:
        return Finding.holds()
    return Finding.not_applicable(
        "Shares of these slots could be traded. Whether whole ones can, only enumeration "
        "decides, and the market is too large for that; judge the goods as divisible."
    )


def swaps(market: Market, allocation: Allocation) -> Iterator[Filling]:
    """What changes if one slot goes to a higher score, which may hand back a worse slot.

    Without budgets, pages that no such swap improves are optimal.
    """
    found = (
        swap
        for keyword, slots in exposures(market).items()
        for swap in _swaps_on(market, keyword, slots, allocation[keyword])
    )
    return itertools.islice(found, _MOST_SWAPS)


def _swaps_on(
    market: Market, keyword: str, slots: list[Fast], held: dict[tuple[int, int], Fast]
) -> Iterator[Filling]:
    holders = {slot: index for (slot, index), share in held.items() if 2 * share > 1}
    page = [holders.get(slot) for slot in range(len(slots))]
    scores: dict[int | None, Fast] = {None: to_fast(market.reserve)}
    scores |= {x: score(market.bidders[x], keyword) for x in market.takers[keyword]}
    loads = Counter(page)
    roomy = [x for x in scores if x is None or loads[x] < market.bidders[x].max_slots]
    offers = [(max(roomy, key=lambda x: scores[x]), None), *((x, n) for n, x in enumerate(page))]
    for (slot, giver), (taker, back) in itertools.product(enumerate(page), offers):
        moved = slots[slot] - (0 if back is None else slots[back])
        if moved > 0 and scores[taker] > scores[giver]:
            seats = [{slot: taker, back: giver}.get(n, x) for n, x in enumerate(page)]
            shifts = {taker: moved, giver: -moved}
            worths = [scores.get(x, 0) * shifts.get(x, 0) for x in range(len(market.bidders))]
            yield Filling([_page(market, keyword, seats)], worths, -shifts.get(None, 0))


def _page(market: Market, keyword: str, seats: Sequence[int | None]) -> Page:
    return Page(keyword, [None if x is None else market.bidders[x].name for x in seats])
