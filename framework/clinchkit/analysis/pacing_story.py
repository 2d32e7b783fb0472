"""An outcome's multipliers in plain words."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from clinchkit.analysis.stopping import Limit, stopped_by_the_market
from clinchkit.analysis.wording import figure, joined
from clinchkit.base.amounts import format_percent, format_short
from clinchkit.base.text import counted, quote
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome

_NAMED = 12
_SPENT = Fraction(999, 1000)  # of a budget: an inexact result is left that much room


def auction_story(
    market: Market, outcome: Outcome, multipliers: Mapping[str, Fraction]
) -> Iterator[str]:
    paced = sorted(
        (factor, index)
        for index, bidder in enumerate(market.bidders)
        if (factor := multipliers.get(bidder.name, 1)) < 1 and bidder.budget != 0
    )
    yield (
        "Each bidder bids its values times a multiplier, and every page goes to the highest bids"
        f"{' times quality' if 'quality' in market.features else ''}. A multiplier falls below 1 "
        f"only where full bids would overspend a budget. Paced here: {len(paced):,} of "
        f"{counted(len(market.bidders), 'bidder')}. The revenue is {figure(outcome.revenue)}."
    )
    for factor, index in paced[:_NAMED]:
        bidder, award = market.bidders[index], outcome.bidders[index]
        budget = "no budget" if bidder.budget is None else f"a budget of {figure(bidder.budget)}"
        yield (
            f"{quote(bidder.name)} bids {format_percent(Fraction(factor))} of its value, and "
            f"spends {figure(award.payment)} of {budget}."
        )
    if paced[_NAMED:]:
        yield f"The other {len(paced) - _NAMED:,} are paced no harder; `bidder=` tells of one."


def bidder_story(
    market: Market, outcome: Outcome, index: int, factor: Fraction
) -> tuple[Limit, list[str]]:
    bidder, spent = market.bidders[index], outcome.bidders[index].payment
    if bidder.budget == 0:
        return "budget", ["Its budget stopped it: with no money, it takes no part."]
    if factor < 1:
        bids = f"{format_percent(factor)} of its value"
        bids += f", {format_short(factor * bidder.value)} a click" if not bidder.values else "s"
        why = "Higher bids would win more than it can pay for: these spend just its budget."
        if bidder.budget is None or spent < bidder.budget * _SPENT:
            why = "Yet it has money left, so this result is no equilibrium."
        return "budget", [f"It is paced, and bids {bids}. {why}", *_ties(market, outcome, index)]
    lasts = "it has no budget to run out" if bidder.budget is None else "its budget lasts"
    limit, why = stopped_by_the_market(market, outcome, index) or (
        "value",
        "Its value stopped it: what else it wants went to bids at least as high as its own.",
    )
    if limit == "value" and spent == bidder.budget:
        limit, why = "budget", "Its budget stopped it: its full bids spend just that."
    return limit, [f"It is not paced: {lasts}, so it bids in full.", why]


def _ties(market: Market, outcome: Outcome, index: int) -> Iterator[str]:
    """A multiplier settles where a little more would win too much: at a tie, as a rule."""
    factors, own = outcome.multipliers or {}, market.bidders[index]

    def score(position: int, keyword: str) -> Fraction:
        bidder = market.bidders[position]
        return factors.get(bidder.name, 1) * bidder.quality * bidder.value_of(keyword)

    split = [x.keyword for x in outcome.shares if x.bidder == own.name and x.share < 1]
    for keyword in dict.fromkeys(split):
        bid = score(index, keyword)
        level = [x for x in market.takers[keyword] if x != index and score(x, keyword) == bid]
        rivals = [quote(market.bidders[x].name) for x in level]
        rivals = rivals if len(rivals) <= 3 else [counted(len(rivals), "other")]
        if rivals := rivals + ["the reserve"] * (bid == market.reserve):
            yield (
                f"On {quote(keyword)}, that bid ties with {joined(rivals)}, and the searches are "
                "split so that the budgets last."
            )
            return
