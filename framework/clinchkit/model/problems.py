"""What solvers solve. Nothing here knows about auctions."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple

import attrs


class Arc(NamedTuple):
    tail: int
    head: int
    capacity: Fraction


@attrs.frozen
class FlowProblem:
    """Send as much as possible from `source` to `sink`. Nodes are 0 … `nodes` − 1.

    Arcs may be parallel, or run both ways between two nodes.
    """

    nodes: int
    arcs: tuple[Arc, ...]
    source: int
    sink: int


def with_capacity(problem: FlowProblem, arc: int, capacity: Fraction) -> FlowProblem:
    arcs = list(problem.arcs)
    arcs[arc] = arcs[arc]._replace(capacity=capacity)
    return attrs.evolve(problem, arcs=tuple(arcs))


@attrs.frozen
class FlowSolution:
    """A maximum flow, exactly, with one amount for each arc; whole if all capacities are."""

    value: Fraction
    flows: Sequence[Fraction]


@attrs.frozen
class Constraint:
    """The sum of coefficient × variable over `terms`, compared with `bound`."""

    terms: Mapping[int, Fraction]
    sense: Literal["<=", "==", ">="]
    bound: Fraction


@attrs.frozen
class LinearProgram:
    """Minimise `objective` over the variables 0 … `variables` − 1.

    `bounds` gives a variable's (lower, upper), with None for no limit; the default is (0, None).
    A caller that re-solves passes the same `constraints` tuple, so `Solver.keep` can serve.
    """

    variables: int
    objective: Mapping[int, Fraction]
    constraints: tuple[Constraint, ...]
    bounds: Mapping[int, tuple[Fraction | None, Fraction | None]] = attrs.field(factory=dict)
    wants_duals: bool = attrs.field(default=False, kw_only=True)
    """Asks for the solution's `duals` and `basis` too. A back end may still leave them out."""


@attrs.frozen
class Basis:
    """What fixes a corner: these `constraints`, as equations, give these `variables` their values.

    Both are lists of numbers, and equally long. Every other variable is at one of its bounds.
    """

    variables: Sequence[int]
    constraints: Sequence[int]


@attrs.frozen
class LinearSolution:
    """The least `value` and a `point` that reaches it, where `status` is optimal."""

    status: Literal["optimal", "infeasible", "unbounded"]
    value: Fraction | None = None
    point: Sequence[Fraction] = ()
    exact: bool = False
    duals: Sequence[Fraction] = attrs.field(default=(), kw_only=True)
    """For each constraint, the rate at which `value` changes as its bound rises."""
    basis: Basis | None = attrs.field(default=None, kw_only=True)
