"""Maximum flow by the toolkit's own `Flow`, on Python's unbounded integers.

Each arc is a pool of its capacity, which its two ends share: what the head draws is the arc's flow.
At first every tail holds all its arcs, and has no cap to spare. Then the source sheds all it can,
and only the sink can take more.
"""

from types import MappingProxyType

from clinchkit import FlowProblem, FlowSolution, FlowSolver
from clinchkit.toolkit import Flow, Pool
from clinchkit_solvers.whole_units import from_whole_units, in_whole_units


class ExactFlow(FlowSolver):
    name = "exact-flow"
    summary = "maximum flow in exact arithmetic, at any size of number"
    roles = MappingProxyType({"default": 1, "fast-path": 1})

    def solve(self, problem: FlowProblem) -> FlowSolution:
        capacities, scale = in_whole_units(problem)
        caps, pools = dict.fromkeys(range(problem.nodes), 0), []
        for (tail, head, _), capacity in zip(problem.arcs, capacities, strict=True):
            size = capacity if tail != head else 0
            caps[tail] += size
            pools.append(Pool(size, {tail: size, head: size}))
        offered = caps[problem.source]
        caps[problem.sink] += offered
        flow = Flow(caps, pools)
        left, _ = flow.shed(problem.source, offered)
        flows = [int(flow.drawn[arc.head].get(index, 0)) for index, arc in enumerate(problem.arcs)]
        return from_whole_units(offered - int(left), flows, scale)
