"""An exact LP back end for tests: the textbook tableau, for programs like Algorithm 2."""

from fractions import Fraction

from gmpy2 import mpq

from clinchkit import LinearSolution, LinearSolver
from clinchkit.toolkit import to_fraction

_HUGE = mpq(10**30)  # the cost of an artificial variable


class Simplex(LinearSolver):
    name = "simplex"

    def solve(self, problem):
        rows = [(row.terms, row.sense, row.bound) for row in problem.constraints]
        for n, (low, high) in problem.bounds.items():
            rows += [({n: 1}, ">=", low)] * bool(low) + [({n: 1}, "<=", high)] * (high is not None)
        first, count = problem.variables, len(rows)
        tableau, basis = [], list(range(first + count, first + 2 * count))
        for number, (terms, sense, side) in enumerate(rows):
            row = [mpq(terms.get(n, 0)) for n in range(first + 2 * count)] + [mpq(side)]
            row[first + number] = mpq({"<=": 1, "==": 0, ">=": -1}[sense])
            row[basis[number]] = mpq(1)
            tableau.append(row)
        costs = [mpq(problem.objective.get(n, 0)) for n in range(first + count)] + [_HUGE] * count
        reduced = [c - _HUGE * sum(row[n] for row in tableau) for n, c in enumerate([*costs, 0])]
        while (column := next((n for n, x in enumerate(reduced[:-1]) if x < 0), None)) is not None:
            rising = [(i, row) for i, row in enumerate(tableau) if row[column] > 0]
            ratios = [(row[-1] / row[column], basis[i], i) for i, row in rising]
            pivot = tableau[leaving := min(ratios)[2]]
            pivot[:], basis[leaving] = [x / pivot[column] for x in pivot], column
            for row in (*tableau, reduced):
                if row is not pivot and (factor := row[column]):
                    row[:] = [x - factor * y for x, y in zip(row, pivot, strict=True)]
        values = {n: to_fraction(row[-1]) for n, row in zip(basis, tableau, strict=True)}
        point = [values.get(n, Fraction(0)) for n in range(first)]
        value = sum(cost * point[n] for n, cost in problem.objective.items())
        return LinearSolution("optimal", Fraction(value), point, exact=True)
