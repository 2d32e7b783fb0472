"""The property `pacing-equilibrium`, on outcomes that none of our auctions made."""

import json
from fractions import Fraction
from pathlib import Path

import attrs
import pytest

from clinchkit import Bidder, InputError, Market, Outcome, Share, certify, load_market
from tests.plugins.properties.findings import finding, includes
from tests.specs import thinned


def vectors(name):
    return json.loads(Path(__file__).parents[1].joinpath(name).read_text(encoding="utf-8"))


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
    return finding("pacing-equilibrium", market, outcome, parameters=parameters)


def holds(market, outcome, rule=None):
    return judged(market, outcome, rule).verdict == "holds"


def fault(market, outcome, rule=None):
    result = judged(market, outcome, rule)
    assert result.verdict == "violated"
    return {"kind": result.kind, **result.facts}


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
            assert fault(*listed(market, listing | {"spend": spend}), rule)["bidder"] == name


@pytest.mark.parametrize("paid_by", PAYMENTS)
def test_a_named_rule_takes_only_its_own_payments(paid_by):
    case = claim(THREE, "ab", PAYMENTS[paid_by])
    assert [rule for rule in PAYMENTS if holds(*case, rule)] == [paid_by]
    assert judged(*case).facts["rule"] == paid_by


def test_one_rule_must_fit_every_bidder():
    rules = fault(*claim(THREE, "ab", {"a": 12, "b": 1}))["rules"]
    owed = {rule: (facts["bidder"], facts["due"]) for rule, facts in rules.items()}
    assert owed == {"first-price": ("b", 2), "gsp": ("a", 6), "vcg": ("a", 5)}


def test_an_unknown_rule_is_refused():
    with pytest.raises(InputError, match="first-price"):
        judged(*claim(THREE, "ab", PAYMENTS["gsp"]), "second")


@pytest.mark.parametrize(
    ("slots", "payments", "kind", "slot", "rival"),
    [
        ("ba", {"a": 4, "b": 6}, "rank", 1, "a"),
        ("ac", {"a": 12, "c": 1}, "rank", 2, "b"),
        (["a", None], {"a": 12}, "unsold", 2, "b"),
        (["a", {"b": "0.5"}], {"a": 12, "b": 1}, "unsold", 2, "b"),
        ([None, None], {}, "unsold", 1, "a"),
        ("aa", {"a": 16}, "too-many-slots", None, None),
        ([{"a": 1, "c": 1}, "b"], {"a": 12, "b": 2, "c": 3}, "oversold", 1, None),
    ],
)
def test_pages_go_by_bid(slots, payments, kind, slot, rival):
    assert includes(fault(*claim(THREE, slots, payments)), kind=kind, slot=slot, rival=rival)


@pytest.mark.parametrize(
    ("payments", "multipliers", "kind"),
    [
        ({"a": 9, "b": 2}, {"a": "0.75"}, "paced"),
        ({"a": 12, "b": 1}, {"b": "0.5"}, "paced"),
        ({"a": 12, "b": 2}, {"c": 0}, "paced"),
        ({"a": 18, "b": 2}, {"a": "1.5"}, "multiplier-range"),
        ({"a": 12, "b": 2}, {"c": -1}, "multiplier-range"),
        ({"a": 12, "b": 2}, {"d": 1}, "no-such-bidder"),
    ],
)
def test_only_a_spent_budget_is_paced(payments, multipliers, kind):
    [name] = multipliers
    assert includes(fault(*claim(THREE, "ab", payments, **multipliers)), kind=kind, bidder=name)


def test_missing_multipliers_are_no_pass():
    market, outcome = claim(THREE, "ab", PAYMENTS["gsp"])
    assert judged(market, attrs.evolve(outcome, multipliers=None)).verdict == "not-applicable"
    some = attrs.evolve(outcome, multipliers={"a": 1, "b": 1})
    assert includes(fault(market, some), kind="no-multiplier", bidder="c")
    assert not certify("gsp", thinned("paced", 100)).passed


def test_a_tie_must_be_split_to_meet_the_budget():
    def split(clicks, multiplier="1/3"):
        shares = {"a": Fraction(clicks) / 4, "b": 1 - Fraction(clicks) / 4}
        return claim(TIED, [shares], {"a": clicks, "b": 4 - clicks}, a=multiplier)

    assert holds(*split(1))
    kinds = [fault(*each)["kind"] for each in (split(2), split(0), split(1, "0.3333333333"))]
    assert kinds == ["over-budget", "paced", "rank"]


