"""Who holds which slot, as bars for the report."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from clinchkit.base.amounts import format_percent, measured
from clinchkit.base.text import counted
from clinchkit.model.market import Keyword, Market
from clinchkit.model.outcome import Outcome, Share

_THINNEST = Fraction(1, 200)  # thinner shares of a slot are drawn as one
_SPARE = 3
_GOLDEN_ANGLE = 137.508  # keeps the hues of any number of bidders far apart


class Segment(NamedTuple):
    name: str
    share: str
    width: float
    hue: int | None


class KeywordBars(NamedTuple):
    name: str
    searches: str
    slots: list[list[Segment]]


def slot_bars(market: Market, outcome: Outcome, most: int) -> list[KeywordBars]:
    """For the `most` busiest keywords."""
    hues = {each.name: int(210 + n * _GOLDEN_ANGLE) % 360 for n, each in enumerate(market.bidders)}
    economy = market.economy
    held: dict[tuple[str, int], list[Share]] = defaultdict(list)
    for share in outcome.shares:
        held[share.keyword, share.slot].append(share)
    return [
        KeywordBars(
            keyword.name,
            measured(economy.searches(keyword), "search", "searches"),
            [_segments(held[keyword.name, x + 1], hues) for x in range(_shown(market, keyword))],
        )
        for keyword in sorted(market.keywords, key=economy.searches, reverse=True)[:most]
    ]


def _shown(market: Market, keyword: Keyword) -> int:
    """Down to the last slot that can be filled, and a few more, so that empty ones show."""
    last = max((slot for slot, _ in market.economy.best_slots(keyword)), default=0)
    return min(len(market.economy.rates(keyword)), last + _SPARE)


def _segments(shares: list[Share], hues: dict[str, int]) -> list[Segment]:
    parts: list[tuple[str, Fraction, int | None]] = [
        (each.bidder, each.share, hues.get(each.bidder))
        for each in sorted(shares, key=lambda each: -each.share)
        if each.share >= _THINNEST
    ]
    if thin := [each.share for each in shares if each.share < _THINNEST]:
        parts.append((counted(len(thin), "other"), sum(thin, Fraction(0)), None))
    return [Segment(x, format_percent(y), round(100 * float(y), 2), hue) for x, y, hue in parts]
