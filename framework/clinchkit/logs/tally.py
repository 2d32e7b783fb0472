"""The faults of a log, or of a part of one, as they are found and added up."""

from collections import Counter, defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Literal

import attrs

from clinchkit.base.amounts import Fast, to_fraction
from clinchkit.logs.terms import Auction
from clinchkit.model.pricing_rule import Fault, FaultKind

LISTED_FAULTS = 1000


@attrs.frozen
class LogFault:
    """One place where a log departs from its rule.

    `expected` and `actual` are slots for `rank` and `unsold`, where None is no slot. They are
    counts for `duplicate`, sums for `budget`, which has no one `auction`, and otherwise prices.
    `refund` is (price paid − price due in the slot that was held) × clicks.
    """

    auction: str | None
    bidder: str
    kind: FaultKind | Literal["budget"]
    expected: Fast | None
    actual: Fast | None
    refund: Fraction
    slot: int | None = None
    clicks: Fraction | None = None
    keyword: str | None = None
    day: str | None = None


def _sums() -> defaultdict[Any, Fraction]:
    return defaultdict(Fraction)


@attrs.define
class Tally:
    """`faults` has the first ones only, and `on_fault` hears of them all."""

    on_fault: Callable[[LogFault], None] | None = None
    auctions: int = 0
    rows: int = 0
    faulty_auctions: int = 0
    faults: list[LogFault] = attrs.Factory(list)
    counts: Counter[str] = attrs.Factory(Counter)
    keywords: Counter[str] = attrs.Factory(Counter)
    slots: Counter[int] = attrs.Factory(Counter)
    overcharged: defaultdict[str, Fraction] = attrs.Factory(_sums)
    undercharged: defaultdict[str, Fraction] = attrs.Factory(_sums)
    spend: defaultdict[tuple[str, str | None], Fraction] = attrs.Factory(_sums)
    """By bidder and day."""
    examples: dict[str, Auction] = attrs.Factory(dict)
    """The first auction with each kind of fault."""
    first_faulty: list[Auction] = attrs.Factory(list)
    unrounded: Auction | None = None
    """One whose due price has more digits than the log, which ended the audit."""
    sample: list[Auction] = attrs.Factory(list)
    """Auctions taken at random, where so many fail that the rule is in doubt."""

    def add_auction(self, auction: Auction, faults: list[Fault]) -> None:
        self.faulty_auctions += 1
        if len(self.first_faulty) < LISTED_FAULTS:
            self.first_faulty.append(auction)
        self.keywords.update(filter(None, [auction.keyword]))
        rows = {row.bidder: row for row in auction.rows}
        for kind, bidder, expected, actual, overcharge in faults:
            self.examples.setdefault(kind, auction)
            row = rows[bidder]
            self.slots.update(filter(None, [row.slot]))
            what = kind, expected, actual, to_fraction(overcharge * row.clicks)
            where = row.slot, row.clicks, auction.keyword, auction.day
            self.add(LogFault(auction.name, bidder, *what, *where))

    def add(self, fault: LogFault) -> None:
        self.counts[fault.kind] += 1
        if fault.refund:
            sums = self.overcharged if fault.refund > 0 else self.undercharged
            sums[fault.bidder] += abs(fault.refund)
        self._list(fault)

    def absorb(self, part: "Tally") -> None:
        """Add a part of the log that was audited elsewhere."""
        self.auctions += part.auctions
        self.rows += part.rows
        self.faulty_auctions += part.faulty_auctions
        self.counts += part.counts
        self.keywords += part.keywords
        self.slots += part.slots
        self.examples = part.examples | self.examples
        self.first_faulty = [*self.first_faulty, *part.first_faulty][:LISTED_FAULTS]
        self.unrounded = self.unrounded or part.unrounded
        self.sample += part.sample
        for sums in ("overcharged", "undercharged", "spend"):
            for key, amount in getattr(part, sums).items():
                getattr(self, sums)[key] += amount
        for fault in part.faults:
            self._list(fault)

    def _list(self, fault: LogFault) -> None:
        if len(self.faults) < LISTED_FAULTS:
            self.faults.append(fault)
        if self.on_fault:
            self.on_fault(fault)
