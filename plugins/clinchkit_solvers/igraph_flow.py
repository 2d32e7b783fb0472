"""Maximum flow by igraph."""

from clinchkit import Declined, FlowProblem, FlowSolution, FlowSolver
from clinchkit_solvers.whole_units import from_whole_units, in_whole_units

_EXACT_IN_A_DOUBLE = 2**53


class IgraphFlow(FlowSolver):
    name = "igraph"
    summary = "maximum flow in C; declines numbers that a double cannot hold"

    def solve(self, problem: FlowProblem) -> FlowSolution:
        capacities, scale = in_whole_units(problem)
        # igraph turns capacities into doubles, and gives no sign when that loses something.
        if sum(capacities) > _EXACT_IN_A_DOUBLE:
            raise Declined("in whole units its capacities sum to over 2^53, where doubles round")
        import igraph

        graph = igraph.Graph(problem.nodes, [arc[:2] for arc in problem.arcs], directed=True)
        flow = graph.maxflow(problem.source, problem.sink, capacities)
        return from_whole_units(int(flow.value), [int(amount) for amount in flow.flow], scale)
