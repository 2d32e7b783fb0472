"""An LP solver on SciPy's `linprog`.

A solver in floats accepts absolute errors near 1e-7, so it must scale a program first, and decline
one whose numbers no scale can bring into range.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction

from clinchkit import Declined, LinearProgram, LinearSolution, LinearSolver, hookimpl

_OPTIMAL, _INFEASIBLE, _UNBOUNDED = 0, 2, 3


class SciPy(LinearSolver):
    name = "scipy"
    summary = "linear programs in floating point, by scipy.optimize.linprog"

    def solve(self, problem: LinearProgram) -> LinearSolution:
        from scipy.optimize import linprog  # late, so that other commands do not wait for it
        from scipy.sparse import dok_array

        rows = _upper_limits(problem)
        ranges = [problem.bounds.get(n, (0, None)) for n in range(problem.variables)]
        ends = [end for pair in ranges for end in pair if end is not None]
        unit = _largest([side for _, side in rows] + ends, spread=10**10) / 10**4
        weight = _largest(problem.objective.values(), spread=10**10) / 10**4
        matrix = dok_array((len(rows), problem.variables))
        for row, (terms, _) in enumerate(rows):
            for variable, term in terms.items():
                matrix[row, variable] = float(term)
        result = linprog(
            [float(problem.objective.get(n, 0) / weight) for n in range(problem.variables)],
            A_ub=matrix,
            b_ub=[float(side / unit) for _, side in rows],
            bounds=[
                [None if end is None else float(end / unit) for end in pair] for pair in ranges
            ],
            options={"presolve": False},  # it may not tell unbounded from infeasible
        )
        if result.status in (_INFEASIBLE, _UNBOUNDED):
            return LinearSolution("infeasible" if result.status == _INFEASIBLE else "unbounded")
        if result.status != _OPTIMAL:
            raise Declined(result.message)
        point = [Fraction(entry) * unit for entry in result.x]
        value = sum((cost * point[n] for n, cost in problem.objective.items()), Fraction(0))
        return LinearSolution("optimal", value, point)


def _upper_limits(problem: LinearProgram) -> list[tuple[dict[int, Fraction], Fraction]]:
    """Each constraint as one or two of the form terms ≤ side, with no term larger than 1."""
    rows = []
    for row in problem.constraints:
        size = _largest(row.terms.values(), spread=10**6)
        for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[row.sense]:
            terms = {variable: sign * term / size for variable, term in row.terms.items()}
            rows.append((terms, sign * row.bound / size))
    return rows


def _largest(numbers: Iterable[Fraction], spread: int) -> Fraction:
    sizes = [abs(number) for number in numbers if number] or [Fraction(1)]
    if max(sizes) > min(sizes) * spread:
        raise Declined(f"its numbers differ by a factor over {spread:.0e}, too much for floats")
    return Fraction(max(sizes))


@hookimpl
def clinch_solvers(register: Callable[[LinearSolver], None]) -> None:
    register(SciPy())
