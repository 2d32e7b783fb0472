"""All the figures of a memo, within one bound on reruns. Its text and its charts share them."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import count

import attrs

from clinchkit.analysis.bids import WhatIf, other_bids, position
from clinchkit.analysis.columns import Column, Comparison
from clinchkit.analysis.comparison import WANTED, Entry, compared, entered, runs_for
from clinchkit.analysis.contenders import Choices, Contender
from clinchkit.analysis.phrases import reserve_side
from clinchkit.analysis.points import Noise, Point, Setting, points_at, with_noise
from clinchkit.analysis.ranges import ROUNDING, Spread
from clinchkit.analysis.reruns import Bounds, Use, Workload, workload
from clinchkit.analysis.reserves import (
    FEWEST_REPEATS,
    advice,
    exits,
    keywords_moved,
    safest,
)
from clinchkit.analysis.sweep import JITTER, Sweep
from clinchkit.base.amounts import magnitude
from clinchkit.base.errors import Declined
from clinchkit.base.notes import Note
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef
from clinchkit.host.registry import registry
from clinchkit.model.market import Market
from clinchkit.model.measures import ratio
from clinchkit.model.outcome import Outcome, exposures

_FEWEST_RESERVES, _MOST_RESERVES = 5, 20
_FOR_RIVALS: dict[Use, int] = {**WANTED, "bids": 17, "reserves": 1}
_FOR_THE_LEAD: dict[Use, int] = {**_FOR_RIVALS, "reserves": _MOST_RESERVES * (1 + FEWEST_REPEATS)}


@attrs.frozen(kw_only=True)
class Study:
    """It is about the comparison's first mechanism, whose `outcome` and `reserves` these are."""

    market: Market
    market_as_run: Market
    comparison: Comparison
    outcome: Outcome
    bidder: int | None
    bids: dict[str, tuple[WhatIf, ...]]
    """That bidder's utility at other bids, under each mechanism that was rerun for it."""
    reserves: Sweep | None
    rivals_at_reserve: dict[str, Point] = attrs.field(factory=dict)
    """Where another reserve is recommended, what the rivals earn with it."""

    @property
    def lead(self) -> Column:
        return self.comparison.mechanisms[0]

    @property
    def current(self) -> str | None:
        return self.comparison.current

    @property
    def rivals(self) -> list[Column]:
        return self.comparison.rivals

    @property
    def checked_lie(self) -> str | None:
        """The paying lie that a checker found under the lead, in the checker's words."""
        checkers = registry().with_role("checker", "truthfulness")
        return next(filter(None, (self.lead.evidence.get(x.name) for x in checkers)), None)

    @property
    def best_lie(self) -> WhatIf | None:
        """That bidder's best bid under the first mechanism, if it beats the truth."""
        if (name := self.lead.mechanism) not in self.where_lying_pays:
            return None
        return max(self.bids[name], key=lambda row: row.utility)

    @property
    def where_lying_pays(self) -> list[str]:
        """The mechanisms under which one of that bidder's other bids beats the truth."""
        bests = {name: max(row.utility for row in curve) for name, curve in self.bids.items()}
        truths = {x: self.comparison[x].bidders[self.bidder or 0].utility for x in bests}
        return [x for x in bests if Spread(truths[x], bests[x]).is_wider_than(ROUNDING)]


