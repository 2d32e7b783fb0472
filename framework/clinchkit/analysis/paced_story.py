"""An outcome's multipliers in plain words."""

from collections.abc import Iterator, Mapping
from fractions import Fraction

from clinchkit.analysis.limits import binding
from clinchkit.analysis.phrases import figure, joined, named
from clinchkit.analysis.ranges import ROUNDING, Spread
from clinchkit.base.amounts import format_percent
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome

_LISTED = 12


def _shades(market: Market, multipliers: Mapping[str, Fraction]) -> list[Fraction]:
    """The part of its value that each bidder bids: its multiplier, over its target if any."""
    target = market.economy.target
    return [multipliers.get(x.name, Fraction(1)) / (target(x) or 1) for x in market.bidders]


def auction_story(
    market: Market, outcome: Outcome, multipliers: Mapping[str, Fraction]
) -> Iterator[Note]:
    paced = sorted(
        (shade, index)
        for index, (shade, x) in enumerate(
            zip(_shades(market, multipliers), market.bidders, strict=True)
        )
        if (shade != 1 or market.economy.target(x)) and x.budget != 0
    )
    text = (
        "Every page goes to the highest bids times quality. A bidder bids its values in full, "
        "unless that would overspend its budget. For one with a target, the platform bids as high "
        f"as its budget and its target allow. Paced here: {len(paced):,} of "
        f"{counted(len(market.bidders), 'bidder')}. The revenue is {figure(outcome.revenue)}."
    )
    yield Note(text, "opening", paced=len(paced), revenue=outcome.revenue)
    for shade, index in paced[:_LISTED]:
        award, limit = outcome.bidders[index], binding(market, outcome, index)
        text = (
            f"{quote(award.name)} bids {format_percent(shade)} of its value, and spends "
            f"{figure(award.payment)}{f': all that its {limit} allows' * bool(limit)}."
        )
        yield Note(text, "multiplier", bidder=award.name, shade=shade, limit=limit)
    if rest := len(paced[_LISTED:]):
        yield Note(f"The other {rest:,} are paced no harder; `bidder=` tells of one.", "others")


def bidder_story(
    market: Market, outcome: Outcome, multipliers: Mapping[str, Fraction], index: int
) -> Iterator[Note]:
    economy, own, shades = market.economy, market.bidders[index], _shades(market, multipliers)
    shade = shades[index]
    how = (
        "bids in full" if shade == 1 else f"is paced, and bids {format_percent(shade)} of its value"
    )
    yield Note(f"It {how}.", "multiplier", shade=shade)

    def is_level(bid: Fraction, keyword: str) -> bool:
        pair = Spread.of([bid, shade * economy.score(own, keyword)])
        return not pair.is_wider_than(Fraction(0) if outcome.exact else ROUNDING)

    # A multiplier settles where a little more would win too much: at a tie, as a rule.
    split = [x.keyword for x in outcome.shares if x.bidder == own.name and x.share < 1]
    for keyword in dict.fromkeys(split) if shade != 1 else ():
        others = {market.bidders[x]: shades[x] for x in economy.takers(keyword) if x != index}
        names = [x.name for x in others if is_level(others[x] * economy.score(x, keyword), keyword)]
        at_floor = is_level(economy.score_floor(own, keyword), keyword)
        if rivals := [named(names)] * bool(names) + ["the reserve"] * at_floor:
            text = f"On {quote(keyword)}, that bid ties with {joined(rivals)}, and wins a share."
            yield Note(text, "tie", keyword=keyword, rivals=names)
            return
