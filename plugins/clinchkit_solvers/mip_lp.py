"""Linear programs by CBC or HiGHS, through python-mip."""

import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import attrs

from clinchkit import Constraint, Declined, LinearProgram, LinearSolution, LinearSolver
from clinchkit_solvers.rays import falls, ray_search
from clinchkit_solvers.scaling import row_scale, scale_of

_LOCK = threading.Lock()  # the kept model and file descriptor 1 belong to the whole process


class MipSolver(LinearSolver):
    """Keeps its last model, and re-solves it while the constraints are the same tuple."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.summary = "linear programs in floating point, through python-mip"
        self.roles = {"default": 1} if name == "highs" else {}
        self._model: _Model | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return MipSolver, (self.name,)  # the model lives in C and cannot travel

    def solve(self, problem: LinearProgram) -> LinearSolution:
        ranges = problem.bounds.values()
        if any(low is not None and high is not None and low > high for low, high in ranges):
            return LinearSolution("infeasible")
        if any(
            not any(row.terms.values()) and not _allows_zero(row) for row in problem.constraints
        ):
            return LinearSolution("infeasible")
        with _LOCK, _silenced():
            if self._has_falling_ray(problem):
                return self._without_optimum(problem)
            kept = self._model
            if kept and kept.fits(problem) and (found := kept.solve(problem, warm=True)):
                return found
            self._model = _Model(self.name, problem)
            return self._model.solve(problem) or self._without_optimum(problem)

    def _has_falling_ray(self, problem: LinearProgram) -> bool:
        """CBC calls some unbounded programs optimal, so look for the ray in a bounded one."""
        search = ray_search(problem)
        found = search and _Model(self.name, search).solve(search)
        return bool(found and falls(problem, found.point))

    def _without_optimum(self, problem: LinearProgram) -> LinearSolution:
        """mip reports HiGHS' "unbounded or infeasible" as unbounded, so ask a plainer question."""
        plain = attrs.evolve(problem, objective={})
        return LinearSolution(
            "unbounded" if _Model(self.name, plain).solve(plain) else "infeasible"
        )


def _allows_zero(row: Constraint) -> bool:
    return {"<=": row.bound >= 0, "==": row.bound == 0, ">=": row.bound <= 0}[row.sense]


class _Model:
    """The program in floats, with every variable multiplied by `_scale`."""

    def __init__(self, name: str, problem: LinearProgram) -> None:
        import mip

        self._mip, self._constraints = mip, problem.constraints
        rows = [(row, row_scale(row)) for row in problem.constraints if any(row.terms.values())]
        sides = [abs(row.bound * factor) for row, factor in rows if row.bound]
        self._sides = [min(sides), max(sides)] if sides else []
        self._scale = self._scale_for(problem)
        self._bounds: dict[int, tuple[Fraction | None, Fraction | None]] = {}
        self._model = mip.Model(solver_name=name)
        self._model.verbose = 0
        self._x = [self._model.add_var() for _ in range(problem.variables)]
        # A spare variable and row: mip refuses a model with no columns, and CBC with no rows.
        self._model.add_constr(self._model.add_var() <= 1)
        for row, factor in rows:
            terms = {self._x[index]: float(value * factor) for index, value in row.terms.items()}
            constant = -float(row.bound * factor * self._scale)
            self._model.add_constr(mip.LinExpr(expr=terms, const=constant, sense=row.sense[0]))

    def __del__(self) -> None:
        """A mip model and its solver refer to each other, so C's memory would outlive them."""
        if (model := getattr(self, "_model", None)) is not None:
            model.solver = None

    def fits(self, problem: LinearProgram) -> bool:
        return (
            problem.constraints is self._constraints
            and problem.variables == len(self._x)
            and self._scale_for(problem) == self._scale
        )

    def solve(self, problem: LinearProgram, *, warm: bool = False) -> LinearSolution | None:
        """The optimum, or None if there is none or a `warm` start leaves it in doubt."""
        self._set_bounds(problem)
        weight = scale_of(problem.objective.values(), "costs")
        costs = {self._x[index]: float(cost * weight) for index, cost in problem.objective.items()}
        # The HiGHS binding drops a sense given with the objective, so this always minimises.
        self._model.objective = self._mip.LinExpr(expr=costs)
        # CBC starts from its last basis only when it is told to relax.
        status = self._model.optimize(relax=warm and self._model.solver_name == "cbc")
        known = self._mip.OptimizationStatus
        if status in (known.INFEASIBLE, known.UNBOUNDED) or (warm and status != known.OPTIMAL):
            return None
        if status != known.OPTIMAL:
            raise Declined(f"it stopped with the status {status.name}")
        point = _Point([variable.x for variable in self._x], self._scale)
        value = sum((cost * point[index] for index, cost in problem.objective.items()), Fraction(0))
        return LinearSolution("optimal", value, point)

    def _scale_for(self, problem: LinearProgram) -> Fraction:
        ends = [end for pair in problem.bounds.values() for end in pair if end is not None]
        return scale_of(self._sides + ends, "bounds")

    def _set_bounds(self, problem: LinearProgram) -> None:
        default = (Fraction(0), None)
        for index in self._bounds.keys() | problem.bounds.keys():
            low, high = pair = problem.bounds.get(index, default)
            if pair != self._bounds.get(index, default):
                variable = self._x[index]
                variable.lb = -self._mip.INF  # or the two could cross on the way
                variable.ub = self._mip.INF if high is None else float(high * self._scale)
                variable.lb = -self._mip.INF if low is None else float(low * self._scale)
        self._bounds = dict(problem.bounds)


class _Point(Sequence[Fraction]):
    """Converts a variable only when it is read: most callers want just the value."""

    def __init__(self, floats: list[float], scale: Fraction) -> None:
        self._floats, self._scale = floats, scale

    def __len__(self) -> int:
        return len(self._floats)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return _Point(self._floats[index], self._scale)
        return Fraction(self._floats[index]) / self._scale


@contextmanager
def _silenced() -> Iterator[None]:
    """CBC writes to file descriptor 1 whatever `verbose` says."""
    if sys.__stdout__ is not None:
        sys.__stdout__.flush()
    saved, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        yield
    finally:
        if os.name == "posix":
            import ctypes

            ctypes.pythonapi.fflush(None)  # or C's buffer would reach the real output later
        os.dup2(saved, 1)
        os.close(saved)
        os.close(sink)
