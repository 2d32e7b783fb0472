"""What can be wrong with a flow back end's answer, judged from the problem alone."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from numbers import Rational

from clinchkit.base.amounts import Fast, format_short, to_fast, to_fraction
from clinchkit.model.problems import FlowProblem, FlowSolution


def flow_fault(problem: FlowProblem, solution: object) -> str | None:
    """A flow is right if it is feasible and leaves no open path, so this check is complete."""
    if not isinstance(solution, FlowSolution) or len(solution.flows) != len(problem.arcs):
        return "the answer is not a FlowSolution with one flow for each arc"
    if not isinstance(solution.value, Rational):
        return "the amounts are not Fractions"
    flow, amounts = CheckedFlow(problem), dict(enumerate(solution.flows))
    return flow.fault(amounts, to_fast(solution.value))


class CheckedFlow:
    """A flow, at first empty, that judges a change without a look at every arc.

    Capacities may be changed, but for those of the arcs out of the source.
    """

    def __init__(self, problem: FlowProblem) -> None:
        self._problem = problem
        self.capacities: list[Fast] = [to_fast(arc.capacity) for arc in problem.arcs]
        self.flows: list[Fast] = [0] * len(problem.arcs)
        self.value: Fast = 0
        pairs = zip(problem.arcs, self.capacities, strict=True)
        self._offered = sum([most for arc, most in pairs if arc.tail == problem.source])
        self._arcs_at: list[list[int]] = []

    def fault(self, changes: Mapping[int, Fraction], claimed: Fast = None) -> str | None:
        """Why these new amounts on some arcs give no maximum flow, of the `claimed` value."""
        if not all(issubclass(kind, Rational) for kind in set(map(type, changes.values()))):
            return "the amounts are not Fractions"
        source, sink, surplus = self._problem.source, self._problem.sink, dict[int, Fast]()
        for arc, more in self.changed(changes).items():
            if not 0 <= self.flows[arc] + more <= self.capacities[arc]:
                return f"arc {arc} carries {_short(changes[arc])}, outside its capacity"
            tail, head, _ = self._problem.arcs[arc]
            surplus[tail] = surplus.get(tail, 0) - more
            surplus[head] = surplus.get(head, 0) + more
        if uneven := [node for node, x in surplus.items() if x and node not in (source, sink)]:
            return f"flow is not conserved at node {min(uneven)}"
        value = self.value + surplus.get(sink, 0)
        if claimed is not None and claimed != value:
            return f"the value is {_short(claimed)}, but the arcs carry {_short(value)}"
        if value < self._offered and self._has_open_path(changes):
            return "the flow is not a maximum: a path from the source to the sink has room"
        return None

    def changed(self, changes: Mapping[int, Fraction]) -> dict[int, Fast]:
        """What is added to each arc whose flow changes."""
        flows = self.flows
        return {
            arc: more
            for arc, amount in changes.items()
            if (amount or flows[arc]) and (more := to_fast(amount) - flows[arc])
        }

    def gain(self, changes: Mapping[int, Fraction]) -> Fast:
        """What the changes add to the value."""
        arcs, sink = self._problem.arcs, self._problem.sink
        at_sink = {arc: changes[arc] for arc in changes if sink in arcs[arc][:2]}
        return sum(
            more * ((arcs[arc].head == sink) - (arcs[arc].tail == sink))
            for arc, more in self.changed(at_sink).items()
        )

    def accept(self, changes: Mapping[int, Fraction]) -> None:
        self.value += self.gain(changes)
        for arc, amount in changes.items():
            self.flows[arc] = to_fast(amount)

    def _has_open_path(self, changes: Mapping[int, Fraction]) -> bool:
        queue, reached = [self._problem.source], {self._problem.source}
        for node in queue:
            for arc in self._touching(node):
                tail, head, _ = self._problem.arcs[arc]
                if (other := head if tail == node else tail) not in reached:
                    flow = to_fast(changes[arc]) if arc in changes else self.flows[arc]
                    if flow < self.capacities[arc] if tail == node else flow > 0:
                        reached.add(other)
                        queue.append(other)
        return self._problem.sink in reached

    def _touching(self, node: int) -> Iterable[int]:
        if not self._arcs_at:  # a flow that fills the source's arcs never needs them
            self._arcs_at = _arcs_by_node(self._problem.nodes, self._problem.arcs)
        return self._arcs_at[node]


def _arcs_by_node(nodes: int, arcs: Sequence[tuple[int, int, Fraction]]) -> list[list[int]]:
    touching: list[list[int]] = [[] for _ in range(nodes)]
    for arc, (tail, head, _) in enumerate(arcs):
        touching[tail].append(arc)
        touching[head].append(arc)
    return touching


def _short(amount: Fast) -> str:
    return format_short(to_fraction(amount))
