"""One keyword at the claimed multipliers: who should be shown where, and what each rule charges."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain, groupby
from typing import Literal, NamedTuple, TypeAlias

from clinchkit import Market
from clinchkit.toolkit import Fast, to_fast
from clinchkit_properties.worth import Allocation, exposures, score

Rule: TypeAlias = Literal["first-price", "gsp", "vcg"]


class Bid(NamedTuple):
    """For a unit of exposure. The bidder None is the seller, who has what stays empty."""

    amount: Fast
    bidder: int | None


class Seat(NamedTuple):
    """`bid` is shown on this `share` of `slot`, the one in `place` from the best; both from 0."""

    place: int
    slot: int
    share: Fast
    bid: Bid


class PacedPage:
    """`due[p]` is the bid that has earned place p."""

    def __init__(
        self,
        market: Market,
        keyword: str,
        slots: Sequence[Fast],
        bids: Mapping[int, Fast],
        held: Mapping[tuple[int, int], Fast],
    ) -> None:
        self.keyword, self._market, self._bids = keyword, market, bids
        self._reserve = Bid(to_fast(market.reserve), None)
        order = sorted(range(len(slots)), key=slots.__getitem__, reverse=True)
        self._exposure = [slots[slot] for slot in order]
        leaders = heapq.nlargest(len(slots) + 1, bids, key=bids.__getitem__)
        self._top = {x: Bid(bids[x], x) for x in leaders if bids[x] >= self._reserve.amount}
        self.due = self._lined_up()
        self._seats = self._read_seats(order, held)

    def lead(self, seat: Seat) -> Fast:
        """By how much the bid that is due there is worth more than the one shown."""
        return self._shown(seat) * (self.due[seat.place].amount - seat.bid.amount)

    def tiers(self) -> Iterator[tuple[Fast, list[Seat]]]:
        """The seats of each run of slots that are alike, after what they are off by in all.

        Who has which of those slots makes no difference, except under gsp.
        """
        for _, places in groupby(range(len(self._seats)), self._exposure.__getitem__):
            seats = [seat for place in places for seat in self._seats[place]]
            yield abs(sum(map(self.lead, seats))), seats

    def places(self) -> Iterator[tuple[Fast, list[Seat]]]:
        """As `tiers`, but of two slots that are alike, the first listed counts as the better."""
        return ((sum(abs(self.lead(seat)) for seat in seats), seats) for seats in self._seats)

    def leeway(self, seat: Seat, tolerance: Fast) -> Fast:
        """What its lead can be if its share and the two bids are each off by the tolerance."""
        share, shown, due = abs(seat.share), seat.bid.amount, self.due[seat.place].amount
        slack = share * tolerance * max(shown, due) + min(share, tolerance) * abs(due - shown)
        return self._exposure[seat.place] * slack

    def charges(self, rule: Rule) -> dict[int, Fast]:
        charges: dict[int, Fast] = defaultdict(int)
        for seat in chain(*self._seats):
            if seat.bid.bidder is not None:
                price = self.due[seat.place + 1] if rule == "gsp" else seat.bid
                charges[seat.bid.bidder] += self._shown(seat) * price.amount
        if rule == "vcg":  # the paced bid, less what the bidder adds to the page
            best = self._worth(self.due)
            for bidder in self._top:
                charges[bidder] -= best - self._worth(self._lined_up(without=bidder))
        return charges

    def doubt(self, bidder: int, tolerance: Fast) -> Fast:
        """How far a page that is a little out of order leaves open what `bidder` adds to it."""
        return min(self._shortfall, tolerance * self._bids.get(bidder, 0) * sum(self._exposure))

    @cached_property
    def _shortfall(self) -> Fast:
        return abs(sum(map(self.lead, chain(*self._seats))))

    def _read_seats(
        self, order: Sequence[int], held: Mapping[tuple[int, int], Fast]
    ) -> list[list[Seat]]:
        """Those of each place. Their shares sum to 1, since the seller has the rest."""
        places = {slot: place for place, slot in enumerate(order)}
        seats: list[list[Seat]] = [[] for _ in order]
        for (slot, bidder), share in held.items():
            bid = Bid(self._bids.get(bidder, 0), bidder)
            seats[places[slot]].append(Seat(places[slot], slot, share, bid))
        for place, slot in enumerate(order):
            if empty := 1 - sum(seat.share for seat in seats[place]):
                seats[place].append(Seat(place, slot, empty, self._reserve))
        return seats

    def _shown(self, seat: Seat) -> Fast:
        return self._exposure[seat.place] * seat.share

    def _lined_up(self, without: int | None = None) -> list[Bid]:
        """A bid for each place and one more: each bidder's once for every slot that it may hold."""
        slots, bidders = len(self._exposure), self._market.bidders
        line: list[Bid] = []
        for bidder, bid in self._top.items():
            if bidder != without and len(line) <= slots:
                line += [bid] * min(bidders[bidder].max_slots, slots)
        return (line + [self._reserve] * (slots + 1))[: slots + 1]

    def _worth(self, line: Sequence[Bid]) -> Fast:
        return sum(x * bid.amount for x, bid in zip(self._exposure, line, strict=False))


def paced_pages(
    market: Market, multipliers: Sequence[Fast], allocation: Allocation
) -> Iterator[PacedPage]:
    """A bidder with a budget of 0 takes no part."""
    bidders = market.bidders
    for keyword, slots in exposures(market).items():
        takers = [index for index in market.takers[keyword] if bidders[index].budget != 0]
        bids = {index: multipliers[index] * score(bidders[index], keyword) for index in takers}
        yield PacedPage(market, keyword, slots, bids, allocation[keyword])
