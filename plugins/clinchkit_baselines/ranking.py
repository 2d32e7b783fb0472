"""Who stands where on a page when bidders are ranked by score: quality × bid."""

from collections.abc import Iterable, Iterator
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from clinchkit import Keyword, Market
from clinchkit.toolkit import Fast, to_fast

FEATURES = frozenset({"quality", "values"})


class Bid(NamedTuple):
    """`bidder` is a position in the market's list, and `score` its bid for a unit of exposure."""

    bidder: int
    score: Fast
    max_slots: int


def rankings(market: Market) -> Iterator[tuple[Keyword, list[Bid]]]:
    """Each keyword's bids that meet the reserve, highest first; in a tie, the later listed."""
    bidders, reserve = market.bidders, to_fast(market.reserve)
    qualities = [to_fast(bidder.quality) for bidder in bidders]

    def bid(index: int, keyword: str | None = None) -> Bid:
        bidder = bidders[index]
        value = bidder.value if keyword is None else bidder.value_of(keyword)
        return Bid(index, qualities[index] * to_fast(value), bidder.max_slots)

    everywhere = {index: bid(index) for index, each in enumerate(bidders) if each.values is None}
    for keyword in market.keywords:
        takers = market.takers[keyword.name]
        bids = (everywhere.get(index) or bid(index, keyword.name) for index in takers)
        eligible = [each for each in bids if each.score >= reserve]
        yield keyword, sorted(eligible, key=attrgetter("score"))[::-1]


def best_slots(market: Market, keyword: Keyword) -> list[tuple[int, Fast]]:
    """Each slot's number, counted from 1, and its exposure; best first."""
    rates, exposure = market.rates(keyword), market.exposure(keyword)
    order = sorted(range(len(rates)), key=rates.__getitem__, reverse=True)
    return [(slot + 1, to_fast(exposure[slot])) for slot in order]


def seat(ranking: Iterable[Bid], slots: int) -> list[Bid]:
    """The holder of each slot, best first: each in turn takes up to its `max_slots`."""
    seats = (bid for bid in ranking for _ in range(min(bid.max_slots, slots)))
    return list(islice(seats, slots))
