"""A kept flow for any back end, which is asked only about the part of the network near a change."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from clinchkit.base.amounts import Fast, to_fast, to_fraction
from clinchkit.host.interfaces import Solver
from clinchkit.host.solvers import KeptFlow
from clinchkit.model.problems import Arc, FlowProblem, FlowSolution

_FIRST_WIDTH, _GROWTH = 2, 2


class RepairedFlow(KeptFlow):
    """Mends `solution` by having `solver` find flows in small parts of its residual graph.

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
        patience = width * sum([1 for edge in self._exits[start] if room[edge]])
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
