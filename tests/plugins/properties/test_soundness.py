"""Each checker on outcomes that break its property, and just fail to."""

from fractions import Fraction

import attrs
import pytest

from clinchkit import (
    Bidder,
    Case,
    Keyword,
    Market,
    Outcome,
    Page,
    Share,
    WeightedPage,
    check,
    get_checker,
    run,
)
from tests.broken import HAIR
from tests.plugins.properties.findings import fault, finding, includes

MARKET = Market(
    tick=1,
    reserve=1,
    slots=[2, 1],
    keywords=["k", "other"],
    bidders=[Bidder("a", 3, 4, interests=["k"]), Bidder("b", 2)],
)


def outcome_of(*seats, a=4, b=2, **fields):
    return Outcome.of(MARKET, [Share(*seat) for seat in seats], {"a": a, "b": b}, **fields)


GOOD = outcome_of(("k", 1, "a", 1), ("k", 2, "b", 1))


def verdict(name, outcome, market=MARKET, **options):
    return finding(name, market, outcome, **options).verdict


def with_lottery(*entries, pages=None):
    lottery = [WeightedPage("k", *entry) for entry in entries]
    empty = WeightedPage("other", 1, [None, None])
    return attrs.evolve(GOOD, lottery=(*lottery, empty), pages=pages)


MISSTATED = attrs.evolve(GOOD, bidders=(GOOD["a"], attrs.evolve(GOOD["b"], utility=HAIR)))
INFEASIBLE = [
    (outcome_of(("k", 1, "a", 1), ("k", 1, "b", HAIR)), "oversold", {"total": 1 + HAIR}),
    (outcome_of(("k", 1, "a", 1), ("k", 2, "a", HAIR)), "too-many-slots", {"bidder": "a"}),
    (outcome_of(("other", 1, "a", HAIR)), "unwanted-keyword", {"keyword": "other"}),
    (outcome_of(("k", 1, "a", -HAIR)), "negative-share", {"share": -HAIR}),
    (attrs.evolve(GOOD, shares=(Share("k", 3, "a", 1),)), "no-such-slot", {"slot": 3}),
    (attrs.evolve(GOOD, shares=(Share("k", 1, "c", 1),)), "no-such-bidder", {"bidder": "c"}),
    (attrs.evolve(GOOD, shares=(Share("z", 1, "a", 1),)), "no-such-keyword", {"keyword": "z"}),
    (attrs.evolve(GOOD, shares=GOOD.shares[:1]), "wrong-clicks", {"bidder": "b", "clicks": 0}),
    (outcome_of(("k", 1, "a", 1), a=2 - HAIR), "under-reserve", {"floor": 2}),
    (attrs.evolve(GOOD, revenue=6 + HAIR), "misstated", {"field": "revenue", "actual": 6}),
    (attrs.evolve(GOOD, welfare=8 - HAIR), "misstated", {"field": "welfare", "actual": 8}),
    (MISSTATED, "misstated", {"field": "utility", "bidder": "b"}),
    (with_lottery(("0.5", "ab")), "wrong-probabilities", {"total": 0.5}),
    (with_lottery(("0.5", "ab"), ("0.5", "ba")), "wrong-marginal", {"probability": 0.5}),
    (with_lottery((2, "ab"), (-1, "ab")), "negative-probability", {"keyword": "k"}),
    (with_lottery((1, "ab"), (0, "aa")), "too-many-slots", {"page": ("a", "a")}),
    (with_lottery((1, "a")), "page-length", {"page": ("a",)}),
    (attrs.evolve(GOOD, pages=(Page("k", "ba"),)), "page-not-in-shares", {"keyword": "k"}),
    (with_lottery((1, "ab"), pages=(Page("k", "ba"),)), "page-not-in-lottery", {"keyword": "k"}),
]


@pytest.mark.parametrize(("outcome", "kind", "facts"), INFEASIBLE)
def test_feasibility(outcome, kind, facts):
    assert includes(fault("feasibility", MARKET, outcome), kind=kind, **facts)


def test_feasibility_passes_what_is_feasible():
    assert verdict("feasibility", GOOD, goods="whole") == "holds"
    assert verdict("feasibility", with_lottery((1, "ab"), pages=(Page("k", "ab"),))) == "holds"
    assert verdict("feasibility", attrs.evolve(GOOD, pages=(Page("k", "ab"),))) == "holds"


def test_whole_goods_cannot_be_split():
    split = outcome_of(("k", 1, "a", "0.5"))
    assert verdict("feasibility", split) == "holds"
    assert fault("feasibility", MARKET, split, goods="whole")["kind"] == "split-slot"


