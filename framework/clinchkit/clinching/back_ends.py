"""Flows that a back end finds. Nothing here finds one: it poses problems, and keeps the answers."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import Any

from clinchkit.base.amounts import Fast, to_fast, to_fraction
from clinchkit.base.errors import PluginError
from clinchkit.clinching.flow import Pool
from clinchkit.clinching.paths import Detour
from clinchkit.host.interfaces import Solver
from clinchkit.host.solvers import KeptFlow, WatchedFlow, kept_flow, solve
from clinchkit.model.problems import Arc, FlowProblem, FlowSolution, with_capacity

_MOST_ARCS_AFRESH = 300  # past this, whole networks would keep a back end in Python busy for hours
_FIRST_WIDTH, _GROWTH = 2, 2


def fill(
    pools: Sequence[Pool], caps: Sequence[Fast], solver: Solver[Any, Any]
) -> list[dict[int, Fast]]:
    """What each taker draws from each pool in a flow, by `solver`, that empties every pool."""
    flow = SolverFlow(pools, caps, solver)
    if flow.unsold:
        raise PluginError("the takers cannot empty the pools within these caps and limits")
    return flow.drawn


class SolverFlow:
    """Does what `PathFlow` does, on the network source → pool → taker → sink."""

    def __init__(
        self, pools: Sequence[Pool], caps: Sequence[Fast], solver: Solver[Any, Any]
    ) -> None:
        self._total, self._takers = sum(pool.size for pool in pools), len(caps)
        self._links = [(taker, index) for index, pool in enumerate(pools) for taker in pool.limits]
        self._outlet = len(self._links) + len(pools)  # the arc from taker 0 to the sink
        problem = _network(pools, caps)
        first = solve(solver, problem)
        self.unsold = self._total - to_fast(first.value)
        kept = kept_flow(solver, problem, first)
        self.remembers = kept is not None
        """If the back end keeps nothing between calls, it is asked afresh for every SELL."""
        if kept is None:
            way = _FreshFlow if len(problem.arcs) <= _MOST_ARCS_AFRESH else RepairedFlow
            kept = way(solver, problem, first)
        self._flow = WatchedFlow(solver, kept, problem, first)

    @property
    def drawn(self) -> list[dict[int, Fast]]:
        drawn: list[dict[int, Fast]] = [{} for _ in range(self._takers)]
        for (taker, pool), amount in zip(self._links, self._flow.flows, strict=False):
            if amount:
                drawn[taker][pool] = amount
        return drawn

    def load(self, taker: int) -> Fast:
        return self._flow.flows[self._outlet + taker]

    def set_cap(self, taker: int, cap: Fast) -> set[int]:
        _, added = self._flow.change(self._outlet + taker, cap, trial=False)
        return {taker, *self._takers_on(added)}

    def detour(self, start: int, amount: Fast) -> Detour:
        if not amount and self.remembers:
            return Detour(0, {start}, lambda: True)
        sold, added = self._flow.change(self._outlet + start, self.load(start) - amount, trial=True)
        takers = {start, *self._takers_on(added)}
        return Detour(amount - (self._total - sold), takers, partial(self._fits, added))

    def _takers_on(self, arcs: Iterable[int]) -> list[int]:
        return [self._links[arc][0] for arc in arcs if arc < len(self._links)]

    def _fits(self, added: Mapping[int, Fast]) -> bool:
        flows, capacities = self._flow.flows, self._flow.capacities
        return all(0 <= flows[arc] + more <= capacities[arc] for arc, more in added.items())


def _network(pools: Sequence[Pool], caps: Sequence[Fast]) -> FlowProblem:
    """The takers are the first nodes, then come the pools, the source and the sink."""
    source, nodes = len(caps) + len(pools), list(enumerate(pools, len(caps)))
    exact = cache(to_fraction)  # most capacities repeat, and converting one is slow
    arcs = [Arc(node, to, exact(most)) for node, pool in nodes for to, most in pool.limits.items()]
    arcs += [Arc(source, node, exact(pool.size)) for node, pool in nodes]
    arcs += [Arc(taker, source + 1, exact(cap)) for taker, cap in enumerate(caps)]
    return FlowProblem(source + 2, tuple(arcs), source, source + 1)


class _FreshFlow(KeptFlow):
    """Poses the whole problem for each trial, and for each capacity that the flow does not suit."""

    def __init__(self, solver: Solver[Any, Any], problem: FlowProblem, first: FlowSolution) -> None:
        self._solver, self._problem = solver, problem
        self._flows = dict(enumerate(first.flows))

    def change(self, arc: int, capacity: Fraction, *, trial: bool) -> Mapping[int, Fraction]:
        was_full = self._flows[arc] == self._problem.arcs[arc].capacity
        problem, changes = with_capacity(self._problem, arc, capacity), {}
        if trial or was_full or self._flows[arc] > capacity:
            changes = dict(enumerate(self._solver.solve(problem).flows))
        if not trial:
            self._problem, self._flows = problem, changes or self._flows
        return changes


class RepairedFlow(KeptFlow):
    """A kept flow for any back end: `solver` mends `solution` in small parts near each change.

    Edge 2k is arc k and edge 2k + 1 its reverse, whose room is the arc's flow.
    """

    def __init__(
        self, solver: Solver[Any, Any], problem: FlowProblem, solution: FlowSolution
    ) -> None:
        self._solver, self._source, self._sink = solver, problem.source, problem.sink
        self._head = [node for tail, head, _ in problem.arcs for node in (head, tail)]
        self._room: list[Fast] = []
        for arc, amount in zip(problem.arcs, solution.flows, strict=True):
            self._room += to_fast(arc.capacity) - to_fast(amount), to_fast(amount)
        self._before: dict[int, Fast] = {}  # the room of the edges that this change has touched
        self._exits: list[list[int]] = [[] for _ in range(problem.nodes)]
        self._outlets: dict[int, dict[int, list[int]]] = {self._source: {}, self._sink: {}}
        for edge, head in enumerate(self._head):
            tail = self._head[edge ^ 1]
            if head in self._outlets:
                self._outlets[head].setdefault(tail, []).append(edge)
            else:
                self._exits[tail].append(edge)

    def change(self, arc: int, capacity: Fraction, *, trial: bool) -> Mapping[int, Fraction]:
        room, forward, back = self._room, 2 * arc, 2 * arc + 1
        self._before = before = {forward: room[forward], back: room[back]}
        free = to_fast(capacity) - room[back]
        room[forward] = max(free, 0)
        if free < 0:  # what no longer fits goes to the sink by other ways, or else is not sent
            room[back] += free
            stranded = self._send(self._head[back], self._sink, -free)
            self._send(self._head[back], self._source, stranded)
        elif free and not before[forward]:
            self._send(self._source, self._sink, free)
        changes = {
            edge // 2: to_fraction(room[edge])
            for edge, old in before.items()
            if edge % 2 and room[edge] != old
        }
        if trial:
            for edge, old in before.items():
                room[edge] = old
        return changes

    def _send(self, start: int, goal: int, amount: Fast) -> Fast:
        """Push as much of `amount` as fits, and return the rest."""
        width = _FIRST_WIDTH
        while amount and start != goal and (edges := self._ways(start, goal, width)):
            if (sent := self._push(edges, start, goal, amount)) <= 0:
                break  # a wrong answer, which the caller's check will show
            amount, width = amount - sent, width * _GROWTH
        return amount

    def _ways(self, start: int, goal: int, width: int) -> list[int]:
        """The open edges of some short paths to `goal`: more with more `width`."""
        room, head, outlets = self._room, self._head, self._outlets[goal]
        ways = [edge for edge in outlets.get(start, ()) if room[edge]]
        depth, entries, queue = {start: 0}, dict[int, list[int]](), [start]
        patience = width * len([edge for edge in self._exits[start] if room[edge]])
        for turn, node in enumerate(queue):
            if ways and turn > patience:
                break
            deeper, found = depth[node] + 1, 0
            for edge in self._exits[node]:
                if room[edge] and depth.setdefault(other := head[edge], deeper) == deeper:
                    if other not in entries:
                        entries[other] = []
                        queue.append(other)
                        ways += [each for each in outlets.get(other, ()) if room[each]]
                    entries[other].append(edge)
                    found += other in outlets and room[outlets[other][0]] > 0
                    if turn and found == width:
                        break
        for edge in ways:  # back from the goal, so that dead ends are left out
            ways += entries.pop(head[edge ^ 1], ())
        return ways

    def _push(self, edges: list[int], start: int, goal: int, most: Fast) -> Fast:
        """Have the back end send up to `most` along `edges`. Its source is a new node, 0."""
        room, head, numbers = self._room, self._head, {goal: 1, start: 2}
        arcs = [Arc(0, 2, limit := to_fraction(most))]
        for edge in edges:
            tail_number = numbers.setdefault(head[edge ^ 1], len(numbers) + 1)
            head_number = numbers.setdefault(head[edge], len(numbers) + 1)
            capacity = to_fraction(room[edge]) if room[edge] < most else limit
            arcs.append(Arc(tail_number, head_number, capacity))
        sent, *flows = self._solver.solve(FlowProblem(len(numbers) + 1, tuple(arcs), 0, 1)).flows
        for edge, amount in zip(edges, flows, strict=True):
            if amount:
                self._before.setdefault(edge, room[edge])
                self._before.setdefault(edge ^ 1, room[edge ^ 1])
                room[edge] -= (amount := to_fast(amount))
                room[edge ^ 1] += amount
        return to_fast(sent)
