"""A suite's flow problems: listed, or drawn from a seed. A flow proves itself right.

A witness names a family and a draw: add a family, but never change one.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import attrs

from clinchkit.base.amounts import format_short, to_fast
from clinchkit.base.errors import InputError
from clinchkit.host.interfaces import Solver
from clinchkit.host.solvers import WatchedFlow, kept_flow, solve
from clinchkit.model.dice import Dice
from clinchkit.model.problems import Arc, FlowProblem, with_capacity


class FlowSeries(NamedTuple):
    """A problem, and then new capacities for arcs into its sink, each on trial or for good."""

    problem: FlowProblem
    changes: Sequence[tuple[int, Fraction, bool]] = ()
    value: Fraction | None = None

    def fault(self, solver: Solver[Any, Any]) -> str | None:
        """A flow that is no maximum raises WrongAnswerError, as it does in an auction."""
        problem = self.problem
        first = solve(solver, problem)
        if self.value is not None and first.value != self.value:
            return f"the value is {format_short(first.value)}, not {format_short(self.value)}"
        kept = kept_flow(solver, problem, first) if self.changes else None
        watched = kept and WatchedFlow(solver, kept, problem, first)
        capacities, flows = [arc.capacity for arc in problem.arcs], list(first.flows)
        for arc, capacity, trial in self.changes:
            capacities.append(capacity)
            if watched:
                flows += watched.change(arc, to_fast(capacity), trial=trial)[1].values()
            else:
                changed = with_capacity(problem, arc, capacity)
                flows += solve(solver, changed).flows
                problem = problem if trial else changed
        if all(x.denominator == 1 for x in capacities) and any(x.denominator != 1 for x in flows):
            return "the capacities are whole, but a flow is not"
        return None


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

    def fault(self, solver: Solver[Any, Any]) -> str | None:
        arcs = tuple(Arc(arc.tail, arc.head, arc.capacity) for arc in self.arcs)
        problem = FlowProblem(self.nodes, arcs, 0, self.nodes - 1)
        return FlowSeries(problem, value=self.value).fault(solver)


def _shuffled(dice: Dice, nodes: int, arcs: list[tuple[int, int, int]]) -> FlowSeries:
    """From node 0 to the last, but renumbered and reordered, so that no position is special."""
    name, arcs = dice.shuffled(range(nodes)), dice.shuffled(arcs)
    renamed = tuple([Arc(name[tail], name[head], Fraction(most)) for tail, head, most in arcs])
    return FlowSeries(FlowProblem(nodes, renamed, name[0], name[-1]))


def _large(dice: Dice) -> FlowSeries:
    """Some 5,000 arcs, in layers."""
    width, layers = 24, 20
    sink, arcs = width * layers + 1, []
    for place in range(1, width + 1):
        arcs += [(0, place, dice.between(1, 3)), (sink - place, sink, dice.between(1, 3))]
    for tail in range(1, sink - width):
        first = 1 + ((tail - 1) // width + 1) * width
        fan = dice.between(1, 22)
        arcs += [(tail, first + place, dice.between(0, 3)) for place in dice.subset(width, fan)]
    return _shuffled(dice, sink + 1, arcs)


def _long_path(dice: Dice) -> FlowSeries:
    nodes = dice.between(1200, 1500)
    return _shuffled(dice, nodes, [(n, n + 1, dice.between(3, 9)) for n in range(nodes - 1)])


def _degenerate(dice: Dice) -> FlowSeries:
    """Ties everywhere, with empty, parallel and opposite arcs, loops, and idle nodes."""
    ends = [*range(10), 14]
    return _shuffled(
        dice, 15, [(dice.pick(ends), dice.pick(ends), dice.between(0, 1)) for _ in range(150)]
    )


def _auction(dice: Dice, takers: int, slots: Sequence[Fraction], bits: int) -> FlowSeries:
    """Layers of slots to bidders, whose caps fall in turn, each after a trial at almost nothing.

    A cap's denominator has `bits` bits.
    """
    links: list[Arc] = []
    sizes: list[Fraction] = []
    for _ in range(takers):
        wanted = dice.subset(takers, dice.between(1, 5))
        volume = dice.between(1, 300) if bits else 1
        for pieces, (rate, below) in enumerate(
            zip(slots, [*slots[1:], Fraction(0)], strict=True), 1
        ):
            if piece := volume * (rate - below):
                links += [Arc(takers + len(sizes), taker, piece) for taker in wanted]
                sizes.append(piece * min(pieces, len(wanted)))
    source, total = takers + len(sizes), sum(sizes, Fraction(0))
    arcs = links + [Arc(source, takers + pool, size) for pool, size in enumerate(sizes)]
    first = len(arcs)
    arcs += [Arc(taker, source + 1, total) for taker in range(takers)]

    def cap(most: Fraction) -> Fraction:
        denominator = (1 << bits) + dice.between(0, bits)
        return Fraction(int(most * dice.between(50, 100) / 100 * denominator), denominator)

    changes = []
    for turn in range(2 * takers):
        outlet, fair = first + turn % takers, total / takers
        changes.append((outlet, cap(fair / 4), True))
        changes.append((outlet, cap(fair * (2 - turn // takers)), False))
    changes += [(first + taker, total, False) for taker in range(3)]  # as after a leap that failed
    return FlowSeries(FlowProblem(source + 2, tuple(arcs), source, source + 1), changes)


_RATES = [Fraction("0.711"), Fraction("0.301"), Fraction("0.219")]

FLOW_FAMILIES: dict[str, Callable[[Dice], FlowSeries]] = {
    "a large network": _large,
    "a long path": _long_path,
    "a degenerate network": _degenerate,
    "B-matchings": partial(_auction, takers=12, slots=[Fraction(1)] * 2, bits=0),
    "SELLs": partial(_auction, takers=8, slots=_RATES, bits=6),
    "SELLs with long numbers": partial(_auction, takers=6, slots=_RATES, bits=400),
}
