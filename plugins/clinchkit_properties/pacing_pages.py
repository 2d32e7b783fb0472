"""One keyword at the claimed multipliers: who should be shown where, and what each rule charges."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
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
    """`due[p]` is the bid that has earned place p, and `best` what the page is then worth."""

    def __init__(
        self,
        market: Market,
        keyword: str,
        slots: Sequence[Fast],
        bids: Mapping[int, Fast],
        held: Mapping[tuple[int, int], Fast],
    ) -> None:
        self.keyword, self._market = keyword, market
        self._reserve = Bid(to_fast(market.reserve), None)
        order = sorted(range(len(slots)), key=slots.__getitem__, reverse=True)
        self._exposure = [slots[slot] for slot in order]
        leaders = heapq.nlargest(len(slots) + 1, bids, key=bids.__getitem__)
        self._top = [Bid(bids[x], x) for x in leaders if bids[x] >= self._reserve.amount]
        self.due = self._lined_up(self._top)
        self.best = self._worth(self.due)
        places, empty = {slot: place for place, slot in enumerate(order)}, [1] * len(slots)
        self.seats = []
        for (slot, bidder), share in held.items():
            self.seats.append(Seat(places[slot], slot, share, Bid(bids.get(bidder, 0), bidder)))
            empty[slot] -= share
        self.seats += [
            Seat(places[x], x, left, self._reserve) for x, left in enumerate(empty) if left
        ]

    def exposure(self, seat: Seat) -> Fast:
        return self._exposure[seat.place] * seat.share

    def lead(self, seat: Seat) -> Fast:
        """By how much the bid that is due there is worth more than the one shown."""
        return self.exposure(seat) * (self.due[seat.place].amount - seat.bid.amount)

    def shortfall(self) -> Fast:
        """0 if the page goes by bid, but for the order within slots that are alike."""
        return sum(map(self.lead, self.seats))

    def disorder(self) -> Fast:
        """0 if the page goes by bid, and of two slots that are alike the first listed is better."""
        return sum(abs(self.lead(seat)) for seat in self.seats)

    def charges(self, rule: Rule) -> dict[int, Fast]:
        charges: dict[int, Fast] = defaultdict(int)
        for seat in self.seats:
            if seat.bid.bidder is not None:
                price = self.due[seat.place + 1] if rule == "gsp" else seat.bid
                charges[seat.bid.bidder] += self.exposure(seat) * price.amount
        for bid in self._top if rule == "vcg" else ():  # less what the bidder adds to the page
            without = self._lined_up([rival for rival in self._top if rival is not bid])
            if bid.bidder is not None:
                charges[bid.bidder] -= self.best - self._worth(without)
        return charges

    def _lined_up(self, ranking: Sequence[Bid]) -> list[Bid]:
        """A bid for each place and one more: each bidder's once for every slot that it may hold."""
        slots, bidders = len(self._exposure), self._market.bidders
        line: list[Bid] = []
        for bid in ranking:
            if bid.bidder is not None and len(line) <= slots:
                line += [bid] * min(bidders[bid.bidder].max_slots, slots)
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
