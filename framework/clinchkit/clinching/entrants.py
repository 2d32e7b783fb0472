"""Who takes part in a clinching auction: the bidders, and the seller wherever it has a reserve."""

from fractions import Fraction
from functools import cached_property

from clinchkit.base import limits
from clinchkit.base.amounts import Fast, to_fast
from clinchkit.model.bidder import Bidder
from clinchkit.model.market import Market


class Entrants:
    """A market's `bidders`, after one seller for each reserve above 0, lowest first.

    A seller values a unit of exposure at its reserve, wants the keywords that have that reserve,
    and has no budget and no slot limit. What it wins stays empty.

    Any shares that give every entrant what it clinched, the sellers too, keep the floors. A bidder
    clinches only what it gets in every allocation that the caps allow. One of those is the final
    allocation with the keywords of all sellers who are still in handed back to them. So all that a
    bidder bought below a reserve comes from keywords whose reserves are lower.
    """

    def __init__(self, market: Market) -> None:
        self.market, economy = market, market.economy
        sellers = _sellers(market)
        self.bidders = (*sellers, *market.bidders)
        self.first = len(sellers)
        """The position of the first real bidder."""
        self.seats = list(map(economy.seats, self.bidders))
        self.budgets = [None if x.budget is None else to_fast(x.budget) for x in self.bidders]
        self.cost_caps = {
            index: to_fast(cap) * to_fast(economy.quality(each))
            for index, each in enumerate(self.bidders)
            if (cap := economy.cap(each)) is not None
        }
        """For those who have one, the most that they pay on average for a unit of exposure."""
        self._seller_of = {
            keyword: index for index, each in enumerate(sellers) for keyword in economy.wanted(each)
        }
        is_all_reserved = len(self._seller_of) == len(market.keywords)
        self.opening = to_fast(sellers[0].value if is_all_reserved else 0)
        """Below this price the sellers can take everything, so nobody else clinches."""

    def seller(self, keyword: str) -> int | None:
        """The position of the seller who wants `keyword`, if it has a reserve."""
        return self._seller_of.get(keyword)

    def takers(self, keyword: str) -> list[int]:
        """The positions of all who want `keyword`."""
        bidders = [self.first + index for index in self.market.economy.takers(keyword)]
        return [self._seller_of[keyword], *bidders] if keyword in self._seller_of else bidders

    def name(self, index: int) -> str | None:
        """None for a seller."""
        return self.bidders[index].name if index >= self.first else None

    @cached_property
    def rises(self) -> list[Fast]:
        """What one tick of each one's price per click adds to its price per unit of exposure."""
        tick, quality = to_fast(self.market.tick), self.market.economy.quality
        if "quality" not in self.market.features:
            return [tick] * len(self.bidders)
        return [to_fast(quality(each)) * tick for each in self.bidders]

    @cached_property
    def last_step(self) -> list[int]:
        """Each one's value in ticks, rounded down."""
        tick = to_fast(self.market.tick)
        return [int(to_fast(each.value) // tick) for each in self.bidders]


def _sellers(market: Market) -> list[Bidder]:
    economy = market.economy
    if "keyword-reserves" not in market.features:
        reserve = economy.reserve()
        return [Bidder("seller", reserve, max_slots=limits.SLOTS)] if reserve else []
    keywords: dict[Fraction, list[str]] = {}
    for keyword in market.keywords:
        keywords.setdefault(economy.reserve(keyword), []).append(keyword.name)
    return [
        Bidder("seller", reserve, max_slots=limits.SLOTS, interests=keywords[reserve])
        for reserve in sorted(keywords)
        if reserve
    ]