@pytest.mark.parametrize("name", ["pareto-optimality", "liquid-welfare", "envy-freeness"])
def test_what_is_not_feasible_is_not_judged_further(name):
    found = finding(name, MARKET, INFEASIBLE[0][0])
    assert (found.verdict, found.facts["fault"]) == ("not-applicable", "oversold")


@pytest.mark.parametrize(
    ("name", "changes", "limit", "step", "kind"),
    [
        ("budget", {"budget": 4}, 4, 1, "over-budget"),
        ("budget", {"budget": 6, "cost_cap": "2.5"}, 5, 1, "over-cost-cap"),
        ("budget", {"cost_cap": 2, "quality": 3}, 12, 1, "over-cost-cap"),
        ("budget", {"budget": 4, "target_roas": 2}, 3, 1, "over-target-roas"),
        ("individual-rationality", {}, 6, 1, "loss"),
        ("individual-rationality", {"qualities": {"k": 2}}, 12, 1, "loss"),
        ("individual-rationality", {"target_roas": 2}, 3, 1, "over-target-roas"),
        ("individual-rationality", {"target_roas": "1/2", "budget": 1}, 12, 1, "over-target-roas"),
        ("no-positive-transfers", {}, 0, -1, "paid"),
    ],
)
def test_payments_are_judged_to_a_hair(name, changes, limit, step, kind):
    market = attrs.evolve(MARKET, bidders=[Bidder("a", 3, interests=["k"], **changes)])

    def paying(amount):
        return Outcome.of(market, [Share("k", 1, "a", 1)], {"a": amount})

    assert verdict(name, paying(limit), market) == "holds"
    assert includes(fault(name, market, paying(limit + step * HAIR)), kind=kind, bidder="a")


@pytest.mark.parametrize(
    ("name", "changes"), [("individual-rationality", {}), ("budget", {"cost_cap": 1})]
)
def test_clicks_that_are_only_claimed_excuse_no_payment(name, changes):
    market = attrs.evolve(MARKET, bidders=[Bidder("a", 3, **changes)])
    assert verdict(name, Outcome.of(market, [], {"a": 1}, clicks={"a": 9}), market) == "violated"


@pytest.mark.parametrize(
    ("changes", "reserve_on", "floor"),
    [
        ({}, "score", 2 * 1 + 1 * 3),
        ({"quality": 2}, "score", 2 * 1 + 1 * 3),
        ({"quality": 2}, "price", 4 * 1 + 2 * 3),
        ({"qualities": {"k": "1/2", "dear": 4}}, "price", 1 * 1 + 4 * 3),
    ],
)
def test_a_payment_covers_the_floor_of_each_share(changes, reserve_on, floor):
    keywords, bidders = ["k", Keyword("dear", reserve=3)], [Bidder("a", 3, **changes)]
    market = attrs.evolve(MARKET, keywords=keywords, bidders=bidders, reserve_on=reserve_on)
    shares = [Share("k", 1, "a", 1), Share("dear", 2, "a", 1)]
    assert verdict("feasibility", Outcome.of(market, shares, {"a": floor}), market) == "holds"
    short = Outcome.of(market, shares, {"a": floor - HAIR})
    assert includes(fault("feasibility", market, short), kind="under-reserve", floor=floor)


@pytest.mark.parametrize(
    ("changes", "kind"),
    [({}, "floor"), ({"target_roas": 1}, "feasible"), ({"value": 2}, "feasible")],
)
def test_nobody_holds_what_it_values_under_a_floor_on_price(changes, kind):
    bidder = Bidder("a", **{"value": 1, "quality": 9} | changes)
    market = attrs.evolve(MARKET, reserve=2, reserve_on="price", bidders=[bidder])
    outcome = Outcome.of(market, [Share("k", 1, "a", 1)], {"a": 36})
    assert finding("feasibility", market, outcome).kind == kind


def test_each_keyword_has_its_own_quality_and_value():
    bidder = Bidder("a", values={"k": 3, "other": 1}, qualities={"k": 1, "other": 2})
    market = attrs.evolve(MARKET, bidders=[bidder])
    shares = [Share("k", 2, "a", 1), Share("other", 2, "a", 1)]
    outcome = Outcome.of(market, shares, {"a": 6})
    assert fault("individual-rationality", market, outcome)["utility"] == -1
    assert fault("feasibility", market, attrs.evolve(outcome, welfare=9))["actual"] == 5
    miscounted = Outcome.of(market, shares, {"a": 6}, clicks={"a": 2})
    assert includes(fault("feasibility", market, miscounted), kind="wrong-clicks", clicks=3)


