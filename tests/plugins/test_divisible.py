from fractions import Fraction

import attrs
import pytest
from hypothesis import given, settings

import clinchkit
from clinchkit import Bidder, Declined, Market, load_market, run
from tests.markets import OUTCOME_PROPERTIES, assert_sound, deals, listed_deals, markets
from tests.places import APPENDIX_D, SHOES, worked_cases
from tests.reference import clock_auction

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
    clicks = market.capacity / 10**6
    for one, other in zip(exact.bidders, rough.bidders, strict=True):
        assert abs(one.clicks - other.clicks) <= clicks
        assert abs(one.payment - other.payment) <= clicks * max(x.value for x in market.bidders)
    assert not rough.exact
    # Whatever the floats did, shares and budgets hold exactly.
    no_reserve = attrs.evolve(market, reserve=0)
    assert_sound(no_reserve, rough, OUTCOME_PROPERTIES[:4], max_tolerance=0)


@LP_SOLVERS
@settings(max_examples=settings().max_examples // 3)
@given(market=markets("alike"))
def test_the_papers_lp_agrees(market, solver):
    assert_close(market, solver)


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
    with pytest.raises(Declined, match=r"differ in slots; try `mechanism=polyhedral"):
        run(load_market(SHOES), "divisible")


def test_a_value_off_the_grid_is_rounded_down_with_a_warning():
    market = Market(tick=1, slots=[1], bidders=[Bidder("a", "2.9"), Bidder("b", "1.9")])
    outcome = run(market)
    assert attrs.astuple(outcome["a"]) == ("a", 1, 1, Fraction("1.9"))
    assert "Rounded down to the tick" in outcome.notes[0]


def test_a_large_market_is_sound():
    market = clinchkit.generate(1000, slots=5, ticks=500)
    assert_sound(market, run(market))
