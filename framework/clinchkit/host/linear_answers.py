"""What can be wrong with an LP solver's answer, judged from the program alone.

Feasibility and the value are checked in full. Of optimality only this is checked: no variable can
improve the objective by moving alone. Duals and a basis are hints, so only their shape is checked.
"""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from numbers import Rational, Real

from clinchkit.base.amounts import Fast, to_fast
from clinchkit.base.notes import Note
from clinchkit.host.flow_answers import NOT_EXACT
from clinchkit.model.problems import Constraint, LinearProgram, LinearSolution

LP_TOLERANCE = Fraction(1, 10**6)
_UNBOUNDED_ABOVE = (Fraction(0), None)
_SIGNS = {"<=": (1,), ">=": (-1,), "==": (1, -1)}


class CheckedRows:
    """Constraints by column, so that a point costs only as much as its entries other than 0."""

    def __init__(self, constraints: tuple[Constraint, ...]) -> None:
        self.constraints = constraints
        self._sides = [to_fast(row.bound) for row in constraints]
        self._weights: list[Fast] = []
        self._columns: dict[int, list[tuple[int, Fast]]] = {}
        for number, row in enumerate(constraints):
            terms = {variable: to_fast(term) for variable, term in row.terms.items() if term}
            self._weights.append(sum(map(abs, terms.values())))
            for variable, term in terms.items():
                self._columns.setdefault(variable, []).append((number, term))
        pairs = zip(self._sides, self._weights, strict=True)
        self._typical = max([abs(side) / weight for side, weight in pairs if weight], default=0)

    def fault(self, program: LinearProgram, solution: object) -> Note | None:
        if not isinstance(solution, LinearSolution):
            return Note("the answer is not a LinearSolution", "wrong-shape")
        if solution.status != "optimal":
            return self._false_status(program, solution.status)
        entries = list(solution.point)
        if solution.value is None or len(entries) != program.variables:
            text = "an optimum needs a value, and a point with an entry for each variable"
            return Note(text, "wrong-shape")
        if misfit := _misfit(program, solution):
            return misfit
        given = {variable: entry for variable, entry in enumerate(entries) if entry != 0}
        if not all(_is_number(x, solution.exact) for x in (solution.value, *given.values())):
            return NOT_EXACT
        point = {variable: _exactly(entry) for variable, entry in given.items()}
        slack = 0 if solution.exact else to_fast(LP_TOLERANCE) * self._scale(program, point)
        return self._false_optimum(program, point, _exactly(solution.value), slack)

    def _false_status(self, program: LinearProgram, status: str) -> Note | None:
        if status == "infeasible":
            corner = {n: to_fast(_nearest_zero(*ends)) for n, ends in program.bounds.items()}
            may_be = any(self._breaches(program, corner, self._excesses(corner), 0))
        elif status == "unbounded":
            costs = program.objective.items()
            may_be = any(cost and _ends(program, n)[cost < 0] is None for n, cost in costs)
        else:
            return Note("the status is none of optimal, infeasible and unbounded", "wrong-shape")
        return None if may_be else Note(f"it is called {status}, and it is not", "wrong-status")

    def _false_optimum(
        self, program: LinearProgram, point: Mapping[int, Fast], value: Fast, slack: Fast
    ) -> Note | None:
        excesses = self._excesses(point)
        if breach := next(self._breaches(program, point, excesses, slack), None):
            return breach
        costs = {variable: to_fast(cost) for variable, cost in program.objective.items() if cost}
        reached = sum([cost * point.get(variable, 0) for variable, cost in costs.items()])
        if abs(reached - value) > slack * sum(map(abs, costs.values())):
            return Note("the point does not reach the value", "wrong-value")
        noise = 10 * slack * max(map(abs, costs.values()), default=0)
        for variable, cost in costs.items():
            steps = self._room(program, variable, point.get(variable, 0), cost < 0, excesses)
            if all(step * abs(cost) > noise for step in steps):
                text = f"the point is not optimal: moving variable {variable} improves it"
                return Note(text, "not-optimal")
        return None

    def _scale(self, program: LinearProgram, point: Mapping[int, Fast]) -> Fast:
        """The size of a variable, which a solver's error is relative to."""
        if size := max([self._typical, *map(abs, point.values())]):
            return size
        ends = [abs(end) for pair in program.bounds.values() for end in pair if end]
        return to_fast(min(ends, default=Fraction(1)))

    def _excesses(self, point: Mapping[int, Fast]) -> list[Fast]:
        """For each row, its left side less its right."""
        excesses = [-side for side in self._sides]
        for variable, entry in point.items():
            for row, term in self._columns.get(variable, ()):
                excesses[row] += term * entry
        return excesses

    def _breaches(
        self, program: LinearProgram, point: Mapping[int, Fast], excesses: list[Fast], slack: Fast
    ) -> Iterator[Note]:
        for number, (row, excess) in enumerate(zip(self.constraints, excesses, strict=True)):
            if any(sign * excess > slack * self._weights[number] for sign in _SIGNS[row.sense]):
                yield Note(f"the point breaks constraint {number}", "broken-row", row=number)
        for variable in point.keys() | program.bounds.keys():
            entry, (low, high) = point.get(variable, 0), _ends(program, variable)
            if (low is not None and entry < to_fast(low) - slack) or (
                high is not None and entry > to_fast(high) + slack
            ):
                text = f"the point breaks the bounds of variable {variable}"
                yield Note(text, "broken-bound", variable=variable)

    def _room(
        self, program: LinearProgram, variable: int, entry: Fast, upward: bool, excesses: list[Fast]
    ) -> Iterator[Fast]:
        """How far each bound and row in its way lets a variable move."""
        if (end := _ends(program, variable)[upward]) is not None:
            yield abs(to_fast(end) - entry)
        for row, term in self._columns.get(variable, ()):
            for sign in _SIGNS[self.constraints[row].sense]:
                if (sign * term > 0) == upward:
                    yield -sign * excesses[row] / abs(term)


def _misfit(program: LinearProgram, solution: LinearSolution) -> Note | None:
    rows, duals, basis = len(program.constraints), solution.duals, solution.basis
    if len(duals) not in (0, rows) or not all(_is_number(x, solution.exact) for x in duals):
        return Note("the duals are not one number for each constraint", "wrong-shape")
    if basis and not (
        set(basis.variables) <= set(range(program.variables))
        and set(basis.constraints) <= set(range(rows))
    ):
        return Note("the basis has a variable or a constraint that does not exist", "wrong-shape")
    return None


def _ends(program: LinearProgram, variable: int) -> tuple[Fraction | None, Fraction | None]:
    return program.bounds.get(variable, _UNBOUNDED_ABOVE)


def _nearest_zero(low: Fraction | None, high: Fraction | None) -> Fraction:
    if low is not None and low > 0:
        return low
    return high if high is not None and high < 0 else Fraction(0)


def _is_number(item: object, exact: bool) -> bool:
    """A solver that is not exact may leave its floats as they are."""
    return isinstance(item, Rational) or (
        not exact and isinstance(item, Real) and math.isfinite(item)
    )


def _exactly(number: Fraction | float) -> Fast:
    return to_fast(number if type(number) is Fraction else Fraction(number))
