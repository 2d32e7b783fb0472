from fractions import Fraction

import attrs
import pytest
from hypothesis import given, settings

import clinchkit
from clinchkit import (
    Bidder,
    Declined,
    LinearSolution,
    Market,
    Outcome,
    PluginError,
    load_market,
    run,
)
from tests.framework.certification.test_solver_suites import Faulty
from tests.framework.clinching.test_turns import scored
from tests.markets import OUTCOME_PROPERTIES, assert_sound, deals, listed_deals, markets
from tests.places import APPENDIX_D, SHOES, worked_cases
from tests.reference import clock_auction
from tests.simplex import Simplex

LP_SOLVERS = pytest.mark.parametrize("solver", ["cbc", "highs"])


@pytest.mark.parametrize("case", worked_cases("divisible"))
def test_worked_cases(case):
    outcome = run(load_market(case["market"]), "divisible")
    assert outcome.exact
    assert deals(outcome) == listed_deals(case)


@given(markets("alike", top=30))
def test_agrees_with_the_plain_algorithm(market):
    outcome = run(market, "divisible")
    assert deals(outcome) == clock_auction(market)
    assert_sound(market, outcome)


@given(scored(markets("alike", top=12)))
def test_quality_agrees_with_the_plain_algorithm(market):
    outcome = run(market, "divisible")
    assert deals(outcome) == clock_auction(market)
    assert Outcome.of(market, outcome.shares, {}).clicks == outcome.clicks


def test_the_ledger_is_the_story_of_appendix_d():
    outcome = run(load_market(APPENDIX_D), ledger=True)
    half = Fraction(1, 2)
    assert [attrs.astuple(sale) for sale in outcome.ledger] == [
        ("1", 0, 1),
        ("2", 0, 1),
        ("1", 1, half),
        ("2", 1, half),
    ]
    assert [share.share for share in outcome.shares] == [half] * 4


def assert_close(market, solver):
    exact, rough = run(market, "divisible"), run(market, "divisible", solver=solver)
    for bidder, one, other in zip(market.bidders, exact.bidders, rough.bidders, strict=True):
        assert abs(one.clicks - other.clicks) <= one.clicks / 10**6
        assert abs(one.payment - other.payment) <= one.clicks * bidder.value / 10**6
    assert not rough.exact
    # Whatever the floats did, shares and budgets hold exactly.
    no_reserve = attrs.evolve(market, reserve=0)
    assert_sound(no_reserve, rough, OUTCOME_PROPERTIES[:4], max_tolerance=0)
    return rough


@LP_SOLVERS
@settings(max_examples=settings().max_examples // 3)
@given(market=markets("alike") | scored(markets("alike")))
def test_the_papers_lp_agrees(market, solver):
    assert assert_close(market, solver).solver == solver


@LP_SOLVERS
@pytest.mark.parametrize(("slots", "budget"), [([1], "1e-12"), ([1, "1e-8"], 1)])
def test_the_closed_form_stands_in_where_floats_would_lose_a_bidder(solver, slots, budget):
    bidders = [Bidder("large", 3 + len(slots)), Bidder("small", 6 - 2 * len(slots) + 1, budget)]
    outcome = assert_close(Market(tick=1, slots=slots, bidders=bidders), solver)
    assert (outcome.solver, outcome["small"].clicks > 0) == ("closed-form", True)
    assert (outcome.notes[-1].kind, outcome.notes[-1].facts) == (
        "floats-too-coarse",
        {"solver": solver},
    )


@LP_SOLVERS
def test_a_sale_too_small_for_floats_leaves_the_lp_feasible(solver):
    bidders = [Bidder("a", 1, "1/3000000000000"), Bidder("b", 1)]
    assert_close(Market(tick=1, reserve=1, slots=[1, 1], bidders=bidders), solver)


@LP_SOLVERS
def test_slots_that_floats_cannot_tell_apart(solver):
    bidders = [Bidder(name, 3) for name in "abc"]
    assert_close(Market(tick=1, slots=[1, 1, "0.9999999"], bidders=bidders), solver)


def test_an_lp_skips_quiet_ticks_on_a_long_clock():
    market = Market(tick="1e-6", slots=[1], bidders=[Bidder("a", 9), Bidder("b", 5)])
    assert assert_close(market, "highs").solver == "highs"


@settings(max_examples=settings().max_examples // 6)
@given(markets("alike", most_bidders=3, top=4))
def test_an_exact_lp_gives_the_exact_outcome(market):
    outcome = run(market, "divisible", solver=Simplex(), exact=True)
    assert (outcome.exact, outcome.tolerance, outcome.solver) == (True, None, "simplex")
    assert deals(outcome) == clock_auction(market)


def zeros(problem, solve):
    return LinearSolution("optimal", Fraction(0), [Fraction(0)] * problem.variables)


def maximises(problem, solve):
    if problem.variables == 1:
        return solve(problem)
    found = solve(attrs.evolve(problem, objective={n: -x for n, x in problem.objective.items()}))
    return attrs.evolve(found, value=-found.value)


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        (zeros, "breaks constraint"),
        (maximises, "the optimum of Algorithm 2's LP is"),
        (lambda problem, solve: LinearSolution("infeasible"), "infeasible"),
        (lambda problem, solve: attrs.evolve(solve(problem), exact=True), "breaks constraint"),
    ],
)
def test_a_wrong_lp_answer_stops_the_run(rule, fault):
    with pytest.raises(PluginError, match=f"solver faulty gave a wrong answer: .*{fault}"):
        run(load_market(APPENDIX_D), solver=Faulty("highs", rule))


@LP_SOLVERS
@pytest.mark.parametrize("money", ["1e-9", "1", "1e9"])
@pytest.mark.parametrize("rate", ["1e-9", "1", "1e9"])
def test_the_lp_is_right_at_any_scale(solver, money, rate):
    money, rate = Fraction(money), Fraction(rate)
    field = [(6, 9, 2), (4, 5, 1), (5, 2, 1), (2, 20, 1)]
    bidders = [
        Bidder(f"b{n}", value * money, budget * money * rate, seats)
        for n, (value, budget, seats) in enumerate(field)
    ]
    assert_close(Market(tick=money, slots=[3 * rate, 2 * rate, rate], bidders=bidders), solver)


@LP_SOLVERS
def test_no_solver_log_reaches_the_output(clinch, solver):
    ran = clinch("run", APPENDIX_D, "--solver", solver, "--format", "json")
    assert (ran.json["exact"], ran.json["tolerance"], ran.err) == (False, "0.000001", "")


def test_exact_refuses_an_lp():
    with pytest.raises(Declined, match="closed-form"):
        run(load_market(APPENDIX_D), solver="highs", exact=True)


def test_declines_interests_and_names_a_mechanism_that_takes_them():
    with pytest.raises(Declined, match="`mechanism=polyhedral") as declined:
        run(load_market(SHOES), "divisible")
    assert declined.value.kind == "keywords-differ"


def test_a_stated_tick_is_obeyed_and_values_are_rounded_down_to_it():
    market = Market(tick=1, slots=[1], bidders=[Bidder("a", "2.9"), Bidder("b", "1.9")])
    outcome = run(market)
    assert attrs.astuple(outcome["a"]) == ("a", 1, 1, Fraction("1.9"))
    [note] = outcome.notes
    assert (note.kind, note.facts) == ("values-rounded", {"values": 2, "bidder": "a"})


def test_a_large_market_is_sound():
    market = clinchkit.generate(1000, slots=5, ticks=500)
    assert_sound(market, run(market))
