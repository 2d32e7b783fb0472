"""A feasible linear program is unbounded just if its objective falls along some ray."""

from collections.abc import Sequence
from fractions import Fraction

import attrs

from clinchkit import LinearProgram

_ZERO, _ONE = Fraction(0), Fraction(1)
_NOISE = Fraction(1, 10**9)


def ray_search(problem: LinearProgram) -> LinearProgram | None:
    """Its best ray within the unit box; None if the bounds alone rule one out."""

    def reach(index: int) -> tuple[Fraction, Fraction]:
        low, high = problem.bounds.get(index, (_ZERO, None))
        return -_ONE if low is None else _ZERO, _ONE if high is None else _ZERO

    if not any(cost and reach(index)[cost < 0] for index, cost in problem.objective.items()):
        return None
    rows = tuple(attrs.evolve(row, bound=_ZERO) for row in problem.constraints)
    box = {index: reach(index) for index in range(problem.variables)}
    return LinearProgram(problem.variables, problem.objective, rows, box)


def falls(problem: LinearProgram, ray: Sequence[Fraction]) -> bool:
    """Whether the objective falls along `ray` by more than rounding could explain."""
    terms = [cost * ray[i] for i, cost in problem.objective.items() if abs(ray[i]) > _NOISE]
    return sum(terms) < -_NOISE * sum(map(abs, terms))
