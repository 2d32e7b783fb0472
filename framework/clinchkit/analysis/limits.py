"""What kept a bidder from getting more."""

from typing import Literal, TypeAlias

from clinchkit.analysis.ranges import ROUNDING, worth
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome, exposures

Limit: TypeAlias = Literal[
    "interests", "slot limit", "reserve", "budget", "cap", "target", "multiplier", "value"
]

REASONS: dict[Limit, str] = {
    "interests": "Its interests stopped it: it wants no keyword that has any clicks.",
    "slot limit": "Its slot limit stopped it: it has the best slots that it may hold.",
    "reserve": "The reserve stopped it: its value is under the least that it may pay.",
    "budget": "Its budget stopped it: what is left of it buys nothing more.",
    "cap": "Its cap stopped it: more clicks would take its average price over that.",
    "target": "Its target stopped it: more clicks would take its return under that.",
    "multiplier": "Its multiplier stopped it: it could pay for more, but may bid no higher.",
    "value": "Its value stopped it: what else it wants would cost it that much, or more.",
}
_PAYMENT_LIMITS: dict[str, Limit] = {
    "budget": "budget",
    "cost-cap": "cap",
    "target-roas": "target",
}


def binding(market: Market, outcome: Outcome, index: int) -> Limit | None:
    """The part of a bidder's payment limit that it pays in full, if any."""
    award, error = outcome.bidders[index], 0 if outcome.exact else ROUNDING
    limits = market.economy.limits(market.bidders[index], award.clicks, worth(award))
    reached = (name for name, most in limits.items() if award.payment >= most * (1 - error))
    return next(map(_PAYMENT_LIMITS.get, reached), None)


def stopped_by(market: Market, outcome: Outcome, index: int, *, whole_slots: bool) -> Limit:
    """`market` is as the auction saw it. The limits that no rules would lift come first."""
    economy, bidder, award = market.economy, market.bidders[index], outcome.bidders[index]
    if not (most := economy.supply([bidder])):
        return "interests"
    if exposures(market, outcome)[index] >= most * (1 if outcome.exact else 1 - ROUNDING):
        return "slot limit"
    if not award.clicks and not any(economy.is_eligible(bidder, x) for x in economy.wanted(bidder)):
        return "reserve"
    limit = binding(market, outcome, index)
    if limit and (limit != "cap" or (economy.cap(bidder) or 0) < bidder.value):
        return limit
    if economy.target(bidder) or (outcome.multipliers or {}).get(bidder.name, 1) < 1:
        return "multiplier"
    is_short = bidder.budget is not None and bidder.budget - award.payment < bidder.value
    if whole_slots and is_short and not _is_outbid(market, outcome, index):
        return "budget"
    return "value"


def _is_outbid(market: Market, outcome: Outcome, index: int) -> bool:
    """Whether all else that it wants is held by those who value it at least as much."""
    bidder = market.bidders[index]
    scores = {each.name: market.economy.score(each) for each in market.bidders}
    held = {share.keyword for share in outcome.shares if share.bidder == bidder.name}
    return all(
        scores[share.bidder] >= scores[bidder.name]
        for share in outcome.shares
        if bidder.wants(share.keyword) and share.keyword not in held
    )
