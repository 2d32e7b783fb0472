"""`clinchkit.design`."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from clinchkit import InputError, Mechanism, Note, Solver, get_mechanism, get_solver
from clinchkit.toolkit import default_solver, from_data, load, to_fraction
from clinchkit_design.optimum import best_auction
from clinchkit_design.problem import Problem, read_problem
from clinchkit_design.program import Objective, Program, Truthful, check_size
from clinchkit_design.rivals import Rival
from clinchkit_design.table import Design, shares_of, table_of
from clinchkit_design.verifier import check_design

_APART = (
    "The solver's answer could not be made exact, so the optimum is known only to lie between "
    "these bounds. Chances or amounts of very different sizes cause this, as may a `solver=` that "
    "gives no basis."
)


def design(
    problem: str | os.PathLike[str] | Mapping[str, Any],
    *,
    objective: Objective = "revenue",
    truthful: Truthful = "dominant",
    against: Iterable[str | Mechanism] = (),
    solver: str | Solver[Any, Any] | None = None,
) -> Design:
    """Find the auction with the most expected `objective`, and prove that none has more.

    `problem` is a market whose bidders have `types`, as a JSON file or a dict. No bidder may gain
    by claiming another type: whatever the others report (`dominant`), or on average over their
    types (`bayesian`). `against` lists mechanisms to measure on the same types.
    """
    asked = from_data({"objective": objective, "truthful": truthful}, _Choices)
    back_end = default_solver("lp") if solver is None else get_solver(solver)
    if back_end.kind != "lp":
        raise InputError(f"{back_end.name} does not solve linear programs", "solver")
    read = _read(problem)
    rivals = {name: Rival(read, name, each) for name, each in _named(against).items()}
    figures = {name: rival.expected(objective) for name, rival in rivals.items()}
    program = Program(read, asked.objective, asked.truthful)
    bounds = best_auction(program, back_end)
    optimum = to_fraction(bounds.lower) if bounds.lower == bounds.upper else None
    notes = [Note(_APART, "bounds-apart")] if optimum is None else []
    found = Design(
        kind="design",
        objective=objective,
        truthful=truthful,
        lower=to_fraction(bounds.lower),
        upper=to_fraction(bounds.upper),
        optimum=optimum,
        against=figures,
        share_of_optimum=shares_of(optimum, figures),
        notes=(*notes, *(note for rival in rivals.values() for note in rival.notes(truthful))),
        solver=back_end.name,
        problem=read.document,
        table=table_of(program, bounds.point),
        dual={name: to_fraction(multiplier) for name, multiplier in bounds.dual.items()},
    )
    check_design(found, program)
    return found.sealed()


@attrs.frozen
class _Choices:
    objective: Objective
    truthful: Truthful


def _read(source: str | os.PathLike[str] | Mapping[str, Any]) -> Problem:
    document = source if isinstance(source, Mapping) else load(source, dict[str, Any])
    try:
        check_size(problem := read_problem(document))
    except InputError as error:
        name = "" if isinstance(source, Mapping) else os.fspath(source)
        raise InputError(error.problem, error.place, name) from None
    return problem


def _named(references: Iterable[str | Mechanism]) -> dict[str, Mechanism]:
    named: dict[str, Mechanism] = {}
    for each in [references] if isinstance(references, str | Mechanism) else references:
        mechanism = get_mechanism(each)
        name = each if isinstance(each, str) else mechanism.name
        if named.setdefault(name, mechanism) is not mechanism:
            raise InputError("has two mechanisms of one name; rename one", "against")
    return named
