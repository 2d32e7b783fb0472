"""What one bidder would get for other bids."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial

import attrs

from clinchkit.analysis.contenders import Contender
from clinchkit.analysis.reruns import Task, Workload
from clinchkit.base.errors import Declined, InputError
from clinchkit.base.text import quote, suggest
from clinchkit.host.interfaces import Progress
from clinchkit.model.market import Market
from clinchkit.model.measures import ratio
from clinchkit.model.outcome import Award, Outcome, rescored

_REACH = 3  # times the bidder's value or the going price: a rare huge value sets no scale


@attrs.frozen
class WhatIf:
    """What a bidder would get for another `bid`; `utility` is by its true values.

    With values by keyword, `bid` is the highest, and the others are scaled alike.
    """

    bid: Fraction
    clicks: Fraction
    payment: Fraction
    utility: Fraction


def position(market: Market, name: str) -> int:
    names = [bidder.name for bidder in market.bidders]
    if name not in names:
        problem = f"no bidder is named {quote(str(name))}; {suggest(str(name), names)}"
        raise InputError(problem, "bidder")
    return names.index(name)


def other_bids(
    market: Market, index: int, runs: Sequence[tuple[Contender, Outcome, int]], work: Workload
) -> list[tuple[WhatIf, ...]]:
    """For each contender, its known outcome and a number of reruns: the truth among other bids."""
    value = market.bidders[index].value
    tasks = [
        [
            Task(partial(_what_if, market, contender, index, bid))
            for bid in _bids(market, index, runs[0][1], count)
        ]
        for contender, _, count in runs
    ]
    curves = (
        [_row(value, outcome.bidders[index]), *filter(None, others)]
        for (_, outcome, _), others in zip(runs, work.grouped(tasks), strict=True)
    )
    return [tuple(sorted(curve, key=lambda row: row.bid)) for curve in curves]


def _bids(market: Market, index: int, outcome: Outcome, count: int) -> list[Fraction]:
    """At most `count`, evenly spaced on the tick grid from 0 to past the rivals that matter."""
    economy, bidder = market.economy, market.bidders[index]
    value = bidder.value
    if economy.target(bidder):  # it seeks no utility, and the platform does its bidding
        return []
    floor = max((economy.floor(bidder, each) for each in economy.wanted(bidder)), default=0)
    highest = max(floor, economy.top_score() / economy.quality(bidder))
    going = max(value, floor, ratio(outcome.revenue, outcome.clicks) or 0)
    ticks = min(highest, _REACH * going or highest) // market.tick + 1
    stride = -(-ticks // max(1, count - 1))
    steps = list(range(0, ticks + stride, stride))[-count:] if count else []
    return [step * market.tick for step in steps if step * market.tick != value]


def _what_if(
    market: Market, contender: Contender, index: int, bid: Fraction, progress: Progress | None
) -> WhatIf | None:
    try:
        outcome = contender.run(market.with_stated_tick().with_value(index, bid), progress=progress)
    except Declined:  # as where no equilibrium is found
        return None
    return _row(bid, rescored(outcome, market).bidders[index])


def _row(bid: Fraction, award: Award) -> WhatIf:
    return WhatIf(bid, award.clicks, award.payment, award.utility)
