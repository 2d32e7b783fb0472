"""The property `pacing-equilibrium`, on outcomes that none of our auctions made."""

import json
from fractions import Fraction
from pathlib import Path

import attrs
import pytest

from clinchkit import Bidder, InputError, Market, Outcome, Share, certify, check, load_market
from tests.specs import thinned


def vectors(name):
    return json.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))


EQUILIBRIA = [
    pytest.param(case["market"], claim, case.get("rule", "first-price"), id=case["name"])
    for case in vectors("paced-first-price.json") + vectors("paced-second-price.json")
    for claim in case.get("equilibria", [case])
]
THREE = Market(slots=[3, 1], bidders=[Bidder("a", 4, 20), Bidder("b", 2), Bidder("c", 1, 5)])
PAYMENTS = {"first-price": {"a": 12, "b": 2}, "gsp": {"a": 6, "b": 1}, "vcg": {"a": 5, "b": 1}}
TIED = Market(slots=[4], bidders=[Bidder("a", 3, 1), Bidder("b", 1)])


def claim(market, slots, payments, tolerance=None, **multipliers):
    """`slots` has a name, None or {name: share} for each slot of each keyword in turn."""
    numbers = [(x.name, n) for x in market.keywords for n in range(1, len(market.rates(x)) + 1)]
    shares = [
        Share(keyword, slot, name, share)
        for (keyword, slot), held in zip(numbers, slots, strict=True)
        for name, share in ({held: 1} if isinstance(held, str) else held or {}).items()
    ]
    multipliers = {bidder.name: 1 for bidder in market.bidders} | multipliers
    inexact = {"exact": False, "tolerance": tolerance} if tolerance else {}
    return market, Outcome.of(market, shares, payments, multipliers=multipliers, **inexact)


def judged(market, outcome, rule=None):
    parameters = {"rule": rule} if rule else {}
    audit = check(market, outcome, properties=["pacing-equilibrium"], parameters=parameters)
    return audit.results[0]


def holds(market, outcome, rule=None):
    return judged(market, outcome, rule).verdict == "holds"


def fault(market, outcome, rule=None):
    result = judged(market, outcome, rule)
    assert result.verdict == "violated"
    return result.witness["summary"]


def listed(market, listing):
    market, shares = load_market(market), [Share(**each) for each in listing["shares"]]
    return market, Outcome.of(market, shares, listing["spend"], multipliers=listing["multipliers"])


@pytest.mark.parametrize(("market", "listing", "rule"), EQUILIBRIA)
def test_known_equilibria_hold(market, listing, rule):
    assert holds(*listed(market, listing), rule)
    assert holds(*listed(market, listing))


@pytest.mark.parametrize(("market", "listing", "rule"), EQUILIBRIA)
def test_no_payment_can_be_off_by_a_hair(market, listing, rule):
    for name, paid in listing["spend"].items():
        for hair in Fraction(1, 10**30), Fraction(-1, 10**30):
            spend = listing["spend"] | {name: Fraction(paid) + hair}
            assert repr(name) in fault(*listed(market, listing | {"spend": spend}), rule)


@pytest.mark.parametrize("paid_by", PAYMENTS)
def test_a_named_rule_takes_only_its_own_payments(paid_by):
    case = claim(THREE, "ab", PAYMENTS[paid_by])
    assert [rule for rule in PAYMENTS if holds(*case, rule)] == [paid_by]
    assert judged(*case).reason == f"It fits the rule {paid_by}."


def test_one_rule_must_fit_every_bidder():
    summary = fault(*claim(THREE, "ab", {"a": 12, "b": 1}))
    assert summary.startswith("No one rule fits. Under first-price, 'b' owes 2, but it pays 1.")
    assert "Under gsp, 'a' owes 6" in summary
    assert "Under vcg, 'a' owes 5" in summary


def test_an_unknown_rule_is_refused():
    with pytest.raises(InputError, match="first-price"):
        judged(*claim(THREE, "ab", PAYMENTS["gsp"]), "second")


