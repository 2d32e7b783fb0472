"""The suites, and the helpers of `clinchkit.testing`, on components that deserve to fail."""

from fractions import Fraction

import attrs
import pytest

from clinchkit import (
    Arc,
    Declined,
    FlowSolution,
    LinearSolution,
    PluginError,
    Solver,
    certify_solver,
    get_solver,
    load_market,
    run,
    save,
    verify,
)
from clinchkit.testing import assert_conforms, assert_solver_conforms, parametrize_with_spec
from tests.framework.host.test_program import SPEC
from tests.places import APPENDIX_D, EXAMPLES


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


def first_256_arcs(problem, solve):
    found = solve(attrs.evolve(problem, arcs=problem.arcs[:256]))
    return FlowSolution(found.value, [*found.flows, *[Fraction(0)] * len(problem.arcs[256:])])


def source_is_0(problem, solve):
    return solve(attrs.evolve(problem, source=int(problem.sink == 0)))


def first_256_rows(problem, solve):
    return solve(attrs.evolve(problem, constraints=problem.constraints[:256]))


def first_256_costs(problem, solve):
    costs = {index: cost for index, cost in problem.objective.items() if index < 256}
    return solve(attrs.evolve(problem, objective=costs))


def recursive(problem, solve):
    if problem.nodes > 1000:
        raise RecursionError("too deep")
    return solve(problem)


@pytest.mark.parametrize(
    ("like", "rule", "message"),
    [
        ("exact-flow", through_floats, "right-or-declined: On 'fractions'"),
        ("exact-flow", value_only, "but the arcs carry 0"),
        ("exact-flow", declines_all, "answers-plain-problems"),
        ("exact-flow", first_256_arcs, "On 'a large network, draw 1', the flow is not a maximum"),
        ("exact-flow", source_is_0, "On 'a large network"),
        ("exact-flow", recursive, "a long path, draw 1., solver faulty failed"),
        ("highs", first_256_rows, "On 'many constraints"),
        ("highs", first_256_costs, "On 'many variables"),
        ("highs", never_unbounded, "the status is infeasible"),
        ("highs", drops_small_costs, "costs at 1e-9"),
    ],
)
def test_a_wrong_back_end_fails(like, rule, message):
    with pytest.raises(AssertionError, match=message):
        assert_solver_conforms(Faulty(like, rule))


def test_a_stale_kept_model_fails():
    solver = Faulty("highs", lambda problem, solve: solve(problem))
    solver.keep = lambda problem, solution: lambda later: solution
    assert "Algorithm 2" in certify_solver(solver).results[0].witness["case"]


def test_every_failure_is_listed_and_the_seed_chooses_the_draws(tmp_path):
    solver = Faulty("exact-flow", value_only)
    one, other = (certify_solver(solver, seed=seed) for seed in (1, 2))
    failures = one.results[0].witness["failures"]
    assert len(failures) == one.results[0].violations > 20
    assert (one.seed, other.seed) == (1, 2)
    assert failures != other.results[0].witness["failures"]
    save(other, tmp_path / "certificate.json")
    assert verify(tmp_path / "certificate.json", solver=solver).kind == "failure"


def test_a_solver_that_always_crashes_is_not_judged():
    with pytest.raises(PluginError, match="solver faulty failed: ZeroDivisionError"):
        certify_solver(Faulty("highs", lambda problem, solve: 1 / 0))


def test_the_scipy_example_passes_and_runs_an_auction():
    solver = str(EXAMPLES / "scipy-solver/src/clinch_scipy/__init__.py")
    assert_solver_conforms(solver)
    outcome = run(load_market(APPENDIX_D), solver=solver)
    assert (outcome.solver, round(outcome.revenue, 6)) == ("scipy", 1)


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
