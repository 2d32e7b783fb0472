"""What kept a bidder from getting more."""

from typing import Literal, TypeAlias

from clinchkit.analysis.ranges import ROUNDING
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome, exposures

Limit: TypeAlias = Literal["value", "budget", "slot limit", "reserve", "interests"]

REASONS: dict[Limit, str] = {
    "interests": "Its interests stopped it: it wants no keyword that has any clicks.",
    "slot limit": "Its slot limit stopped it: it has the best slots that it may hold.",
    "reserve": "The reserve stopped it: its bid is under the least that it may pay.",
    "budget": "Its budget stopped it: what is left of it buys nothing more.",
    "value": "Its value stopped it: what else it wants would cost it that much, or more.",
}


def stopped_by(market: Market, outcome: Outcome, index: int, *, whole_slots: bool) -> Limit:
    """`market` is as the auction saw it. The limits that no rules would lift come first."""
    economy, bidder = market.economy, market.bidders[index]
    error = 0 if outcome.exact else ROUNDING
    if not (most := economy.supply([bidder])):
        return "interests"
    if exposures(market, outcome)[index] >= most * (1 - error):
        return "slot limit"
    if not any(economy.is_eligible(bidder, each) for each in economy.wanted(bidder)):
        return "reserve"
    if bidder.budget is not None:
        left = bidder.budget - outcome.bidders[index].payment
        if left <= bidder.budget * error:
            return "budget"
        if whole_slots and left < bidder.value and not _is_outbid(market, outcome, index):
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
