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


@attrs.frozen
class LinearSolution:
    """The least `value` and a `point` that reaches it, where `status` is optimal."""

    status: Literal["optimal", "infeasible", "unbounded"]
    value: Fraction | None = None
    point: Sequence[Fraction] = ()
    exact: bool = False
