"""Caps on a bidder's average price, in the clinching auctions."""

import json
from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinchkit import Bidder, Declined, Market, Outcome, load_market, run
from tests.benchmarks.polyhedral import capped_adwords
from tests.framework.clinching.test_clock import coarse
from tests.framework.clinching.test_fast import assert_same_sales, polyhedral
from tests.framework.clinching.test_turns import scored
from tests.markets import deals, listed_deals, markets
from tests.places import ROOT
from tests.plugins.test_keyword_reserves import FEWER, assert_floors_are_covered, reserved
from tests.reference import best_gain_from_a_lie, best_gain_from_a_trade, clock_auction

VECTORS = json.loads((ROOT / "tests/vectors/cost-caps.json").read_text(encoding="utf-8"))


@st.composite
def capped(draw, plain):
    """Some caps lie between two ticks."""
    market = draw(plain)
    caps = st.none() | st.integers(0, 15).map(lambda thirds: thirds * market.tick / 3)
    bidders = [attrs.evolve(bidder, cost_cap=draw(caps)) for bidder in market.bidders]
    return attrs.evolve(market, bidders=bidders)


def assert_limits_are_kept(market, outcome):
    for bidder, award in zip(market.bidders, outcome.bidders, strict=True):
        assert bidder.cost_cap is None or award.payment <= bidder.cost_cap * award.clicks
        assert bidder.budget is None or award.payment <= bidder.budget


@pytest.mark.parametrize("case", VECTORS, ids=lambda case: case["name"])
def test_vectors(case):
    market = load_market(case["market"])
    for outcome in (run(market), polyhedral(market, screens_from=0), run(market, "randomized")):
        assert outcome.exact
        assert deals(outcome) == listed_deals(case)


@FEWER
@given(capped(reserved(scored(markets(most_bidders=3, top=25)))))
def test_every_route_agrees_with_taking_every_turn(market):
    expected = clock_auction(market)
    for outcome in (run(market), run(market, solver="igraph"), polyhedral(market, screens_from=0)):
        assert deals(outcome) == expected
        assert_limits_are_kept(market, outcome)
        assert_floors_are_covered(market, outcome)


@FEWER
@given(capped(scored(markets("alike", most_bidders=4, top=25))))
def test_divisible_agrees_and_keeps_the_caps_in_floats_and_under_rounding(market):
    assert deals(run(market, "divisible")) == clock_auction(market)
    assert_limits_are_kept(market, run(market, "divisible", solver="highs"))
    assert_limits_are_kept(market, run(market, coarse("divisible")))


@FEWER
@given(capped(reserved(scored(markets(most_bidders=3, top=5)))))
def test_with_qualities_no_lie_pays_and_no_trade_is_left(market):
    assert best_gain_from_a_lie(market, "polyhedral") == 0
    assert best_gain_from_a_trade(market, run(market)) < 1e-7


def test_the_lp_and_the_lies_do_find_faults():
    market = Market(tick=1, slots=[1], bidders=[Bidder("a", 5, cost_cap=4), Bidder("b", 3)])
    to_b = Outcome.of(market, run(market.with_value(0, 0)).shares, {"b": 3})
    assert best_gain_from_a_trade(market, to_b) == pytest.approx(1)
    plain = Market(tick=1, slots=[1], bidders=[Bidder("a", 5), Bidder("b", 3)])
    assert best_gain_from_a_lie(plain, "first-price") == 1


def test_a_cap_is_on_the_price_of_the_bidders_own_click():
    bidders = [Bidder("a", 5, quality=2, cost_cap=2), Bidder("b", 3)]
    assert deals(run(Market(tick="1/2", slots=[1], bidders=bidders))) == [(2, 3), (0, 0)]


def test_with_unequal_qualities_a_cap_between_two_ticks_has_a_turn_of_its_own():
    """If a left at the price of 0, the seller would keep at 1 what a can pay 1.5 for."""
    capped = Bidder("a", 5, quality=2, cost_cap="3/4")
    market = Market(tick=1, reserve=1, slots=[1], bidders=[capped])
    outcome = assert_same_sales(market)
    assert deals(outcome) == [(2, Fraction(3, 2))]
    assert best_gain_from_a_trade(market, outcome) < 1e-7


def test_quiet_ticks_are_skipped_up_to_where_a_cap_ends_a_demand():
    steps = []
    bidders = [Bidder("a", 9, cost_cap="2.5"), Bidder("b", 5)]
    market = Market(tick="1e-6", slots=[1], bidders=bidders)
    outcome = run(market, progress=lambda step, _: steps.append(step))
    assert deals(outcome) == [(0, 0), (1, Fraction("2.5"))]
    assert 0 < len(steps) < 100


def test_whole_slots_take_no_cap():
    with pytest.raises(Declined) as declined:
        run(Market(slots=[1], bidders=[Bidder("a", 1, cost_cap=1)]), "combinatorial")
    assert declined.value.facts["features"] == ["cost-cap"]


def test_adwords(adwords):
    market = capped_adwords()
    outcome = assert_same_sales(market)
    assert_limits_are_kept(market, outcome)
    capped = [(bidder, outcome[bidder.name]) for bidder in market.bidders if bidder.cost_cap]
    assert any(0 < award.payment == bidder.cost_cap * award.clicks for bidder, award in capped)
