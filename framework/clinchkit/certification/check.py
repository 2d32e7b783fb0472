"""`check`: every property, on one market."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, get_args

import attrs

from clinchkit.base.amounts import Number, to_amount
from clinchkit.base.arguments import check_choice, check_type, listed
from clinchkit.base.errors import InputError, OutOfRuns, PluginError, blaming
from clinchkit.base.text import quote
from clinchkit.certification.certificate import Audit, Result, witness_of
from clinchkit.certification.progress import part_of
from clinchkit.certification.spec import DEFAULT_MAX_TOLERANCE
from clinchkit.certification.subject import DEFAULT_TIMEOUT, Runner, Subject
from clinchkit.formats.converter import to_data
from clinchkit.host.case import Case, Finding, Goods, Verdict
from clinchkit.host.interfaces import Progress, PropertyChecker
from clinchkit.host.keeping import kept_open
from clinchkit.host.lookup import (
    CheckerRef,
    MechanismRef,
    SolverRef,
    get_checker,
    get_mechanism,
)
from clinchkit.host.parameters import read_parameters, recorded, share_out
from clinchkit.host.registry import registry
from clinchkit.host.running import default_mechanism, missing_features
from clinchkit.host.workers import workers
from clinchkit.model.fields import check_amount
from clinchkit.model.market import Market, check_market
from clinchkit.model.outcome import Outcome, in_market_order
from clinchkit.model.variants import ValueRule

_VERDICTS = set(get_args(Verdict)) - {"proved"}
_FIRST_RUN = 0.05  # of the progress bar
_QUICK = 50  # a checker that reports nothing moves the bar by one such part of its share


def check(
    market: Market,
    outcome: Outcome | None = None,
    *,
    mechanism: MechanismRef | None = None,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    command: str | None = None,
    goods: Goods | None = None,
    properties: Sequence[CheckerRef] | None = None,
    max_tolerance: Number = DEFAULT_MAX_TOLERANCE,
    max_runs: int | None = None,
    seed: int = 0,
    timeout: float = DEFAULT_TIMEOUT,
    jobs: int = 1,
    progress: Progress | None = None,
    value: ValueRule | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Audit:
    """Audit a given `outcome`, or the one that a `mechanism` or `command` gives for `market`.

    Only a mechanism can be rerun to try lies; `max_runs` limits how often. `parameters` are the
    mechanism's, or a property's: `{"NAME.KEY": ...}` says whose. `jobs` changes only the speed.
    """
    _check_arguments(market, outcome, goods, max_runs)
    if properties is None:
        properties = registry().with_role("checker", "default")
    checkers = [get_checker(each) for each in listed(properties, "properties")]
    check_amount(cap := to_amount(max_tolerance), "max_tolerance")
    if outcome is not None and (mechanism or solver or base or command):
        raise InputError("`outcome=` cannot go with `mechanism=`, `solver=`, `base=` or `command=`")
    if outcome is None and mechanism is None and command is None:
        mechanism = default_mechanism(market, solver).name
    subject = Subject(
        mechanism=mechanism,
        solver=solver,
        base=base,
        command=command,
        timeout=timeout,
        seed=seed,
        value=value,
    )
    subject, settings = with_parameters(subject, checkers, parameters)
    with kept_open, workers(jobs) as pool:
        runner = None
        if outcome is None:
            runner = Runner(subject, cap)
            outcome = runner.with_options(market, progress=part_of(progress, 0, _FIRST_RUN))
            runner.runs_left = max_runs
        case = Case(
            market=market,
            outcome=in_market_order(outcome, market),
            goods=_goods(goods, subject, outcome),
            max_tolerance=cap,
            rerun=runner,
            redraw=runner.redraw if runner and max_runs != 0 else None,
            rerun_all=partial(runner.side_by_side, pool) if runner and jobs > 1 else None,
            uses_tick=subject.uses_tick,
            seed=seed,
            max_runs=max_runs,
        )
        own = {x.name: read_parameters(x, settings[x.name]) for x in checkers}
        results = tuple(_results(checkers, own, case, runner, progress))
    return Audit(
        kind="audit",
        subject=subject.names(),
        parameters=subject.recorded_parameters() or None,
        passed=all(result.verdict != "violated" for result in results),
        goods=case.goods,
        tolerance=runner.tolerance if runner else case.tolerance,
        money_tolerance=case.money_tolerance,
        results=results,
    )


def _results(
    checkers: Sequence[PropertyChecker],
    parameters: Mapping[str, Any],
    case: Case,
    runner: Runner | None,
    progress: Progress | None,
) -> Iterator[Result]:
    """Which checkers are slow is unknown, so one that reports gets most of what bar is left."""
    reached = _FIRST_RUN

    def advance(done: int, total: int) -> None:
        nonlocal reached
        reached = max(reached, done / total)
        if progress:
            progress(round(reached * total), total)

    for number, checker in enumerate(checkers, 1):
        share = 1 if number == len(checkers) else 0.9
        own = part_of(advance, reached, reached + (1 - reached) * share)
        left = runner.runs_left if runner else case.max_runs
        changes = {"parameters": parameters[checker.name], "progress": own if progress else None}
        yield _result(checker, attrs.evolve(case, max_runs=left, **changes))
        if own:
            own(1, 1 if number == len(checkers) else _QUICK)


def with_parameters(
    subject: Subject, checkers: Sequence[PropertyChecker], given: Mapping[str, Any] | None
) -> tuple[Subject, dict[str, dict[str, Any]]]:
    """The subject with its part of `given`, and each checker's part by its name."""
    mechanisms = subject.tunables()
    parts = share_out(given, mechanisms, checkers)
    own = parts[mechanisms[0].name] if mechanisms else {}
    return attrs.evolve(subject, parameters=own), parts


