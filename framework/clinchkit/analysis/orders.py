"""How much of an outcome is due to the order of the market's rows, which breaks ties."""

import math
from collections.abc import Sequence
from fractions import Fraction

import attrs

from clinchkit.analysis.contenders import Contender
from clinchkit.analysis.spread import Spread
from clinchkit.host.interfaces import Progress
from clinchkit.model.generating import Dice
from clinchkit.model.market import Market
from clinchkit.model.outcome import Award, in_market_order

NOTICEABLE = Fraction(1, 20)


@attrs.frozen
class AwardRange:
    name: str
    clicks: Spread
    payment: Spread
    utility: Spread

    @property
    def is_wide(self) -> bool:
        return any(x.is_wider_than(NOTICEABLE) for x in (self.clicks, self.payment, self.utility))


@attrs.frozen(kw_only=True)
class OrderRanges:
    """Figures over `count` orders of the bidders, the market's own among them.

    `moved` counts the bidders whose clicks, payment or utility moves by a NOTICEABLE share.
    """

    count: int
    moved: int
    revenue: Spread
    bidders: tuple[AwardRange, ...]


def other_orders(bidders: int, count: int, seed: int) -> list[tuple[int, ...]]:
    """Up to `count` different ones: the reverse, which turns every tie, then seeded shuffles."""
    count = min(count, math.factorial(min(bidders, 20)) - 1)
    own, dice = tuple(range(bidders)), Dice(f"orders {seed}")
    orders = dict.fromkeys([own, own[::-1]])
    while len(orders) <= count:
        shuffled = list(own)
        for last in range(bidders - 1, 0, -1):
            other = dice.between(0, last)
            shuffled[last], shuffled[other] = shuffled[other], shuffled[last]
        orders[tuple(shuffled)] = None
    return list(orders)[1 : count + 1]


def awards_in_order(
    market: Market, contender: Contender, order: Sequence[int], progress: Progress | None
) -> tuple[Award, ...]:
    """What the bidders get when they are listed in `order`; the answer is in the market's."""
    shuffled = attrs.evolve(market, bidders=[market.bidders[index] for index in order])
    return in_market_order(contender.run(shuffled, progress=progress), market).bidders


def ranges_over(runs: Sequence[Sequence[Award]]) -> OrderRanges:
    bidders = tuple(
        AwardRange(
            own[0].name,
            Spread.of(each.clicks for each in own),
            Spread.of(each.payment for each in own),
            Spread.of(each.utility for each in own),
        )
        for own in zip(*runs, strict=True)
    )
    return OrderRanges(
        count=len(runs),
        moved=sum(each.is_wide for each in bidders),
        revenue=Spread.of(sum((x.payment for x in awards), Fraction(0)) for awards in runs),
        bidders=bidders,
    )
