"""Makes a counterexample small enough to follow by hand."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import TypeVar

import attrs

from clinchkit.model.bidder import Bidder
from clinchkit.model.market import Keyword, Market

T = TypeVar("T")
_MOST_TRIES = 400


def shrink(market: Market, fails: Callable[[Market], bool]) -> Market:
    """Take the first simpler market that still `fails`, until there is none."""
    seen = {market}
    candidates = _simpler(market)
    while len(seen) < _MOST_TRIES and (candidate := next(candidates, None)):
        if candidate not in seen:
            seen.add(candidate)
            if fails(candidate):
                market, candidates = candidate, _simpler(candidate)
    return market


def _simpler(market: Market) -> Iterator[Market]:
    for bidders in _dropping_one(market.bidders):
        yield attrs.evolve(market, bidders=bidders)
    for keywords in _dropping_one(market.keywords):
        names = {keyword.name for keyword in keywords}
        bidders = [_wanting_only(bidder, names) for bidder in market.bidders]
        yield attrs.evolve(market, keywords=keywords, bidders=bidders)
    if market.reserve:
        yield attrs.evolve(market, reserve=0)
    for slots in _simpler_slots(market.slots):
        yield attrs.evolve(market, slots=slots)
    for keywords in _changing_one(market.keywords, _simpler_keywords):
        yield attrs.evolve(market, keywords=keywords)
    for bidders in _changing_one(market.bidders, lambda x: _simpler_bidders(x, market.tick)):
        yield attrs.evolve(market, bidders=bidders)


def _dropping_one(items: Sequence[T]) -> Iterator[list[T]]:
    for index in reversed(range(len(items) if len(items) > 1 else 0)):
        yield [*items[:index], *items[index + 1 :]]


def _changing_one(items: Sequence[T], simpler: Callable[[T], Iterator[T]]) -> Iterator[list[T]]:
    for index, item in enumerate(items):
        for other in simpler(item):
            yield [*items[:index], other, *items[index + 1 :]]


def _wanting_only(bidder: Bidder, names: set[str]) -> Bidder:
    if bidder.interests is None:
        return bidder
    return attrs.evolve(bidder, interests=[name for name in bidder.interests if name in names])


def _simpler_slots(slots: Sequence[Fraction] | None) -> Iterator[list[Fraction]]:
    yield from _dropping_one(slots or ())
    yield from _changing_one(slots or (), lambda _: iter([Fraction(1)]))


def _simpler_keywords(keyword: Keyword) -> Iterator[Keyword]:
    yield attrs.evolve(keyword, volume=1)
    for slots in _simpler_slots(keyword.slots):
        yield attrs.evolve(keyword, slots=slots)


def _simpler_bidders(bidder: Bidder, tick: Fraction) -> Iterator[Bidder]:
    yield attrs.evolve(bidder, budget=None)
    yield attrs.evolve(bidder, max_slots=1)
    yield attrs.evolve(bidder, interests=None)
    steps = bidder.value // tick
    for fewer in (1, steps // 2, steps - 1) if steps > 1 else ():
        yield attrs.evolve(bidder, value=fewer * tick)
    if bidder.budget:
        for budget in (1, bidder.budget // 2, bidder.budget // 1):
            if 0 < budget < bidder.budget:
                yield attrs.evolve(bidder, budget=budget)
