"""`check`: every property, on one market."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, get_args

import attrs

from clinchkit.base.amounts import Number, to_amount
from clinchkit.base.arguments import check_choice, check_type, listed
from clinchkit.base.errors import InputError
from clinchkit.certification.certificate import Audit, Result, unmet, witness_of
from clinchkit.certification.progress import part_of
from clinchkit.certification.spec import DEFAULT_MAX_TOLERANCE, default_spec, load_spec
from clinchkit.certification.subject import DEFAULT_TIMEOUT, Runner, Subject
from clinchkit.certification.trials import Trial
from clinchkit.formats.converter import to_data
from clinchkit.host.case import Case, Finding, Goods
from clinchkit.host.interfaces import Progress, PropertyChecker
from clinchkit.host.lookup import CheckerRef, MechanismRef, SolverRef, get_checker, get_mechanism
from clinchkit.host.parameters import read_parameters, recorded
from clinchkit.host.registry import known_as, registry
from clinchkit.host.runner import default_mechanism
from clinchkit.host.scopes import kept_open
from clinchkit.host.workers import workers
from clinchkit.model.fields import check_amount, check_unique
from clinchkit.model.market import Market, check_market
from clinchkit.model.outcome import Outcome, in_market_order
from clinchkit.model.variants import ValueRule

_FIRST_RUN = 0.05  # of the progress bar
_QUICK = 50  # a checker that reports nothing moves the bar by one such part of its share


class Judged(NamedTuple):
    finding: Finding
    reruns: int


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
    """Judge a given `outcome`, or the one that a `mechanism` or `command` gives for `market`.

    It passes if nothing is violated, and each of the `properties` that you name could be judged.
    Only a mechanism can be rerun to try lies; `max_runs` limits how often. `parameters` are the
    mechanism's, or a property's: `{"NAME.KEY": ...}` says whose. `jobs` changes only the speed.
    """
    _check_arguments(market, outcome, goods, max_runs)
    check_amount(cap := to_amount(max_tolerance), "max_tolerance")
    if outcome is not None and (mechanism or solver or base or command):
        raise InputError("`outcome=` cannot go with `mechanism=`, `solver=`, `base=` or `command=`")
    if outcome is None and mechanism is None and command is None:
        mechanism = known_as(default_mechanism(market, solver))
    checkers = _checkers(_promised(mechanism, base) if properties is None else properties)
    subject, settings = Subject(
        mechanism, solver, base, command, timeout=timeout, seed=seed, value=value
    ).tuned(list(checkers.values()), parameters)
    own = {name: read_parameters(x, settings[x.name]) for name, x in checkers.items()}
    with kept_open, workers(jobs) as pool:
        runner, fields = None, dict[str, Any]()
        if outcome is None:
            runner = Runner(subject, cap, max_runs)
            outcome = runner.with_options(market, progress=part_of(progress, 0, _FIRST_RUN))
            rerun_all = partial(runner.side_by_side, pool) if jobs > 1 else None
            fields = {"redraw": runner.redraw, "rerun_all": rerun_all}
        goods = _goods(goods, subject, outcome)
        trial = Trial(subject, checkers, own, goods=goods, max_tolerance=cap)
        case = trial.case(market, in_market_order(outcome, market), runner, **fields)
        judged = _judge_all(trial, case, runner, part_of(progress, _FIRST_RUN, 1))
    results = tuple(_result(name, own[name], x.finding, case) for name, x in judged.items())
    required = [x for x in results if properties is not None or x.cases]
    return Audit(
        kind="audit",
        subject=subject.names(),
        parameters=subject.recorded_parameters() or None,
        passed=bool(required) and not unmet(required),
        goods=goods,
        tolerance=runner.tolerance if runner else case.tolerance,
        money_tolerance=case.money_tolerance,
        results=results,
    )


def default_findings(
    subject: Subject, market: Market, outcome: Outcome, max_runs: int, progress: Progress | None
) -> dict[str, Judged]:
    """What the default checkers find in the subject's `outcome`, within `max_runs` in all."""
    trial = Trial(subject, _checkers(None), goods=_goods(None, subject, outcome))
    runner = trial.runner(max_runs)
    return _judge_all(trial, trial.case(market, outcome, runner), runner, progress)


def _judge_all(
    trial: Trial, case: Case, runner: Runner | None, progress: Progress | None
) -> dict[str, Judged]:
    """Which checkers are slow is unknown, so one that reports gets most of what bar is left."""
    reached, judged = 0.0, {}

    def advance(done: int, total: int) -> None:
        nonlocal reached
        reached = max(reached, done / total)
        if progress:
            progress(round(reached * total), total)

    for number, name in enumerate(trial.checkers, 1):
        is_last = number == len(trial.checkers)
        own = part_of(progress and advance, reached, 1 if is_last else 0.9 + reached / 10)
        before, left = (runner.runs, runner.runs_left) if runner else (0, None)
        finding = trial.finding(name, attrs.evolve(case, max_runs=left, progress=own))
        judged[name] = Judged(finding, runner.runs - before if runner else 0)
        if own:
            own(1, 1 if is_last else _QUICK)
    return judged


def _promised(*references: MechanismRef | None) -> list[str] | None:
    """A mechanism that was made for a prior is asked only for what its spec promises.

    Any other gets the usual properties, since a baseline's spec excuses some that it breaks.
    """
    for mechanism in map(get_mechanism, filter(None, references)):
        if mechanism.prior and mechanism.spec:
            return [each.name for each in load_spec(default_spec(mechanism)).properties]
    return None


def _checkers(properties: Sequence[CheckerRef] | None) -> dict[str, PropertyChecker]:
    if properties is None:
        properties = registry().with_role("checker", "default")
    found = {id(x): x for x in map(get_checker, listed(properties, "properties"))}.values()
    if not found:
        raise InputError(
            "is empty; name a property, or leave it out for the usual ones", "properties"
        )
    check_unique([known_as(each) for each in found], "properties")
    return {known_as(each): each for each in found}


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


def _goods(asked: Goods | None, subject: Subject, outcome: Outcome) -> Goods:
    if outcome.lottery is not None:  # its shares are expectations, and its pages whole
        return "lottery"
    if asked:
        return asked
    if subject.mechanism:
        return get_mechanism(subject.mechanism).goods
    maker = None if subject.command else registry().find("mechanism", outcome.mechanism)
    return "whole" if maker and maker.item.goods == "whole" else "divisible"


def _result(name: str, parameters: Any, finding: Finding, case: Case) -> Result:
    result = Result(
        property=name,
        parameters=recorded(parameters) or None,
        verdict=finding.verdict,
        kind=finding.kind,
        cases=int(finding.verdict != "not-applicable"),
    )
    if finding.verdict != "violated":
        return attrs.evolve(result, reason=finding.reason, facts=to_data(finding.facts) or None)
    witness = witness_of(finding, market=case.market, outcome=case.outcome)
    return attrs.evolve(result, violations=1, witness=witness)
