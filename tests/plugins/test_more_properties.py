"""Liquid welfare, budget lies, false names, envy and determinism."""

import itertools
import json
import zlib
from fractions import Fraction
from pathlib import Path

import attrs
import pytest
from hypothesis import given, settings

from clinchkit import (
    Bidder,
    Keyword,
    Market,
    Mechanism,
    Outcome,
    Share,
    check,
    get_checker,
    load_market,
    run,
)
from tests.markets import assert_sound, markets

KNOWN = {
    entry["name"]: entry
    for entry in json.loads(Path(__file__).with_name("counterexamples.json").read_text())
}


def judge(name, market, outcome=None, **options):
    return check(market, outcome, properties=[name], **options).results[0]


def judge_known(name, example, **parameters):
    entry = KNOWN[example]
    market = load_market(entry["runs"][0]["market"])
    return judge(name, market, mechanism=entry["mechanism"], parameters=parameters)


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
    found = judge_known("liquid-welfare", example, share="0.500000000001").witness
    assert (found["liquid_welfare"], found["optimum"]) == ("2", "4")


def test_off_the_grid_liquid_welfare_falls_short():
    found = judge_known("liquid-welfare", "off the grid it is a ninth").witness
    assert (found["liquid_welfare"], found["optimum"]) == ("0.1", "0.9")
    assert "finer tick" in found["summary"]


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
    assert judge("liquid-welfare", market, outcome, goods="whole").verdict == "holds"
    assert judge("liquid-welfare", market, outcome).witness["optimum"] == "9"
    kept = attrs.evolve(market, reserve=5)
    assert judge("liquid-welfare", kept, Outcome.of(kept, [], {})).verdict == "holds"


def test_a_large_optimum_comes_with_shares_that_reach_it():
    bidders = [Bidder(f"b{n}", 1 + n, 3 + n % 4, quality=1 + n % 3) for n in range(30)]
    market = Market(tick=1, slots=[3, 2], keywords=["x", "y"], bidders=bidders)
    found = judge("liquid-welfare", market, Outcome.of(market, [], {})).witness
    best = Outcome.of(market, [Share(**x) for x in found["shares"]], {})
    assert_sound(market, best, ["feasibility", "liquid-welfare"])
    reached = sum(min(x.utility, y.budget) for x, y in zip(best.bidders, bidders, strict=True))
    assert reached == Fraction(found["optimum"])


def test_a_smaller_budget_can_pay_for_whole_slots():
    found = judge_known("budget-monotonicity", "a gains by under-reporting its budget").witness
    facts = [found[key] for key in ("bidder", "truth", "lie", "lying_utility")]
    assert facts == ["a", "4", "3", "1/6"]


@pytest.mark.parametrize(
    "example",
    [
        "a gains by over-reporting its budget, and pays no more than it has",
        "the same for whole slots",
    ],
)
def test_a_larger_budget_pays_but_is_tried_only_on_request(example):
    assert judge_known("budget-monotonicity", example).verdict == "no-counterexample"
    found = judge_known("budget-monotonicity", example, larger=True).witness
    assert Fraction(found["lie"]) > Fraction(found["truth"])


@given(markets(most_bidders=3))
@settings(max_examples=20)
def test_a_smaller_budget_does_not_pay_for_shares(market):
    assert judge("budget-monotonicity", market, mechanism="polyhedral").witness is None


def test_a_second_name_evades_max_slots():
    found = judge_known("false-name-proofness", "a second name evades max_slots").witness
    facts = [found[key] for key in ("budgets", "truthful_utility", "lying_utility")]
    assert facts == [["1", "1"], "2", "4"]


def test_a_second_name_does_not_help_on_one_slot_without_budgets():
    market = Market(slots=[1], bidders=[Bidder("a", 3), Bidder("a-2", 2)])
    assert judge("false-name-proofness", market, mechanism="vcg").verdict == "no-counterexample"


def test_a_bidder_envies_its_twin():
    found = judge_known("envy-freeness", "a envies its twin").witness
    assert (found["bidder"], found["envied"]) == ("a", "b")


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({}, "violated"),
        ({"budget": "1.99"}, "holds"),
        ({"max_slots": 1}, "holds"),
        ({"interests": ["x"]}, "holds"),
        ({"quality": "2/9"}, "holds"),
        ({"value": None, "values": {"x": "0.5", "y": 1}}, "holds"),
        ({"value": None, "values": {"x": "0.5", "y": "1.01"}}, "violated"),
    ],
)
def test_envy_is_only_of_what_one_could_take(changes, verdict):
    envious = Bidder("a", **{"value": 3, "budget": 2, "max_slots": 2} | changes)
    bidders = [envious, Bidder("b", 3, max_slots=2)]
    market = Market(slots=[1, 1], keywords=["x", "y"], bidders=bidders)
    shares = [Share("x", 1, "b", 1), Share("x", 2, "b", 1), Share("y", 1, "b", 1)]
    assert judge("envy-freeness", market, Outcome.of(market, shares, {"b": 2})).verdict == verdict


