"""Who is judged, and by whom. Every `Case` is made here."""

from collections.abc import Callable, Hashable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias, get_args

import attrs

from clinchkit.base.errors import Declined, InputError, OutOfRuns, PluginError, blaming
from clinchkit.base.text import quote
from clinchkit.certification.certificate import witness_of
from clinchkit.certification.spec import DEFAULT_MAX_TOLERANCE, WorkedCase
from clinchkit.certification.subject import Runner, Subject
from clinchkit.formats.converter import to_data
from clinchkit.host.case import Case, Finding, Goods, Verdict, remembered
from clinchkit.host.interfaces import PropertyChecker
from clinchkit.host.lookup import CheckerRef, get_checker
from clinchkit.host.parameters import read_parameters
from clinchkit.host.runner import missing_features
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome

Memo: TypeAlias = dict[Hashable, Any]

_VERDICTS = set(get_args(Verdict)) - {"proved"}


@attrs.frozen
class Scene:
    """A market of a spec, and how it is to be judged."""

    market: Market
    worked: WorkedCase | None = None
    max_runs: int | None = None

    def witness(self, finding: Finding, case: Case) -> dict[str, Any]:
        setting = {"case": self.worked and self.worked.name, "max_runs": self.max_runs}
        stated = {key: item for key, item in setting.items() if item is not None}
        return witness_of(finding, **stated, market=self.market, outcome=case.outcome)


@attrs.frozen
class Trial:
    """A subject and its checkers, each with its parameters, by the property's name."""

    subject: Subject
    checkers: Mapping[str, CheckerRef]
    parameters: Mapping[str, Any] = attrs.field(factory=dict)
    goods: Goods = "divisible"
    max_tolerance: Fraction = DEFAULT_MAX_TOLERANCE
    may_decline: bool = False

    @cached_property
    def _found(self) -> dict[str, PropertyChecker]:
        return {name: get_checker(each) for name, each in self.checkers.items()}

    @cached_property
    def _settings(self) -> dict[str, Any]:
        """What all its cases share. With the first parameters, `finding` seldom needs a copy."""
        return {
            "goods": self.goods,
            "max_tolerance": self.max_tolerance,
            "uses_tick": self.subject.uses_tick,
            "prior": self.subject.prior,
            "seed": self.subject.seed,
            "parameters": next(filter(None, self.parameters.values()), None),
        }

    def with_role(self, role: str) -> list[str]:
        return [name for name, checker in self._found.items() if role in checker.roles]

    def runner(self, limit: int | None = None) -> Runner:
        return Runner(self.subject, self.max_tolerance, limit)

    def case(
        self,
        market: Market,
        outcome: Outcome,
        rerun: Callable[[Market], Outcome] | None,
        *,
        model: type[Case] = Case,
        **fields: Any,
    ) -> Case:
        """A case for `finding`. `fields` are any further ones of the `model`."""
        return model(market=market, outcome=outcome, rerun=rerun, **self._settings | fields)

    def case_in(self, scene: Scene, runner: Runner, memo: Memo, domain_size: int = 1) -> Case:
        return self.case(
            scene.market,
            remembered(memo, scene.market, runner),
            runner,
            redraw=runner.redraw,
            expected=scene.worked.expected if scene.worked else None,
            max_runs=scene.max_runs,
            memo=memo,
            domain_size=domain_size,
        )

    def finding(self, name: str, case: Case) -> Finding:
        """What the checker of the property `name` finds."""
        if (own := self.parameters.get(name)) is not None and own is not case.parameters:
            case = attrs.evolve(case, parameters=own)
        try:
            return judge(self._found[name], case)
        except Declined as why:
            if not self.may_decline:
                raise
            text = f"A market that it had to try was declined: {why}."
            return Finding.not_applicable(text, "declined")

    def witness(
        self, name: str, scene: Scene, runner: Runner, **fields: Any
    ) -> dict[str, Any] | None:
        """The witness against the property `name` in `scene`, if there is one."""
        case = attrs.evolve(self.case_in(scene, runner, {}), **fields)
        finding = self.finding(name, case)
        return scene.witness(finding, case) if finding.verdict == "violated" else None


def judge(checker: PropertyChecker, case: Case) -> Finding:
    """Call a checker, so that a crash or a wrong return value names it."""
    if missing := sorted(missing_features(checker, case.market)):
        text = f"It does not understand the field {quote(missing[0])}."
        return Finding.not_applicable(text, "missing-features", features=missing)
    if checker.Parameters and not isinstance(case.parameters, checker.Parameters):
        case = attrs.evolve(case, parameters=read_parameters(checker))
    with blaming(f"checker {checker.name}"):
        try:
            finding = checker.check(case)
        except OutOfRuns as stop:
            answer = Finding.sampled if case.max_runs else Finding.not_applicable
            return answer(str(stop), "out-of-runs")
        if not isinstance(finding, Finding) or finding.verdict not in _VERDICTS:
            raise PluginError(
                f"checker {checker.name} returned {finding!r:.60}, not a Finding that it may give"
            )
    if finding.facts:
        try:
            to_data(finding.facts)
        except InputError:
            raise PluginError(f"checker {checker.name} gave a fact that JSON cannot hold") from None
    return finding
