"""The work of a certification, in batches that any worker can take."""

import time
from collections.abc import Iterator, Sequence

import attrs

from clinchkit.base.errors import ClinchError, Declined
from clinchkit.certification.domain import Domain
from clinchkit.certification.samples import sample
from clinchkit.certification.spec import WorkedCase
from clinchkit.certification.tally import Failure, Sheet
from clinchkit.certification.trials import Memo, Scene, Trial
from clinchkit.host.case import Case
from clinchkit.model.market import Market

_MOST_WAITING = 200  # cases kept for the checkers that come back to them later


@attrs.frozen
class Batch:
    """Some families of a domain, or else some worked cases, out of `size` judged together."""

    trial: Trial
    size: int
    domain: Domain | None = None
    families: range = range(0)
    worked: tuple[WorkedCase, ...] = ()

    def scenes(self) -> Iterator[tuple[Scene, Memo]]:
        for worked in self.worked:
            yield Scene(worked.market, worked), {}
        for number in self.families:
            assert self.domain is not None
            memo: Memo = {}
            if self.domain.samples:
                market, stretched = sample(self.domain, number, self.trial.subject.seed)
                yield Scene(market, max_runs=stretched.max_runs), memo
            else:
                for market in self.domain.family(number):
                    yield Scene(market, max_runs=self.domain.max_runs), memo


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
            domain, tally = self._batch.domain, self._sheet.tallies[name]
            # An optional domain is for those who understand its features, checkers too.
            if not (finding.kind == "missing-features" and domain and domain.optional):
                tally.count(finding)
            if finding.verdict == "violated" and not tally.first_failure:
                tally.first_failure = Failure(scene.witness(finding, case), scene)
            tally.seconds += time.perf_counter() - started
