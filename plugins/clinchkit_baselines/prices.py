"""What a slot costs under each rule. The checker that judges these has a definition of its own."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

import attrs

from clinchkit import InputError
from clinchkit.toolkit import Fast, to_fast


class Bid(NamedTuple):
    """`bidder` is a position in the market's list. `score` and `floor` are for unit exposure."""

    bidder: int
    score: Fast
    floor: Fast
    quality: Fast
    seats: int


@attrs.frozen(kw_only=True)
class Prices:
    """A rule's own price is rounded, and then held between the floor and the bid."""

    rounding: Literal["up", "down", "nearest"] | None = attrs.field(
        default=None, metadata={"help": "how the price of a click is rounded; a half goes up"}
    )
    unit: Fraction | None = attrs.field(
        default=None, metadata={"help": "what it is rounded to a multiple of, such as 0.01"}
    )

    def __attrs_post_init__(self) -> None:
        if self.unit is None and self.rounding:
            raise InputError("is missing; say what prices are rounded to, like 0.01", "unit")
        if self.unit is not None and not self.rounding:
            raise InputError("is missing; say up, down or nearest", "rounding")
        if self.unit is not None and self.unit <= 0:
            raise InputError("must be more than 0; a cent is 0.01", "unit")

    def cost(self, bid: Bid, exposures: Sequence[Fast], below: Sequence[Fast]) -> Fast:
        """What `bid` pays for a whole slot.

        `exposures` are those of that slot and the worse ones. `below` has the scores of the rivals
        who rank under it, each once for every slot that it may hold.
        """
        exposure = exposures[0]
        own, least = self._own_cost(bid, exposures, below), exposure * bid.floor
        if self.unit and exposure:
            step = to_fast(self.unit) * bid.quality * exposure  # one unit more on every click
            own, least = _rounded(own, step, self.rounding), _rounded(least, step, "up")
        return min(max(own, least), exposure * bid.score)

    def _own_cost(self, bid: Bid, exposures: Sequence[Fast], below: Sequence[Fast]) -> Fast:
        raise NotImplementedError


@attrs.frozen(kw_only=True)
class OwnBid(Prices):
    def _own_cost(self, bid: Bid, exposures: Sequence[Fast], below: Sequence[Fast]) -> Fast:
        return exposures[0] * bid.score


@attrs.frozen(kw_only=True)
class NextBid(Prices):
    increment: Fraction = attrs.field(
        default=Fraction(0),
        validator=attrs.validators.ge(Fraction(0)),
        metadata={"help": "added to the price of a click where a rival sets it"},
    )

    def _own_cost(self, bid: Bid, exposures: Sequence[Fast], below: Sequence[Fast]) -> Fast:
        return exposures[0] * (below[0] + bid.quality * self.increment) if below else 0


@attrs.frozen(kw_only=True)
class Harm(Prices):
    def _own_cost(self, bid: Bid, exposures: Sequence[Fast], below: Sequence[Fast]) -> Fast:
        """Without this bid, each rival below would move up by one slot."""
        cost = exposures[0] * bid.floor
        for better, worse, score in zip(exposures, [*exposures[1:], 0], below, strict=False):
            cost += (better - worse) * max(score - bid.floor, 0)
        return cost


def _rounded(amount: Fast, step: Fast, rounding: str | None) -> Fast:
    if rounding == "up":
        return -(-amount // step) * step
    return (amount + step / 2 if rounding == "nearest" else amount) // step * step
