"""Linear programs of the one form that the checkers need: maximise, from a feasible origin.

A verdict cannot rest on floats, and the LP back ends compute in them. So the simplex method runs
here, exactly. Where that is too much work the default back end gives a hint, and the exact method
then runs on the few variables that the hint uses.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from clinchkit import Constraint, Declined, Finding, LinearProgram, LinearSolution
from clinchkit.toolkit import Fast, default_solver, solve, to_fast, to_fraction

_HINT_ERROR = Fraction(1, 10**7)  # of the back ends, relative to the largest coefficient
_FEW_VARIABLES, _MOST_EXACT_VARIABLES = 80, 2_000
_WORK = 200_000  # terms read, before a program with more than a few variables asks for a hint

IN_FLOATS = Finding.sampled(
    "A linear program in floating point shows no fault. It is too large to solve exactly.",
    "floating-point",
)

Terms: TypeAlias = dict[int, Fast]


class Row(NamedTuple):
    """The sum of coefficient × variable is at most `bound`, which is 0 or more."""

    terms: Mapping[int, Fast]
    bound: Fast


class Optimum(NamedTuple):
    """A `point` that is exactly feasible, and its `value`. Only if `exact` is no point better."""

    value: Fast
    point: Terms
    exact: bool


def maximise(gains: Terms, rows: Sequence[Row]) -> Optimum:
    """Over variables of 0 or more, which are the keys of `gains`. The program must be bounded.

    Raises Declined if it is too hard.
    """
    with suppress(Declined):
        return _simplex(gains, rows, _WORK if len(gains) > _FEW_VARIABLES else None)
    try:
        return _from_hint(gains, rows)
    except Declined:
        if len(gains) > _MOST_EXACT_VARIABLES:
            raise
    return _simplex(gains, rows)


def _from_hint(gains: Terms, rows: Sequence[Row]) -> Optimum:
    def plain(terms: Mapping[int, Fast], sign: int = 1) -> dict[int, Fraction]:
        return {x: to_fraction(sign * amount) for x, amount in terms.items() if amount}

    limits = tuple(Constraint(plain(row.terms), "<=", to_fraction(row.bound)) for row in rows)
    program = LinearProgram(max(gains) + 1, plain(gains, -1), limits)
    hint: LinearSolution = solve(default_solver("lp"), program)
    if hint.value is None:
        raise Declined(f"the solver called its bounded, feasible linear program {hint.status}")
    used = {x: gain for x, gain in gains.items() if hint.point[x]}
    if len(used) > _MOST_EXACT_VARIABLES:
        raise Declined("the solution of its linear program is too large to confirm exactly")
    found, scale = _simplex(used, rows), max(abs(x) for x in (hint.value, *gains.values()))
    if found.value < -hint.value - _HINT_ERROR * scale:
        raise Declined("the solution of its linear program could not be confirmed exactly")
    return found._replace(exact=hint.exact)


def _simplex(gains: Terms, rows: Sequence[Row], work: int | None = None) -> Optimum:
    """On the variables in `gains` alone. Row n's slack is the variable −1 − n."""
    table = {
        -1 - number: Row(terms, to_fast(row.bound))
        for number, row in enumerate(rows)
        if (terms := {x: to_fast(a) for x, a in row.terms.items() if a and x in gains})
    }
    goal, is_stalled = Row({x: -to_fast(a) for x, a in gains.items() if a}, to_fast(0)), False
    while rising := [(amount, x) for x, amount in goal.terms.items() if amount < 0]:
        # The steepest variable is quick. Bland's rule, the lowest, cannot cycle.
        entering = min(x for _, x in rising) if is_stalled else min(rising)[1]
        touched = {x: row for x, row in table.items() if entering in row.terms}
        step, leaving = min(
            (row.bound / row.terms[entering], x)
            for x, row in touched.items()
            if row.terms[entering] > 0
        )
        terms = {**table.pop(leaving).terms, leaving: 1}
        if work is not None and (work := work - len(gains) - len(terms) * len(touched)) < 0:
            raise Declined("its linear program is too large to solve exactly")
        pivot = terms.pop(entering)
        solved = table[entering] = Row({x: a / pivot for x, a in terms.items()}, step)
        table |= {
            x: _substitute(row, entering, solved) for x, row in touched.items() if x != leaving
        }
        goal, is_stalled = _substitute(goal, entering, solved), not step
    point = {x: row.bound for x, row in table.items() if x >= 0 and row.bound}
    return Optimum(goal.bound, point, exact=True)


def _substitute(row: Row, variable: int, solved: Row) -> Row:
    terms = dict(row.terms)
    factor = terms.pop(variable)
    for other, amount in solved.terms.items():
        if total := terms.get(other, 0) - factor * amount:
            terms[other] = total
        else:
            del terms[other]
    return Row(terms, row.bound - factor * solved.bound)
