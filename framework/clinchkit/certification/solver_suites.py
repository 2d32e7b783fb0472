"""Conformance of back ends: each problem is answered rightly or declined."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import attrs

from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import Declined, InputError, PluginError, blaming
from clinchkit.certification.certificate import Certificate, Coverage, Result, unmet
from clinchkit.certification.certify import certify
from clinchkit.certification.solver_flows import FLOW_FAMILIES, FlowCase, FlowSeries
from clinchkit.certification.solver_programs import LINEAR_FAMILIES, LinearCase, LinearSeries
from clinchkit.certification.sources import source_hashes, versions_of
from clinchkit.certification.subject import Subject
from clinchkit.formats.converter import fingerprint, from_data, to_data
from clinchkit.formats.documents import load
from clinchkit.host.interfaces import Solver
from clinchkit.host.linear_answers import LP_TOLERANCE
from clinchkit.host.lookup import SolverRef, get_solver
from clinchkit.host.registry import registry
from clinchkit.host.solvers import WrongAnswerError
from clinchkit.model.dice import Dice

_FAMILIES = FLOW_FAMILIES | LINEAR_FAMILIES
_MOST_DRAWN = 100
_RIGHT, _ANSWERS = PROPERTIES = ("right-or-declined", "answers-plain-problems")
_Faults: TypeAlias = list[tuple[str, str]]
"""A case's name, and what happened on it."""


@attrs.frozen(kw_only=True)
class Draws:
    """`cases` problems of the `family`, drawn from the seed."""

    family: str
    cases: int

    def __attrs_post_init__(self) -> None:
        check_choice(self.family, _FAMILIES, "family")
        if not 1 <= self.cases <= _MOST_DRAWN:
            raise InputError(f"must be from 1 to {_MOST_DRAWN}", "cases")


class NamedCase(NamedTuple):
    name: str
    case: FlowCase | LinearCase | FlowSeries | LinearSeries
    required: bool


@attrs.frozen(kw_only=True)
class Suite:
    """A solver may decline any case but those in `required`, which may name a family."""

    name: str
    required: tuple[str, ...]
    flows: tuple[FlowCase, ...] = ()
    programs: tuple[LinearCase, ...] = ()
    drawn: tuple[Draws, ...] = ()

    def cases(self, seed: int) -> Iterator[NamedCase]:
        listed: list[FlowCase | LinearCase] = [*self.flows, *self.programs]
        for known in listed:
            yield NamedCase(known.name, known, known.name in self.required)
        for draws in self.drawn:
            for number in range(1, draws.cases + 1):
                name = f"{draws.family}, draw {number}"
                case = _FAMILIES[draws.family](Dice(f"{seed} {name}"))
                yield NamedCase(name, case, draws.family in self.required)


def suite_for(solver: Solver[Any, Any]) -> Suite | None:
    entry = registry().find("suite", solver.kind)
    return load(entry.item, Suite) if entry else None


def certify_solver(solver: SolverRef, *, jobs: int = 1, seed: int = 0) -> Certificate:
    """Run the suite for the solver's kind, or else the spec of a mechanism that uses that kind."""
    back_end = get_solver(solver)
    if suite := suite_for(back_end):
        return run_suite(solver, to_data(suite), seed)
    for name, entry in registry().entries("mechanism").items():
        if back_end.kind in entry.item.solver_kinds:
            return certify(name, solver=solver, jobs=jobs, seed=seed)
    raise InputError(f"no suite and no mechanism takes a solver of kind {back_end.kind}")


def run_suite(solver: SolverRef, document: dict[str, Any], seed: int = 0) -> Certificate:
    back_end, suite = get_solver(solver), from_data(document, Suite)
    subject = Subject(solver=solver)
    cases = list(suite.cases(seed))
    wrong, declined = _attempt(back_end, cases)
    note = f"It declined: {'; '.join(case for case, _ in declined)}." if declined else ""
    required = [each.name for each in cases if each.required]
    results = (
        _result(_RIGHT, len(cases), wrong, note),
        _result(_ANSWERS, len(required), [each for each in declined if each[0] in required], ""),
    )
    listed = len(suite.flows) + len(suite.programs)
    drawn = [Coverage(name=x.family, method="sampled", cases=x.cases) for x in suite.drawn]
    return Certificate(
        kind="solver",
        subject=subject.names(),
        passed=not unmet(results),
        results=results,
        domains=(Coverage(name="known answers", method="listed", cases=listed), *drawn),
        seed=seed,
        tolerance=LP_TOLERANCE if suite.programs else Fraction(0),
        versions=versions_of(subject),
        sources=source_hashes(subject),
        spec_hash=fingerprint(document),
        spec=document,
    ).sealed()


def _attempt(solver: Solver[Any, Any], cases: list[NamedCase]) -> tuple[_Faults, _Faults]:
    """The cases that went wrong, and those declined. A solver that never works is not judged."""
    wrong, declined, crashes = [], [], []
    for name, case, _ in cases:
        try:
            with blaming(f"solver {solver.name}"):
                if fault := case.fault(solver):
                    wrong.append((name, fault))
        except Declined as refusal:
            declined.append((name, f"it declined: {refusal.__cause__ or refusal}"))
        except WrongAnswerError as error:
            wrong.append((name, error.fault))
        except PluginError as error:
            wrong.append((name, str(error)))
            crashes.append(error)
    if crashes and len(crashes) == len(cases):
        raise crashes[0]
    return wrong, declined


def _result(name: str, cases: int, faults: _Faults, reason: str) -> Result:
    failures = [{"summary": f"On '{case}', {fault}.", "case": case} for case, fault in faults]
    witness: dict[str, Any] | None = dict(failures[0]) if failures else None
    if witness and len(failures) > 1:
        witness["failures"] = failures
    return Result(
        property=name,
        verdict="violated" if faults else "holds" if cases else "not-applicable",
        cases=cases,
        violations=len(faults),
        reason=reason,
        witness=witness,
    )
