"""The step of a price clock."""

import math
from collections.abc import Iterable
from fractions import Fraction

CENT = Fraction(1, 100)


def fitting_tick(amounts: Iterable[Fraction], coarsest: Fraction = CENT) -> Fraction:
    """A tick that divides `coarsest` and all of `amounts`: a power of ten, where one does.

    This is for files and messages. A live auction must never take its tick from the bids, since a
    bidder could then change the tick by lying.
    """
    parts = math.lcm(*{(amount / coarsest).denominator for amount in set(amounts)})
    powers = (10**digits for digits in range(parts.bit_length() + 1))
    return coarsest / next((power for power in powers if power % parts == 0), parts)
