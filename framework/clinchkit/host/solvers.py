"""Calls on solvers. No answer gets past here unchecked."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from clinchkit.base.amounts import Fast, to_fast, to_fraction
from clinchkit.base.errors import Declined, PluginError, blaming
from clinchkit.base.notes import Note
from clinchkit.host.flow_answers import NOT_EXACT, CheckedFlow, are_exact, flow_fault
from clinchkit.host.interfaces import Solver
from clinchkit.host.linear_answers import CheckedRows
from clinchkit.host.registry import registry
from clinchkit.model.problems import FlowProblem, FlowSolution, LinearProgram, LinearSolution


class KeptFlow(ABC):
    """A maximum flow that a solver keeps up to date; see `Solver.keep`."""

    @abstractmethod
    def change(self, arc: int, capacity: Fraction, *, trial: bool) -> Mapping[int, Fraction]:
        """Give an arc into the sink a new capacity, and make the flow a maximum again.

        Returns the new flow on each arc where it differs. After a `trial`, the kept flow and
        capacities must be as they were.
        """


class WrongAnswerError(PluginError):
    """A solver's answer failed its check. It has the kind and the facts of the `fault`."""

    def __init__(self, fault: Note, solver: str) -> None:
        super().__init__(fault, solver)
        self.fault, self.solver = fault, solver

    def __str__(self) -> str:
        cure = "test it with `clinch certify`, or use another solver"
        return f"solver {self.solver} gave a wrong answer: {self.fault}; {cure}"


def solve(solver: Solver[Any, Any], problem: object) -> Any:
    """Call a solver, so that a crash, a refusal or a wrong flow or LP solution names it."""
    with _calling(solver):
        solution = solver.solve(problem)
        if isinstance(problem, FlowProblem):
            _refuse(solver, flow_fault(problem, solution))
        elif isinstance(problem, LinearProgram):
            _refuse(solver, CheckedRows(problem.constraints).fault(problem, solution))
    return solution


def solve_series(solver: Solver[Any, Any]) -> Callable[[LinearProgram], LinearSolution]:
    """`solve` for one program after another, on a kept model while the constraints are the same."""
    rows: CheckedRows | None = None
    again = solver.solve

    def solve_next(program: LinearProgram) -> LinearSolution:
        nonlocal rows, again
        with _calling(solver):
            if rows is None or rows.constraints is not program.constraints:
                rows, again = CheckedRows(program.constraints), solver.solve
                solution: LinearSolution = solver.solve(program)
                _refuse(solver, rows.fault(program, solution))
                again = solver.keep(program, solution) or again
            else:
                _refuse(solver, rows.fault(program, solution := again(program)))
        return solution

    return solve_next


def kept_flow(
    solver: Solver[Any, Any], problem: FlowProblem, solution: FlowSolution
) -> KeptFlow | None:
    """None if the solver keeps nothing between calls."""
    with _calling(solver):
        kept: KeptFlow | None = solver.keep(problem, solution)
    return kept


class WatchedFlow:
    """A solver's kept flow, and our own copy of it, to which only right changes are made."""

    def __init__(
        self, solver: Solver[Any, Any], kept: KeptFlow, problem: FlowProblem, first: FlowSolution
    ) -> None:
        self._solver, self._kept = solver, kept
        self._copy = CheckedFlow(problem)
        self._copy.add(self._copy.added_by(dict(enumerate(first.flows))), to_fast(first.value))
        self.flows, self.capacities = self._copy.flows, self._copy.capacities

    def change(self, arc: int, capacity: Fast, *, trial: bool) -> tuple[Fast, dict[int, Fast]]:
        """The flow's value with this capacity, and what is added to each arc that changes."""
        copy, solver, before = self._copy, self._solver, self.capacities[arc]
        with _calling(solver):
            changes = dict(self._kept.change(arc, to_fraction(capacity), trial=trial))
            if changes and not 0 <= min(changes) <= max(changes) < len(self.flows):
                _refuse(solver, Note("it changes an arc that does not exist", "wrong-shape"))
        if not are_exact(changes.values()):
            _refuse(solver, NOT_EXACT)
        self.capacities[arc] = capacity
        value = copy.value_with(added := copy.added_by(changes))
        _refuse(solver, copy.fault({arc: 0} | added, value))
        if trial:
            self.capacities[arc] = before
        else:
            copy.add(added, value)
        return value, added


def _refuse(solver: Solver[Any, Any], fault: Note | None) -> None:
    if fault:
        raise WrongAnswerError(fault, solver.name)


@contextmanager
def _calling(solver: Solver[Any, Any]) -> Iterator[None]:
    try:
        with blaming(f"solver {solver.name}"):
            yield
    except Declined as why:
        entries = registry().entries("solver").values()
        peers = [each.item.name for each in entries if each.item.kind == solver.kind]
        others = [name for name in peers if name != solver.name]
        cure = f"; try `solver={' or '.join(others)}`" if others else ""
        text = f"{solver.name} cannot take this problem: {why}{cure}"
        raise Declined(Note(text, why.kind, **{**why.facts, "able": others})) from why
