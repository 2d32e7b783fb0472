"""Each way in which a back end's answer can be wrong."""

import pickle
from fractions import Fraction as F

import pytest

from clinchkit import (
    Arc,
    Constraint,
    FlowProblem,
    FlowSolution,
    LinearProgram,
    LinearSolution,
    PluginError,
    Solver,
)
from clinchkit.toolkit import solve


class Saying(Solver):
    name, kind = "saying", "any"

    def __init__(self, answer):
        self.answer = answer

    def solve(self, problem):
        return self.answer


# A greedy flow along 0, 1, 2, 3 must be undone.
_ENDS = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]
FLOW = FlowProblem(4, tuple(Arc(*ends, F(1)) for ends in _ENDS), 0, 3)
LP = LinearProgram(
    2, {0: F(-2), 1: F(-1)}, (Constraint({0: F(1), 1: F(1)}, "<=", F(3)),), {0: (F(0), F(1))}
)


@pytest.mark.parametrize(
    ("problem", "answer", "kind", "facts"),
    [
        (FLOW, None, "wrong-shape", {}),
        (FLOW, FlowSolution(2, [1, 1]), "wrong-shape", {}),
        (FLOW, FlowSolution(2, [1.0, 1, 0, 1, 1]), "not-exact", {}),
        (FLOW, FlowSolution(0, [0] * 5), "not-optimal", {}),
        (FLOW, FlowSolution(1, [1, 0, 1, 0, 1]), "not-optimal", {}),
        (FLOW, FlowSolution(3, [2, 1, 0, 2, 1]), "outside-capacity", {"arc": 0}),
        (FLOW, FlowSolution(2, [1, 1, -1, 1, 1]), "outside-capacity", {"arc": 2}),
        (FLOW, FlowSolution(2, [1, 1, 1, 1, 1]), "not-conserved", {"node": 1}),
        (FLOW, FlowSolution(3, [1, 1, 0, 1, 1]), "wrong-value", {}),
        (LP, None, "wrong-shape", {}),
        (LP, LinearSolution("solved"), "wrong-shape", {}),
        (LP, LinearSolution("infeasible"), "wrong-status", {}),
        (LP, LinearSolution("optimal", -4), "wrong-shape", {}),
        (LP, LinearSolution("optimal", -4, [1, float("nan")]), "not-exact", {}),
        (LP, LinearSolution("optimal", 0, [0, 0]), "not-optimal", {}),
        (LP, LinearSolution("optimal", -5, [1, 3]), "broken-row", {"row": 0}),
        (LP, LinearSolution("optimal", -6, [3, 0]), "broken-bound", {"variable": 0}),
        (LP, LinearSolution("optimal", -5, [1, 2]), "wrong-value", {}),
        (
            LP,
            LinearSolution("optimal", -4, [1, 2 + F("1e-9")], exact=True),
            "broken-row",
            {"row": 0},
        ),
        (LinearProgram(1, {0: F(1)}, ()), LinearSolution("unbounded"), "wrong-status", {}),
    ],
)
def test_a_wrong_answer_is_refused(problem, answer, kind, facts):
    with pytest.raises(PluginError) as caught:
        solve(Saying(answer), problem)
    error = pickle.loads(pickle.dumps(caught.value))  # as from a worker
    assert (error.solver, error.kind, error.facts) == ("saying", kind, facts)
    assert str(error) == str(caught.value)


@pytest.mark.parametrize(
    ("problem", "answer"),
    [
        (FLOW, FlowSolution(2, [1, 1, 0, 1, 1])),
        (LP, LinearSolution("optimal", F(-4), [F(1), F(2)], exact=True)),
        (LP, LinearSolution("optimal", -4.0, [1 - 1e-8, 2 + 1e-7])),
    ],
)
def test_a_right_answer_passes(problem, answer):
    assert solve(Saying(answer), problem) is answer
