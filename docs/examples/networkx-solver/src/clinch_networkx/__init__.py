"""A maximum flow solver on NetworkX, which computes exactly when it is given Fractions."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

from clinchkit import FlowProblem, FlowSolution, FlowSolver, hookimpl


class NetworkX(FlowSolver):
    name = "networkx"
    summary = "maximum flow by NetworkX, on exact fractions"

    def solve(self, problem: FlowProblem) -> FlowSolution:
        import networkx  # late, so that other commands do not wait for it

        # NetworkX has no parallel arcs: merge them, and share the flow out again afterwards.
        merged: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
        for tail, head, capacity in problem.arcs:
            merged[tail, head] += capacity
        graph = networkx.DiGraph()
        graph.add_nodes_from(range(problem.nodes))
        graph.add_edges_from((*ends, {"capacity": total}) for ends, total in merged.items())
        value, left = networkx.maximum_flow(graph, problem.source, problem.sink)
        flows = []
        for tail, head, capacity in problem.arcs:
            flows.append(Fraction(min(capacity, left[tail][head])))
            left[tail][head] -= flows[-1]
        return FlowSolution(Fraction(value), flows)


@hookimpl
def clinch_solvers(register: Callable[[FlowSolver], None]) -> None:
    register(NetworkX())
