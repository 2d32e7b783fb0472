"""How far figures move over runs that are equally right, such as other equilibria."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import attrs

from clinchkit.model.fields import readable_repr
from clinchkit.model.outcome import Award

ROUNDING = Fraction(1, 10**5)
"""A share of a figure that may be no more than an inexact result's error."""
NOTEWORTHY = Fraction(1, 100)
"""The least share of a total that is worth a sentence."""
NOTICEABLE = Fraction(1, 20)
"""The same for one bidder's figure."""


@attrs.frozen(repr=False)
class Spread:
    """The least and the most that a figure was."""

    low: Fraction
    high: Fraction

    __repr__ = readable_repr

    @classmethod
    def of(cls, amounts: Iterable["Fraction | Spread"]) -> "Spread":
        seen = [y for x in amounts for y in ((x.low, x.high) if isinstance(x, Spread) else (x,))]
        return cls(min(seen), max(seen))

    def is_wider_than(self, share: Fraction) -> bool:
        """As a share of its larger end."""
        return self.high - self.low > share * max(abs(self.low), abs(self.high))


@attrs.frozen
class AwardRange:
    """One bidder's figures over several runs."""

    name: str
    clicks: Spread
    payment: Spread
    utility: Spread
    worth: Spread

    @classmethod
    def of(cls, awards: Sequence[Award]) -> "AwardRange":
        rows = [(x.clicks, x.payment, x.utility, worth(x)) for x in awards]
        return cls(awards[0].name, *map(Spread.of, zip(*rows, strict=True)))


@attrs.frozen(kw_only=True)
class Ranges:
    """Figures over `count` runs, the one that is shown among them.

    `moved` counts the bidders whose clicks, payment or utility moves by more than 5%.
    """

    count: int
    moved: int
    revenue: Spread
    welfare: Spread
    bidders: tuple[AwardRange, ...]

    @classmethod
    def of(cls, runs: Sequence[Sequence[Award]]) -> "Ranges":
        bidders = tuple(map(AwardRange.of, zip(*runs, strict=True)))
        figures = [(each.clicks, each.payment, each.utility) for each in bidders]
        return cls(
            count=len(runs),
            moved=sum(any(x.is_wider_than(NOTICEABLE) for x in own) for own in figures),
            revenue=Spread.of(sum((x.payment for x in run), Fraction(0)) for run in runs),
            welfare=Spread.of(sum(map(worth, run), Fraction(0)) for run in runs),
            bidders=bidders,
        )


def worth(award: Award) -> Fraction:
    return award.utility + award.payment
