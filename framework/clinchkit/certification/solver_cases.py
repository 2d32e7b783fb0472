"""Problems with known answers, and what can be wrong with a solver's answer to each."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple

import attrs

from clinchkit.base.amounts import format_short
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.certification.solver_flows import FLOW_FAMILIES, FlowSeries
from clinchkit.certification.solver_programs import LINEAR_FAMILIES, LinearSeries
from clinchkit.host.interfaces import Solver
from clinchkit.host.linear_answers import LP_TOLERANCE
from clinchkit.host.solvers import solve
from clinchkit.model.dice import Dice
from clinchkit.model.problems import (
    Arc,
    Constraint,
    FlowProblem,
    LinearProgram,
    LinearSolution,
)

_FAMILIES = FLOW_FAMILIES | LINEAR_FAMILIES
_MOST_DRAWN = 100


@attrs.frozen(kw_only=True)
class _Arc:
    tail: int
    head: int
    capacity: Fraction


@attrs.frozen(kw_only=True)
class FlowCase:
    """The source is node 0, and the sink the last."""

    name: str
    nodes: int
    arcs: tuple[_Arc, ...]
    value: Fraction

    def __attrs_post_init__(self) -> None:
        ends = [node for arc in self.arcs for node in (arc.tail, arc.head)]
        if not 2 <= self.nodes <= 10_000 or not all(0 <= node < self.nodes for node in ends):
            raise InputError("must be from 2 to 10,000, and cover every arc", "nodes")

    def problem(self) -> FlowProblem:
        arcs = tuple(Arc(arc.tail, arc.head, arc.capacity) for arc in self.arcs)
        return FlowProblem(self.nodes, arcs, 0, self.nodes - 1)

    def fault(self, solver: Solver[Any, Any]) -> str | None:
        solution = solve(solver, self.problem())
        if not all(type(each) in (Fraction, int) for each in (solution.value, *solution.flows)):
            return "the amounts are not Fractions"
        if solution.value != self.value:
            return f"the value is {format_short(solution.value)}, not {format_short(self.value)}"
        whole = all(arc.capacity.denominator == 1 for arc in self.arcs)
        if whole and any(flow.denominator != 1 for flow in solution.flows):
            return "the capacities are whole, but a flow is not"
        return None


@attrs.frozen(kw_only=True)
class _Row:
    terms: tuple[Fraction, ...]
    sense: Literal["<=", "==", ">="]
    bound: Fraction


@attrs.frozen(kw_only=True)
class _Range:
    lower: Fraction | None = Fraction(0)
    upper: Fraction | None = None


@attrs.frozen(kw_only=True)
class LinearCase:
    """`bounds` are those of the first variables. `unit` is the size of a typical variable."""

    name: str
    minimise: tuple[Fraction, ...]
    constraints: tuple[_Row, ...] = ()
    bounds: tuple[_Range, ...] = ()
    unit: Fraction = Fraction(1)
    status: Literal["optimal", "infeasible", "unbounded"] = "optimal"
    value: Fraction | None = None

    def __attrs_post_init__(self) -> None:
        size = len(self.minimise)
        if len(self.bounds) > size or any(len(row.terms) != size for row in self.constraints):
            raise InputError("every constraint needs one term for each variable")

    def problem(self) -> LinearProgram:
        rows = tuple(Constraint(_sparse(x.terms), x.sense, x.bound) for x in self.constraints)
        bounds = {index: (each.lower, each.upper) for index, each in enumerate(self.bounds)}
        return LinearProgram(len(self.minimise), _sparse(self.minimise), rows, bounds)

    def fault(self, solver: Solver[Any, Any]) -> str | None:
        return next(self._faults(solver.solve(self.problem())), None)

    def _faults(self, solution: object) -> Iterator[str]:
        if not isinstance(solution, LinearSolution):
            yield "the answer is not a LinearSolution"
        elif solution.status != self.status:
            yield f"the status is {solution.status}, not {self.status}"
        elif self.value is not None:
            point = list(solution.point)
            if solution.value is None or len(point) != len(self.minimise):
                yield "an optimum needs a value, and a point with an entry for each variable"
                return
            slack = Fraction(0) if solution.exact else LP_TOLERANCE * self.unit
            if abs(solution.value - self.value) > slack * sum(map(abs, self.minimise)):
                yield f"the value is {float(solution.value):g}, not {format_short(self.value)}"
            rows = [*self._rows(), _Row(terms=self.minimise, sense="==", bound=self.value)]
            if not all(_meets(point, row, slack) for row in rows):
                yield "the point breaks a constraint or a bound, or does not reach the value"

    def _rows(self) -> Iterator[_Row]:
        yield from self.constraints
        for index in range(len(self.minimise)):
            terms = tuple(Fraction(other == index) for other in range(len(self.minimise)))
            ends = self.bounds[index] if index < len(self.bounds) else _Range()
            if ends.lower is not None:
                yield _Row(terms=terms, sense=">=", bound=ends.lower)
            if ends.upper is not None:
                yield _Row(terms=terms, sense="<=", bound=ends.upper)


def _sparse(terms: Sequence[Fraction]) -> dict[int, Fraction]:
    return {index: term for index, term in enumerate(terms) if term}


def _meets(point: list[Fraction], row: _Row, slack: Fraction) -> bool:
    excess = sum(term * x for term, x in zip(row.terms, point, strict=True)) - row.bound
    miss = {"<=": excess, ">=": -excess, "==": abs(excess)}[row.sense]
    return miss <= slack * sum(map(abs, row.terms))


@attrs.frozen(kw_only=True)
class Draws:
    """`cases` problems of the `family`, drawn from the seed."""

    family: str
    cases: int

    def __attrs_post_init__(self) -> None:
        if self.family not in _FAMILIES:
            known = suggest(self.family, _FAMILIES)
            raise InputError(f"no family is named {quote(self.family)}; {known}", "family")
        if not 1 <= self.cases <= _MOST_DRAWN:
            raise InputError(f"must be from 1 to {_MOST_DRAWN}", "cases")


class NamedCase(NamedTuple):
    name: str
    case: FlowCase | LinearCase | FlowSeries | LinearSeries
    required: bool


@attrs.frozen(kw_only=True)
class Suite:
    """A solver may decline any case but those in `required`, which may name a family."""

    name: str
    required: tuple[str, ...]
    flows: tuple[FlowCase, ...] = ()
    programs: tuple[LinearCase, ...] = ()
    drawn: tuple[Draws, ...] = ()

    def cases(self, seed: int) -> Iterator[NamedCase]:
        listed: list[FlowCase | LinearCase] = [*self.flows, *self.programs]
        for known in listed:
            yield NamedCase(known.name, known, known.name in self.required)
        for draws in self.drawn:
            for number in range(1, draws.cases + 1):
                name = f"{draws.family}, draw {number}"
                case = _FAMILIES[draws.family](Dice(f"{seed} {name}"))
                yield NamedCase(name, case, draws.family in self.required)
