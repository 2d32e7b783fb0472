"""The linear program of all allocations, and the most liquid welfare."""

from fractions import Fraction

import attrs
import pytest
from hypothesis import given, settings

from clinchkit import Bidder, Declined, Keyword, Market, Outcome, get_solver
from clinchkit.model import allocations
from clinchkit.model.allocations import Allocations
from tests.markets import assert_sound, markets
from tests.simplex import Simplex

PAIR = Market(tick=1, slots=[4, 2], bidders=[Bidder("a", 5), Bidder("b", 2)])


def best(market, **options):
    space = Allocations(market)
    solution = Simplex().solve(space.liquid_welfare(**options))
    return -solution.value, space.shares(dict(enumerate(solution.point)))


@pytest.mark.parametrize(
    ("changes", "welfare"),
    [
        ({}, 24),
        ({"max_slots": 2}, 30),
        ({"budget": 10}, 18),
        ({"cost_cap": 3}, 16),
        ({"cost_cap": 3, "budget": 3}, 11),
        ({"target_roas": 5}, 10),
        ({"target_roas": "1/2"}, 24),
        ({"qualities": {"default": "1/5"}}, 10),
    ],
)
def test_worth_counts_up_to_the_payment_limit(changes, welfare):
    market = attrs.evolve(PAIR, bidders=[Bidder("a", 5, **changes), PAIR.bidders[1]])
    assert best(market)[0] == welfare


@pytest.mark.parametrize(
    ("reserve_on", "less_forgone", "welfare"),
    [("score", False, 24), ("score", True, 8), ("price", False, 20), ("price", True, 20)],
)
def test_a_reserve_is_a_value_or_a_rule(reserve_on, less_forgone, welfare):
    market = attrs.evolve(PAIR, keywords=[Keyword("k", reserve=3)], reserve_on=reserve_on)
    assert best(market, less_forgone=less_forgone)[0] == welfare


@given(markets(most_bidders=3))
@settings(max_examples=25)
def test_the_optimum_is_reached_by_feasible_shares(market):
    market = attrs.evolve(market, reserve=0)
    welfare, shares = best(market)
    outcome = Outcome.of(market, shares, {})
    assert_sound(market, outcome, ["feasibility"])
    pairs = zip(market.bidders, outcome.bidders, strict=True)
    assert welfare == sum(market.economy.liquid_worth(x, y.clicks, y.utility) for x, y in pairs)
    rough = get_solver("highs").solve(Allocations(market).liquid_welfare()).value
    assert abs(rough + welfare) < Fraction("1e-6")


def test_only_slots_that_can_be_filled_get_variables(monkeypatch):
    market = attrs.evolve(PAIR, slots=range(100, 0, -1))
    assert len(Allocations(market).variables) == 4
    monkeypatch.setattr(allocations, "_MOST_VARIABLES", 3)
    with pytest.raises(Declined) as refusal:
        Allocations(market)
    assert refusal.value.kind == "too-large"
