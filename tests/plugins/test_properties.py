"""Each checker on outcomes that break its property, and just fail to."""

from fractions import Fraction

import attrs
import pytest

from clinchkit import Bidder, Market, Outcome, Page, Share, WeightedPage, check, load_market, run
from tests.broken import HAIR, Variant
from tests.markets import verdicts
from tests.places import SHOES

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


def witness(name, outcome, market=MARKET, **options):
    return check(market, outcome, properties=[name], **options).results[0].witness


def with_lottery(*entries, pages=None):
    lottery = [WeightedPage("k", *entry) for entry in entries]
    empty = WeightedPage("other", 1, [None, None])
    return attrs.evolve(GOOD, lottery=(*lottery, empty), pages=pages)


INFEASIBLE = {
    "sum to more than 1": outcome_of(("k", 1, "a", 1), ("k", 1, "b", HAIR)),
    "its max_slots is 1": outcome_of(("k", 1, "a", 1), ("k", 2, "a", HAIR)),
    "does not want that keyword": outcome_of(("other", 1, "a", HAIR)),
    "cannot be below 0": outcome_of(("k", 1, "a", -HAIR)),
    "no such slot": attrs.evolve(GOOD, shares=(Share("k", 3, "a", 1),)),
    "no such bidder": attrs.evolve(GOOD, shares=(Share("k", 1, "c", 1),)),
    "no keyword 'z'": attrs.evolve(GOOD, shares=(Share("z", 1, "a", 1),)),
    "but its shares give 0": attrs.evolve(GOOD, shares=GOOD.shares[:1]),
    "less than the reserve": outcome_of(("k", 1, "a", 1), a=2 - HAIR),
    "revenue is said to be": attrs.evolve(GOOD, revenue=6 + HAIR),
    "welfare is said to be": attrs.evolve(GOOD, welfare=8 - HAIR),
    "utility of 'b' is said to be": attrs.evolve(
        GOOD, bidders=(GOOD["a"], attrs.evolve(GOOD["b"], utility=HAIR))
    ),
    "sum to 0.5, not 1": with_lottery(("0.5", "ab")),
    "but its share is 1": with_lottery(("0.5", "ab"), ("0.5", "ba")),
    "probability below 0": with_lottery((2, "ab"), (-1, "ab")),
    "shows 'a' 2 times": with_lottery((1, "ab"), (0, "aa")),
    "1 entries for 2 slots": with_lottery((1, "a")),
    "not in its lottery": with_lottery((1, "ab"), pages=(Page("k", "ba"),)),
}


@pytest.mark.parametrize("fault", INFEASIBLE)
def test_feasibility(fault):
    assert fault in witness("feasibility", INFEASIBLE[fault])["summary"]


def test_feasibility_passes_what_is_feasible():
    assert witness("feasibility", GOOD, goods="whole") is None
    assert witness("feasibility", with_lottery((1, "ab"), pages=(Page("k", "ab"),))) is None


def test_whole_goods_cannot_be_split():
    split = outcome_of(("k", 1, "a", "0.5"))
    assert witness("feasibility", split) is None
    assert "Slots are whole" in witness("feasibility", split, goods="whole")["summary"]


@pytest.mark.parametrize(
    ("name", "bidder", "limit", "step"),
    [
        ("budget", "a", 4, 1),
        ("individual-rationality", "b", 2, 1),
        ("no-positive-transfers", "b", 0, -1),
    ],
)
def test_payments_are_judged_to_a_hair(name, bidder, limit, step):
    def paying(amount):
        return outcome_of(("k", 1, "a", 1), ("k", 2, "b", 1), **{bidder: amount})

    assert witness(name, paying(limit)) is None
    assert witness(name, paying(limit + step * HAIR))["bidder"] == bidder


def test_quality_multiplies_clicks_and_divides_the_reserve():
    market = attrs.evolve(MARKET, bidders=[Bidder("a", 3, quality=2)])
    shares = [Share("k", 1, "a", 1)]
    assert witness("feasibility", Outcome.of(market, shares, {"a": 2}), market) is None
    for payment, clicks, fault in ((2, 2, "shares give 4"), (2 - HAIR, 4, "reserve of 0.5 each")):
        outcome = Outcome.of(market, shares, {"a": payment}, clicks={"a": clicks})
        assert fault in witness("feasibility", outcome, market)["summary"]