@pytest.mark.parametrize(
    ("slots", "payments", "words"),
    [
        ("ba", {"a": 4, "b": 6}, "1 of slot 1 goes to 'b' at 2, though 'a' bids 4"),
        ("ac", {"a": 12, "c": 1}, "1 of slot 2 goes to 'c' at 1, though 'b' bids 2"),
        (["a", None], {"a": 12}, "1 of slot 2 stays empty, though 'b' bids 2"),
        (["a", {"b": "0.5"}], {"a": 12, "b": 1}, "0.5 of slot 2 stays empty"),
        ([None, None], {}, "slot 1 stays empty"),
        ("aa", {"a": 16}, "its max_slots is 1"),
        ([{"a": 1, "c": 1}, "b"], {"a": 12, "b": 2, "c": 3}, "sum to more than 1"),
    ],
)
def test_pages_go_by_bid(slots, payments, words):
    assert words in fault(*claim(THREE, slots, payments))


@pytest.mark.parametrize(
    ("payments", "multipliers", "words"),
    [
        ({"a": 9, "b": 2}, {"a": "0.75"}, "'a' is paced to 0.75, but it pays 9 of a budget of 20"),
        ({"a": 12, "b": 1}, {"b": "0.5"}, "'b' is paced to 0.5, but its budget is unlimited"),
        ({"a": 12, "b": 2}, {"c": 0}, "'c' is paced to 0, but it pays 0"),
        ({"a": 18, "b": 2}, {"a": "1.5"}, "The multiplier of 'a' is 1.5"),
        ({"a": 12, "b": 2}, {"c": -1}, "The multiplier of 'c' is -1"),
        ({"a": 12, "b": 2}, {"d": 1}, "'d' has a multiplier, but is no bidder"),
    ],
)
def test_only_a_spent_budget_is_paced(payments, multipliers, words):
    assert words in fault(*claim(THREE, "ab", payments, **multipliers))


def test_missing_multipliers_are_no_pass():
    market, outcome = claim(THREE, "ab", PAYMENTS["gsp"])
    assert judged(market, attrs.evolve(outcome, multipliers=None)).verdict == "not-applicable"
    assert "'a' has no multiplier" in fault(market, attrs.evolve(outcome, multipliers={}))
    some = attrs.evolve(outcome, multipliers={"a": 1, "b": 1})
    assert "'c' has no multiplier" in fault(market, some)
    assert not certify("gsp", thinned("paced", 100)).passed


def test_a_tie_must_be_split_to_meet_the_budget():
    def split(clicks, multiplier="1/3"):
        shares = {"a": Fraction(clicks) / 4, "b": 1 - Fraction(clicks) / 4}
        return claim(TIED, [shares], {"a": clicks, "b": 4 - clicks}, a=multiplier)

    assert holds(*split(1))
    assert "'a' overspends by 1" in fault(*split(2))
    assert "but it pays 0 of a budget of 1" in fault(*split(0))
    assert "does not go by paced bids" in fault(*split(1, "0.3333333333"))


def test_the_seller_bids_the_reserve():
    market = Market(slots=[2, 1], reserve=2, bidders=[Bidder("a", 4, 4), Bidder("b", 1)])
    assert holds(*claim(market, ["a", None], {"a": 4}), "gsp")
    assert holds(*claim(market, ["a", None], {"a": 4}, a="0.5"), "first-price")
    assert "'a' owes 4, but it pays 2" in fault(*claim(market, ["a", None], {"a": 2}), "gsp")
    assert "though the reserve is 2" in fault(*claim(market, "ab", {"a": 4, "b": 2}))
    assert "though the reserve is 2" in fault(*claim(market, ["a", None], {"a": 4}, a="0.4"))


def test_quality_ranks_and_prices():
    market = Market(slots=[1], bidders=[Bidder("a", 2, quality=3), Bidder("b", 4)])
    assert holds(*claim(market, "a", {"a": 4}), "gsp")
    assert "'a' owes 4, but it pays 12" in fault(*claim(market, "a", {"a": 12}), "gsp")
    assert "though 'a' bids 6" in fault(*claim(market, "b", {"b": 4}))


def test_each_keyword_goes_by_its_own_values():
    bidders = [Bidder("a", values={"x": 4, "y": 1}), Bidder("b", values={"y": 3})]
    market = Market(slots=[1], keywords=["x", "y"], bidders=bidders)
    assert holds(*claim(market, "ab", {"b": 1}), "vcg")
    assert "'y' does not go by paced bids" in fault(*claim(market, "aa", {"a": 8}))
    assert "does not want that keyword" in fault(*claim(market, "bb", {"b": 6}))


