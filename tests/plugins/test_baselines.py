import json
from fractions import Fraction
from pathlib import Path

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinchkit import Bidder, InputError, Keyword, Market, check, load_market, run
from clinchkit.toolkit import Rounding
from clinchkit_baselines.auctions import FirstPrice, SecondPrice
from tests.markets import (
    OUTCOME_PROPERTIES,
    assert_sound,
    deals,
    listed_deals,
    markets,
    platform_markets,
)

CASES = json.loads(Path(__file__).with_name("baselines.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['mechanism']}: {case['name']}")
def test_worked_cases(case):
    assert deals(run(load_market(case["market"]), case["mechanism"])) == listed_deals(case)


@pytest.mark.parametrize("mechanism", ["gsp", "first-price"])
@given(market=markets())
def test_per_search_auctions_keep_budgets(market, mechanism):
    assert_sound(market, run(market, mechanism), OUTCOME_PROPERTIES[:4])


@given(markets())
def test_without_budgets_the_clinching_auction_leaves_the_utilities_of_vcg(market):
    market = attrs.evolve(market, bidders=[attrs.evolve(x, budget=None) for x in market.bidders])
    vcg, clinching = run(market, "vcg"), run(market)
    assert [x.utility for x in vcg.bidders] == [x.utility for x in clinching.bidders]


def test_gsp_charges_the_next_other_bid_or_the_reserve():
    bidders = [Bidder("wide", 5, max_slots=2), Bidder("next", 3), Bidder("under", 1)]
    market = Market(reserve=2, slots=[3, 2, 1, 1], bidders=bidders)
    assert deals(run(market, "gsp")) == [(5, 15), (1, 2), (0, 0)]


def test_scores_rank_and_the_next_score_is_paid_over_ones_own_quality():
    bidders = [Bidder("sharp", 2, quality=3), Bidder("dull", 8, quality="1/2"), Bidder("low", 1)]
    market = Market(reserve=2, slots=[2, 1], bidders=bidders)
    assert deals(run(market, "gsp")) == [(6, 8), (Fraction(1, 2), 2), (0, 0)]
    assert deals(run(market, "first-price")) == [(6, 12), (Fraction(1, 2), 4), (0, 0)]
    assert deals(run(market, "vcg")) == [(6, 6), (Fraction(1, 2), 2), (0, 0)]


def test_each_keyword_goes_by_its_own_values():
    bidders = [Bidder("a", values={"x": 4, "y": 1}, budget=1), Bidder("b", values={"x": 2, "y": 3})]
    market = Market(slots=[1], keywords=["x", "y"], bidders=bidders)
    gsp = run(market, "gsp")
    assert deals(gsp) == [(Fraction(1, 2), 1), (Fraction(3, 2), Fraction(1, 2))]
    assert gsp.welfare == 2 + 1 + 3
    assert deals(run(market, "vcg")) == [(1, 2), (1, 1)]


def test_those_who_run_out_together_leave_together():
    bidders = [Bidder("a", 3, 2), Bidder("b", 2, "1/2"), Bidder("c", 1, None, interests=["x"])]
    market = Market(slots=[2, 1], keywords=["x"], bidders=bidders)
    assert deals(run(market, "gsp")) == [(1, 2), (Fraction(1, 2), Fraction(1, 2)), (1, 0)]


@pytest.mark.parametrize("rule", [SecondPrice, FirstPrice])
@given(market=markets())
def test_rounding_on_a_coarse_grid_keeps_every_budget_exactly(market, rule):
    coarse = type("Coarse", (rule,), {"rounding": Rounding(after_bits=1, grid=Fraction(1, 8))})
    outcome = attrs.evolve(run(market, coarse()), exact=True)
    assert_sound(market, outcome, OUTCOME_PROPERTIES[:4])


@pytest.mark.parametrize("mechanism", ["gsp", "first-price"])
def test_long_numbers_are_rounded_within_the_tolerance_unless_exact(mechanism):
    bidders = [Bidder(f"b{n}", 1000 + n * n, Fraction(2000 + n**3 % 997, 9)) for n in range(300)]
    market = Market(slots=["0.711", "0.301", "0.219"], bidders=bidders)
    exact, rounded = run(market, mechanism, exact=True), run(market, mechanism)
    assert (exact.exact, rounded.exact) == (True, False)
    pairs = zip(exact.bidders, rounded.bidders, strict=True)
    assert max(abs(x.clicks - y.clicks) for x, y in pairs) <= rounded.tolerance * market.capacity


def test_a_floor_on_price_is_each_bidders_own():
    bidders = [
        Bidder("sharp", 2, quality=3),
        Bidder("dull", 4, quality="1/4"),
        Bidder("low", "0.9"),
    ]
    market = Market(reserve=1, reserve_on="price", slots=[2, 1], bidders=bidders)
    assert deals(run(market, "gsp")) == [(6, 6), (Fraction(1, 4), Fraction(1, 4)), (0, 0)]


def test_under_a_floor_on_price_vcg_floors_each_step():
    bidders = [Bidder("a", 9), Bidder("b", 5), Bidder("c", 2, quality="1/4")]
    market = Market(reserve=2, reserve_on="price", slots=[3, 1], bidders=bidders)
    assert deals(run(market, "vcg")) == [(3, 2 * 5 + 1 * 2), (1, 2), (0, 0)]


def test_qualities_and_reserves_go_by_keyword():
    bidders = [Bidder("a", 2, qualities={"x": 3, "y": "1/2"}), Bidder("b", 3)]
    market = Market(slots=[1], keywords=[Keyword("x"), Keyword("y", reserve=2)], bidders=bidders)
    assert deals(run(market, "gsp")) == [(3, 3), (1, 2)]


@pytest.mark.parametrize(
    ("mechanism", "parameters", "prices"),
    [
        ("gsp", {"increment": "0.01"}, [Fraction(2, 3) + Fraction("0.01"), "0.255"]),
        ("gsp", {"increment": "0.5"}, ["1.005", "0.255"]),
        ("gsp", {"rounding": "down", "unit": "0.01"}, ["0.66", "0.26"]),
        ("gsp", {"increment": "0.01", "rounding": "up", "unit": "0.01"}, ["0.68", "0.26"]),
        ("first-price", {"rounding": "nearest", "unit": "0.01"}, ["1.005", 2]),
        ("first-price", {"rounding": "down", "unit": "0.01"}, [1, 2]),
        ("vcg", {"rounding": "nearest", "unit": "0.01"}, ["0.46", "0.26"]),
    ],
)
def test_a_price_is_rounded_and_held_between_the_floor_and_the_bid(mechanism, parameters, prices):
    bidders = [Bidder("a", "1.005", quality=3), Bidder("b", 2)]
    market = Market(
        tick="0.005", reserve="0.255", reserve_on="price", slots=[2, 1], bidders=bidders
    )
    awards = run(market, mechanism, parameters=parameters).bidders
    assert [each.payment / each.clicks for each in awards] == list(map(Fraction, prices))


@pytest.mark.parametrize(
    ("parameters", "named"),
    [
        ({"rounding": "up"}, "unit"),
        ({"unit": 1}, "rounding"),
        ({"unit": 0, "rounding": "up"}, "unit"),
        ({"increment": -1}, "increment"),
    ],
)
def test_a_rule_that_makes_no_sense_is_refused(parameters, named):
    with pytest.raises(InputError, match=named):
        run(Market(slots=[1], bidders=[Bidder("a", 1)]), "gsp", parameters=parameters)


@pytest.mark.parametrize(("budget", "kinds"), [(None, []), (1, ["budgets-ignored"])])
def test_vcg_speaks_of_budgets_only_where_there_are_some(budget, kinds):
    outcome = run(Market(slots=[1], bidders=[Bidder("a", 1, budget)]), "vcg")
    assert [note.kind for note in outcome.notes] == kinds


@pytest.mark.parametrize("rule", ["gsp", "first-price", "vcg"])
@settings(max_examples=settings().max_examples // 2)
@given(data=platform_markets(), rounding=st.sampled_from([None, "up", "down", "nearest"]))
def test_each_follows_its_rule_as_the_checker_defines_it(data, rounding, rule):
    for bidder in data["bidders"]:
        for limit in ("budget", "cost_cap", "target_roas"):
            bidder.pop(limit, None)
    parameters = {"rounding": rounding, "unit": "0.4"} if rounding else {}
    parameters |= {"increment": "0.1"} if rule == "gsp" else {}
    outcome = run(market := load_market(data), rule, parameters=parameters)
    named = parameters | {"rule": rule}
    assert check(market, outcome, properties=["follows-rule"], parameters=named).passed
