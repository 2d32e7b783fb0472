"""What the floating-point LP solvers share: scaling, and a status that can be trusted.

They accept absolute errors near 1e-7. With the largest number scaled to about 1e4, one that is
1e10 times smaller still stands clear of that. A wider spread is declined.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import attrs

from clinchkit import Basis, Constraint, Declined, LinearProgram, LinearSolution, LinearSolver, Note
from clinchkit.toolkit import to_fast, to_fraction

_LARGEST_BITS = 14
_SPREAD = 10**10
_ROW_SPREAD = 10**6
_NOISE = Fraction(1, 10**9)
_ZERO, _ONE = Fraction(0), Fraction(1)
_FROM_ZERO = (_ZERO, None)
Range: TypeAlias = tuple[float, float]


class Row(NamedTuple):
    terms: dict[int, float]
    sense: str
    bound: float


class Engine(ABC):
    """A library's model of `rows`. Each variable starts with the range from 0 up."""

    @abstractmethod
    def __init__(self, variables: int, rows: list[Row]) -> None: ...

    @abstractmethod
    def minimise(self, costs: dict[int, float], ranges: dict[int, Range]) -> list[float] | None:
        """The best point after these changes of range, or None if there is none."""

    @abstractmethod
    def duals(self) -> list[float]:
        """For each row, how the last optimum changes with its bound."""

    def basis(self) -> Basis | None:
        """That of the last optimum, if the library tells it."""
        return None


class FloatSolver(LinearSolver):
    """Holds no state: a model lives as long as one call, or as what `keep` returns."""

    engine: type[Engine]

    def solve(self, problem: LinearProgram) -> LinearSolution:
        return _KeptModel(self.engine).solve(problem)

    def keep(
        self, problem: LinearProgram, solution: LinearSolution
    ) -> Callable[[LinearProgram], LinearSolution]:
        return _KeptModel(self.engine).solve


@contextmanager
def loading(library: str) -> Iterator[None]:
    """A library in C can be installed and still fail to load, so decline and let others try."""
    try:
        yield
    except (ImportError, OSError) as error:
        reason = f"{library} does not load here ({error}); reinstall it"
        raise Declined(Note(reason, "not-loaded")) from None


class _KeptModel:
    def __init__(self, engine: type[Engine]) -> None:
        self._engine = engine
        self._model: _Model | None = None

    def solve(self, problem: LinearProgram) -> LinearSolution:
        if _plainly_infeasible(problem):
            return LinearSolution("infeasible")
        if self._has_falling_ray(problem):
            return LinearSolution("unbounded" if self._is_feasible(problem) else "infeasible")
        if self._model and self._model.fits(problem):
            with suppress(Declined):  # only a fresh model is trusted to say that it failed
                if found := self._model.solve(problem):
                    return found
        self._model = _Model(self._engine, problem)
        if found := self._model.solve(problem):
            return found
        if self._is_feasible(problem):
            raise Declined("it found a feasible point, but neither an optimum nor a ray")
        return LinearSolution("infeasible")

    def _has_falling_ray(self, problem: LinearProgram) -> bool:
        """CBC calls some unbounded programs optimal, so look for the ray in a bounded one."""
        search = _ray_search(problem)
        found = search and _Model(self._engine, search).solve(search)
        return bool(found and _falls(problem, found.point))

    def _is_feasible(self, problem: LinearProgram) -> bool:
        """Presolve may say only "unbounded or infeasible", so ask a plainer question."""
        plain = attrs.evolve(problem, objective={})
        return _Model(self._engine, plain).solve(plain) is not None


def _plainly_infeasible(problem: LinearProgram) -> bool:
    ranges = problem.bounds.values()
    return any(low is not None and high is not None and low > high for low, high in ranges) or any(
        not any(row.terms.values()) and not _allows_zero(row) for row in problem.constraints
    )


def _allows_zero(row: Constraint) -> bool:
    return {"<=": row.bound >= 0, "==": row.bound == 0, ">=": row.bound <= 0}[row.sense]


def _ray_search(problem: LinearProgram) -> LinearProgram | None:
    """The program of its best ray within the unit box; None if the bounds alone rule one out."""

    def reach(index: int) -> tuple[Fraction, Fraction]:
        low, high = problem.bounds.get(index, (_ZERO, None))
        return -_ONE if low is None else _ZERO, _ONE if high is None else _ZERO

    if not any(cost and reach(index)[cost < 0] for index, cost in problem.objective.items()):
        return None
    rows = tuple(attrs.evolve(row, bound=_ZERO) for row in problem.constraints)
    box = {index: reach(index) for index in range(problem.variables)}
    return LinearProgram(problem.variables, problem.objective, rows, box)


