"""An outcome's multipliers in plain words."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from clinchkit.analysis.phrases import figure, joined, named
from clinchkit.base.amounts import format_percent
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome

_LISTED = 12


def auction_story(
    market: Market, outcome: Outcome, multipliers: Mapping[str, Fraction]
) -> Iterator[Note]:
    paced = sorted(
        (factor, index)
        for index, bidder in enumerate(market.bidders)
        if (factor := multipliers.get(bidder.name, Fraction(1))) < 1 and bidder.budget != 0
    )
    text = (
        "Each bidder bids its values times a multiplier, and every page goes to the highest bids "
        "times quality. A multiplier falls below 1 only where full bids would overspend a budget. "
        f"Paced here: {len(paced):,} of {counted(len(market.bidders), 'bidder')}. The revenue is "
        f"{figure(outcome.revenue)}."
    )
    yield Note(text, "opening", paced=len(paced), revenue=outcome.revenue)
    for factor, index in paced[:_LISTED]:
        name, spend = market.bidders[index].name, figure(outcome.bidders[index].payment)
        text = f"{quote(name)} bids {format_percent(factor)} of its value, and spends {spend}."
        yield Note(text, "multiplier", bidder=name, multiplier=factor)
    if rest := len(paced[_LISTED:]):
        yield Note(f"The other {rest:,} are paced no harder; `bidder=` tells of one.", "others")


def bidder_story(
    market: Market, outcome: Outcome, multipliers: Mapping[str, Fraction], index: int
) -> Iterator[Note]:
    economy, own = market.economy, market.bidders[index]
    factor = multipliers.get(own.name, Fraction(1))
    how = f"is paced, and bids {format_percent(factor)} of its value"
    yield Note(f"It {how if factor < 1 else 'bids in full'}.", "multiplier", multiplier=factor)

    def bid(position: int, keyword: str) -> Fraction:
        bidder = market.bidders[position]
        return multipliers.get(bidder.name, 1) * economy.score(bidder, keyword)

    # A multiplier settles where a little more would win too much: at a tie, as a rule.
    split = [x.keyword for x in outcome.shares if x.bidder == own.name and x.share < 1]
    for keyword in dict.fromkeys(split) if factor != 1 else ():
        level = bid(index, keyword)
        tied = [x for x in economy.takers(keyword) if x != index and bid(x, keyword) == level]
        names = [market.bidders[x].name for x in tied]
        at_floor = level == economy.score_floor(own, keyword)
        if rivals := [named(names)] * bool(names) + ["the reserve"] * at_floor:
            text = f"On {quote(keyword)}, that bid ties with {joined(rivals)}, and wins a share."
            yield Note(text, "tie", keyword=keyword, rivals=names)
            return
