"""Conformance of back ends: each problem is answered rightly or declined."""

from fractions import Fraction
from typing import Any

from clinchkit.base.errors import Declined, InputError, blaming
from clinchkit.certification.certificate import (
    Certificate,
    Coverage,
    Result,
    unmet,
    versions_of,
)
from clinchkit.certification.certifying import certify
from clinchkit.certification.solver_cases import LP_TOLERANCE, Suite
from clinchkit.formats.converter import fingerprint, from_data, to_data
from clinchkit.formats.documents import load
from clinchkit.host.interfaces import Solver
from clinchkit.host.lookup import SolverRef, get_solver
from clinchkit.host.registry import registry

_RIGHT, _ANSWERS = PROPERTIES = ("right-or-declined", "answers-plain-problems")


def suite_for(solver: Solver[Any, Any]) -> Suite | None:
    entry = registry().entries("suite").get(solver.kind)
    return load(entry.item, Suite) if entry else None


def certify_solver(solver: SolverRef, *, jobs: int = 1) -> Certificate:
    """Run the suite for the solver's kind, or else the spec of a mechanism that uses that kind."""
    back_end = get_solver(solver)
    if suite := suite_for(back_end):
        return run_suite(solver, to_data(suite))
    for name, entry in registry().entries("mechanism").items():
        if back_end.kind in entry.item.solver_kinds:
            return certify(name, solver=solver, jobs=jobs)
    raise InputError(f"no suite and no mechanism takes a solver of kind {back_end.kind}")


def run_suite(solver: SolverRef, document: dict[str, Any]) -> Certificate:
    back_end, suite = get_solver(solver), from_data(document, Suite)
    name = solver if isinstance(solver, str) else solver.name
    wrong, declined = [], []
    for case in suite.cases:
        try:
            with blaming(f"solver {back_end.name}, on the case '{case.name}',"):
                fault = next(case.faults(back_end.solve(case.problem())), None)
        except Declined as refusal:
            declined.append((case.name, f"it declined: {refusal}"))
        else:
            wrong += [(case.name, fault)] if fault else []
    note = f"It declined: {'; '.join(case for case, _ in declined)}." if declined else ""
    refused = [each for each in declined if each[0] in suite.required]
    results = (
        _result(_RIGHT, len(suite.cases), wrong, note),
        _result(_ANSWERS, len(suite.required), refused, ""),
    )
    return Certificate(
        kind="solver",
        subject={"solver": name},
        passed=not unmet(results),
        results=results,
        domains=(Coverage(name="known answers", method="listed", cases=len(suite.cases)),),
        seed=0,
        tolerance=LP_TOLERANCE if suite.programs else Fraction(0),
        versions=versions_of([("solver", name)]),
        spec_hash=fingerprint(document),
        spec=document,
    ).sealed()


def _result(name: str, cases: int, faults: list[tuple[str, str]], reason: str) -> Result:
    witnesses = [{"summary": f"On '{case}', {fault}.", "case": case} for case, fault in faults]
    return Result(
        property=name,
        verdict="violated" if faults else "holds",
        cases=cases,
        violations=len(faults),
        reason=reason,
        witness=next(iter(witnesses), None),
    )
