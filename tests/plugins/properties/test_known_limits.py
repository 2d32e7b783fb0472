"""What clinching keeps and breaks: liquid welfare, budget lies, false names and envy."""

import json
from fractions import Fraction
from pathlib import Path

import attrs
import pytest
from hypothesis import given, settings

from clinchkit import (
    Bidder,
    Keyword,
    Market,
    Outcome,
    Share,
    load_market,
    run,
)
from tests.markets import assert_sound, markets
from tests.plugins.properties.findings import finding

KNOWN = {
    entry["name"]: entry
    for entry in json.loads(Path(__file__).with_name("counterexamples.json").read_text())
}


def judge_known(name, example, **parameters):
    entry = KNOWN[example]
    market = load_market(entry["runs"][0]["market"])
    return finding(name, market, mechanism=entry["mechanism"], parameters=parameters)


@pytest.mark.parametrize("example", KNOWN)
def test_the_auctions_give_the_known_awards(example):
    for listed in KNOWN[example]["runs"]:
        outcome = run(load_market(listed["market"]), KNOWN[example]["mechanism"])
        assert {x.name: (x.clicks, x.payment) for x in outcome.bidders} == {
            name: (Fraction(x["clicks"]), Fraction(x["payment"]))
            for name, x in listed["awards"].items()
        }


def test_half_the_liquid_welfare_is_just_enough():
    example = "liquid welfare is exactly half the optimum of 4"
    assert judge_known("liquid-welfare", example).verdict == "holds"
    found = judge_known("liquid-welfare", example, share="0.500000000001").facts
    assert (found["liquid_welfare"], found["optimum"]) == (2, 4)


def test_off_the_grid_liquid_welfare_falls_short():
    found = judge_known("liquid-welfare", "off the grid it is a ninth").facts
    assert (found["liquid_welfare"], found["optimum"]) == (Fraction("0.1"), Fraction("0.9"))


@given(markets())
def test_clinching_reaches_half_the_liquid_welfare(market):
    assert_sound(market, run(market, "polyhedral"), ["liquid-welfare"])


@given(markets("whole", most_bidders=3))
@settings(max_examples=30)
def test_whole_slots_reach_half_of_the_best_whole_allocation(market):
    market = attrs.evolve(market, keywords=[attrs.evolve(x, slots=[1]) for x in market.keywords])
    assert_sound(market, run(market, "combinatorial"), ["liquid-welfare"], goods="whole")


def test_liquid_welfare_counts_whole_slots_and_the_reserve():
    market = Market(tick=1, slots=[1], bidders=[Bidder(name, 9, 3) for name in "abc"])
    outcome = Outcome.of(market, [Share("default", 1, "a", 1)], {})
    assert finding("liquid-welfare", market, outcome, goods="whole").verdict == "holds"
    assert finding("liquid-welfare", market, outcome).facts["optimum"] == 9
    kept = attrs.evolve(market, reserve=5)
    assert finding("liquid-welfare", kept, Outcome.of(kept, [], {})).verdict == "holds"


@pytest.mark.parametrize("goods", ["divisible", "whole"])
@pytest.mark.parametrize(
    ("changes", "fields", "optimum"),
    [
        ({"cost_cap": 5}, {}, 5),
        ({"target_roas": 2}, {}, 4.5),
        ({"qualities": {"k": 2}}, {}, 18),
        ({}, {"keywords": [Keyword("k", reserve=4)]}, 9),
        ({"quality": "1/9"}, {"reserve": 2, "reserve_on": "price"}, 1),
    ],
)
def test_liquid_welfare_counts_worth_up_to_the_payment_limit(changes, fields, optimum, goods):
    bidders = [Bidder("a", 9, **changes), Bidder("b", 1, quality=2)]
    market = Market(**{"slots": [1], "keywords": ["k"], "bidders": bidders} | fields)
    found = finding("liquid-welfare", market, Outcome.of(market, [], {}), goods=goods)
    assert found.facts["optimum"] == optimum


def test_a_large_optimum_comes_with_shares_that_reach_it():
    bidders = [Bidder(f"b{n}", 1 + n, 3 + n % 4, quality=1 + n % 3) for n in range(30)]
    market = Market(tick=1, slots=[3, 2], keywords=["x", "y"], bidders=bidders)
    found = finding("liquid-welfare", market, Outcome.of(market, [], {})).facts
    best = Outcome.of(market, found["shares"], {})
    assert_sound(market, best, ["feasibility", "liquid-welfare"])
    reached = sum(min(x.utility, y.budget) for x, y in zip(best.bidders, bidders, strict=True))
    assert reached == found["optimum"]


def test_a_smaller_budget_can_pay_for_whole_slots():
    found = judge_known("budget-monotonicity", "a gains by under-reporting its budget").facts
    facts = [found[key] for key in ("bidder", "truth", "lie", "lying_utility")]
    assert facts == ["a", 4, 3, Fraction(1, 6)]


@pytest.mark.parametrize(
    "example",
    [
        "a gains by over-reporting its budget, and pays no more than it has",
        "the same for whole slots",
    ],
)
def test_a_larger_budget_pays_but_is_tried_only_on_request(example):
    assert judge_known("budget-monotonicity", example).verdict == "no-counterexample"
    found = judge_known("budget-monotonicity", example, larger=True).facts
    assert found["lie"] > found["truth"]


@given(markets(most_bidders=3))
@settings(max_examples=20)
def test_a_smaller_budget_does_not_pay_for_shares(market):
    assert finding("budget-monotonicity", market, mechanism="polyhedral").verdict != "violated"


def test_a_market_that_leaves_nothing_to_try_is_no_pass():
    market = Market(slots=[1], bidders=[Bidder("a", 1, 0)])
    found = finding("budget-monotonicity", market, mechanism="gsp")
    assert (found.verdict, found.kind) == ("not-applicable", "nothing-tried")


def test_a_second_name_evades_max_slots():
    found = judge_known("false-name-proofness", "a second name evades max_slots").facts
    facts = [found[key] for key in ("budgets", "truthful_utility", "lying_utility")]
    assert facts == [[1, 1], 2, 4]


def test_a_second_name_does_not_help_on_one_slot_without_budgets():
    market = Market(slots=[1], bidders=[Bidder("a", 3), Bidder("a-2", 2)])
    assert finding("false-name-proofness", market, mechanism="vcg").verdict == "no-counterexample"


def test_a_bidder_envies_its_twin():
    found = judge_known("envy-freeness", "a envies its twin").facts
    assert (found["bidder"], found["envied"]) == ("a", "b")
