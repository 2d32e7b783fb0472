"""Flows by back ends, plain and kept, against the plain algorithm."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import clinchkit
from clinchkit import Arc, FlowProblem, FlowSolution, FlowSolver, PluginError, get_solver, run
from clinchkit.clinching import back_ends
from clinchkit.host.flow_answers import flow_fault
from clinchkit.model.problems import with_capacity
from clinchkit.toolkit import FlowSupply, Pool, RepairedFlow, Routing, fill, solve
from tests.markets import assert_sound, deals, markets
from tests.reference import clock_auction


class Plain(FlowSolver):
    name = "plain"

    def __init__(self):
        self.problems = []

    def solve(self, problem):
        self.problems.append(problem)
        return get_solver("exact-flow").solve(problem)


@pytest.mark.parametrize(("solver", "afresh"), [(Plain, 10**6), (Plain, 0), ("igraph", 0)])
@settings(max_examples=settings().max_examples // 3)
@given(market=markets(top=12))
def test_agrees_with_the_plain_algorithm(market, solver, afresh):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(back_ends, "_MOST_ARCS_AFRESH", afresh)
        outcome = run(market, "polyhedral", solver=solver() if callable(solver) else solver)
    assert deals(outcome) == clock_auction(market)
    assert_sound(market, outcome)


def test_a_plain_back_end_gets_the_whole_network_for_each_sell(monkeypatch):
    sells, least = [], Routing.least
    monkeypatch.setattr(Routing, "least", lambda *x: sells.append(x) or least(*x))
    market = clinchkit.generate(6, 4, 2, interests=2, ticks=20)
    run(market, "polyhedral", solver=(solver := Plain()))
    assert len(solver.problems) > len(sells) > 30
    assert len({len(problem.arcs) for problem in solver.problems}) == 1


def test_igraph_takes_a_market_whose_numbers_outgrow_a_double():
    market = clinchkit.generate(14, 14, shape="skewed")
    outcome = run(market, "polyhedral", solver="igraph")
    assert max(award.clicks.denominator for award in outcome.bidders) > 2**53
    assert deals(outcome) == deals(run(market, "polyhedral"))


_AMOUNTS = st.fractions(0, 9, max_denominator=3)


@given(
    st.lists(st.builds(Arc, st.integers(0, 5), st.integers(0, 5), _AMOUNTS), max_size=20),
    st.lists(st.tuples(st.integers(0, 3), _AMOUNTS, st.booleans()), max_size=8),
)
def test_a_repaired_flow_stays_a_maximum_in_any_network(arcs, changes):
    outlets = [Arc(tail, 6, Fraction(5)) for tail in (3, 4, 5, 5)]
    problem, solver = FlowProblem(7, (*outlets, *arcs), 0, 6), get_solver("exact-flow")
    first = solve(solver, problem)
    kept, flows = RepairedFlow(solver, problem, first), dict(enumerate(first.flows))
    for arc, capacity, trial in changes:
        changed = with_capacity(problem, arc, capacity)
        mended = flows | kept.change(arc, capacity, trial=trial)
        value = solver.solve(changed).value
        assert flow_fault(changed, FlowSolution(value, list(mended.values()))) is None
        if not trial:
            problem, flows = changed, mended


class Lazy(Plain):
    """Right at first, and from then on it sends nothing."""

    def solve(self, problem):
        if self.problems:
            return FlowSolution(Fraction(0), [Fraction(0)] * len(problem.arcs))
        return super().solve(problem)


class Forgetful(Plain):
    """It keeps what it should only have tried."""

    def keep(self, problem, solution):
        kept = RepairedFlow(self, problem, solution)
        change = kept.change
        kept.change = lambda arc, capacity, trial: change(arc, capacity, trial=False)
        return kept


class Idle(Plain):
    def keep(self, problem, solution):
        kept = RepairedFlow(self, problem, solution)
        kept.change = lambda arc, capacity, trial: {}
        return kept


@pytest.mark.parametrize("size", [5, 30])
@pytest.mark.parametrize("solver", [Lazy, Forgetful, Idle])
def test_a_wrong_flow_stops_the_run(solver, size):
    market = clinchkit.generate(size, size, 3, interests=4, ticks=10)
    with pytest.raises(PluginError, match="solver plain gave a wrong answer"):
        run(market, "polyhedral", solver=solver())


@pytest.mark.parametrize("solver", ["exact-flow", "igraph"])
def test_the_toolkit_serves_a_supply_of_ones_own(solver):
    pools, solver = [Pool(3, {0: 3, 1: 2}), Pool(1, {1: 1})], get_solver(solver)
    assert fill(pools, [2, 2], solver) == [{0: 2}, {0: 1, 1: 1}]
    with pytest.raises(PluginError):
        fill(pools, [2, 1], solver)
    supply = FlowSupply(pools, 2, solver)
    assert (supply.total, supply.least(0, 0), supply.least(1, 0)) == (4, 1, 1)
    supply.set_cap(1, 2)
    assert supply.least(0, 1) == 2
