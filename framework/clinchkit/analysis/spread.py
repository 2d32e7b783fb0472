"""The least and the most that a figure was."""

from collections.abc import Iterable
from fractions import Fraction

import attrs

from clinchkit.model.fields import readable_repr

ROUNDING = Fraction(1, 10**6)
"""A share of a figure that may be no more than an inexact result's error."""


@attrs.frozen(repr=False)
class Spread:
    low: Fraction
    high: Fraction

    __repr__ = readable_repr

    @classmethod
    def of(cls, amounts: Iterable[Fraction]) -> "Spread":
        seen = list(amounts)
        return cls(min(seen), max(seen))

    def is_wider_than(self, share: Fraction) -> bool:
        """As a share of its larger end."""
        return self.high - self.low > share * max(abs(self.low), abs(self.high))