def test_clicks_are_worth_their_own_keywords_value():
    market = attrs.evolve(MARKET, bidders=[Bidder("a", values={"k": 3, "other": 1})])
    shares = [Share("k", 2, "a", 1), Share("other", 2, "a", 1)]
    assert witness("individual-rationality", Outcome.of(market, shares, {"a": 4}), market) is None
    merged = Outcome.of(market, shares, {"a": 6})
    assert witness("individual-rationality", merged, market)["utility"] == "-2"
    assert witness("feasibility", attrs.evolve(merged, welfare=6), market)["actual"] == "4"


def test_the_seller_must_not_lose_money():
    assert witness("individual-rationality", outcome_of(a=-1, b=0))["revenue"] == "-1"


def test_a_tolerance_applies_only_where_declared_and_within_the_cap():
    def audit(excess, **fields):
        return check(MARKET, outcome_of(a=4 + Fraction(excess), **fields), properties=["budget"])

    assert not audit("1e-9").passed
    assert audit("1e-9", exact=False, tolerance=Fraction("1e-9")).passed
    greedy = audit("0.01", exact=False, tolerance=Fraction(1))
    assert (greedy.passed, greedy.tolerance) == (False, Fraction("1e-6"))


def test_a_lie_is_reported_with_both_utilities():
    bidders = [Bidder("1", 10), Bidder("2", 4), Bidder("3", 2)]
    market = Market(tick=1, slots=[200, 199], bidders=bidders)
    found = witness("incentive-compatibility", None, market, mechanism="gsp")
    facts = [found[key] for key in ("bidder", "truth", "truthful_utility", "lying_utility")]
    assert facts == ["1", "10", "1200", "1592"]
    replayed = run(market.with_value(0, found["lie"]), "gsp")["1"]
    assert 10 * replayed.clicks - replayed.payment == 1592


def test_too_many_lies_are_sampled_and_the_verdict_says_so():
    properties = ["incentive-compatibility"]
    [result] = check(load_market(SHOES), properties=properties, max_runs=5).results
    assert result.verdict == "no-counterexample"
    assert "of 1,116 lies" in result.reason


def test_truthfulness_cannot_be_judged_from_an_outcome():
    assert set(verdicts(MARKET, GOOD, ["incentive-compatibility"]).values()) == {"not-applicable"}


@pytest.mark.parametrize("name", ["incentive-compatibility", "pareto-optimality"])
def test_a_fault_that_comes_from_the_tick_says_so(name):
    market = Market(tick=1, slots=[1], bidders=[Bidder("a", "1.9"), Bidder("b", "1.5")])
    assert "try a finer tick" in witness(name, None, market)["summary"]


def test_a_lie_is_judged_by_its_shares_and_not_by_the_clicks_claimed():
    def hides_clicks_off_the_grid(market, auction):
        outcome = auction(market)
        if all(bidder.value.denominator == 1 for bidder in market.bidders):
            return outcome
        return Outcome.of(
            market, outcome.shares, {x.name: x.payment for x in outcome.bidders}, clicks={}
        )

    market = Market(tick=1, slots=[1], bidders=[Bidder("a", 2), Bidder("b", 1)])
    mechanism = Variant(hides_clicks_off_the_grid, "first-price")
    assert witness("incentive-compatibility", None, market, mechanism=mechanism)["lie"] == "1.5"


def test_a_saved_outcome_is_judged_by_the_goods_of_its_mechanism():
    market = Market(slots=[1], bidders=[Bidder("a", 5, 1), Bidder("b", 2)])
    outcome = run(market, "combinatorial")
    assert check(market, outcome).passed
    assert not check(market, outcome, goods="divisible").passed


def test_an_audit_says_what_it_allowed_and_when_it_checked_nothing():
    rough = attrs.evolve(GOOD, exact=False, tolerance=Fraction("1e-7"))
    assert "at most 1.8e-6 in money" in " ".join(repr(check(MARKET, rough)).split())
    assert "NOTHING" in repr(check(MARKET, GOOD, properties=["incentive-compatibility"]))