def test_the_seller_bids_the_reserve():
    market = Market(slots=[2, 1], reserve=2, bidders=[Bidder("a", 4, 4), Bidder("b", 1)])
    assert holds(*claim(market, ["a", None], {"a": 4}), "gsp")
    assert holds(*claim(market, ["a", None], {"a": 4}, a="0.5"), "first-price")
    assert fault(*claim(market, ["a", None], {"a": 2}), "gsp")["due"] == 4
    assert includes(fault(*claim(market, "ab", {"a": 4, "b": 2})), kind="floor", bidder="b")
    assert includes(fault(*claim(market, ["a", None], {"a": 4}, a="0.4")), kind="floor", bidder="a")


def test_a_tie_with_the_reserve_may_leave_the_better_slot_to_the_seller():
    market = Market(slots=[2, 1], reserve=2, bidders=[Bidder("a", 4, 2)])
    assert holds(*claim(market, [None, "a"], {"a": 2}, a="0.5"), "gsp")
    assert fault(*claim(market, [None, "a"], {"a": 2}, a="0.6"), "gsp")["kind"] == "unsold"


def test_a_bid_at_a_floor_on_price_may_sit_out_and_leaves_only_bounds():
    bidders = [Bidder("a", 4, 4, quality=4), Bidder("b", 3)]
    market = Market(slots=[1], reserve=2, reserve_on="price", bidders=bidders)

    def paying(b, multiplier="1/2"):
        return claim(market, [{"a": "1/2", "b": "1/2"}], {"a": 4, "b": b}, a=multiplier)

    found = judged(*paying(1), "gsp")
    assert (found.verdict, found.kind) == ("no-counterexample", "bounds")
    assert fault(*paying("0.99"), "gsp")["due"] == 1
    assert fault(*paying(1, "0.51"), "gsp")["kind"] == "rank"
    assert fault(*paying(1, "0.49"), "gsp")["kind"] == "floor"


@pytest.mark.parametrize("field", [{"quality": 3}, {"qualities": {"default": 3}}])
def test_quality_ranks_and_prices(field):
    market = Market(slots=[1], bidders=[Bidder("a", 2, **field), Bidder("b", 4)])
    assert holds(*claim(market, "a", {"a": 4}), "gsp")
    assert fault(*claim(market, "a", {"a": 12}), "gsp")["due"] == 4
    assert fault(*claim(market, "b", {"b": 4}))["rival"] == "a"


def test_each_keyword_goes_by_its_own_values():
    bidders = [Bidder("a", values={"x": 4, "y": 1}), Bidder("b", values={"y": 3})]
    market = Market(slots=[1], keywords=["x", "y"], bidders=bidders)
    assert holds(*claim(market, "ab", {"b": 1}), "vcg")
    assert includes(fault(*claim(market, "aa", {"a": 8})), kind="rank", keyword="y")
    assert fault(*claim(market, "bb", {"b": 6}))["kind"] == "unwanted-keyword"


def targeted(rival, **changes):
    """One slot on two keywords, which `a` values at 4 and 1."""
    a = Bidder("a", values={"x": 4, "y": 1}, **{"target_roas": 1} | changes)
    b = Bidder("b", values={"x": 1, "y": rival})
    return Market(slots=[1], keywords=["x", "y"], bidders=[a, b])


def test_cheap_clicks_pay_for_dear_ones_up_to_the_target():
    def taking(share, multiplier=6, **changes):
        share = Fraction(share)
        paid = {"a": 1 + 6 * share, "b": 6 * (1 - share)}
        slots = ["a", {"a": share, "b": 1 - share}]
        return claim(targeted(6, **changes), slots, paid, a=multiplier)

    assert holds(*taking("3/5"), "gsp")
    assert fault(*taking("0.61"), "gsp")["kind"] == "over-target-roas"
    assert fault(*taking("0.59"), "gsp")["kind"] == "under-ceiling"
    assert holds(*taking("1/2", budget=4), "gsp")
    assert holds(*taking("7/10", "5.4", target_roas="0.9", budget="5.2"), "gsp")


@pytest.mark.parametrize(
    ("multiplier", "ceiling", "kind"),
    [
        (10, None, "equilibrium"),
        (3, 3, "equilibrium"),
        (3, 10, "under-ceiling"),
        (10, 3, "multiplier-range"),
    ],
)
def test_a_target_with_room_to_spare_bids_up_to_the_ceiling(multiplier, ceiling, kind):
    market, outcome = claim(targeted(2), "aa", {"a": 3}, a=multiplier)
    assert judged(market, attrs.evolve(outcome, ceiling=ceiling), "gsp").kind == kind


