"""Maximum flow by igraph, which computes in doubles and gives no sign when they round.

Numbers past 53 bits are solved in rounds: find a flow on the leading bits of the room that is left,
add it, and repeat. What a round leaves across its minimum cut bounds the next.
"""

from clinchkit import FlowProblem, FlowSolution, FlowSolver, KeptFlow
from clinchkit.toolkit import RepairedFlow
from clinchkit_solvers.whole_units import from_whole_units, in_whole_units

_BITS_IN_A_DOUBLE = 53


class IgraphFlow(FlowSolver):
    name = "igraph"
    summary = "maximum flow in C, made exact at any size of number"

    def solve(self, problem: FlowProblem) -> FlowSolution:
        capacities, scale = in_whole_units(problem)
        fits = sum(capacities).bit_length() <= _BITS_IN_A_DOUBLE
        value, flows = (_at_once if fits else _in_rounds)(problem, capacities)
        return from_whole_units(value, flows, scale)

    def keep(self, problem: FlowProblem, solution: FlowSolution) -> KeptFlow:
        return RepairedFlow(self, problem, solution)


def _at_once(problem: FlowProblem, capacities: list[int]) -> tuple[int, list[int]]:
    from igraph import GraphBase

    graph = GraphBase(problem.nodes, [arc[:2] for arc in problem.arcs], directed=True)
    value, flows, _, _ = graph.maxflow(problem.source, problem.sink, capacities)
    return int(value), [int(flow) for flow in flows]


def _in_rounds(problem: FlowProblem, capacities: list[int]) -> tuple[int, list[int]]:
    """Edge 2k is arc k and edge 2k + 1 its reverse, whose room is the arc's flow."""
    from igraph import GraphBase

    edges = [ends for tail, head, _ in problem.arcs for ends in ((tail, head), (head, tail))]
    graph = GraphBase(problem.nodes, edges, directed=True)
    room = [each for capacity in capacities for each in (capacity, 0)]
    bits = _BITS_IN_A_DOUBLE - len(edges).bit_length()  # so that the sum of all edges fits too
    pairs = zip(problem.arcs, capacities, strict=True)
    value, most = 0, sum([capacity for arc, capacity in pairs if arc.tail == problem.source])
    while most:
        shift = max(most.bit_length() - bits, 0)
        top = most >> shift
        leading = [each >> shift if each < most else top for each in room]
        added, flows, cut, _ = graph.maxflow(problem.source, problem.sink, leading)
        for edge, flow in enumerate(flows):
            if flow:
                room[edge] -= (amount := int(flow) << shift)
                room[edge ^ 1] += amount
        value += (gain := int(added) << shift)
        most = min(most - gain, sum([room[edge] for edge in cut]))
    return value, room[1::2]
