"""Can money make another allocation as good for everyone, and better for someone?"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from clinchkit import Case
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties.awards import money_left
from clinchkit_properties.tolerance import Slack


class Settlement(NamedTuple):
    payments: dict[str, Fraction]
    gain: Fraction

    def describe(self, names: Sequence[str]) -> str:
        return ", ".join(f"{quote(x)} pays {format_short(self.payments[x])}" for x in names)


class Purses:
    """What each bidder has `left` to pay with: None for any sum."""

    def __init__(self, case: Case) -> None:
        slack, bidders = Slack(case), case.market.bidders
        self._awards, self._reserve = case.outcome.bidders, to_fast(case.market.reserve)
        self._slacks = [slack.trade(bidder) for bidder in bidders]
        self.left = [
            money_left(bidder, award.payment, own)
            for bidder, award, own in zip(bidders, self._awards, self._slacks, strict=True)
        ]

    def settle(self, worths: Sequence[Fast], exposure: Fast) -> Settlement | None:
        """For these changes in each bidder's worth, and in the exposure sold.

        Each is charged what the change is worth to it, or all that it has left.
        """
        owed_to_seller = self._reserve * exposure
        if (gain := sum(worths) - owed_to_seller) <= 0:
            return None
        if gain <= max(
            (x for x, worth in zip(self._slacks, worths, strict=True) if x and worth), default=0
        ):
            return None
        extras = [
            worth if left is None else min(worth, left)
            for worth, left in zip(worths, self.left, strict=True)
        ]
        if sum(extras) < owed_to_seller:
            return None
        payments = {
            award.name: to_fraction(to_fast(award.payment) + extra)
            for award, extra in zip(self._awards, extras, strict=True)
        }
        return Settlement(payments, to_fraction(gain))
