"""All the figures of a report, within one bound on reruns."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import count

import attrs

from clinchkit.analysis.allowance import Limits
from clinchkit.analysis.bids import WhatIf, other_bids, position
from clinchkit.analysis.comparing import WANTED, Entry, compared, entered, runs_for
from clinchkit.analysis.comparison import Comparison
from clinchkit.analysis.contenders import Choices, line_up
from clinchkit.analysis.noise import DEFAULT_JITTER, Noise
from clinchkit.analysis.points import Setting
from clinchkit.analysis.spread import ROUNDING, Spread
from clinchkit.analysis.sweeping import Sweep, swept
from clinchkit.analysis.workload import Workload, workload
from clinchkit.base.amounts import magnitude
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef
from clinchkit.model.market import Market
from clinchkit.model.measures import ratio
from clinchkit.model.outcome import Outcome

_FEWEST_RESERVES, _MOST_RESERVES, _MOST_REPEATS = 10, 20, 10
_FOR_RIVALS = attrs.evolve(WANTED, bids=17)
_FOR_THE_LEAD = attrs.evolve(_FOR_RIVALS, reserves=_MOST_RESERVES * (1 + _MOST_REPEATS) + 1)


@attrs.frozen(kw_only=True)
class Study:
    """It is about the comparison's first mechanism, whose `outcome` and `reserves` these are."""

    market: Market
    market_as_run: Market
    comparison: Comparison
    clocks: tuple[str, ...]
    """The mechanisms that are clinching auctions."""
    baselines: tuple[str, ...]
    outcome: Outcome
    bidder: int | None
    bids: dict[str, tuple[WhatIf, ...]]
    """That bidder's utility at other bids, under each mechanism that was rerun for it."""
    reserves: Sweep | None

    @property
    def where_lying_pays(self) -> list[str]:
        """The mechanisms under which one of that bidder's other bids beats the truth."""
        truths = {
            x.mechanism: x.bidders[self.bidder or 0].utility for x in self.comparison.mechanisms
        }
        bests = {name: max(row.utility for row in curve) for name, curve in self.bids.items()}
        return [x for x, best in bests.items() if Spread(truths[x], best).is_wider_than(ROUNDING)]


def study(
    market: Market,
    mechanisms: Sequence[MechanismRef],
    choices: Choices,
    limits: Limits,
    bidder: str | None,
    jobs: int,
    progress: Progress | None,
) -> Study:
    index = None if bidder is None else position(market, bidder)
    first, *rivals = line_up(market, mechanisms, choices)
    field = {first: _FOR_THE_LEAD, **dict.fromkeys(rivals, _FOR_RIVALS)}
    with workload(runs_for(market, field, limits), jobs, progress) as work:
        entries, left_out = entered(market, field, limits, work, with_ledger=first)
        lead = entries[0]
        comparison = compared(market, entries, left_out, choices, work)
        if index is None and market.bidders:  # the one with the most at stake
            index = lead.outcome.bidders.index(max(lead.outcome.bidders, key=lambda x: x.utility))
        return Study(
            market=market,
            market_as_run=lead.contender.sees(market),
            comparison=comparison,
            clocks=tuple(x.contender.name for x in entries if x.contender.keeps_ledger(market)),
            baselines=tuple(x.contender.name for x in entries if x.contender.is_baseline(market)),
            outcome=lead.outcome,
            bidder=index,
            bids={} if index is None else _bids(market, index, entries, work),
            reserves=_reserves(market, lead, work),
        )


def _bids(
    market: Market, index: int, entries: Sequence[Entry], work: Workload
) -> dict[str, tuple[WhatIf, ...]]:
    runs = [(each.contender, each.outcome, each.allowance.bids) for each in entries]
    curves = zip(entries, other_bids(market, index, runs, work), strict=True)
    return {entry.contender.name: curve for entry, curve in curves if curve[1:]}


def _reserves(market: Market, lead: Entry, work: Workload) -> Sweep | None:
    """Reruns go first to enough reserves for a curve, and then to noise at each."""
    runs = lead.allowance.reserves - 1  # one is kept for the tick past the best
    if runs < 3 or not market.bidders:
        return None
    most = min(runs, _MOST_RESERVES)
    if runs >= 3 * _FEWEST_RESERVES:
        most = min(runs // 3, _MOST_RESERVES)
    reserves = _reserves_to_try(lead.contender.sees(market), lead.outcome, most)
    repeats = min(_MOST_REPEATS, runs // len(reserves) - 1) // 2 * 2
    noise = Noise(DEFAULT_JITTER, repeats, lead.contender.seed) if repeats else None
    settings = [Setting(market, reserve, Fraction(1), lead.contender) for reserve in reserves]
    return swept(settings, noise, work)


def _reserves_to_try(market: Market, outcome: Outcome, most: int) -> list[Fraction]:
    """At most `most`: the market's own, and round steps from 0 to where few bids are left."""
    scores = sorted(each.quality * each.value for each in market.bidders)
    going = max(scores[len(scores) // 2], ratio(outcome.revenue, outcome.clicks) or 0)
    ticks = max(1, min(scores[-1], 2 * going or scores[-1]) // market.tick)
    steps = most - 1 - bool(market.reserve)
    tens = count(max(0, magnitude(Fraction(ticks, steps))))
    strides = (digit * 10**power for power in tens for digit in (1, 2, 5))
    stride = next(each for each in strides if ticks // each <= steps)
    return sorted({market.reserve, *(x * market.tick for x in range(0, ticks + 1, stride))})