def study(
    market: Market,
    mechanisms: Sequence[MechanismRef],
    choices: Choices,
    bounds: Bounds,
    *,
    current: MechanismRef | None = None,
    bidder: str | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Study:
    index = None if bidder is None else position(market, bidder)
    first, *rivals = _line_up(market, mechanisms, choices, current)
    today = rivals[0].name if current else None
    field = dict.fromkeys([first, *rivals], _FOR_RIVALS)
    if not first.other_starts(market):  # a curve through one equilibrium of many advises nothing
        field[first] = _FOR_THE_LEAD
    with workload(runs_for(market, field, bounds), jobs, progress) as work:
        try:
            entries, refusals = entered(market, field, bounds, work, with_ledger=first)
        except Declined as refusal:
            if mechanisms or refusal.kind != "needs-value":
                raise
            text = f"{refusal}; or else name the memo's auction with `mechanism=`"
            raise Declined(Note(text, refusal.kind, **refusal.facts)) from None
        outcome = entries[0].outcome
        if index is None:  # the one with the most at stake, of those who bid for themselves
            manual = [i for i, x in enumerate(market.bidders) if not market.economy.target(x)]
            index = max(manual, key=lambda i: outcome.bidders[i].utility, default=None)
        found = Study(
            market=market,
            market_as_run=first.sees(market)[0],
            comparison=compared(market, entries, refusals, choices, work, today),
            outcome=outcome,
            bidder=index,
            bids={} if index is None else _bids(market, index, entries, work),
            reserves=_reserves(market, entries[0], work),
        )
        return attrs.evolve(found, rivals_at_reserve=_rivals_at_reserve(found, entries, work))


def _line_up(
    market: Market,
    mechanisms: Sequence[MechanismRef],
    choices: Choices,
    current: MechanismRef | None,
) -> list[Contender]:
    """The lead, then today's auction, then the rest. A reader knows any clock as clinching."""
    field = choices.line_up(market, mechanisms, current)
    clocks = [each for each in field if each.keeps_ledger(market)]
    labels = {each: "clinching" + f" ({each.name})" * (len(clocks) > 1) for each in clocks}
    field = [attrs.evolve(x, name=labels.get(x, x.name)) for x in field]
    return [attrs.evolve(field[0], is_optional=False), *field[1:]]


def _bids(
    market: Market, index: int, entries: Sequence[Entry], work: Workload
) -> dict[str, tuple[WhatIf, ...]]:
    runs = [(each.contender, each.outcome, each.allowance["bids"]) for each in entries]
    curves = zip(entries, other_bids(market, index, runs, work), strict=True)
    return {entry.contender.name: curve for entry, curve in curves if curve[1:]}


def _reserves(market: Market, lead: Entry, work: Workload) -> Sweep | None:
    """Reruns go first to enough reserves for a curve, and then to noise where it matters."""
    runs = lead.allowance["reserves"] - 1  # one is kept for the tick past the best
    if runs < _FEWEST_RESERVES or not market.bidders or not keywords_moved(market):
        return None
    own = market.economy.reserve()
    most = min(runs, _MOST_RESERVES, max(2 * _FEWEST_RESERVES, runs // 3))
    floors = _reserves_to_try(lead.contender.sees(market)[0], lead.outcome, most)
    settings = {x: Setting(market, x, Fraction(1), lead.contender) for x in floors}
    curve = {x.reserve: x for x in points_at([*settings.values()], work) if not x.error}
    if len(curve) < len(settings):
        return None
    # Noise can only lower a point's lowest revenue. So try the most promising point, again and
    # again, until that is one which has been tried.
    noise, tried = Noise(JITTER, FEWEST_REPEATS, lead.contender.seed), dict(curve)
    for _ in range((runs - len(curve)) // noise.repeats):
        if (point := safest(tried.values(), own)).revenue_low is None:
            [tried[point.reserve]] = with_noise([point], [settings[point.reserve]], noise, work)
    best = safest(tried.values(), own)
    is_settled = best.revenue_low is not None and not any(x.error for x in tried.values())
    robust, points = (best, (*tried.values(),)) if is_settled else (None, (*curve.values(),))
    spare = runs - len(curve) - noise.repeats * sum(tried[x] is not curve[x] for x in curve)
    found = advice(market, settings[own], points, robust, work, spare)
    side = reserve_side(market)
    return Sweep(points=points, reserve_on=side, noise=noise if robust else None, advice=(found,))


def _rivals_at_reserve(found: Study, entries: Sequence[Entry], work: Workload) -> dict[str, Point]:
    """A reserve helps any auction, so the lead must not be the only one to get it."""
    market, names = found.market, [each.mechanism for each in found.rivals]
    reserve = found.reserves.advice[0].robust_reserve if found.reserves else None
    if reserve in (None, market.economy.reserve()):
        return {}
    able = [x.contender for x in entries if x.contender.name in names and x.allowance["reserves"]]
    points = points_at([Setting(market, reserve, Fraction(1), each) for each in able], work)
    return {point.mechanism: point for point in points if not point.error}


def _reserves_to_try(market: Market, outcome: Outcome, most: int) -> list[Fraction]:
    """At most `most`: the market's own, and round steps from 0 to where few can still pay."""
    economy, own = market.economy, market.economy.reserve()
    bids = sorted(max(each, default=Fraction(0)) for each in exits(market).values())
    sold = outcome.clicks if economy.floors_price else sum(exposures(market, outcome), Fraction(0))
    going = max(bids[len(bids) // 2], ratio(outcome.revenue, sold) or 0)
    ticks = max(1, min(bids[-1], 2 * going or bids[-1]) // market.tick)
    steps = most - 1 - bool(own)
    tens = count(max(0, magnitude(Fraction(ticks, steps))))
    strides = (digit * 10**power for power in tens for digit in (1, 2, 5))
    stride = next(each for each in strides if ticks // each <= steps)
    return sorted({own, *(x * market.tick for x in range(0, ticks + 1, stride))})
