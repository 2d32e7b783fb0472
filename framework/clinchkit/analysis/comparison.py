"""What `compare` produces."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

import attrs

from clinchkit.analysis.orders import OrderRanges
from clinchkit.analysis.spread import ROUNDING, Spread
from clinchkit.base.display import Displayed
from clinchkit.base.text import quote, suggest
from clinchkit.host.case import Verdict
from clinchkit.model.measures import Measures
from clinchkit.model.outcome import Award
from clinchkit.model.variants import ValueRule


@attrs.frozen(kw_only=True, repr=False)
class Column(Measures, Displayed):
    """One mechanism's figures, at the true values. It shows as a table of its bidders."""

    mechanism: str
    share_of_optimum: Fraction | None
    properties: dict[str, Verdict]
    evidence: dict[str, str]
    """A sentence for each property that is violated."""
    bidders: tuple[Award, ...]
    forecast: bool
    """Whether it models how bidders with budgets would bid; the others take bids as given."""
    overcharged: int
    """The bidders who pay more than their clicks are worth."""
    lies: int
    """How many were tried."""
    merged_by: ValueRule | None = None
    welfare_range: Spread | None = None
    """With merged values, what the same clicks could be worth on other keywords."""
    orders: OrderRanges | None = None
    multipliers: Mapping[str, Fraction] | None = None
    notes: tuple[str, ...] = ()

    __repr__ = Displayed.__repr__

    @property
    def winners(self) -> int:
        return sum(bool(award.clicks) for award in self.bidders)


@attrs.frozen(repr=False)
class ByBidder(Displayed):
    """Every bidder's spend, clicks, price per click and utility under each mechanism."""

    mechanisms: tuple[Column, ...]


@attrs.frozen(kw_only=True, repr=False)
class Comparison(Displayed):
    """Mechanisms side by side. `comparison["gsp"]` is that mechanism's column."""

    optimal_liquid_welfare: Fraction | None
    optimum_exact: bool
    notes: tuple[str, ...]
    mechanisms: tuple[Column, ...]

    @property
    def by_bidder(self) -> ByBidder:
        return ByBidder(self.mechanisms)

    def __getitem__(self, name: str) -> Column:
        for column in self.mechanisms:
            if column.mechanism == name:
                return column
        names = [column.mechanism for column in self.mechanisms]
        raise KeyError(f"no column is named {quote(str(name))}; {suggest(str(name), names)}")

    __iter__ = None  # without this, Python would iterate by calling comparison[0], ...


class Tally(NamedTuple):
    """Bidders by how their utility changes. For the `unsure`, another order could change that."""

    better: int
    worse: int
    same: int
    unsure: int


def utility_changes(new: Column, old: Column) -> list[Fraction]:
    """For each bidder; 0 where the difference could be an inexact result's rounding."""
    pairs = [(a.utility, b.utility) for a, b in zip(new.bidders, old.bidders, strict=True)]
    return [(a - b) * Spread.of((a, b)).is_wider_than(ROUNDING) for a, b in pairs]


def tally(new: Column, old: Column) -> Tally:
    changes = utility_changes(new, old)
    better, worse = sum(each > 0 for each in changes), sum(each < 0 for each in changes)
    unsure = sum(
        a.low <= b.high and b.low <= a.high and any(x.is_wider_than(ROUNDING) for x in (a, b))
        for a, b in zip(_utilities(new), _utilities(old), strict=True)
    )
    return Tally(better, worse, len(changes) - better - worse, unsure)


def _utilities(column: Column) -> list[Spread]:
    if column.orders:
        return [each.utility for each in column.orders.bidders]
    return [Spread(each.utility, each.utility) for each in column.bidders]
