"""What kept a bidder from getting more."""

from typing import Literal, TypeAlias

from clinchkit.analysis.demand import most_exposure
from clinchkit.analysis.story import Clockwork
from clinchkit.base.amounts import format_short
from clinchkit.model.market import Market
from clinchkit.model.measures import money_slack
from clinchkit.model.outcome import Outcome

Limit: TypeAlias = Literal["value", "budget", "slot limit", "reserve", "interests"]


def stopped_by_the_market(market: Market, outcome: Outcome, index: int) -> tuple[Limit, str] | None:
    """The limits that no auction's rules would lift."""
    bidder, award = market.bidders[index], outcome.bidders[index]
    most = most_exposure(market)[index]
    if not most:
        return "interests", "Its interests stopped it: it wants no keyword that has any clicks."
    if most - award.clicks / bidder.quality <= (outcome.tolerance or 0) * most:
        return "slot limit", "Its slot limit stopped it: it has the best slots that it may hold."
    if bidder.quality * bidder.value < market.reserve:
        return "reserve", _below_the_reserve(market)
    return None


def _below_the_reserve(market: Market) -> str:
    score = "value times its quality" if "quality" in market.features else "value"
    return f"The reserve stopped it: its {score} is below the least price."


def stopped_on_the_clock(clock: Clockwork, outcome: Outcome, index: int) -> tuple[Limit, str]:
    market = clock.market
    if found := stopped_by_the_market(market, outcome, index):
        return found
    bidder, award = market.bidders[index], outcome.bidders[index]
    last = clock.last_price(bidder.name)
    if clock.last_score(bidder.name) < market.reserve:
        return "reserve", _below_the_reserve(market)
    if bidder.budget is not None:
        left = bidder.budget - award.payment
        if left <= money_slack(market, outcome):
            return "budget", "Its budget stopped it: nothing of it is left."
        if clock.step is None and left < last and not _outbid(market, outcome, index):
            return "budget", f"Its budget stopped it: the {format_short(left)} left buys no slot."
    offer = f"who would pay {format_short(last)} a click or more"
    if clock.has_quality:
        offer = f"whose score would reach its own, {format_short(clock.last_score(bidder.name))}"
    return "value", f"Its value stopped it: what else it wants went to bidders {offer}."


def _outbid(market: Market, outcome: Outcome, index: int) -> bool:
    """Whether all else that it wants is held by those who value it at least as much."""
    bidder = market.bidders[index]
    scores = {each.name: each.quality * each.value for each in market.bidders}
    held = {share.keyword for share in outcome.shares if share.bidder == bidder.name}
    return all(
        scores[share.bidder] >= scores[bidder.name]
        for share in outcome.shares
        if bidder.wants(share.keyword) and share.keyword not in held
    )
