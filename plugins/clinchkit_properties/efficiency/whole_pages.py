"""Every way to fill the pages of a small market, and Pareto optimality of whole slots."""

import heapq
import itertools
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from clinchkit import Case, Finding, Market, Page, Share
from clinchkit.toolkit import Fast, format_short, quote, to_fast
from clinchkit_properties.allocation import (
    NOTHING,
    Allocation,
    Bundle,
    bundle_of,
    by_bidder,
    surplus_of,
)
from clinchkit_properties.efficiency.exchanges import Purses
from clinchkit_properties.tolerance import tick_hint

_MOST_ALLOCATIONS, _MOST_SWAPS = 50_000, 200


class Filling(NamedTuple):
    """A page, the `bundles` of those on it, and their `surplus`."""

    page: Page
    bundles: dict[int, Bundle]
    surplus: Fast


def shares_on(page: Page) -> list[Share]:
    return [Share(page.keyword, slot, name, 1) for slot, name in enumerate(page.page, 1) if name]


def _filling(market: Market, keyword: str, holders: Sequence[int | None]) -> Filling:
    page = Page(keyword, [None if x is None else market.bidders[x].name for x in holders])
    held = by_bidder(shares_on(page))
    bidders = {index: market.bidders[index] for index in holders if index is not None}
    bundles = {index: bundle_of(market, x, held[x.name]) for index, x in bidders.items()}
    return Filling(page, bundles, surplus_of(bundles.values()))


def _holders(market: Market, keyword: str) -> list[int]:
    economy = market.economy
    return [x for x in economy.takers(keyword) if economy.may_hold(market.bidders[x], keyword)]


def most_surplus(market: Market, absent: Container[int] = ()) -> Fast:
    """With no regard to money, the highest scores take the best slots."""
    economy, bidders, surplus = market.economy, market.bidders, to_fast(0)
    for keyword in market.takers:
        slots, unsold = economy.best_slots(keyword), economy.unsold_value(keyword)
        margins = (
            max(to_fast(economy.score(bidders[index], keyword)) - unsold, 0)
            for index in _holders(market, keyword)
            if index not in absent
            for _ in range(min(economy.seats(bidders[index]), len(slots)))
        )
        ranked = zip(heapq.nlargest(len(slots), margins), slots, strict=False)
        surplus += sum(margin * exposure for margin, (_, exposure) in ranked)
    return surplus


def can_enumerate(market: Market) -> bool:
    allocations = 1
    for keyword, takers in market.takers.items():
        allocations *= (len(takers) + 1) ** len(market.economy.rates(keyword))
        if allocations * max(10, len(market.bidders)) > 10 * _MOST_ALLOCATIONS:
            return False
    return True


def all_fillings(market: Market) -> Iterator[tuple[Filling, ...]]:
    """Each allocation of whole slots, as a page for each keyword."""
    return itertools.product(*(_pages(market, keyword) for keyword in market.takers))


def _pages(market: Market, keyword: str) -> Iterable[Filling]:
    """One page for each way to spread the keyword's exposure."""
    economy, found = market.economy, dict[frozenset[tuple[int, Fast]], Filling]()
    choices = [None, *_holders(market, keyword)]
    for holders in itertools.product(choices, repeat=len(economy.rates(keyword))):
        times = Counter(index for index in holders if index is not None)
        if all(count <= economy.seats(market.bidders[x]) for x, count in times.items()):
            page = _filling(market, keyword, holders)
            spread = frozenset((x, own.clicks) for x, own in page.bundles.items() if own.clicks)
            found.setdefault(spread, page)
    return found.values()


def combined(fillings: Iterable[Filling], less: Mapping[int, Bundle]) -> dict[int, Bundle]:
    """Each bidder's bundle on all these pages together, `less` what it had."""
    bundles = {index: NOTHING.plus(bundle, -1) for index, bundle in less.items()}
    for filling in fillings:
        for index, bundle in filling.bundles.items():
            bundles[index] = bundles.get(index, NOTHING).plus(bundle)
    return bundles


def better_pages(case: Case, allocation: Allocation) -> Finding:
    market, purses = case.market, Purses(case, allocation)
    is_small = can_enumerate(market)
    for fillings, changes in _others(allocation) if is_small else _swaps(allocation):
        if deal := purses.settle(changes):
            pages = [filling.page for filling in fillings]
            shown = "; ".join(map(_describe, pages))
            payers = [market.bidders[x].name for x in sorted(changes) if changes[x] != NOTHING]
            return Finding.violated(
                f"Other pages gain {format_short(deal.gain)} in all, and nobody loses: {shown}; "
                f"{deal.describe(payers)}." + tick_hint(case),
                "better-pages",
                pages=pages,
                payments=deal.payments,
                gain=deal.gain,
            )
    if is_small:
        return Finding.holds("", "no-trade")
    return Finding.not_applicable(
        "Shares of these slots could be traded. Whether whole ones can, only enumeration "
        "decides, and the market is too large for that; judge the goods as divisible.",
        "too-hard",
    )


def _describe(page: Page) -> str:
    names = ", ".join(quote(name) if name else "nobody" for name in page.page)
    return f"{quote(page.keyword)} shows {names}"


def _others(allocation: Allocation) -> Iterator[tuple[Sequence[Filling], dict[int, Bundle]]]:
    """The allocations with more surplus, as only those can be better for all."""
    now, bundles = surplus_of(allocation.bundles), dict(enumerate(allocation.bundles))
    for fillings in all_fillings(allocation.market):
        if sum(filling.surplus for filling in fillings) > now:
            yield fillings, combined(fillings, less=bundles)


def _swaps(allocation: Allocation) -> Iterator[tuple[Sequence[Filling], dict[int, Bundle]]]:
    """Pages on which one slot goes to a higher score, which may hand back a worse slot.

    Without payment limits, pages that no such swap improves are optimal.
    """
    market = allocation.market
    found = ((name, *swap) for name in allocation.held for swap in _swaps_on(allocation, name))
    for keyword, before, after in itertools.islice(found, _MOST_SWAPS):
        old, new = _filling(market, keyword, before), _filling(market, keyword, after)
        yield [new], combined([new], less=old.bundles)


def _swaps_on(
    allocation: Allocation, keyword: str
) -> Iterator[tuple[list[int | None], list[int | None]]]:
    economy, bidders, slots = (
        allocation.economy,
        allocation.market.bidders,
        allocation.slots(keyword),
    )
    holders = {slot: x for (slot, x), share in allocation.held[keyword].items() if 2 * share > 1}
    scores: dict[int | None, Fast] = {None: economy.unsold_value(keyword)}
    scores |= {x: economy.score(bidders[x], keyword) for x in _holders(allocation.market, keyword)}
    loads = Counter(holders.values())
    roomy = [x for x in scores if x is None or loads[x] < economy.seats(bidders[x])]
    offers = [(max(roomy, key=lambda x: scores[x]), 0), *((holders.get(x), x) for x in slots)]
    numbers = range(1, len(economy.rates(keyword)) + 1)
    for slot, (taker, back) in itertools.product(slots, offers):
        giver = holders.get(slot)
        if slots[slot] > slots.get(back, 0) and scores[taker] > scores[giver]:
            swapped = {**holders, slot: taker, back: giver}
            yield [holders.get(x) for x in numbers], [swapped.get(x) for x in numbers]