def _check_arguments(
    market: Market, outcome: Outcome | None, goods: Goods | None, max_runs: int | None
) -> None:
    check_market(market)
    if outcome is not None:
        check_type(outcome, Outcome, "outcome", "name an auction with `mechanism=`")
    if goods is not None:
        check_choice(goods, get_args(Goods), "goods")
    if max_runs is not None and max_runs < 0:
        raise InputError("must be 0 or more", "max_runs")


def judge(checker: PropertyChecker, case: Case) -> Finding:
    """Call a checker, so that a crash or a wrong return value names it."""
    if missing := sorted(missing_features(checker, case.market)):
        return Finding.not_applicable(f"It does not understand the field {quote(missing[0])}.")
    if checker.Parameters and not isinstance(case.parameters, checker.Parameters):
        case = attrs.evolve(case, parameters=read_parameters(checker))
    with blaming(f"checker {checker.name}"):
        try:
            finding = checker.check(case)
        except OutOfRuns as stop:
            return (
                Finding.sampled(str(stop)) if case.max_runs else Finding.not_applicable(str(stop))
            )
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


def _goods(asked: Goods | None, subject: Subject, outcome: Outcome) -> Goods:
    if outcome.lottery is not None:  # its shares are expectations, and its pages whole
        return "lottery"
    if asked:
        return asked
    if subject.mechanism:
        return get_mechanism(subject.mechanism).goods
    maker = None if subject.command else registry().entries("mechanism").get(outcome.mechanism)
    return "whole" if maker and maker.item.goods == "whole" else "divisible"


def _result(checker: PropertyChecker, case: Case) -> Result:
    finding = judge(checker, case)
    result = Result(
        property=checker.name,
        parameters=recorded(case.parameters) or None,
        verdict=finding.verdict,
        cases=int(finding.verdict != "not-applicable"),
    )
    if finding.verdict != "violated":
        return attrs.evolve(result, reason=finding.reason)
    witness = witness_of(finding, market=case.market, outcome=case.outcome)
    return attrs.evolve(result, violations=1, witness=witness)
