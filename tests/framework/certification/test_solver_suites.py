"""The suites, and the helpers of `clinchkit.testing`, on components that deserve to fail."""

from fractions import Fraction

import attrs
import pytest

from clinchkit import Arc, Declined, FlowSolution, LinearSolution, Solver, get_solver
from clinchkit.testing import assert_conforms, assert_solver_conforms, parametrize_with_spec
from tests.framework.host.test_program import SPEC


class Faulty(Solver):
    name = "faulty"

    def __init__(self, like, rule):
        self.real, self.rule = get_solver(like), rule
        self.kind = self.real.kind

    def solve(self, problem):
        return self.rule(problem, self.real.solve)


def through_floats(problem, solve):
    arcs = tuple(Arc(tail, head, Fraction(float(most))) for tail, head, most in problem.arcs)
    return solve(attrs.evolve(problem, arcs=arcs))


def value_only(problem, solve):
    return FlowSolution(solve(problem).value, [Fraction(0)] * len(problem.arcs))


def declines_all(problem, solve):
    raise Declined("not today")


def never_unbounded(problem, solve):
    solution = solve(problem)
    return LinearSolution("infeasible") if solution.status == "unbounded" else solution


def drops_small_costs(problem, solve):
    costs = {index: cost for index, cost in problem.objective.items() if abs(cost) > 1e-7}
    return solve(attrs.evolve(problem, objective=costs))


@pytest.mark.parametrize(
    ("like", "rule", "message"),
    [
        ("exact-flow", through_floats, "right-or-declined: On 'fractions'"),
        ("exact-flow", value_only, "flow is not conserved"),
        ("exact-flow", declines_all, "answers-plain-problems"),
        ("highs", never_unbounded, "the status is infeasible"),
        ("highs", drops_small_costs, "costs at 1e-9"),
    ],
)
def test_a_wrong_back_end_fails(like, rule, message):
    with pytest.raises(AssertionError, match=message):
        assert_solver_conforms(Faulty(like, rule))


def test_assert_conforms_shows_the_witness(write):
    assert_conforms("divisible", write(SPEC))
    with pytest.raises(AssertionError, match=r"budget: .* over its budget"):
        assert_conforms("vcg", write(SPEC))


def test_the_decorator_makes_a_named_test_of_each_property(write):
    mark = parametrize_with_spec("vcg", write(SPEC))
    checks = dict(zip(mark.kwargs["ids"], mark.args[1], strict=True))
    checks["feasibility"]()
    with pytest.raises(AssertionError, match="over its budget"):
        checks["budget"]()
