"""A kept flow for any back end, which is asked only about the part of the network near a change."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from clinchkit.base.amounts import Fast, to_fast, to_fraction
from clinchkit.host.interfaces import Solver
from clinchkit.host.solvers import KeptFlow
from clinchkit.model.problems import Arc, FlowProblem, FlowSolution

_FIRST_WIDTH, _GROWTH = 2, 4
_EDGES_A_WIDTH = 32


class RepairedFlow(KeptFlow):
    """Mends `solution` by having `solver` find flows in ever larger parts of its residual graph.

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
        width, complete = _FIRST_WIDTH, start == goal
        while amount and not complete:
            edges, complete = self._surroundings(start, goal, width)
            if edges := self._leading_to(goal, edges):
                amount -= self._push(edges, start, goal, amount)
            width *= _GROWTH
        return amount

    def _surroundings(self, start: int, goal: int, width: int) -> tuple[list[int], bool]:
        """Open edges near `start`, and whether they are all that it can reach.

        The search goes no further from a node that has `width` ways to the goal in two steps.
        """
        room, head, outlets = self._room, self._head, self._outlets[goal]
        edges = [edge for edge in outlets.get(start, ()) if room[edge]]
        queue, seen, complete = [start], {start}, True
        for node in queue:
            exits = [edge for edge in self._exits[node] if room[edge]]
            if node == start:
                most = width * (len(exits) + _EDGES_A_WIDTH)
            elif len(edges) > most:
                return edges, False
            near = [x for x in exits if head[x] in outlets and room[outlets[head[x]][0]]]
            if suffice := node != start and len(near) >= width:
                exits, complete = near[:width], False
            edges += exits
            for reached in [head[edge] for edge in exits]:
                if reached not in seen:
                    seen.add(reached)
                    edges += [edge for edge in outlets.get(reached, ()) if room[edge]]
                    queue += [] if suffice else [reached]
        return edges, complete

    def _leading_to(self, goal: int, edges: list[int]) -> list[int]:
        entries: dict[int, list[int]] = {}
        for edge in edges:
            entries.setdefault(self._head[edge], []).append(edge)
        useful = entries.pop(goal, [])
        for edge in useful:
            useful += entries.pop(self._head[edge ^ 1], ())
        return useful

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
