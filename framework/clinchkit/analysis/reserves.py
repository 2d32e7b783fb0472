"""Which reserve to choose: the best today, its cliff, and one that survives noise."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice, pairwise

import attrs

from clinchkit.analysis.phrases import figure, named
from clinchkit.analysis.points import Point, Setting, points_at
from clinchkit.analysis.ranges import NOTEWORTHY
from clinchkit.analysis.reruns import Workload
from clinchkit.base.amounts import format_decimal, format_short
from clinchkit.base.notes import Note
from clinchkit.model.bidder import Bidder
from clinchkit.model.market import Market

FEWEST_REPEATS = 10
"""The lowest of fewer says too little to recommend a reserve."""
_STEEP = Fraction(1, 10)  # of the best revenue: to lose more than this in one tick is a cliff
_MOST_PROBES = 12
_NOTHING = Fraction(0)


@attrs.frozen(kw_only=True)
class Cliff:
    """Revenue falls steeply within a tick, from `reserve` to the next, as `bidders` drop out."""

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


def keywords_moved(market: Market) -> set[str]:
    """Those that have the market's reserve, and none of their own."""
    now = market.economy
    then = attrs.evolve(market, reserve=now.reserve() + market.tick).economy
    return {each.name for each in market.keywords if now.reserve(each) != then.reserve(each)}


def exits(market: Market) -> dict[str, set[Fraction]]:
    """By bidder, the highest reserves at which it can still buy on one keyword or another."""
    economy, moved = market.economy, keywords_moved(market)

    def last_reserve(bidder: Bidder, keyword: str) -> Fraction:
        price = economy.value(bidder, keyword) / (economy.target(bidder) or 1)
        if (cap := economy.cap(bidder)) is not None:
            price = min(price, cap)
        return price if economy.floors_price else price * economy.quality(bidder, keyword)

    def of(bidder: Bidder) -> set[Fraction]:
        varies = economy.values_vary(bidder) or economy.qualities_vary(bidder)
        keywords = (each for each in economy.wanted(bidder) if each in moved)
        return {last_reserve(bidder, each) for each in islice(keywords, None if varies else 1)}

    return {bidder.name: of(bidder) for bidder in market.bidders}


def advice(
    market: Market,
    setting: Setting,
    points: Sequence[Point],
    robust: Point | None,
    work: Workload,
    spare: int = _MOST_PROBES,
) -> Advice:
    """It takes a run a tick past the best reserve, and up to `spare` more to locate a cliff."""
    best = max(sorted(points, key=lambda x: x.reserve), key=revenue_at)
    curve = {point.reserve: point for point in points if point.reserve >= best.reserve}
    tick, last = market.tick, exits(setting.contender.sees(market)[0])
    brinks = {(x // tick + step) * tick for each in last.values() for x in each for step in (0, 1)}

    def probe(reserve: Fraction) -> None:
        if reserve not in curve:
            [curve[reserve]] = points_at([attrs.evolve(setting, reserve=reserve)], work)

    def falls() -> list[tuple[Point, Point]]:
        pairs = pairwise(curve[x] for x in sorted(curve) if not curve[x].error)
        return [
            (a, b) for a, b in pairs if revenue_at(a) - revenue_at(b) > _STEEP * revenue_at(best)
        ]

    probe(best.reserve + tick)
    for _ in range(min(spare, _MOST_PROBES)):
        if (reserve := _next_probe(falls(), sorted(brinks - curve.keys()), tick)) is None:
            break
        probe(reserve)
    cliffs = (_cliff(a, b, last) for a, b in falls() if b.reserve - a.reserve <= tick)
    return Advice(
        mechanism=best.mechanism,
        best_reserve=best.reserve,
        best_revenue=revenue_at(best),
        cliff=next(cliffs, None),
        robust_reserve=robust.reserve if robust else None,
    )


def _next_probe(
    falls: Sequence[tuple[Point, Point]], brinks: Sequence[Fraction], tick: Fraction
) -> Fraction | None:
    """Halve the first steep fall, by the ticks at which bidders drop out, until it is one tick."""
    for before, after in falls:
        if after.reserve - before.reserve <= tick:
            break
        if inside := [x for x in brinks if before.reserve < x < after.reserve]:
            return inside[len(inside) // 2]
    return None


def _cliff(before: Point, after: Point, last: Mapping[str, set[Fraction]]) -> Cliff:
    priced_out = [x for x in last if any(before.reserve <= at < after.reserve for at in last[x])]
    return Cliff(
        reserve=before.reserve,
        revenue=revenue_at(before),
        next_reserve=after.reserve,
        next_revenue=revenue_at(after),
        bidders=tuple(priced_out),
    )


def in_words(advice: Advice) -> Iterator[Note]:
    name, best = advice.mechanism, format_short(advice.best_reserve)
    text = f"Of the reserves swept, {name} earns most on today's bids at {best}: "
    yield Note(f"{text}{figure(advice.best_revenue)}.", "best-reserve", reserve=advice.best_reserve)
    if cliff := advice.cliff:
        fall = format_decimal(100 - 100 * cliff.next_revenue / cliff.revenue, 0)
        cause = f", as bids of {named(cliff.bidders)} drop out" * bool(cliff.bidders)
        text = (
            f"There is a cliff after {format_short(cliff.reserve)}, which earns "
            f"{figure(cliff.revenue)}: at {format_short(cliff.next_reserve)} revenue falls by "
            f"{fall}%{cause}."
        )
        yield Note(text, "cliff", reserve=cliff.reserve)
    if (robust := advice.robust_reserve) is not None:
        text = f"Recommended for {name}, as the safest under noise: {format_short(robust)}."
        yield Note(text, "recommended-reserve", reserve=robust)
    elif cliff:
        text = f"`jitter=0.1` with {FEWEST_REPEATS} or more repeats finds a reserve that is safe."
        yield Note(text, "needs-noise")
