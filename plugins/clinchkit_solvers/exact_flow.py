"""Dinic's maximum flow on Python's unbounded integers."""

from types import MappingProxyType

from clinchkit import FlowProblem, FlowSolution, FlowSolver
from clinchkit_solvers.whole_units import from_whole_units, in_whole_units


class ExactFlow(FlowSolver):
    name = "exact-flow"
    summary = "maximum flow in exact arithmetic, at any size of number"
    roles = MappingProxyType({"default": 1, "fast-path": 1})

    def solve(self, problem: FlowProblem) -> FlowSolution:
        capacities, scale = in_whole_units(problem)
        network = _Residual(problem, capacities)
        value = 0
        while (depth := network.depths(problem.source))[problem.sink] > 0:
            value += network.block(problem.source, problem.sink, depth)
        return from_whole_units(value, network.room[1::2], scale)


class _Residual:
    """Edge 2k is arc k and edge 2k + 1 its reverse, whose room is the arc's flow."""

    def __init__(self, problem: FlowProblem, capacities: list[int]) -> None:
        self.head = [node for tail, head, _ in problem.arcs for node in (head, tail)]
        self.room = [room for capacity in capacities for room in (capacity, 0)]
        self.edges: list[list[int]] = [[] for _ in range(problem.nodes)]
        for edge in range(len(self.head)):
            self.edges[self.head[edge ^ 1]].append(edge)

    def depths(self, source: int) -> list[int]:
        depth = [-1] * len(self.edges)
        depth[source] = 0
        queue = [source]
        for node in queue:
            for edge in self.edges[node]:
                if self.room[edge] and depth[head := self.head[edge]] < 0:
                    depth[head] = depth[node] + 1
                    queue.append(head)
        return depth

    def block(self, source: int, sink: int, depth: list[int]) -> int:
        """Saturate every shortest path, and return the flow added."""
        untried = [edges[::-1] for edges in self.edges]
        path: list[int] = []
        added = 0
        while True:
            node = self.head[path[-1]] if path else source
            if node == sink:
                added += self._augment(path)
                path.clear()
            elif not untried[node]:
                if not path:
                    return added
                untried[self.head[path.pop() ^ 1]].pop()
            elif self.room[edge := untried[node][-1]] and depth[self.head[edge]] == depth[node] + 1:
                path.append(edge)
            else:
                untried[node].pop()

    def _augment(self, path: list[int]) -> int:
        amount = min([self.room[edge] for edge in path])
        for edge in path:
            self.room[edge] -= amount
            self.room[edge ^ 1] += amount
        return amount
