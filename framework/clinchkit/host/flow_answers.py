"""What can be wrong with a flow solver's answer, judged from the problem alone."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from numbers import Rational

from clinchkit.base.amounts import Fast, Symbolic, format_short, to_fast, to_fraction
from clinchkit.base.notes import Note
from clinchkit.model.problems import FlowProblem, FlowSolution

NOT_EXACT = Note("the amounts are not Fractions", "not-exact")


def flow_fault(problem: FlowProblem, solution: object) -> Note | None:
    """A flow is right if it is feasible and leaves no open path, so this check is complete."""
    if not isinstance(solution, FlowSolution) or len(solution.flows) != len(problem.arcs):
        return Note("the answer is not a FlowSolution with one flow for each arc", "wrong-shape")
    if not are_exact([solution.value, *solution.flows]):
        return NOT_EXACT
    flow = CheckedFlow(problem)
    return flow.fault(flow.added_by(dict(enumerate(solution.flows))), to_fast(solution.value))


def are_exact(amounts: Iterable[object]) -> bool:
    return all(
        kind is Fraction or issubclass(kind, Rational | Symbolic)
        for kind in set(map(type, amounts))
    )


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

    def added_by(self, changes: Mapping[int, Fraction]) -> dict[int, Fast]:
        """What these new amounts add to each arc whose flow they change."""
        flows = self.flows
        return {
            arc: more
            for arc, amount in changes.items()
            if (amount or flows[arc]) and (more := to_fast(amount) - flows[arc])
        }

    def fault(self, added: Mapping[int, Fast], value: Fast) -> Note | None:
        """Why adding this would not give a maximum flow of that `value`."""
        source, sink, surplus = self._problem.source, self._problem.sink, dict[int, Fast]()
        for arc, more in added.items():
            if not 0 <= (flow := self.flows[arc] + more) <= self.capacities[arc]:
                text = f"arc {arc} carries {_short(flow)}, outside its capacity"
                return Note(text, "outside-capacity", arc=arc)
            tail, head, _ = self._problem.arcs[arc]
            surplus[tail] = surplus.get(tail, 0) - more
            surplus[head] = surplus.get(head, 0) + more
        if uneven := [node for node, x in surplus.items() if x and node not in (source, sink)]:
            text = f"flow is not conserved at node {min(uneven)}"
            return Note(text, "not-conserved", node=min(uneven))
        if (carried := self.value + surplus.get(sink, 0)) != value:
            text = f"the value is {_short(value)}, but the arcs carry {_short(carried)}"
            return Note(text, "wrong-value")
        if value < self._offered and self._has_open_path(added):
            text = "the flow is not a maximum: a path from the source to the sink has room"
            return Note(text, "not-optimal")
        return None

    def value_with(self, added: Mapping[int, Fast]) -> Fast:
        arcs, sink, value = self._problem.arcs, self._problem.sink, self.value
        for arc, more in added.items():
            if sign := (arcs[arc].head == sink) - (arcs[arc].tail == sink):
                value += sign * more
        return value

    def add(self, added: Mapping[int, Fast], value: Fast) -> None:
        self.value = value
        for arc, more in added.items():
            self.flows[arc] += more

    def _has_open_path(self, added: Mapping[int, Fast]) -> bool:
        queue, reached = [self._problem.source], {self._problem.source}
        for node in queue:
            for arc in self._touching(node):
                tail, head, _ = self._problem.arcs[arc]
                if (other := head if tail == node else tail) not in reached:
                    flow = self.flows[arc] + added[arc] if arc in added else self.flows[arc]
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
