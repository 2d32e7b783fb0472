from fractions import Fraction

import attrs
import pytest
from hypothesis import given

import clinchkit
from clinchkit import load_market, run
from clinchkit.model.measures import measure
from tests.markets import assert_sound, deals, listed_deals, markets
from tests.places import adwords_market, three_slot_adwords, worked_cases
from tests.reference import clock_auction


@pytest.mark.parametrize("case", worked_cases("polyhedral") + worked_cases("divisible"))
def test_worked_cases(case):
    assert deals(run(load_market(case["market"]), "polyhedral")) == listed_deals(case)


@given(markets(top=30))
def test_agrees_with_the_plain_algorithm(market):
    outcome = run(market, "polyhedral")
    assert deals(outcome) == clock_auction(market)
    assert_sound(market, outcome)


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_the_plain_algorithm_where_paths_are_long(seed):
    market = clinchkit.generate(9, 12, 2, interests=3, ticks=20, seed=seed)
    assert deals(run(market, "polyhedral")) == clock_auction(market)


@pytest.mark.parametrize("seed", range(3))
def test_a_larger_market_is_sound_whatever_the_first_flow(seed):
    market = clinchkit.generate(60, 60, 3, interests=4, ticks=40, seed=seed)
    outcome = run(market, "polyhedral")
    assert_sound(market, outcome)
    mirrored = attrs.evolve(market, keywords=market.keywords[::-1])
    assert deals(run(mirrored, "polyhedral", solver="igraph")) == deals(outcome)


def test_adwords_with_one_slot(adwords):
    market = adwords_market([1], "max")
    figures = measure(market, run(market))
    assert (figures.clicks, figures.revenue) == (23_945, 16_618)
    assert (figures.welfare, figures.budgets_spent) == (Fraction(140578, 7), 86)


def test_adwords_with_three_slots(adwords):
    market = three_slot_adwords()
    outcome = run(market)
    assert outcome.revenue == Fraction(13652142466543, 1038230000)
    assert measure(market, outcome).budgets_spent == 62
    assert_sound(market, outcome)
