"""Who stands where on each keyword's page, and what it pays there."""

from collections import defaultdict
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from clinchkit import Keyword, Market
from clinchkit.toolkit import Fast, to_fast
from clinchkit_baselines.prices import Bid, Prices


class Seat(NamedTuple):
    """`cost` is that of the slot over the whole period."""

    slot: int
    bidder: int
    cost: Fast


class Page:
    """One keyword. `top` has those who hold a slot or set a price, and `seats` what they hold.

    `shares[slot, bidder]` is the part of the period in which the bidder holds the slot, if nothing
    changes from now on.
    """

    def __init__(self, market: Market, keyword: Keyword, ranking: list[Bid]) -> None:
        self.keyword, self._waiting = keyword.name, iter(ranking)
        best = market.economy.best_slots(keyword, sum([bid.seats for bid in ranking]))
        self._slots = [slot for slot, _ in best]
        self._exposures = [to_fast(exposure) for _, exposure in best]
        self.top: list[Bid] = []
        self.seats: list[Seat] = []
        self.shares: dict[tuple[int, int], Fast] = defaultdict(int)

    def refill(self, gone: set[int], prices: Prices, time_left: Fast) -> None:
        """Take out those who are `gone`, and move the rest up."""
        self.top = [bid for bid in self.top if bid.bidder not in gone]
        while len(self.top) <= len(self._slots) and (bid := next(self._waiting, None)):
            if bid.bidder not in gone:
                self.top.append(bid)
        for seat in self.seats:
            self.shares[seat.slot, seat.bidder] -= time_left
        self.seats = list(self._seat(prices))
        for seat in self.seats:
            self.shares[seat.slot, seat.bidder] += time_left

    def _seat(self, prices: Prices) -> Iterator[Seat]:
        """Each in turn takes as many of the best slots left as it may hold."""
        slots, first = len(self._slots), 0
        line = [bid.score for bid in self.top for _ in range(min(bid.seats, slots))]
        for bid in self.top:
            last = first + min(bid.seats, slots)
            for place in range(first, min(last, slots)):
                cost = prices.cost(bid, self._exposures[place:], line[last : last + slots])
                yield Seat(self._slots[place], bid.bidder, cost)
            first = last


def pages(market: Market) -> Iterator[Page]:
    """Bids that meet their floors rank by score. In a tie, the later listed comes first."""
    economy = market.economy
    varies = [economy.values_vary(x) or economy.qualities_vary(x) for x in market.bidders]
    known: dict[int, Bid] = {}

    def bid(index: int, keyword: Keyword) -> Bid:
        if varies[index] or index not in known or "keyword-reserves" in market.features:
            bidder = market.bidders[index]
            asked = economy.score, economy.score_floor, economy.quality
            score, floor, quality = [to_fast(ask(bidder, keyword)) for ask in asked]
            known[index] = Bid(index, score, floor, quality, economy.seats(bidder))
        return known[index]

    for keyword in market.keywords:
        bids = [bid(index, keyword) for index in economy.takers(keyword)]
        eligible = [each for each in bids if each.score >= each.floor]
        yield Page(market, keyword, sorted(eligible, key=attrgetter("score"))[::-1])