def test_the_seller_must_not_lose_money():
    assert fault("individual-rationality", MARKET, outcome_of(a=-1, b=0))["revenue"] == -1


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "violated"),
        ({"budget": "1.99"}, "holds"),
        ({"cost_cap": "0.66"}, "holds"),
        ({"cost_cap": "0.67"}, "violated"),
        ({"max_slots": 1}, "holds"),
        ({"interests": ["x"]}, "holds"),
        ({"quality": "2/9"}, "holds"),
        ({"qualities": {"x": "1/9", "y": "4/9"}}, "holds"),
        ({"qualities": {"x": "1/9", "y": "5/9"}}, "violated"),
        ({"value": None, "values": {"x": "0.5", "y": 1}}, "holds"),
        ({"value": None, "values": {"x": "0.5", "y": "1.01"}}, "violated"),
    ],
)
def test_envy_is_only_of_what_one_could_take(changes, expected):
    assert envy(changes) == expected


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "violated"),
        ({"quality": 2}, "holds"),
        ({"value": None, "values": {"x": 3, "y": "0.4"}}, "holds"),
    ],
)
def test_envy_keeps_a_floor_on_price(changes, expected):
    assert envy(changes, reserve="0.5", reserve_on="price") == expected


def envy(changes, **fields):
    envious = Bidder("a", **{"value": 3, "budget": 2, "max_slots": 2} | changes)
    bidders = [envious, Bidder("b", 3, max_slots=2)]
    market = Market(slots=[1, 1], keywords=["x", "y"], bidders=bidders, **fields)
    shares = [Share("x", 1, "b", 1), Share("x", 2, "b", 1), Share("y", 1, "b", 1)]
    return verdict("envy-freeness", Outcome.of(market, shares, {"b": 2}), market)


@pytest.mark.parametrize(
    "name",
    [
        "incentive-compatibility",
        "pareto-optimality",
        "envy-freeness",
        "budget-monotonicity",
        "false-name-proofness",
    ],
)
def test_a_property_of_utility_does_not_apply_to_a_target(name):
    market = attrs.evolve(MARKET, bidders=[Bidder("a", 3, target_roas=2)])
    found = finding(name, market, Outcome.of(market, [], {}))
    assert (found.verdict, found.kind) == ("not-applicable", "target-roas")


@pytest.mark.parametrize(
    ("expected", "field"),
    [({"clicks": (2, 1), "payments": (4, 2)}, None), ({"payments": (4, 2 + HAIR)}, "payment")],
)
def test_a_worked_case_is_compared_to_a_hair(expected, field):
    case = Case(market=MARKET, outcome=GOOD, expected=expected)
    found = get_checker("expected-outcome").check(case)
    assert (found.verdict, found.facts.get("field")) == ("violated" if field else "holds", field)


def test_a_tolerance_applies_only_where_declared_and_within_the_cap():
    def audit(excess, **fields):
        return check(MARKET, outcome_of(a=4 + Fraction(excess), **fields), properties=["budget"])

    assert not audit("1e-9").passed
    assert audit("1e-9", exact=False, tolerance=Fraction("1e-9")).passed
    greedy = audit("0.01", exact=False, tolerance=Fraction(1))
    assert (greedy.passed, greedy.tolerance) == (False, Fraction("1e-6"))


def test_a_saved_outcome_is_judged_by_the_goods_of_its_mechanism():
    market = Market(slots=[1], bidders=[Bidder("a", 5, 1), Bidder("b", 2)])
    outcome = run(market, "combinatorial")
    assert check(market, outcome).passed
    assert not check(market, outcome, goods="divisible").passed


def test_an_audit_says_what_it_allowed_and_when_it_checked_nothing():
    rough = attrs.evolve(GOOD, exact=False, tolerance=Fraction("1e-7"))
    assert "at most 1.8e-6 in money" in " ".join(repr(check(MARKET, rough)).split())
    assert not check(MARKET, GOOD, properties=["incentive-compatibility"]).passed


def test_clicks_that_are_only_claimed_excuse_no_transfer():
    paid = outcome_of(("k", 1, "a", 1), b=-5, exact=False, tolerance=Fraction(1, 10**9))
    awards = paid.bidders[0], attrs.evolve(paid.bidders[1], clicks=Fraction(10**12))
    found = fault("no-positive-transfers", MARKET, attrs.evolve(paid, bidders=awards))
    assert includes(found, kind="paid", bidder="b", payment=-5)


@pytest.mark.parametrize("fields", [{}, {"exact": False, "tolerance": Fraction(1, 10**9)}])
def test_clicks_on_an_unwanted_keyword_are_worth_nothing(fields):
    found = fault("individual-rationality", MARKET, outcome_of(("other", 1, "a", 1), b=0, **fields))
    assert includes(found, kind="loss", bidder="a", utility=-4)
