"""What `compare` returns: a column of figures for each mechanism."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Literal, TypeAlias

import attrs

from clinchkit.analysis.limits import Limit
from clinchkit.analysis.ranges import NOTEWORTHY, ROUNDING, AwardRange, Ranges, Spread, worth
from clinchkit.base.display import Displayed
from clinchkit.base.notes import Note
from clinchkit.base.text import quote, suggest
from clinchkit.host.case import Verdict
from clinchkit.model.measures import Measures
from clinchkit.model.outcome import Award
from clinchkit.model.variants import ValueRule

Fate: TypeAlias = Literal["better off", "worse off", "the same", "either way"]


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
    baseline: bool = False
    """Whether it is run on truthful bids, which bidders would not make under it."""
    merged_by: ValueRule | None = None
    welfare_range: Spread | None = None
    """With merged values, what the same clicks could be worth on other keywords."""
    orders: Ranges | None = None
    """Over other orders of the bidders, which break ties."""
    equilibria: Ranges | None = None
    """Over searches from several starts, where there can be more than one."""
    parameters: Mapping[str, str] | None = None
    """Those that the user set."""
    returns: Mapping[str, Fraction]
    """Worth for each unit of money, for the bidders who pay."""
    targets: Mapping[str, Fraction]
    """The least return of each bidder who states one."""
    binding: Mapping[str, Limit]
    """For the bidders who pay all that they may: `budget`, `cap` or `target`."""
    multipliers: Mapping[str, Fraction] | None = None
    notes: tuple[Note, ...] = ()
    on_merged_bids: "Column | None" = None
    """Where another mechanism needed merged values, this one's figures on those too."""
    merging_effect: Fraction | None = None
    """The revenue that this mechanism gains when the values are merged."""
    auction_effect: Fraction | None = None
    """What the mechanism that needed them earns beyond that."""

    __repr__ = Displayed.__repr__

    @property
    def winners(self) -> int:
        return sum(bool(award.clicks) for award in self.bidders)

    @property
    def reruns(self) -> list[Ranges]:
        return [each for each in (self.orders, self.equilibria) if each]

    def span(self, name: Literal["revenue", "welfare"]) -> Spread:
        """The figure as a sentence should give it: a range, if it moves by over 1%."""
        own = getattr(self, name)
        others = [self.welfare_range] if name == "welfare" and self.welfare_range else []
        span = Spread.of([own, *others, *(getattr(each, name) for each in self.reruns)])
        return span if span.is_wider_than(NOTEWORTHY) else Spread(own, own)

    def bidder_spans(self, name: str) -> list[Spread]:
        """Each bidder's range of one figure, over all the reruns."""
        tables = [[AwardRange.of([x]) for x in self.bidders], *(x.bidders for x in self.reruns)]
        return [Spread.of(getattr(x, name) for x in own) for own in zip(*tables, strict=True)]

    def gain(self, award: Award) -> Fraction:
        """What a bidder seeks: utility, or with a target, the worth of its clicks."""
        return worth(award) if award.name in self.targets else award.utility

    def gain_spans(self) -> list[Spread]:
        spans = zip(self.bidders, *map(self.bidder_spans, ("worth", "utility")), strict=True)
        return [x if award.name in self.targets else y for award, x, y in spans]

    @property
    def bound_by_targets(self) -> list[str]:
        return [name for name, limit in self.binding.items() if limit == "target"]

    @property
    def under_targets(self) -> list[str]:
        """The bidders who get less than the return that they asked for."""
        least = {name: target * (1 - ROUNDING) for name, target in self.targets.items()}
        return [name for name in least if self.returns.get(name, least[name]) < least[name]]


@attrs.frozen(repr=False)
class ByBidder(Displayed):
    """Every bidder's payment, clicks, price per click and utility under each mechanism."""

    mechanisms: tuple[Column, ...]
    notes: tuple[Note, ...] = ()


@attrs.frozen(kw_only=True, repr=False)
class Comparison(Displayed):
    """Mechanisms side by side. `comparison["gsp"]` is that mechanism's column."""

    optimal_liquid_welfare: Fraction | None
    optimum_exact: bool
    notes: tuple[Note, ...]
    mechanisms: tuple[Column, ...]
    current: str | None = None
    """The auction in use today, which every change is measured against."""

    @property
    def by_bidder(self) -> ByBidder:
        return ByBidder(self.mechanisms, self.notes)

    @property
    def rivals(self) -> list[Column]:
        """What the first column is set against: today's auction, the forecasts, or the second."""
        if self.current and self.current != self.mechanisms[0].mechanism:
            return [self[self.current]]
        others = list(self.mechanisms[1:])
        return [each for each in others if each.forecast] or others[:1]

    def __getitem__(self, name: str) -> Column:
        columns = {column.mechanism: column for column in self.mechanisms}
        if name not in columns:
            raise KeyError(f"no column is named {quote(str(name))}; {suggest(str(name), columns)}")
        return columns[name]

    __iter__ = None  # without this, Python would iterate by calling comparison[0], ...


def fates(new: Column, old: Column) -> list[Fate]:
    """How each bidder fares. It is better or worse off only if every rerun agrees."""
    return list(map(_fate, new.gain_spans(), old.gain_spans()))


def _fate(new: Spread, old: Spread) -> Fate:
    if not Spread.of([new, old]).is_wider_than(ROUNDING):
        return "the same"
    if new.low > old.high:
        return "better off"
    return "worse off" if new.high < old.low else "either way"
