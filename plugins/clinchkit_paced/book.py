"""A market as the paced auctions see it: budgets, and pages of bids for exposure."""

from collections.abc import Container, Hashable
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

    `slots` has the numbers of those that can be sold, best first; an index into it is a *place*.
    `scores` has quality × value / target for each bidder that can win something. The seller bids
    the `reserve`. Where a floor on price asks more of some scores than of others, it bids 0, and
    each bidder's own is in `floors`.
    """

    keywords: list[str]
    slots: list[int]
    exposure: list[Fast]
    scores: dict[int, Fast]
    reserve: Fast
    floors: dict[int, Fast]


class Book:
    """Bidders are numbered as in the market, and the `seller` follows them.

    `tops` has the highest multiplier of each: the `ceiling` where it has a target, and else 1.
    """

    def __init__(self, market: Market, ceiling: Fast = ONE) -> None:
        economy, bidders = market.economy, market.bidders
        self.seller = len(bidders)
        self.budgets = [None if each.budget is None else to_fast(each.budget) for each in bidders]
        self.budgets.append(None)
        self.tops = [*(ceiling if economy.target(each) else ONE for each in bidders), ONE]
        self._targets = [to_fast(economy.target(each) or 1) for each in bidders]
        self._seats = [economy.seats(each) for each in bidders]
        self.pages = self._read_pages(market)
        self.pages_of: list[list[Page]] = [[] for _ in bidders]
        for page in self.pages:
            for bidder in page.scores:
                self.pages_of[bidder].append(page)

    def unpaced(self) -> Multipliers:
        return [ZERO if budget == 0 else ONE for budget in self.budgets]

    def score(self, bidder: int, page: Page) -> Fast:
        return page.reserve if bidder == self.seller else page.scores[bidder]

    def seats(self, bidder: int, page: Page) -> int:
        """How many slots of `page` it may hold."""
        slots = len(page.slots)
        return slots if bidder == self.seller else min(self._seats[bidder], slots)

    def ranking(self, page: Page, multipliers: Multipliers, out: Container[int] = ()) -> list[Bid]:
        """The bids that take a slot or set a price, with all that tie with them, highest first.

        The seller's is among them. Those who are `out` sit out, if they are just at their floors.
        """
        bids = [(multipliers[bidder] * score, bidder) for bidder, score in page.scores.items()]
        if floors := page.floors:
            bids = [(b, x) for b, x in bids if (b > floors[x] if x in out else b >= floors[x])]
        bids.append((page.reserve, self.seller))
        last = sorted([bid for bid, _ in bids], reverse=True)[: len(page.slots) + 1][-1]
        least = max(last, page.reserve)
        return sorted([each for each in bids if each[0] >= least], reverse=True)

    def lineup(self, page: Page, ranking: list[Bid]) -> list[Bid]:
        """The bid in each place, and one more. The seller has all from its own on."""
        places = len(page.slots) + 1
        lineup: list[Bid] = []
        for bid in ranking:
            if bid[1] == self.seller or len(lineup) >= places:
                break
            lineup += [bid] * self.seats(bid[1], page)
        return (lineup + [(page.reserve, self.seller)] * places)[:places]

    def _read_pages(self, market: Market) -> list[Page]:
        economy = market.economy
        by_keyword = not market.features.isdisjoint(("values", "qualities"))
        alike: dict[Hashable, tuple[dict[int, Fast], list[Keyword]]] = {}
        for keyword in filter(economy.searches, market.keywords):
            # Keywords that share the market's slots share one tuple, which may be long to compare.
            key: Hashable = id(economy.rates(keyword)), economy.reserve(keyword)
            key = key, keyword.name if by_keyword else economy.takers(keyword)
            if key not in alike:
                alike[key] = self._scores(market, keyword), []
            alike[key][1].append(keyword)
        pages = (self._page(market, keywords, scores) for scores, keywords in alike.values())
        return [page for page in pages if page.slots]

    def _scores(self, market: Market, keyword: Keyword) -> dict[int, Fast]:
        economy, scores = market.economy, {}
        has_reserve = bool(economy.reserve(keyword))
        for index in economy.takers(keyword):
            bidder = market.bidders[index]
            score = to_fast(economy.score(bidder, keyword)) / self._targets[index]
            too_low = has_reserve and score * self.tops[index] < economy.score_floor(
                bidder, keyword
            )
            if score and self.budgets[index] != 0 and not too_low:
                scores[index] = score
        return scores

    def _page(self, market: Market, keywords: list[Keyword], scores: dict[int, Fast]) -> Page:
        economy, first = market.economy, keywords[0]
        searches = [to_fast(economy.searches(each)) for each in keywords]
        times = sum(searches) / searches[0]
        best = economy.best_slots(first, sum([self._seats[bidder] for bidder in scores]))
        exposure = {slot: times * to_fast(amount) for slot, amount in best if amount}
        reserve, floors = to_fast(economy.reserve(first)), {}
        if reserve and economy.floors_price:
            floors = {x: to_fast(economy.score_floor(market.bidders[x], first)) for x in scores}
            alike = set(floors.values())
            reserve, floors = (alike.pop(), {}) if len(alike) == 1 else (ZERO, floors)
        names = [each.name for each in keywords]
        return Page(names, list(exposure), list(exposure.values()), scores, reserve, floors)
