"""Which reserve to choose from a sweep: the best today, its cliff, and one that survives noise."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import attrs

from clinchkit.analysis.points import Point
from clinchkit.model.market import Market

# Falls in revenue, as shares of the best, that make a cliff: in one tick, and in one step.
_IN_A_TICK, _IN_A_STEP = Fraction(1, 10), Fraction(1, 4)


@attrs.frozen(kw_only=True)
class Cliff:
    """Revenue falls steeply from one `reserve` to the `next`, where `bidders` drop out."""

    reserve: Fraction
    revenue: Fraction
    next_reserve: Fraction
    next_revenue: Fraction
    bidders: tuple[str, ...]


@attrs.frozen(kw_only=True)
class Advice:
    """For one mechanism. `robust_reserve` has the best worst case under noise, if there was any."""

    mechanism: str
    best_reserve: Fraction
    best_revenue: Fraction
    cliff: Cliff | None
    robust_reserve: Fraction | None


def best_of(points: Sequence[Point]) -> Point:
    return max(points, key=_revenue)


def advice(market: Market, points: Sequence[Point], probe: Point | None) -> Advice:
    """`points` rise in reserve, `probe` is a tick past the best, and `market` is as it was run."""
    best = best_of(points)
    steps = [(best, probe)] if probe else []
    steps += pairwise(point for point in points if point.reserve >= best.reserve)
    cliffs = (_cliff(market, *pair, _revenue(best)) for pair in steps)
    noisy = [point for point in points if point.revenue_low is not None]
    robust = max(noisy, key=_worst_case, default=None)
    return Advice(
        mechanism=best.mechanism,
        best_reserve=best.reserve,
        best_revenue=_revenue(best),
        cliff=next(filter(None, cliffs), None),
        robust_reserve=robust.reserve if robust else None,
    )


def _revenue(point: Point) -> Fraction:
    return point.revenue or Fraction(0)


def _worst_case(point: Point) -> tuple[Fraction, Fraction]:
    return min(_revenue(point), point.revenue_low or Fraction(0)), point.revenue_mean or Fraction(0)


def _cliff(market: Market, before: Point, after: Point, best: Fraction) -> Cliff | None:
    steep = _IN_A_TICK if after.reserve - before.reserve == market.tick else _IN_A_STEP
    if _revenue(before) - _revenue(after) <= steep * best:
        return None
    priced_out = [
        bidder.name
        for bidder in market.bidders
        if any(
            before.reserve <= bidder.quality * bid < after.reserve
            for bid in (bidder.values.values() if bidder.values else [bidder.value])
        )
    ]
    return Cliff(
        reserve=before.reserve,
        revenue=_revenue(before),
        next_reserve=after.reserve,
        next_revenue=_revenue(after),
        bidders=tuple(priced_out),
    )
