"""`explain`: how an auction went, and one bidder's part in it, in plain words."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.analysis import clock_story, paced_story
from clinchkit.analysis.bids import WhatIf, other_bids, position
from clinchkit.analysis.contenders import Choices, Contender
from clinchkit.analysis.limits import REASONS, Limit, stopped_by
from clinchkit.analysis.phrases import figure
from clinchkit.analysis.ranges import worth
from clinchkit.analysis.reruns import Bounds, Task, workload
from clinchkit.base.amounts import format_short
from clinchkit.base.display import Displayed
from clinchkit.base.errors import Declined
from clinchkit.base.notes import Note
from clinchkit.base.text import quote
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef
from clinchkit.model.market import Market, check_market
from clinchkit.model.measures import ratio
from clinchkit.model.outcome import Outcome, Sale
from clinchkit.model.variants import ValueRule

_OTHER_BIDS = 11


@attrs.frozen(kw_only=True, repr=False)
class Explanation(Displayed):
    """The `story` in sentences, and the figures behind it.

    About one `bidder`, it has that bidder's `value`, and only its sales and its multiplier.
    """

    mechanism: str
    exact: bool
    story: tuple[Note, ...]
    bidder: str | None = None
    stopped_by: Limit | None = None
    other_bids: tuple[WhatIf, ...] | None = None
    notes: tuple[Note, ...]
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
    choices, bounds = Choices(solver, base, value, parameters), Bounds(max_runs)
    contender = choices.one(market, mechanism)
    has_clock = contender.keeps_ledger(market)
    allowance = bounds.allot({"bids": _OTHER_BIDS}, market, is_paced=not has_clock)
    reruns = 0 if index is None else allowance["bids"]
    with workload(1 + reruns, jobs, progress) as work:
        outcome = work.here(Task(lambda x: contender.run(market, ledger=has_clock, progress=x)))
        if not has_clock and outcome.multipliers is None:
            raise Declined(
                "explain tells the story of a price clock or of pacing, and this auction records "
                "none; leave `mechanism=` out, or see its figures with `clinch compare`"
            )
        told = Explanation(
            mechanism=outcome.mechanism,
            exact=outcome.exact,
            story=tuple(story(market, contender, outcome, index)),
            notes=outcome.notes,
            ledger=tuple(x for x in outcome.ledger or () if bidder in (None, x.bidder)),
            multipliers=outcome.multipliers,
        )
        if index is None:
            return told
        [curve] = other_bids(market, index, [(contender, outcome, reruns)], work)
    name, factors = market.bidders[index].name, outcome.multipliers
    return attrs.evolve(
        told,
        bidder=name,
        stopped_by=told.story[-1].facts["limit"],
        other_bids=curve,
        value=market.bidders[index].value,
        multipliers=factors and {name: factors.get(name, Fraction(1))},
    )


def story(
    market: Market, contender: Contender, outcome: Outcome, index: int | None
) -> Iterator[Note]:
    """One bidder's ends with the limit that stopped it."""
    ledger, factors = contender.ledger(market, outcome), outcome.multipliers
    if index is None:
        if factors:
            yield from paced_story.auction_story(market, outcome, factors)
        else:
            yield from clock_story.auction_story(ledger)
        return
    seen, allocator = ledger.market, contender.allocator(market)
    yield _introduction(market, seen, outcome, index)
    if factors:
        yield from paced_story.bidder_story(market, outcome, factors, index)
    else:
        yield from clock_story.bidder_story(ledger, market.bidders[index].name)
    limit = stopped_by(seen, outcome, index, whole_slots=allocator.goods == "whole")
    caps = [each.economy.cap(each.bidders[index]) for each in (market, seen)]
    if limit == "cap" and caps[0] != caps[1]:  # the cap stands in for its target
        limit = "target"
    yield Note(REASONS[limit], "stopped", limit=limit)


def _introduction(market: Market, seen: Market, outcome: Outcome, index: int) -> Note:
    economy, bidder, award = market.economy, market.bidders[index], outcome.bidders[index]
    most = economy.value(bidder)
    least = min((economy.value(bidder, x) for x in economy.wanted(bidder)), default=most)
    value = (
        f"{format_short(least)} to {format_short(most)}, by keyword,"
        if least < most
        else format_short(most)
    )
    has = (
        "no budget limit" if bidder.budget is None else f"a budget of {format_short(bidder.budget)}"
    )
    if "quality" in market.features and not economy.qualities_vary(bidder):
        has += f" and a quality of {format_short(economy.quality(bidder))}"
    text = f"{quote(bidder.name)} values a click at {value} and has {has}."
    if least < most and not seen.economy.values_vary(seen.bidders[index]):
        text += f" The auction takes one value for it: {format_short(seen.bidders[index].value)}."
    amount = format_short if outcome.exact else figure
    gain = f"a utility of {amount(award.utility)}"
    if (cap := economy.cap(bidder)) is not None:
        text += f" It pays at most {format_short(cap)} a click, on average."
    if target := economy.target(bidder):
        text += f" Its target is a return of {format_short(target)}: worth for each unit of money."
        got = ratio(worth(award), award.payment)
        gain = f"a return of {amount(got)}" if got else f"worth {amount(worth(award))}"
    clicks = f"{amount(award.clicks)} {'click' if award.clicks == 1 else 'clicks'}"
    text += f" It gets {clicks} for {amount(award.payment)}, {gain}."
    return Note(text, "bidder", least=least, most=most, clicks=award.clicks, payment=award.payment)