def test_a_budget_of_zero_takes_no_part():
    market = Market(slots=[2, 1], bidders=[Bidder("a", 4), Bidder("b", 2, 0)])
    assert holds(*claim(market, ["a", None], {}), "gsp")
    assert "'a' owes 0, but it pays 4" in fault(*claim(market, ["a", None], {"a": 4}), "gsp")
    assert "'b' has a budget of 0, but is shown" in fault(*claim(market, "ab", {}, b=0))


def test_the_order_of_alike_slots_counts_only_under_gsp():
    market = attrs.evolve(THREE, slots=[1, 1])
    assert holds(*claim(market, "ba", {"a": 4, "b": 2}), "first-price")
    assert holds(*claim(market, "ba", {"a": 1, "b": 1}), "vcg")
    assert holds(*claim(market, "ab", {"a": 2, "b": 1}), "gsp")
    assert "slot 1 goes to 'b'" in fault(*claim(market, "ba", {"a": 1, "b": 2}), "gsp")


def test_several_slots_each():
    market = Market(slots=[3, 2, 1], bidders=[Bidder("a", 4, max_slots=2), Bidder("b", 2)])
    assert holds(*claim(market, "aab", {"a": 20, "b": 2}), "first-price")
    assert holds(*claim(market, "aab", {"a": 4}), "vcg")
    assert "though 'a' bids 4" in fault(*claim(market, ["a", "b", None], {"a": 12, "b": 4}))
    by_gsp = claim(market, "aab", {"a": 10})
    assert judged(*by_gsp, "gsp").verdict == "not-applicable"
    assert "only where every max_slots is 1" in fault(*by_gsp)


@pytest.mark.parametrize("rule", PAYMENTS)
def test_floats_pass_only_with_a_tolerance(rule):
    floats = TIED, [{"a": 0.2500000001, "b": 0.7499999998}], {"a": 1.0000000001, "b": 3.0}
    assert '"exact": false' in fault(*claim(*floats, a=0.3333333333), rule)
    assert holds(*claim(*floats, "1e-9", a=0.3333333333), rule)
    assert "the cap was used" in fault(*claim(*floats, "0.1", a=0.333), rule)


def test_a_high_bid_excuses_nothing_below_it():
    market = Market(slots=[2, 1], bidders=[Bidder("a", 10**8), Bidder("b", 2), Bidder("c", 1)])
    wrong_page = claim(market, "ac", {"a": 2 * 10**8, "c": 1}, "1e-6")
    assert "slot 2 goes to 'c'" in fault(*wrong_page)
    slots = [{"a": "0.9999999"}, "b"]
    assert holds(*claim(market, slots, {"a": 3, "b": 1}, "1e-6"), "vcg")
    assert "'b' owes 1" in fault(*claim(market, slots, {"a": 3, "b": 0}, "1e-6"), "vcg")


def test_a_third_partys_file(clinch, write):
    bidders = [{"name": "a", "value": 3, "budget": 1}, {"name": "b", "value": 1}]
    market = write({"slots": [4], "bidders": bidders}, "market.json")
    outcome = {
        "revenue": 4,
        "welfare": 6,
        "bidders": [
            {"name": "b", "clicks": 3, "payment": 3, "utility": 0},
            {"name": "a", "clicks": 1, "payment": 1, "utility": 2},
        ],
        "shares": [
            {"keyword": "default", "slot": 1, "bidder": "a", "share": 0.25},
            {"keyword": "default", "slot": 1, "bidder": "b", "share": 0.75},
        ],
    }

    def checked(multiplier):
        path = write(outcome | {"multipliers": {"a": multiplier, "b": 1}})
        flags = "--property", "pacing-equilibrium", "--set", "rule=gsp"
        return clinch("check", market, "--outcome", path, *flags)

    assert checked("1/3").status == 0
    assert checked("1/2").status == 1
    assert checked("1/2").says("0.75 of slot 1 goes to 'b' at 1, though 'a' bids 1.5")
