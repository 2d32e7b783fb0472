"""`explain`: how an auction went, and one bidder's part in it, in plain words."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.analysis import pacing_story
from clinchkit.analysis.allowance import Allowance, Limits
from clinchkit.analysis.bids import WhatIf, other_bids, position
from clinchkit.analysis.contenders import Choices, Contender, contenders
from clinchkit.analysis.stopping import Limit, stopped_on_the_clock
from clinchkit.analysis.story import Clockwork, auction_story, bidder_story, introduction
from clinchkit.analysis.workload import Task, workload
from clinchkit.base.display import Displayed
from clinchkit.base.errors import Declined
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef
from clinchkit.host.running import default_mechanism
from clinchkit.model.market import Market, check_market
from clinchkit.model.outcome import Outcome, Sale
from clinchkit.model.variants import ValueRule

_WANTED = Allowance(bids=11)


@attrs.frozen(kw_only=True, repr=False)
class Explanation(Displayed):
    """The `story` in sentences, and the figures behind it.

    About one `bidder`, it has that bidder's `value`, and only its sales and its multiplier.
    """

    mechanism: str
    exact: bool
    story: tuple[str, ...]
    bidder: str | None = None
    stopped_by: Limit | None = None
    other_bids: tuple[WhatIf, ...] | None = None
    notes: tuple[str, ...]
    ledger: tuple[Sale, ...]
    value: Fraction | None = None
    multipliers: Mapping[str, Fraction] | None = None


def explain(
    market: Market,
    bidder: str | None = None,
    *,
    mechanism: MechanismRef | None = None,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    value: ValueRule | None = None,
    parameters: Mapping[str, Any] | None = None,
    max_runs: int | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Explanation:
    """Tell who clinched what as the price rose, or in a paced auction who is paced and why.

    For one `bidder`: what it got, what stopped it, and its utility at up to `max_runs` other bids.
    """
    check_market(market)
    index = None if bidder is None else position(market, bidder)
    limits, wanted = Limits(max_runs), Allowance() if index is None else _WANTED
    choices = Choices(solver=solver, base=base, value=value, parameters=parameters)
    [contender] = contenders([mechanism or default_mechanism(market, solver).name], choices)
    has_clock = contender.keeps_ledger(market)
    runs = 1 + limits.allot(wanted, market, is_paced=not has_clock).bids
    with workload(runs, jobs, progress) as work:
        outcome = work.here(Task(lambda x: contender.run(market, ledger=has_clock, progress=x)))
        if not has_clock and outcome.multipliers is None:
            raise Declined(
                "explain tells the story of a price clock or of pacing, and this auction records "
                "none; leave `mechanism=` out, or see its figures with `clinch compare`"
            )
        if index is None:
            return _whole(market, contender, outcome)
        [curve] = other_bids(market, index, [(contender, outcome, runs - 1)], work)
    return _part(market, contender, outcome, index, curve)


def _whole(market: Market, contender: Contender, outcome: Outcome) -> Explanation:
    if outcome.multipliers is None:
        story = auction_story(_clockwork(market, contender), outcome)
    else:
        story = pacing_story.auction_story(market, outcome, outcome.multipliers)
    return Explanation(
        mechanism=outcome.mechanism,
        exact=outcome.exact,
        story=tuple(story),
        notes=outcome.notes,
        ledger=outcome.ledger or (),
        multipliers=outcome.multipliers,
    )


def _part(
    market: Market, contender: Contender, outcome: Outcome, index: int, curve: tuple[WhatIf, ...]
) -> Explanation:
    bidder, story = market.bidders[index], [introduction(market, outcome, index)]
    multipliers = None
    if outcome.multipliers is None:
        clock = _clockwork(market, contender)
        limit, why = stopped_on_the_clock(clock, outcome, index)
        story += [*bidder_story(market, clock, outcome, index), why]
    else:
        multipliers = {bidder.name: outcome.multipliers.get(bidder.name, Fraction(1))}
        limit, sentences = pacing_story.bidder_story(market, outcome, index, *multipliers.values())
        story += sentences
    untried = () if curve[1:] else ("No other bids were tried; `max_runs=` tries some.",)
    return Explanation(
        mechanism=outcome.mechanism,
        exact=outcome.exact,
        story=tuple(story),
        bidder=bidder.name,
        stopped_by=limit,
        other_bids=curve,
        notes=(*outcome.notes, *untried),
        ledger=tuple(sale for sale in outcome.ledger or () if sale.bidder == bidder.name),
        value=bidder.value,
        multipliers=multipliers,
    )


def _clockwork(market: Market, contender: Contender) -> Clockwork:
    step = market.tick if contender.allocator(market).uses_tick else None
    return Clockwork(contender.sees(market), step)
