"""`explain`: the ledger of the clock, and one bidder's part in it, in plain words."""

from fractions import Fraction
from typing import Literal, TypeAlias

import attrs

from clinchkit.analysis.comparing import Contender
from clinchkit.analysis.story import auction_story, bidder_story, exit_price
from clinchkit.base.amounts import format_short
from clinchkit.base.errors import Declined, InputError
from clinchkit.base.text import quote, suggest
from clinchkit.host.lookup import get_mechanism
from clinchkit.host.running import run
from clinchkit.model.market import Market
from clinchkit.model.measures import money_slack
from clinchkit.model.outcome import Outcome, Sale

Limit: TypeAlias = Literal["value", "budget", "slot limit", "reserve", "interests"]


@attrs.frozen
class WhatIf:
    """What a bidder would get for another `bid`; `utility` is by its true value."""

    bid: Fraction
    clicks: Fraction
    payment: Fraction
    utility: Fraction


@attrs.frozen(kw_only=True)
class Explanation:
    mechanism: str
    exact: bool
    story: tuple[str, ...]
    bidder: str | None = None
    stopped_by: Limit | None = None
    other_bids: tuple[WhatIf, ...] | None = None
    notes: tuple[str, ...]
    ledger: tuple[Sale, ...]


def explain(market: Market, contender: Contender, bidder: str | None = None) -> Explanation:
    index = None if bidder is None else position(market, bidder)
    if not contender.keeps_ledger:
        raise Declined(
            "explain tells the story of a price clock, and this auction records none; leave "
            "`mechanism=` out, or see its figures with `clinch compare`"
        )
    outcome = run(market, **contender.arguments, seed=0, ledger=True)
    step = _step(market, contender)
    whole = Explanation(
        mechanism=outcome.mechanism,
        exact=outcome.exact,
        story=(),
        notes=outcome.notes,
        ledger=outcome.ledger or (),
    )
    if index is None:
        return attrs.evolve(whole, story=tuple(auction_story(market, outcome, step)))
    limit, why = _what_stopped(market, outcome, index, step)
    return attrs.evolve(
        whole,
        story=(*bidder_story(market, outcome, index, step), why),
        bidder=bidder,
        stopped_by=limit,
        other_bids=other_bids(market, contender, index, 10),
        ledger=tuple(sale for sale in whole.ledger if sale.bidder == bidder),
    )


def position(market: Market, name: str) -> int:
    names = [bidder.name for bidder in market.bidders]
    if name not in names:
        raise InputError(f"no bidder is named {quote(name)}; {suggest(name, names)}", "bidder")
    return names.index(name)


def other_bids(market: Market, contender: Contender, index: int, points: int) -> tuple[WhatIf, ...]:
    """The true value, and about `points` bids on the tick grid from 0 to past the highest value."""
    value = market.bidders[index].value
    ticks = max(market.reserve, *(each.value for each in market.bidders)) // market.tick + 1
    stride = -(-ticks // points)
    bids = {step * market.tick for step in range(0, ticks + stride, stride)} | {value}
    rows = []
    for bid in sorted(bids):
        award = run(market.with_value(index, bid), **contender.arguments, seed=0).bidders[index]
        rows.append(WhatIf(bid, award.clicks, award.payment, value * award.clicks - award.payment))
    return tuple(rows)


def _step(market: Market, contender: Contender) -> Fraction | None:
    return market.tick if get_mechanism(contender.base or contender.mechanism).uses_tick else None


def _what_stopped(
    market: Market, outcome: Outcome, index: int, step: Fraction | None
) -> tuple[Limit, str]:
    bidder, award = market.bidders[index], outcome.bidders[index]
    last = exit_price(bidder.value, step)
    most = sum(
        each.volume * sum(sorted(market.rates(each), reverse=True)[: bidder.max_slots])
        for each in market.keywords
        if bidder.wants(each.name)
    )
    if not most:
        return "interests", "Its interests stopped it: it wants no keyword that has any clicks."
    if most - award.clicks <= (outcome.tolerance or 0) * market.capacity:
        return "slot limit", "Its slot limit stopped it: it has the best slots that it may hold."
    if last < market.reserve:
        return "reserve", "The reserve stopped it: its value is below the least price."
    if bidder.budget is not None:
        left = bidder.budget - award.payment
        if left <= money_slack(market, outcome):
            return "budget", "Its budget stopped it: nothing of it is left."
        if step is None and left < last and not _outbid(market, outcome, index):
            return "budget", f"Its budget stopped it: the {format_short(left)} left buys no slot."
    return "value", (
        f"Its value stopped it: what else it wants went to bidders who would pay "
        f"{format_short(last)} a click or more."
    )


def _outbid(market: Market, outcome: Outcome, index: int) -> bool:
    """Whether all else that it wants is held by those who value it at least as much."""
    bidder, values = market.bidders[index], {each.name: each.value for each in market.bidders}
    held = {share.keyword for share in outcome.shares if share.bidder == bidder.name}
    return all(
        values[share.bidder] >= bidder.value
        for share in outcome.shares
        if bidder.wants(share.keyword) and share.keyword not in held
    )
