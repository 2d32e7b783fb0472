"""How far off an inexact outcome may be, for one bidder. An exact outcome gets no slack.

The declared tolerance is a share of the bidder's own amounts, so that a large keyword or a rich
rival excuses nothing. On top of that comes only what floating point must lose when a small amount
is the difference of two large ones.
"""

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import attrs

from clinchkit import Bidder, Case, Outcome
from clinchkit.toolkit import Fast, format_short, to_fast

_DUST = Fraction(1, 10**12)  # of the clicks within a bidder's reach; float code drops such slivers
_NOISE = Fraction(1, 2**47)  # of all the money in the market: 32 units in a double's last place
_OVERDRAFT = Fraction(1, 1000)  # of a payment limit: no rounding excuses more
_LIKELY_ROUNDING = Fraction(1, 10**9)


class Take(NamedTuple):
    """What some shares are `worth` to a bidder, and what the outcome says of them."""

    worth: Fast
    payment: Fast
    stated_clicks: Fast = 0

    @property
    def utility(self) -> Fast:
        return self.worth - self.payment


class Slack:
    """For the case's outcome, or for comparing it with `others`: the least exact counts."""

    def __init__(self, case: Case, *others: Outcome, bid: Fast = 0) -> None:
        """`bid` is a score that was reported for one of the others, and may be the highest."""
        self._market, self._economy, self._bid = case.market, case.market.economy, bid
        inexact = [attrs.evolve(case, outcome=each) for each in others if not each.exact]
        self.share = to_fast(max(each.tolerance for each in (case, *inexact)))

    def clicks(self, bidder: Bidder) -> Fast:
        """What its clicks are off by, if each share that it could hold is off."""
        return self.share and self.share * self._economy.quality(bidder) * self._reach(bidder)

    def money(self, bidder: Bidder, *amounts: Fast) -> Fast:
        """For a comparison of these `amounts` of the bidder's."""
        if not self.share:
            return 0
        dust = min(self.share, to_fast(_DUST)) * self._economy.score(bidder) * self._reach(bidder)
        return self.share * max(abs(to_fast(each)) for each in amounts) + dust + self._noise

    def overdraft(self, bidder: Bidder, limit: Fast) -> Fast:
        """For a comparison of its payment with a payment limit."""
        slack = self.money(bidder, limit)
        return min(slack, max(self.share, _OVERDRAFT) * limit) if slack and limit else slack

    def trade(self, bidder: Bidder) -> Fast:
        """The money or gain that it may be left with, where the allocation is a little off."""
        return self.share and self._economy.value(bidder) * self.clicks(bidder) + self._noise

    def spare(self, bidder: Bidder, money: Fast) -> Fast:
        """`money`, if the bidder can count on it in a trade, and otherwise 0."""
        return money if money > self.trade(bidder) else to_fast(0)

    def gain(self, bidder: Bidder, first: Take, second: Take) -> Fast:
        """How much better rounding can make one of two awards look.

        An error in the shares excuses no more than the clicks did change, so a lower price for the
        same clicks is always found.
        """
        if not self.share:
            return 0
        stated = to_fast(self._economy.value(bidder)) * (first.stated_clicks - second.stated_clicks)
        moved = max(abs(first.worth - second.worth), abs(stated))
        amounts = first.worth, first.payment, second.worth, second.payment
        return self.money(bidder, *amounts) + min(moved, self.trade(bidder))

    def total(self, *amounts: Fast) -> Fast:
        """For a comparison of sums over all bidders."""
        return self.share and self.share * max(map(abs, amounts)) + self._noise

    def _reach(self, bidder: Bidder) -> Fast:
        """All the exposure of the keywords that it wants."""
        if len(wanted := self._economy.wanted(bidder)) == len(self._market.keywords):
            return to_fast(self._market.capacity)
        return sum(self._by_keyword[keyword] for keyword in wanted)

    @cached_property
    def _by_keyword(self) -> dict[str, Fast]:
        return {name: to_fast(self._economy.capacity(name)) for name in self._market.takers}

    @cached_property
    def _noise(self) -> Fast:
        economy, market = self._economy, self._market
        top = max(self._bid, economy.top_score(), *map(economy.unsold_value, market.keywords))
        return min(self.share, to_fast(_NOISE)) * to_fast(market.capacity) * top


def rounding_hint(case: Case, error: Fast, scale: Fast) -> str:
    """A sentence for a fault that may be only rounding, or else nothing."""
    if not case.outcome.exact and (case.outcome.tolerance or 0) > case.tolerance:
        return " The outcome declares a tolerance above the cap, so the cap was used."
    if case.outcome.exact and abs(error) <= _LIKELY_ROUNDING * abs(to_fast(scale)):
        return ' If that is rounding, the outcome should say "exact": false with a "tolerance".'
    return ""


def tick_hint(case: Case) -> str:
    """An auction on a clock keeps its promises only for values on the tick grid."""
    market = case.market
    off = [value for value in map(market.economy.value, market.bidders) if value % market.tick]
    if case.uses_tick is False or not off or "values" in market.features:
        return ""
    return (
        f" The value {format_short(off[0])} is off the grid of the tick, "
        f"{format_short(market.tick)}, which can cost an auction on a clock a tick for each click; "
        "try a finer tick."
    )