def _falls(problem: LinearProgram, ray: Sequence[Fraction]) -> bool:
    """Whether the objective falls along `ray` by more than rounding could explain."""
    terms = [cost * ray[i] for i, cost in problem.objective.items() if abs(ray[i]) > _NOISE]
    return sum(terms) < -_NOISE * sum(map(abs, terms))


def _scale_of(numbers: Iterable[Fraction], what: str) -> Fraction:
    """The power of two that takes the largest of `numbers` to about 1e4."""
    largest = _largest(numbers, _SPREAD, what)
    bits = largest.numerator.bit_length() - largest.denominator.bit_length()
    return Fraction(2) ** (_LARGEST_BITS - bits)


def _row_scale(row: Constraint) -> Fraction:
    """What takes the row's largest coefficient to 1."""
    return 1 / _largest(set(row.terms.values()), _ROW_SPREAD, "coefficients in one constraint")


def _largest(numbers: Iterable[Fraction], spread: int, what: str) -> Fraction:
    sizes = [abs(number) for number in numbers if number] or [Fraction(1)]
    largest = max(sizes)
    if largest > min(sizes) * spread:
        raise Declined(f"its {what} differ by a factor over {spread:.0e}, too much for floats")
    return Fraction(largest)


class _Model:
    """The program in floats, with every variable multiplied by `_scale`."""

    def __init__(self, engine: type[Engine], problem: LinearProgram) -> None:
        self._constraints, self._variables = problem.constraints, problem.variables
        numbered = enumerate(problem.constraints)
        self._factors = {n: _row_scale(row) for n, row in numbered if any(row.terms.values())}
        rows = [(problem.constraints[n], factor) for n, factor in self._factors.items()]
        sides = [abs(row.bound * factor) for row, factor in rows if row.bound]
        self._sides = [min(sides), max(sides)] if sides else []
        self._scale = self._scale_for(problem)
        self._bounds: dict[int, tuple[Fraction | None, Fraction | None]] = {}
        self._engine = engine(problem.variables, [self._in_floats(*each) for each in rows])

    def fits(self, problem: LinearProgram) -> bool:
        return (
            problem.constraints is self._constraints
            and problem.variables == self._variables
            and self._scale_for(problem) == self._scale
        )

    def solve(self, problem: LinearProgram) -> LinearSolution | None:
        """The optimum, or None if there is none."""
        weight = _scale_of(problem.objective.values(), "costs")
        costs = {index: float(cost * weight) for index, cost in problem.objective.items()}
        floats = self._engine.minimise(costs, self._new_ranges(problem))
        if floats is None:
            return None
        unit = 1 / to_fast(self._scale)
        point = [to_fraction(to_fast(Fraction(x)) * unit) if x else _ZERO for x in floats]
        value = sum((cost * point[index] for index, cost in problem.objective.items()), _ZERO)
        if not problem.wants_duals:
            return LinearSolution("optimal", value, point)
        return LinearSolution(
            "optimal", value, point, duals=self._duals(weight), basis=self._basis()
        )

    def _duals(self, weight: Fraction) -> list[Fraction]:
        duals = [_ZERO] * len(self._constraints)
        for (row, factor), dual in zip(self._factors.items(), self._engine.duals(), strict=True):
            if dual:
                duals[row] = Fraction(dual) * factor / weight
        return duals

    def _basis(self) -> Basis | None:
        """The engine's rows are numbered without the empty ones."""
        basis, numbers = self._engine.basis(), list(self._factors)
        return basis and Basis(basis.variables, [numbers[row] for row in basis.constraints])

    def _in_floats(self, row: Constraint, factor: Fraction) -> Row:
        floats = {term: float(term * factor) for term in set(row.terms.values())}
        terms = {index: floats[term] for index, term in row.terms.items() if term}
        return Row(terms, row.sense, float(row.bound * factor * self._scale))

    def _scale_for(self, problem: LinearProgram) -> Fraction:
        ends = [end for pair in problem.bounds.values() for end in pair if end is not None]
        return _scale_of(self._sides + ends, "bounds")

    def _new_ranges(self, problem: LinearProgram) -> dict[int, Range]:
        old, self._bounds, ranges = self._bounds, dict(problem.bounds), {}
        for index in old.keys() | problem.bounds.keys():
            low, high = pair = problem.bounds.get(index, _FROM_ZERO)
            if pair != old.get(index, _FROM_ZERO):
                ranges[index] = (
                    -math.inf if low is None else float(low * self._scale),
                    math.inf if high is None else float(high * self._scale),
                )
        return ranges