RICH = Market(
    tick=1,
    reserve=2,
    slots=[3, 1],
    keywords=[Keyword("x", 2), "y"],
    bidders=[Bidder("a", 7, 20, 2), Bidder("b", 7, 9, quality=2), Bidder("c", 3, interests=["y"])],
)


class Caching(Mechanism):
    name = "caching"
    features = frozenset({"quality"})

    def __init__(self, key):
        self.key, self.cache = key, {}

    def run(self, market, options):
        if (key := self.key(market)) not in self.cache:
            self.cache[key] = run(market, "vcg" if market.features else "polyhedral")
        kept = self.cache[key]
        paid = {x.name: x.payment for x in kept.bidders}
        return Outcome.of(
            market, kept.shares, paid, clicks={x.name: x.clicks for x in kept.bidders}
        )


def without(*fields):
    def key(market):
        data = attrs.asdict(market, filter=lambda field, _: field.name not in fields)
        return repr(data)

    return key


@pytest.mark.parametrize(
    ("field", "part"),
    [
        ("value", "values"),
        ("budget", "budgets"),
        ("max_slots", "max_slots"),
        ("quality", "qualities"),
        ("interests", "interests"),
        ("slots", "slots"),
        ("volume", "volumes"),
        ("reserve", "reserve"),
        ("tick", "tick"),
    ],
)
def test_a_cache_that_overlooks_one_field(field, part):
    plain = attrs.evolve(RICH, bidders=[attrs.evolve(x, quality=1) for x in RICH.bidders])
    market, auction = RICH if field == "quality" else plain, Caching(without(field))
    found = judge("determinism", market, mechanism=auction).witness
    assert found["part"] == part
    assert judge("determinism", market, mechanism=auction).witness == found


def test_a_cache_that_overlooks_names_too():
    class Positional(Mechanism):
        name, cache = "positional", {}

        def run(self, market, options):
            key = tuple(x.value for x in market.bidders)
            budgets = self.cache.setdefault(key, [x.budget for x in market.bidders])
            stale = [
                attrs.evolve(x, budget=y) for x, y in zip(market.bidders, budgets, strict=True)
            ]
            return run(attrs.evolve(market, bidders=stale))

    market = Market(tick=1, slots=[3], bidders=[Bidder("a", 4, 5), Bidder("b", 3, 4)])
    assert judge("determinism", market, mechanism=Positional()).witness["part"] == "budgets"


class Choosing(Mechanism):
    name = "choosing"

    def __init__(self, choose):
        self.choose = choose

    def run(self, market, options):
        return Outcome.of(
            market, [Share(market.keywords[0].name, 1, self.choose(market).name, 1)], {}
        )


def test_a_stale_answer_that_is_malformed_is_a_violation_and_a_crash_on_a_twin_is_not():
    class Unordered(Caching):
        def run(self, market, options):
            return self.cache.setdefault(self.key(market), run(market))

    def serves_one_page(market):
        assert len(market.slots) == 3
        return market.bidders[0]

    market = Market(tick=1, slots=[3, 2, 1], bidders=[Bidder("a", 4), Bidder("b", 3)])
    auction = Unordered(lambda x: (x.slots, x.tick, frozenset(x.bidders)))
    assert judge("determinism", market, mechanism=auction).witness["part"] == "order of bidders"
    assert judge("determinism", market, mechanism=Choosing(serves_one_page)).witness is None


def test_state_that_drifts():
    calls = itertools.count()
    market = Market(slots=[1], bidders=[Bidder("a", 1), Bidder("b", 1)])
    taking_turns = Choosing(lambda market: market.bidders[next(calls) % 2])
    assert "run again" in judge("determinism", market, mechanism=taking_turns).witness["summary"]


def test_a_whole_cache_and_ties_by_a_hash_of_the_name_are_no_fault():
    by_hash = Choosing(lambda x: max(x.bidders, key=lambda y: zlib.adler32(y.name.encode()) % 7))
    assert judge("determinism", RICH, mechanism=Caching(without())).verdict == "no-counterexample"
    for budget in range(1, 40):
        market = Market(slots=[2], bidders=[Bidder("a", 1, budget), Bidder("e", 1)])
        assert judge("determinism", market, mechanism=by_hash).verdict == "no-counterexample"


@pytest.mark.parametrize("name", ["budget-monotonicity", "false-name-proofness", "determinism"])
def test_reruns_are_needed_and_limited(name):
    market, calls = Market(slots=[1], bidders=[Bidder("a", 3, 2), Bidder("b", 2, 2)]), []
    counting = Choosing(lambda market: calls.append(market) or market.bidders[0])
    assert judge(name, market, run(market)).verdict == "not-applicable"
    assert "limit" not in judge(name, market, mechanism=counting, max_runs=5).reason
    assert len(calls) == 6
    assert get_checker(name).features == {"quality", "values"}