@pytest.mark.parametrize(
    ("multiplier", "kind"), [(1, "equilibrium"), (2, "idle-bid"), (0, "paced")]
)
def test_a_target_that_wins_nothing_bids_its_value_over_the_target(multiplier, kind):
    market = Market(slots=[1], bidders=[Bidder("a", 4, target_roas=2), Bidder("b", 9)])
    assert judged(*claim(market, "b", {"b": 2 * multiplier}, a=multiplier), "gsp").kind == kind


def test_a_met_target_is_no_reason_to_bid_less():
    market = Market(slots=[1], bidders=[Bidder("a", 4, target_roas=2), Bidder("b", 2)])
    assert holds(*claim(market, "a", {"a": 2}), "first-price")
    assert fault(*claim(market, "a", {"a": 2}, a="0.9"))["kind"] == "paced"


def test_a_budget_of_zero_takes_no_part():
    market = Market(slots=[2, 1], bidders=[Bidder("a", 4), Bidder("b", 2, 0)])
    assert holds(*claim(market, ["a", None], {}), "gsp")
    assert fault(*claim(market, ["a", None], {"a": 4}), "gsp")["due"] == 0
    assert fault(*claim(market, "ab", {}, b=0))["kind"] == "no-budget"


def test_the_order_of_alike_slots_counts_only_under_gsp():
    market = attrs.evolve(THREE, slots=[1, 1])
    assert holds(*claim(market, "ba", {"a": 4, "b": 2}), "first-price")
    assert holds(
        *claim(market, [{"a": "1/3", "b": "2/3"}, {"a": "2/3", "b": "1/3"}], {"a": 1, "b": 1}),
        "vcg",
    )
    assert holds(*claim(market, "ab", {"a": 2, "b": 1}), "gsp")
    assert includes(fault(*claim(market, "ba", {"a": 1, "b": 2}), "gsp"), kind="rank", slot=1)
    assert includes(fault(*claim(market, "ca", {"a": 4, "c": 1}), "first-price"), slot=1, rival="b")


def test_several_slots_each():
    market = Market(slots=[3, 2, 1], bidders=[Bidder("a", 4, max_slots=2), Bidder("b", 2)])
    assert holds(*claim(market, "aab", {"a": 20, "b": 2}), "first-price")
    assert holds(*claim(market, "aab", {"a": 4}), "vcg")
    assert holds(*claim(market, "aab", {"a": 10}), "gsp")
    assert fault(*claim(market, ["a", "b", None], {"a": 12, "b": 4}))["rival"] == "a"


@pytest.mark.parametrize("rule", PAYMENTS)
def test_floats_pass_only_with_a_tolerance(rule):
    floats = TIED, [{"a": 0.2500000001, "b": 0.7499999998}], {"a": 1.0000000001, "b": 3.0}
    assert '"exact": false' in judged(*claim(*floats, a=0.3333333333), rule).reason
    assert holds(*claim(*floats, "1e-9", a=0.3333333333), rule)
    assert "the cap was used" in judged(*claim(*floats, "0.1", a=0.333), rule).reason


def test_a_sliver_just_under_the_reserve_may_be_charged_the_reserve():
    market = Market(slots=[1], reserve=1, bidders=[Bidder("a", 2, "0.001")])
    assert holds(*claim(market, [{"a": "0.001"}], {"a": "0.001"}, "1e-6", a="0.49995"), "gsp")
    assert not holds(*claim(market, [{"a": "0.001"}], {"a": "0.001"}, "1e-6", a="0.495"), "gsp")


def test_a_high_bid_excuses_nothing_below_it():
    market = Market(slots=[2, 1], bidders=[Bidder("a", 10**8), Bidder("b", 2), Bidder("c", 1)])
    wrong_page = claim(market, "ac", {"a": 2 * 10**8, "c": 1}, "1e-6")
    assert includes(fault(*wrong_page), slot=2, bidder="c")
    slots = [{"a": "0.9999999"}, "b"]
    assert holds(*claim(market, slots, {"a": 3, "b": 1}, "1e-6"), "vcg")
    assert includes(
        fault(*claim(market, slots, {"a": 3, "b": 0}, "1e-6"), "vcg"), bidder="b", due=1
    )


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
