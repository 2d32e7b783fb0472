"""The work of a certification, in batches that any worker can take, and what each one finds."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

from clinchkit.base.errors import ClinchError, Declined
from clinchkit.certification.domain import Domain
from clinchkit.certification.samples import sample
from clinchkit.certification.spec import WorkedCase
from clinchkit.certification.trials import Memo, Scene, Trial
from clinchkit.formats.converter import to_data
from clinchkit.host.case import Case, Finding, Verdict
from clinchkit.model.market import Market

_MOST_WAITING = 200  # cases kept for the checkers that come back to them later


class Failure(NamedTuple):
    """A violation as it was first seen. With no `scene`, its witness is final."""

    witness: dict[str, Any]
    scene: Scene | None = None


@attrs.define
class Tally:
    """One property's findings."""

    verdicts: Counter[Verdict] = attrs.field(factory=Counter)
    first: dict[Verdict, Finding] = attrs.field(factory=dict)
    failure: Failure | None = None
    seconds: float = 0

    def count(self, finding: Finding, cases: int = 1) -> None:
        self.verdicts[finding.verdict] += cases
        if finding.verdict not in self.first:
            self.first[finding.verdict] = attrs.evolve(finding, facts=to_data(finding.facts))

    def would_keep(self, scene: Scene | None) -> bool:
        """The first violation is kept, unless it has a bid of 0, which looks like a quibble."""

        def is_poor(each: Scene | None) -> bool:
            return bool(each and not all(bidder.value for bidder in each.market.bidders))

        return not self.failure or (is_poor(self.failure.scene) and not is_poor(scene))

    def merge(self, later: "Tally") -> None:
        self.verdicts += later.verdicts
        self.first = later.first | self.first
        if later.failure and self.would_keep(later.failure.scene):
            self.failure = later.failure
        self.seconds += later.seconds


@attrs.define
class Sheet:
    """Every property's tally over some markets, their features, and the largest tolerance."""

    tallies: dict[str, Tally] = attrs.field(factory=lambda: defaultdict(Tally))
    features: set[str] = attrs.field(factory=set)
    tolerance: Fraction = Fraction(0)
    declined: int = 0
    why_declined: str = ""

    @classmethod
    def total(cls, sheets: Iterable["Sheet"]) -> "Sheet":
        total = cls()
        for sheet in sheets:
            for name, tally in sheet.tallies.items():
                total.tallies[name].merge(tally)
            total.features |= sheet.features
            total.tolerance = max(total.tolerance, sheet.tolerance)
            total.decline(sheet.why_declined, sheet.declined)
        return total

    def decline(self, why: str, markets: int = 1) -> None:
        self.declined += markets
        self.why_declined = self.why_declined or why


@attrs.frozen
class Batch:
    """Some families of a domain, or else some worked cases, out of `size` judged together."""

    trial: Trial
    size: int
    source: Domain | Sequence[WorkedCase]
    numbers: range

    def scenes(self) -> Iterator[tuple[Scene, Memo]]:
        for number in self.numbers:
            memo: Memo = {}
            if not isinstance(source := self.source, Domain):
                yield Scene(source[number].market, source[number]), memo
            elif source.samples:
                market, stretched = sample(source, number, self.trial.subject.seed)
                yield Scene(market, max_runs=stretched.max_runs), memo
            else:
                for market in source.family(number):
                    yield Scene(market, max_runs=source.max_runs), memo


class Stopped(Exception):
    """A batch could not go on. `sheet` holds what it had found until then."""

    def __init__(self, error: ClinchError, market: Market, sheet: Sheet, may_shrink: bool) -> None:
        super().__init__(error, market, sheet, may_shrink)
        self.error, self.market, self.sheet, self.may_shrink = error, market, sheet, may_shrink


def run_batch(batch: Batch) -> Sheet:
    return _Judging(batch).run()


class _Judging:
    def __init__(self, batch: Batch) -> None:
        self._batch, self._trial = batch, batch.trial
        self._runner, self._sheet = batch.trial.runner(), Sheet()
        self._later = batch.trial.with_role("deferred")
        self._now = [name for name in batch.trial.checkers if name not in self._later]
        self._for_worked_cases = batch.trial.with_role("worked-cases")
        # An optional domain is for those who understand its features, checkers too.
        self._is_optional = isinstance(batch.source, Domain) and batch.source.optional
        self._waiting: list[tuple[Scene, Case]] = []
        self._market: Market

    def run(self) -> Sheet:
        try:
            for scene, memo in self._batch.scenes():
                if case := self._case(scene, memo):
                    self._judge(self._now, scene, case)
                    self._waiting.append((scene, case))
                if len(self._waiting) == _MOST_WAITING:
                    self._come_back()
            self._come_back()
        except ClinchError as error:
            fault = self._runner.fault
            if fault and fault.error is error:
                raise Stopped(error, fault.market, self._sheet, not fault.timed_out) from None
            raise Stopped(error, self._market, self._sheet, False) from None
        self._sheet.tolerance = self._runner.tolerance
        return self._sheet

    def _case(self, scene: Scene, memo: Memo) -> Case | None:
        self._market = scene.market
        try:
            case = self._trial.case_in(scene, self._runner, memo, self._batch.size)
        except Declined as why:
            if not self._trial.may_decline:
                raise
            self._sheet.decline(str(why))
            return None
        self._sheet.features |= scene.market.features
        return case

    def _come_back(self) -> None:
        """Many other markets have been run since, which shows an auction that keeps state."""
        for scene, case in self._waiting:
            self._market = scene.market
            self._judge(self._later, scene, case)
        self._waiting.clear()

    def _judge(self, names: Sequence[str], scene: Scene, case: Case) -> None:
        for name in names:
            if name in self._for_worked_cases and not case.expected:
                continue
            started, finding = time.perf_counter(), self._trial.finding(name, case)
            tally = self._sheet.tallies[name]
            if not (finding.kind == "missing-features" and self._is_optional):
                tally.count(finding)
            if finding.verdict == "violated" and tally.would_keep(scene):
                tally.failure = Failure(scene.witness(finding, case), scene)
            tally.seconds += time.perf_counter() - started
