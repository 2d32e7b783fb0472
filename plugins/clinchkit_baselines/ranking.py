"""Who stands where on a page when bidders are ranked by bid."""

from collections.abc import Iterable
from itertools import islice

from clinchkit import Bidder, Keyword, Market


def rank(market: Market, keyword: Keyword) -> list[Bidder]:
    """Those who want `keyword` and meet the reserve, highest first; in a tie, the later listed."""
    takers = (market.bidders[index] for index in market.takers[keyword.name])
    eligible = [bidder for bidder in takers if bidder.value >= market.reserve]
    return sorted(eligible, key=lambda bidder: bidder.value)[::-1]


def best_slots(market: Market, keyword: Keyword) -> list[int]:
    """Positions from 0, best first."""
    rates = market.rates(keyword)
    return sorted(range(len(rates)), key=lambda slot: -rates[slot])


def seat(ranking: Iterable[Bidder], slots: int) -> list[Bidder]:
    """The holder of each slot, best first: each in turn takes up to its `max_slots`."""
    seats = (bidder for bidder in ranking for _ in range(min(bidder.max_slots, slots)))
    return list(islice(seats, slots))
