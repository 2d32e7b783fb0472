"""Linear programs of the one form that the checkers need: maximise, from a feasible origin.

A small one is solved exactly. A large one goes to the default back end, whose answer is only a
hint: the exact method then runs on the few variables that the hint uses.
"""

from typing import NamedTuple, TypeAlias

from clinchkit import Constraint, Declined, LinearProgram, LinearSolution
from clinchkit.toolkit import Fast, default_solver, solve, to_amount, to_fast, to_fraction

TOLERANCE = "1e-7"  # of the floating-point back ends, relative to the largest coefficient
_FEW_VARIABLES, _MOST_EXACT_VARIABLES, _MOST_VARIABLES = 80, 2_000, 500_000

Terms: TypeAlias = dict[int, Fast]


class Row(NamedTuple):
    """The sum of coefficient × variable is at most `bound`, which is 0 or more."""

    terms: Terms
    bound: Fast


class Optimum(NamedTuple):
    """A `point` that is exactly feasible, and its `value`. Only if `exact` is no point better."""

    value: Fast
    point: Terms
    exact: bool


def maximise(objective: list[Fast], rows: list[Row]) -> Optimum:
    """Over variables of 0 or more. The program must be bounded. Raises Declined if too hard."""
    if len(objective) > _MOST_VARIABLES:
        raise Declined(f"its linear program has over {_MOST_VARIABLES:,} variables")
    if len(objective) > _FEW_VARIABLES:
        try:
            return _from_hint(objective, rows)
        except Declined:
            if len(objective) > _MOST_EXACT_VARIABLES:
                raise
    return _simplex(dict(enumerate(objective)), rows)


def _from_hint(objective: list[Fast], rows: list[Row]) -> Optimum:
    def plain(terms: Terms) -> Terms:
        return {variable: to_fraction(amount) for variable, amount in terms.items() if amount}

    costs = plain({variable: -amount for variable, amount in enumerate(objective)})
    limits = tuple(Constraint(plain(row.terms), "<=", to_fraction(row.bound)) for row in rows)
    hint: LinearSolution = solve(default_solver("lp"), LinearProgram(len(objective), costs, limits))
    if hint.value is None:
        raise Declined(f"the solver called its bounded, feasible linear program {hint.status}")
    used = {variable: objective[variable] for variable, amount in enumerate(hint.point) if amount}
    if len(used) > _MOST_EXACT_VARIABLES:
        raise Declined("the solution of its linear program is too large to confirm exactly")
    found = _simplex(used, rows)
    error = to_fast(to_amount(TOLERANCE)) * max(-hint.value, *map(abs, objective))
    if found.value < -hint.value - error:
        raise Declined("the solution of its linear program could not be confirmed exactly")
    return found._replace(exact=hint.exact)


def _simplex(objective: Terms, rows: list[Row]) -> Optimum:
    """On the variables in `objective` alone. Row n's slack is the variable −1 − n."""
    table = {
        -1 - number: Row(terms, to_fast(row.bound))
        for number, row in enumerate(rows)
        if (terms := {x: to_fast(a) for x, a in row.terms.items() if a and x in objective})
    }
    goal, is_stalled = Row({x: -to_fast(a) for x, a in objective.items() if a}, to_fast(0)), False
    while rising := [(amount, x) for x, amount in goal.terms.items() if amount < 0]:
        # The steepest variable is quick. Bland's rule, the lowest, cannot cycle.
        entering = min(x for _, x in rising) if is_stalled else min(rising)[1]
        touched = {x: row for x, row in table.items() if entering in row.terms}
        step, leaving = min(
            (row.bound / row.terms[entering], x)
            for x, row in touched.items()
            if row.terms[entering] > 0
        )
        terms = table.pop(leaving).terms | {leaving: 1}
        pivot = terms.pop(entering)
        solved = table[entering] = Row({x: a / pivot for x, a in terms.items()}, step)
        table |= {
            x: _substitute(row, entering, solved) for x, row in touched.items() if x != leaving
        }
        goal, is_stalled = _substitute(goal, entering, solved), not step
    return Optimum(
        goal.bound, {x: row.bound for x, row in table.items() if x >= 0 and row.bound}, True
    )


def _substitute(row: Row, variable: int, solved: Row) -> Row:
    terms = dict(row.terms)
    factor = terms.pop(variable)
    for other, amount in solved.terms.items():
        if total := terms.get(other, 0) - factor * amount:
            terms[other] = total
        else:
            del terms[other]
    return Row(terms, row.bound - factor * solved.bound)
