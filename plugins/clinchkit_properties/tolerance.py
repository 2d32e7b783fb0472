"""How far off an inexact outcome may be, for one bidder. An exact outcome gets no slack.

The declared tolerance is a share of the bidder's own amounts. On top of that comes only what
floating point must lose when a small amount is the difference of two large ones.
"""

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import attrs

from clinchkit import Bidder, Case, Outcome
from clinchkit.toolkit import Fast, to_fast
from clinchkit_properties.worth import exposures, score

_DUST = Fraction(1, 10**12)  # of the clicks within a bidder's reach; float code drops such slivers
_NOISE = Fraction(1, 2**47)  # of all the money in the market: 32 units in a double's last place
_OVERDRAFT = Fraction(1, 1000)  # of a budget: no rounding excuses more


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
        self._market, self._bid = case.market, bid
        inexact = [attrs.evolve(case, outcome=each) for each in others if not each.exact]
        self.share = to_fast(max(each.tolerance for each in (case, *inexact)))

    def clicks(self, bidder: Bidder) -> Fast:
        """What its clicks are off by, if each share that it could hold is off."""
        return self.share and self.share * to_fast(bidder.quality) * self._reach(bidder)

    def money(self, bidder: Bidder, *amounts: Fast) -> Fast:
        """For a comparison of these `amounts` of the bidder's."""
        if not self.share:
            return 0
        dust = min(self.share, to_fast(_DUST)) * score(bidder) * self._reach(bidder)
        return self.share * max(abs(to_fast(each)) for each in amounts) + dust + self._noise

    def overdraft(self, bidder: Bidder, budget: Fraction) -> Fast:
        slack = self.money(bidder, budget)
        return min(slack, max(self.share, _OVERDRAFT) * budget) if slack and budget else slack

    def trade(self, bidder: Bidder) -> Fast:
        """The money or gain that it may be left with, where the allocation is a little off."""
        return self.share and to_fast(bidder.value) * self.clicks(bidder) + self._noise

    def gain(self, bidder: Bidder, first: Take, second: Take) -> Fast:
        """How much better rounding can make one of two awards look.

        An error in the shares excuses no more than the clicks did change, so a lower price for the
        same clicks is always found.
        """
        if not self.share:
            return 0
        stated = to_fast(bidder.value) * (first.stated_clicks - second.stated_clicks)
        moved = max(abs(first.worth - second.worth), abs(stated))
        amounts = first.worth, first.payment, second.worth, second.payment
        return self.money(bidder, *amounts) + min(moved, self.trade(bidder))

    def total(self, *amounts: Fast) -> Fast:
        """For a comparison of sums over all bidders."""
        return self.share and self.share * max(map(abs, amounts)) + self._noise

    def _reach(self, bidder: Bidder) -> Fast:
        if bidder.interests is None:
            return self._capacity
        return sum(self._by_keyword[keyword] for keyword in bidder.interests)

    @cached_property
    def _by_keyword(self) -> dict[str, Fast]:
        return {keyword: sum(slots) for keyword, slots in exposures(self._market).items()}

    @cached_property
    def _capacity(self) -> Fast:
        return sum(self._by_keyword.values())

    @cached_property
    def _noise(self) -> Fast:
        top = max([self._bid, to_fast(self._market.reserve), *map(score, self._market.bidders)])
        return min(self.share, to_fast(_NOISE)) * self._capacity * top
