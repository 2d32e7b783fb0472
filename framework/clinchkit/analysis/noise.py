"""Tomorrow's market: today's, with values and volumes a little off."""

from fractions import Fraction

import attrs

from clinchkit.base.amounts import Number, to_amount
from clinchkit.base.errors import InputError
from clinchkit.model.bidder import Bidder
from clinchkit.model.generating import Dice
from clinchkit.model.market import Market

DEFAULT_JITTER, DEFAULT_REPEATS = Fraction(1, 10), 20
_STEPS = 100  # on each side of no change; short numbers keep the runs quick


@attrs.frozen
class Noise:
    """Each of `repeats` markets moves every bidder's values and every volume by up to `jitter`."""

    jitter: Fraction
    repeats: int
    seed: int

    @classmethod
    def asked_for(cls, jitter: Number | None, repeats: int | None, seed: int) -> "Noise | None":
        try:
            size = DEFAULT_JITTER if jitter is None else to_amount(jitter)
        except InputError as error:
            raise error.under("jitter") from None
        if not 0 <= size < 1:
            raise InputError("must be a share from 0 to under 1, like 0.1 for ±10%", "jitter")
        if repeats is not None and (not hasattr(repeats, "__index__") or repeats < 1):
            raise InputError("must be a whole number, 1 or more", "repeats")
        if not size or (jitter is None and repeats is None):
            return None
        return cls(size, int(repeats or DEFAULT_REPEATS), seed)

    def applied(self, market: Market, repeat: int) -> Market:
        """Each odd repeat mirrors the one before, so that even two try every value lower."""
        dice, sign = Dice(f"noise {self.seed} {repeat // 2}"), -1 if repeat % 2 else 1

        def factor() -> Fraction:
            return 1 + sign * self.jitter * dice.pick((-1, 1)) * dice.between(1, _STEPS) / _STEPS

        bidders = [_scaled(each, factor()) for each in market.bidders]
        keywords = [attrs.evolve(each, volume=each.volume * factor()) for each in market.keywords]
        return attrs.evolve(market, bidders=bidders, keywords=keywords)


def _scaled(bidder: Bidder, factor: Fraction) -> Bidder:
    if bidder.values is None:
        return attrs.evolve(bidder, value=bidder.value * factor)
    return attrs.evolve(bidder, values={name: x * factor for name, x in bidder.values.items()})
