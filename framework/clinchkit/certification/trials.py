"""The work of a certification, in batches that any worker can take."""

import time
from collections.abc import Hashable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.base.errors import ClinchError, Declined
from clinchkit.certification.certificate import witness_of
from clinchkit.certification.check import judge
from clinchkit.certification.domain import Domain
from clinchkit.certification.sampling import sample
from clinchkit.certification.spec import WorkedCase, compares_worked_cases
from clinchkit.certification.subject import Runner, Subject
from clinchkit.certification.tally import Failure, Scene, Sheet
from clinchkit.host.case import Case, Finding, Goods, remembered
from clinchkit.host.interfaces import PropertyChecker
from clinchkit.host.lookup import CheckerRef, get_checker
from clinchkit.model.market import Market

Memo = dict[Hashable, Any]

_MOST_WAITING = 200  # cases kept for the checkers that come back to them later


@attrs.frozen(kw_only=True)
class Trial:
    """Who is judged, and how."""

    subject: Subject
    checkers: Mapping[str, CheckerRef]
    parameters: Mapping[str, Any]
    goods: Goods
    max_tolerance: Fraction
    may_decline: bool = False

    def runner(self) -> Runner:
        return Runner(self.subject, self.max_tolerance)

    def case(self, runner: Runner, scene: Scene, memo: Memo, domain_size: int = 1) -> Case:
        return Case(
            market=scene.market,
            outcome=remembered(memo, scene.market, runner),
            goods=self.goods,
            max_tolerance=self.max_tolerance,
            rerun=runner,
            redraw=runner.redraw,
            uses_tick=runner.uses_tick,
            expected=scene.worked.expected if scene.worked else None,
            seed=self.subject.seed,
            max_runs=scene.max_runs,
            memo=memo,
            domain_size=domain_size,
            parameters=next(filter(None, self.parameters.values()), None),
        )

    def finding(self, name: str, checker: PropertyChecker, case: Case) -> Finding:
        if (own := self.parameters[name]) is not None and own is not case.parameters:
            case = attrs.evolve(case, parameters=own)  # slow, so the case is made with the first
        try:
            return judge(checker, case)
        except Declined as why:
            if not self.may_decline:
                raise
            return Finding.not_applicable(f"A market that it had to try was declined: {why}.")

    def try_one(
        self, name: str, scene: Scene, runner: Runner | None = None
    ) -> dict[str, Any] | None:
        """The witness against property `name` in `scene`, if there is one."""
        case = self.case(runner or self.runner(), scene, {})
        finding = self.finding(name, get_checker(self.checkers[name]), case)
        return _witness(finding, scene, case) if finding.verdict == "violated" else None


def _witness(finding: Finding, scene: Scene, case: Case) -> dict[str, Any]:
    setting = {"case": scene.worked and scene.worked.name, "max_runs": scene.max_runs}
    stated = {key: item for key, item in setting.items() if item is not None}
    return witness_of(finding, **stated, market=scene.market, outcome=case.outcome)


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
        checkers = {name: get_checker(each) for name, each in batch.trial.checkers.items()}
        self._later = {name: x for name, x in checkers.items() if "deferred" in x.roles}
        self._now = {name: x for name, x in checkers.items() if name not in self._later}
        self._for_worked_cases = set(filter(compares_worked_cases, checkers))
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
            return self._trial.case(self._runner, scene, memo, self._batch.size)
        except Declined as why:
            if not self._trial.may_decline:
                raise
            self._sheet.decline(str(why))
            return None

    def _come_back(self) -> None:
        """Many other markets have been run since, which shows an auction that keeps state."""
        for scene, case in self._waiting:
            self._market = scene.market
            self._judge(self._later, scene, case)
        self._waiting.clear()

    def _judge(self, checkers: Mapping[str, PropertyChecker], scene: Scene, case: Case) -> None:
        for name, checker in checkers.items():
            if name in self._for_worked_cases and not case.expected:
                continue
            started, tally = time.perf_counter(), self._sheet.tally(name)
            tally.count(finding := self._trial.finding(name, checker, case))
            if finding.verdict == "violated" and not tally.first_failure:
                tally.first_failure = Failure(_witness(finding, scene, case), scene)
            tally.seconds += time.perf_counter() - started
