"""Each way in which a back end's answer can be wrong, and the words for it."""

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
    ("problem", "answer", "fault"),
    [
        (FLOW, None, "not a FlowSolution"),
        (FLOW, FlowSolution(2, [1, 1]), "one flow for each arc"),
        (FLOW, FlowSolution(2, [1.0, 1, 0, 1, 1]), "not Fractions"),
        (FLOW, FlowSolution(0, [0] * 5), "not a maximum"),
        (FLOW, FlowSolution(1, [1, 0, 1, 0, 1]), "not a maximum"),
        (FLOW, FlowSolution(3, [2, 1, 0, 2, 1]), "arc 0 carries 2, outside"),
        (FLOW, FlowSolution(2, [1, 1, -1, 1, 1]), "arc 2 carries -1, outside"),
        (FLOW, FlowSolution(2, [1, 1, 1, 1, 1]), "not conserved at node 1"),
        (FLOW, FlowSolution(3, [1, 1, 0, 1, 1]), "the value is 3, but the arcs carry 2"),
        (LP, None, "not a LinearSolution"),
        (LP, LinearSolution("solved"), "the status is none of"),
        (LP, LinearSolution("infeasible"), "called infeasible"),
        (LP, LinearSolution("optimal", -4), "an entry for each variable"),
        (LP, LinearSolution("optimal", -4, [1, float("nan")]), "not Fractions"),
        (LP, LinearSolution("optimal", 0, [0, 0]), "not optimal"),
        (LP, LinearSolution("optimal", -5, [1, 3]), "breaks constraint 0"),
        (LP, LinearSolution("optimal", -6, [3, 0]), "bounds of variable 0"),
        (LP, LinearSolution("optimal", -5, [1, 2]), "does not reach the value"),
        (LP, LinearSolution("optimal", -4, [1, 2 + F("1e-9")], exact=True), "breaks constraint"),
        (LinearProgram(1, {0: F(1)}, ()), LinearSolution("unbounded"), "called unbounded"),
    ],
)
def test_a_wrong_answer_is_refused(problem, answer, fault):
    with pytest.raises(PluginError, match=f"saying gave a wrong answer: .*{fault}") as caught:
        solve(Saying(answer), problem)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)  # from a worker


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
