"""The work of a certification, in batches that any worker can take."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.base.errors import ClinchError, Declined, PluginError
from clinchkit.base.text import shorten
from clinchkit.certification.auditing import judge
from clinchkit.certification.certificate import witness_of
from clinchkit.certification.domain import Domain
from clinchkit.certification.sampling import sample
from clinchkit.certification.shrinking import shrink
from clinchkit.certification.spec import WorkedCase, compares_worked_cases
from clinchkit.certification.subject import Runner, Subject
from clinchkit.formats.converter import to_data
from clinchkit.formats.jsontext import json_line
from clinchkit.host.case import Case, Finding, Goods, Verdict, remembered
from clinchkit.host.lookup import CheckerRef, get_checker
from clinchkit.model.market import Market


@attrs.frozen(kw_only=True)
class Trial:
    """Who is judged, and how."""

    subject: Subject
    checkers: Mapping[str, CheckerRef]
    parameters: Mapping[str, Any]
    goods: Goods
    max_tolerance: Fraction

    def case(
        self, runner: Runner, market: Market, memo: dict[Hashable, Any], worked: WorkedCase | None
    ) -> Case:
        return Case(
            market=market,
            outcome=remembered(memo, market, runner),
            goods=self.goods,
            max_tolerance=self.max_tolerance,
            rerun=runner,
            uses_tick=runner.uses_tick,
            expected=worked.expected if worked else None,
            seed=self.subject.seed,
            memo=memo,
        )

    def for_checker(self, name: str, case: Case) -> Case:
        own = self.parameters[name]
        return case if own is None else attrs.evolve(case, parameters=own)

    def try_one(
        self, name: str, market: Market, worked: WorkedCase | None
    ) -> dict[str, Any] | None:
        """The witness against property `name` on `market`, if there is one."""
        case = self.case(Runner(self.subject, self.max_tolerance), market, {}, worked)
        finding = judge(get_checker(self.checkers[name]), self.for_checker(name, case))
        if finding.verdict != "violated":
            return None
        named = {"case": worked.name} if worked else {}
        return witness_of(finding, **named, market=market, outcome=case.outcome)


@attrs.frozen
class Batch:
    """Some families of a domain, or else some worked cases."""

    trial: Trial
    domain: Domain | None
    families: range = range(0)
    worked: tuple[WorkedCase, ...] = ()

    def markets(self) -> Iterator[tuple[Market, dict[Hashable, Any], WorkedCase | None]]:
        for worked in self.worked:
            yield worked.market, {}, worked
        for number in self.families:
            assert self.domain is not None
            memo: dict[Hashable, Any] = {}
            if self.domain.samples:
                yield sample(self.domain, number, self.trial.subject.seed)[0], memo, None
                continue
            for market in self.domain.family(number):
                yield market, memo, None


@attrs.frozen
class Failure:
    """A case on which property `name` is violated."""

    trial: Trial
    name: str
    market: Market
    worked: WorkedCase | None


@attrs.define
class Tally:
    """What one property's findings add up to."""

    verdicts: Counter[Verdict] = attrs.field(factory=Counter)
    reasons: dict[Verdict, str] = attrs.field(factory=dict)
    first_failure: Failure | None = None

    def count(self, finding: Finding) -> None:
        self.verdicts[finding.verdict] += 1
        self.reasons.setdefault(finding.verdict, finding.reason)

    def merge(self, later: "Tally") -> None:
        self.verdicts += later.verdicts
        self.reasons = later.reasons | self.reasons
        self.first_failure = self.first_failure or later.first_failure

    def verdict(self, *, exhaustive: bool) -> Verdict:
        if self.verdicts["violated"]:
            return "violated"
        if self.verdicts["not-applicable"] or not self.verdicts.total():
            return "not-applicable"
        complete = exhaustive and self.verdicts.total() == self.verdicts["holds"]
        return "holds" if complete else "no-counterexample"


def run_batch(batch: Batch) -> tuple[dict[str, Tally], Fraction]:
    """Each property's tally, and the largest tolerance applied."""
    trial = batch.trial
    runner = Runner(trial.subject, trial.max_tolerance)
    checkers = {name: get_checker(checker) for name, checker in trial.checkers.items()}
    tallies = {name: Tally() for name in checkers}
    for_worked_cases = set(filter(compares_worked_cases, checkers))
    for market, memo, worked in batch.markets():
        try:
            case = trial.case(runner, market, memo, worked)
            for name, checker in checkers.items():
                if name not in for_worked_cases or case.expected:
                    tallies[name].count(finding := judge(checker, trial.for_checker(name, case)))
                    if finding.verdict == "violated" and not tallies[name].first_failure:
                        tallies[name].first_failure = Failure(trial, name, market, worked)
        except (Declined, PluginError) as error:
            shown = shorten(json_line(to_data(runner.market or market)), 600)
            raise type(error)(f"{error}\nThe spec's market was: {shown}") from None
    return tallies, runner.tolerance


def smallest_witness(failure: Failure) -> dict[str, Any]:
    trial, name = failure.trial, failure.name

    def fails(market: Market) -> bool:
        try:
            return trial.try_one(name, market, None) is not None
        except ClinchError:  # a smaller market may lie outside what the auction takes
            return False

    if compares_worked_cases(name):
        witness = trial.try_one(name, failure.market, failure.worked)
    else:
        witness = trial.try_one(name, shrink(failure.market, fails), None)
    if witness is None:
        raise PluginError(
            f"{name} was violated once, but not when the case was run again; an auction must give "
            "the same clicks and payments each time it gets the same market"
        )
    return witness
