"""Which reserve to choose: the best today, its cliff, and one that survives noise."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise

import attrs

from clinchkit.analysis.phrases import figure, named
from clinchkit.analysis.points import Point, Setting, points_at
from clinchkit.analysis.ranges import NOTEWORTHY
from clinchkit.analysis.reruns import Workload
from clinchkit.base.amounts import format_decimal, format_short
from clinchkit.base.notes import Note
from clinchkit.model.market import Market

FEWEST_REPEATS = 10
"""The lowest of fewer says too little to recommend a reserve."""
# Falls in revenue, as shares of the best, that make a cliff: in one tick, and in one step.
_IN_A_TICK, _IN_A_STEP = Fraction(1, 10), Fraction(1, 4)
_NOTHING = Fraction(0)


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
    """What a sweep of reserves shows for one mechanism.

    `robust_reserve` is the one to set: its lowest revenue under noise is the highest. It is the
    market's own if no other does 1% better, and None if too few repeats were run to tell.
    """

    mechanism: str
    best_reserve: Fraction
    best_revenue: Fraction
    cliff: Cliff | None
    robust_reserve: Fraction | None


def revenue_at(point: Point) -> Fraction:
    return point.revenue or _NOTHING


def _merit(point: Point, own: Fraction) -> tuple[Fraction, bool]:
    """Its lowest revenue, or untried, the most that this can be. The `own` has a head start."""
    is_own = point.reserve == own
    lowest = revenue_at(point) if point.revenue_low is None else point.revenue_low
    return lowest * (1 + NOTEWORTHY * is_own), is_own


def safest(points: Iterable[Point], own: Fraction) -> Point:
    return max(points, key=lambda point: _merit(point, own))


def keywords_moved(market: Market) -> int:
    """How many keywords have the market's reserve, and none of their own."""
    now = market.economy
    then = attrs.evolve(market, reserve=now.reserve() + market.tick).economy
    return sum(now.reserve(each) != then.reserve(each) for each in market.keywords)


def advice(
    market: Market, setting: Setting, points: Sequence[Point], robust: Point | None, work: Workload
) -> Advice:
    """One more run, a tick past the best reserve, finds a cliff that the steps would hide."""
    curve = {point.reserve: point for point in points}
    best = max(sorted(points, key=lambda x: x.reserve), key=revenue_at)
    if (past := best.reserve + market.tick) not in curve:
        [curve[past]] = points_at([attrs.evolve(setting, reserve=past)], work)
    beyond = [curve[x] for x in sorted(curve) if x >= best.reserve and not curve[x].error]
    seen, _ = setting.contender.sees(market)
    cliffs = (_cliff(seen, *pair, revenue_at(best)) for pair in pairwise(beyond))
    return Advice(
        mechanism=best.mechanism,
        best_reserve=best.reserve,
        best_revenue=revenue_at(best),
        cliff=next(filter(None, cliffs), None),
        robust_reserve=robust.reserve if robust else None,
    )


def _cliff(market: Market, before: Point, after: Point, best: Fraction) -> Cliff | None:
    steep = _IN_A_TICK if after.reserve - before.reserve == market.tick else _IN_A_STEP
    if revenue_at(before) - revenue_at(after) <= steep * best:
        return None
    low, high = (attrs.evolve(market, reserve=each.reserve).economy for each in (before, after))
    priced_out = [
        bidder.name
        for bidder in market.bidders
        if any(low.is_eligible(bidder, x) > high.is_eligible(bidder, x) for x in low.wanted(bidder))
    ]
    return Cliff(
        reserve=before.reserve,
        revenue=revenue_at(before),
        next_reserve=after.reserve,
        next_revenue=revenue_at(after),
        bidders=tuple(priced_out),
    )


def in_words(advice: Advice) -> Iterator[Note]:
    name, best = advice.mechanism, format_short(advice.best_reserve)
    text = f"On today's bids, {name} earns most at a reserve of {best}: "
    yield Note(f"{text}{figure(advice.best_revenue)}.", "best-reserve", reserve=advice.best_reserve)
    if cliff := advice.cliff:
        fall = format_decimal(100 - 100 * cliff.next_revenue / cliff.revenue, 0)
        cause = f", as bids of {named(cliff.bidders)} drop out" * bool(cliff.bidders)
        text = (
            f"There is a cliff after {format_short(cliff.reserve)}: at "
            f"{format_short(cliff.next_reserve)} revenue falls by {fall}%{cause}."
        )
        yield Note(text, "cliff", reserve=cliff.reserve)
    if (robust := advice.robust_reserve) is not None:
        text = f"Recommended for {name}, as the safest under noise: {format_short(robust)}."
        yield Note(text, "recommended-reserve", reserve=robust)
    elif cliff:
        text = f"`jitter=0.1` with {FEWEST_REPEATS} or more repeats finds a reserve that is safe."
        yield Note(text, "needs-noise")
