"""A market as the paced auctions see it: budgets, and pages of bids for exposure."""

import heapq
from collections.abc import Hashable
from typing import NamedTuple, TypeAlias

from clinchkit import Keyword, Market
from clinchkit.toolkit import Fast, to_fast

ZERO, ONE = to_fast(0), to_fast(1)

Multipliers: TypeAlias = list[Fast]
"""The factor on each bidder's bids, and last the seller's, which is 1."""
Bid: TypeAlias = tuple[Fast, int]
"""A paced bid for a unit of exposure, and whose it is."""


class Page(NamedTuple):
    """Keywords with the same rates and bids, which clear alike and so are sold as one.

    `slots` has the numbers of those with any exposure, best first; an index into it is a *place*.
    `scores` has quality × value for each bidder that can win something.
    """

    keywords: list[str]
    slots: list[int]
    exposure: list[Fast]
    scores: dict[int, Fast]


class Book:
    """Bidders are numbered as in the market. The `seller` follows them, and bids the reserve."""

    def __init__(self, market: Market) -> None:
        bidders = market.bidders
        self.seller, self.reserve = len(bidders), to_fast(market.reserve)
        self.budgets = [None if each.budget is None else to_fast(each.budget) for each in bidders]
        self.budgets.append(None)
        self._max_slots = [each.max_slots for each in bidders]
        self.pages = _pages(market)
        self.pages_of: list[list[Page]] = [[] for _ in bidders]
        for page in self.pages:
            for bidder in page.scores:
                self.pages_of[bidder].append(page)

    def unpaced(self) -> Multipliers:
        return [ZERO if budget == 0 else ONE for budget in self.budgets]

    def score(self, bidder: int, page: Page) -> Fast:
        return self.reserve if bidder == self.seller else page.scores[bidder]

    def seats(self, bidder: int, page: Page) -> int:
        """How many slots of `page` it may hold."""
        slots = len(page.slots)
        return slots if bidder == self.seller else min(self._max_slots[bidder], slots)

    def ranking(self, page: Page, multipliers: Multipliers, near: Fast = ONE) -> list[Bid]:
        """The bids that take a slot or set a price, highest first, the seller's among them.

        With them come all that are at least `near` times the last: at 1, those that tie with it.
        """
        bids = [(multipliers[bidder] * score, bidder) for bidder, score in page.scores.items()]
        bids.append((self.reserve, self.seller))
        last = heapq.nlargest(len(page.slots) + 1, [bid for bid, _ in bids])[-1]
        least = near * max(last, self.reserve)
        return sorted([each for each in bids if each[0] >= least], reverse=True)

    def lineup(self, page: Page, ranking: list[Bid]) -> list[Bid]:
        """The bid in each place, and one more. The seller has all from its own on."""
        places = len(page.slots) + 1
        lineup: list[Bid] = []
        for bid in ranking:
            if bid[1] == self.seller or len(lineup) >= places:
                break
            lineup += [bid] * self.seats(bid[1], page)
        return (lineup + [(self.reserve, self.seller)] * places)[:places]


def _pages(market: Market) -> list[Page]:
    bidders, reserve = market.bidders, to_fast(market.reserve)
    qualities = [to_fast(each.quality) if each.budget != 0 else ZERO for each in bidders]
    top_scores = [q * to_fast(each.value) for q, each in zip(qualities, bidders, strict=True)]

    def score(bidder: int, keyword: str) -> Fast:
        values = bidders[bidder].values
        return (
            top_scores[bidder] if values is None else qualities[bidder] * to_fast(values[keyword])
        )

    alike: dict[Hashable, list[Keyword]] = {}
    by_keyword = "values" in market.features
    for keyword in market.keywords:
        takers = market.takers[keyword.name]
        bids = tuple([score(each, keyword.name) for each in takers]) if by_keyword else None
        if keyword.volume:
            alike.setdefault((keyword.slots, takers, bids), []).append(keyword)
    pages = []
    for keywords in alike.values():
        names = [each.name for each in keywords]
        scores = {bidder: score(bidder, names[0]) for bidder in market.takers[names[0]]}
        scores = {bidder: x for bidder, x in scores.items() if x and x >= reserve}
        by_slot = zip(*map(market.exposure, keywords), strict=True)
        exposure = {slot: sum(map(to_fast, each)) for slot, each in enumerate(by_slot, 1)}
        slots = sorted(filter(exposure.get, exposure), key=exposure.__getitem__, reverse=True)
        if scores and slots:
            pages.append(Page(names, slots, [exposure[slot] for slot in slots], scores))
    return pages
