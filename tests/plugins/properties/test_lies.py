"""The search for lies, on auctions that reward only one kind."""

from fractions import Fraction

import attrs
import pytest

from clinchkit import (
    Bidder,
    Case,
    Declined,
    InputError,
    Keyword,
    Market,
    Mechanism,
    Outcome,
    Share,
    get_checker,
    load_market,
    run,
)
from clinchkit.host.prior import Prior
from tests.broken import Variant
from tests.places import SHOES
from tests.plugins.properties.findings import finding, includes

NAME = "incentive-compatibility"


class OneSlot(Mechanism):
    """The highest score wins, and pays `price(bid, runner_up)` a click."""

    name = "one-slot"
    features = frozenset({"quality", "values", "qualities", "keyword-reserves"})

    def __init__(self, price, uses_tick=False):
        self.price, self.uses_tick, self.bids = price, uses_tick, []

    def run(self, market, options):
        self.bids += [bidder.value for bidder in market.bidders]
        economy, shares, payments = market.economy, [], {}
        for keyword in market.keywords:
            name = keyword.name
            takers = [x for x in market.bidders if x.wants(name)]
            first, second, *_ = sorted(takers, key=lambda x: -economy.score(x, name))
            bid, quality = economy.value(first, name), economy.quality(first, name)
            cost = self.price(bid, economy.score(second, name) / quality) * quality * keyword.volume
            shares.append(Share(name, 1, first.name, 1))
            payments[first.name] = payments.get(first.name, 0) + cost
        return Outcome.of(market, shares, payments)


def second_price(_, rival):
    return rival


def duel(*values, tick=1):
    return Market(tick=tick, slots=[1], bidders=[Bidder(f"b{n}", x) for n, x in enumerate(values)])


def judge(market, mechanism, **options):
    return finding(NAME, market, mechanism=mechanism, **options)


def halved_far_above(bid, rival):
    return rival / 2 if bid >= 10 * rival else rival


@pytest.mark.parametrize("uses_tick", [True, False])
@pytest.mark.parametrize(("tick", "runs"), [(1, None), ("0.01", None), ("0.01", 6), ("1e-5", None)])
def test_a_lie_far_above_the_rivals(uses_tick, tick, runs):
    found = judge(duel(5, 3, tick=tick), OneSlot(halved_far_above, uses_tick), max_runs=runs)
    assert found.facts["lie"] >= 30


def test_a_lie_far_below_the_rivals():
    class Consoling(OneSlot):
        def run(self, market, options):
            _, poor = market.bidders
            if 0 < poor.value < 1:
                return Outcome.of(market, [Share("default", 1, poor.name, 1)], {})
            return super().run(market, options)

    found = judge(duel(5_000, 3_000, tick="0.01"), Consoling(second_price))
    assert (found.facts["bidder"], found.facts["lying_utility"]) == ("b1", 3000)


@pytest.mark.parametrize("tick", [1, "0.001"])
def test_a_lie_off_the_grid_of_a_mechanism_that_says_it_rounds(tick):
    def keeps_the_change(bid, rival):
        return rival - bid % Fraction(tick)

    found = judge(duel(50, 30, tick=tick), OneSlot(keeps_the_change, uses_tick=True))
    assert found.facts["lie"] % Fraction(tick)


@pytest.mark.parametrize("uses_tick", [True, False])
def test_a_step_that_is_at_no_rivals_value_is_bisected(uses_tick):
    class Markup(OneSlot):
        def run(self, market, options):
            first, second = market.bidders
            if first.value < (floor := second.value * Fraction("1.2345") // 1):
                return Outcome.of(market, [], {})
            price = floor - (first.value == floor)
            return Outcome.of(market, [Share("default", 1, first.name, 1)], {first.name: price})

    assert judge(duel(900_000, 400_000), Markup(None, uses_tick)).facts["lie"] == 493_800


def test_a_few_lies_find_the_usual_faults_in_a_crowd():
    bidders = [Bidder(f"b{n}", 1_000 + 37 * n) for n in range(150)]
    market = Market(tick=1, slots=[100, 99, 98], bidders=bidders)
    for mechanism in ("gsp", "first-price"):
        for seed in range(5):
            assert judge(market, mechanism, max_runs=20, seed=seed).verdict == "violated"
    assert judge(market, "vcg", max_runs=20).verdict == "no-counterexample"


@pytest.mark.parametrize(("top", "runs", "most"), [(9_999_999, None, 10**7), (20_000, 30, 40_002)])
def test_lies_stay_within_what_a_clock_can_run(top, runs, most):
    auction = OneSlot(second_price, uses_tick=True)
    assert judge(duel(top, 7), auction, max_runs=runs).verdict == "no-counterexample"
    assert top < max(auction.bids) <= most


@pytest.mark.parametrize("runs", [1, 7, 20, 40])
def test_no_more_lies_are_tried_than_allowed(runs):
    auction = OneSlot(second_price)
    result = judge(duel(5, 3), auction, max_runs=runs)
    assert len(auction.bids) <= 2 * (runs + 1)
    assert result.verdict == ("holds" if runs == 40 else "no-counterexample")
    assert result.kind == ("whole-grid" if runs == 40 else "sample")


@pytest.mark.parametrize("error", [Declined, InputError])
def test_a_declined_lie_is_skipped_and_a_declined_tick_is_no_full_check(error):
    def up_to(limit):
        def price(bid, rival):
            if bid > limit:
                raise error("too high")
            return rival

        return OneSlot(price)

    assert judge(duel(5, 3), up_to(20)).verdict == "holds"
    partial = judge(duel(5, 3), up_to(5))
    assert (partial.verdict, partial.kind) == ("no-counterexample", "part-of-grid")
    assert judge(duel(5, 3, tick="1e-6"), up_to(5)).facts["declined"] > 0


@pytest.mark.parametrize(("epsilon", "verdict"), [("0.1", "holds"), ("0.0999", "violated")])
def test_epsilon_is_a_share_of_what_the_clicks_are_worth(epsilon, verdict):
    auction = OneSlot(lambda bid, rival: rival - (bid == 9 and rival == 4))
    assert judge(duel(10, 4), auction, parameters={"epsilon": epsilon}).verdict == verdict


@pytest.mark.parametrize(
    ("parameters", "verdict"),
    [
        ({"absolute_epsilon": 1}, "holds"),
        ({"absolute_epsilon": "0.999"}, "violated"),
        ({"absolute_epsilon": "0.5", "epsilon": "0.05"}, "holds"),
    ],
)
def test_absolute_epsilon_is_a_sum_of_money(parameters, verdict):
    auction = OneSlot(lambda bid, rival: rival - (bid == 9 and rival == 4))
    assert judge(duel(10, 4), auction, parameters=parameters).verdict == verdict


def test_epsilon_counts_the_report_with_more_clicks():
    market = attrs.evolve(duel(10, 4, 2), slots=[200, 199])  # the gain is 392, on 2,000 or 1,990
    assert judge(market, "gsp", parameters={"epsilon": "0.196"}).verdict == "holds"
    assert judge(market, "gsp", parameters={"epsilon": "0.195"}).verdict == "violated"
    with pytest.raises(InputError, match="epsilon"):
        judge(market, "gsp", parameters={"epsilon": -1})


def test_the_grid_reaches_past_the_highest_score():
    market = Market(tick=1, slots=[1], bidders=[Bidder("a", 2), Bidder("b", 2, quality=5)])
    assert judge(market, OneSlot(second_price)).verdict == "holds"
    cheap_for_a = OneSlot(lambda bid, rival: 1 if bid == rival == 10 else rival)
    assert judge(market, cheap_for_a).facts["lie"] == 10


def test_the_grid_reaches_past_the_highest_score_on_each_keyword():
    bidders = [Bidder("a", 2, qualities={"x": 4, "y": "1/5"}), Bidder("b", 2)]
    market = Market(tick=1, slots=[1], keywords=["x", "y"], bidders=bidders)
    assert judge(market, OneSlot(second_price)).verdict == "holds"
    cheap_for_a = OneSlot(lambda bid, rival: 1 if bid == rival == 10 else rival)
    assert includes(judge(market, cheap_for_a).facts, bidder="a", lie=10)


def test_the_grid_reaches_past_a_keywords_own_reserve():
    market = attrs.evolve(duel(2, 1), keywords=[Keyword("x", reserve=40)])
    free_at_the_reserve = OneSlot(lambda bid, rival: 0 if bid == 40 else rival)
    assert judge(market, free_at_the_reserve).facts["lie"] == 40


BY_KEYWORD = Market(
    tick=1,
    slots=[1],
    keywords=["x", "y"],
    bidders=[Bidder("a", values={"x": 6, "y": 1}), Bidder("b", values={"x": 3, "y": 4})],
)


def test_values_by_keyword_are_only_ever_sampled():
    assert judge(BY_KEYWORD, OneSlot(second_price)).verdict == "no-counterexample"


def test_a_lie_about_one_keyword():
    class Bundling(OneSlot):
        def run(self, market, options):
            bids = market.bidders[0].values
            rebate = bids["y"] > bids["x"] == 6
            return OneSlot(lambda _, rival: 0 if rebate else rival).run(market, options)

    market = attrs.evolve(
        BY_KEYWORD, bidders=[*BY_KEYWORD.bidders, Bidder("c", 7, interests=["y"])]
    )
    found = judge(market, Bundling(None)).facts
    assert (found["keyword"], found["truth"], found["reported_values"]["x"]) == ("y", 1, 6)


def test_merged_values_reward_a_lie_that_can_be_replayed():
    found = judge(BY_KEYWORD, "polyhedral", value="max").facts
    told = [
        attrs.evolve(x, values=found["reported_values"]) if x.name == found["bidder"] else x
        for x in BY_KEYWORD.bidders
    ]
    lied = run(attrs.evolve(BY_KEYWORD, bidders=told), "polyhedral", value="max")
    scored = Outcome.of(BY_KEYWORD, lied.shares, {x.name: x.payment for x in lied.bidders})
    assert scored[found["bidder"]].utility == found["lying_utility"]


def case_of(market, mechanism, **fields):
    def rerun(other):
        return run(other, mechanism)

    fields = {"parameters": get_checker(NAME).Parameters(), "uses_tick": True} | fields
    return Case(market=market, outcome=rerun(market), rerun=rerun, **fields)


def test_a_case_with_other_budgets_does_not_poison_the_memo():
    market = Market(tick=1, slots=[3], bidders=[Bidder("a", 2, 2), Bidder("b", 6, 2)])
    richer = attrs.evolve(market, bidders=[Bidder("a", 2, 3), Bidder("b", 6, 2)])
    case = case_of(market, "divisible")
    for report in map(Fraction, range(8)):
        lied = attrs.evolve(case, market=richer).misreport(0, report)
        assert lied == run(richer.with_value(0, report), "divisible")
    assert get_checker(NAME).check(case).verdict == "holds"


@pytest.mark.parametrize("runs", [None, 10])
def test_workers_and_progress_do_not_change_the_finding(runs):
    market, batches, steps = attrs.evolve(duel(10, 4, 2), slots=[200, 199]), [], []

    def rerun_all(markets):
        batches.append(len(markets))
        return [run(each, "gsp") for each in markets]

    plain = case_of(market, "gsp", max_runs=runs)
    helped = attrs.evolve(plain, memo={}, rerun_all=rerun_all, progress=lambda *x: steps.append(x))
    assert get_checker(NAME).check(helped) == get_checker(NAME).check(plain)
    assert max(batches) >= 10
    assert steps == sorted(steps) != []


@pytest.mark.parametrize(
    ("mechanism", "truthful", "utilities"),
    [
        ("vcg", "dominant", None),
        ("first-price", "dominant", (0, 2)),
        ("first-price", "bayesian", (0, 0.5)),
    ],
)
def test_with_a_prior_only_its_types_are_tried(mechanism, truthful, utilities):
    chances = {"b0": {5: "1/2", 3: "1/2"}, "b1": {2: "1/4", 4: "3/4"}}
    types = {x: {Bidder(x, y): Fraction(z) for y, z in chances[x].items()} for x in chances}
    found = get_checker(NAME).check(case_of(duel(5, 2), mechanism, prior=Prior(types, truthful)))
    assert found.kind == ("type-lie" if utilities else "all-types")
    if utilities:
        assert (found.facts["truthful_utility"], found.facts["lying_utility"]) == utilities


def test_only_the_lies_given_are_tried_and_no_runs_means_no_verdict():
    case = case_of(duel(5, 3), "first-price")
    findings = [
        get_checker(NAME).check(attrs.evolve(case, **fields))
        for fields in (
            {"lies": ((0, Fraction(7, 2)),)},
            {"lies": ((0, Fraction(6)),)},
            {"max_runs": 0},
        )
    ]
    assert [x.verdict for x in findings] == ["violated", "no-counterexample", "not-applicable"]
    assert findings[0].facts["lie"] == Fraction(7, 2)


def test_a_lie_is_reported_with_both_utilities():
    market = attrs.evolve(duel(10, 4, 2), slots=[200, 199])
    found = judge(market, "gsp").facts
    assert includes(found, bidder="b0", truth=10, truthful_utility=1200, lying_utility=1592)
    replayed = run(market.with_value(0, found["lie"]), "gsp")["b0"]
    assert 10 * replayed.clicks - replayed.payment == 1592


def test_too_many_lies_are_sampled_and_the_verdict_says_so():
    found = judge(load_market(SHOES), None, max_runs=5)
    assert (found.verdict, found.facts["tried"]) == ("no-counterexample", 5)


def test_truthfulness_cannot_be_judged_from_an_outcome():
    found = finding(NAME, duel(2, 1), run(duel(2, 1)))
    assert (found.verdict, found.kind) == ("not-applicable", "no-mechanism")


@pytest.mark.parametrize("name", [NAME, "pareto-optimality"])
def test_a_fault_that_comes_from_the_tick_says_so(name):
    assert "try a finer tick" in finding(name, duel("1.9", "1.5")).reason


@pytest.mark.parametrize("at_the_truth", [True, False])
def test_utilities_go_by_the_shares_and_not_by_the_clicks_claimed(at_the_truth):
    def misstates_clicks(market, auction):
        outcome = auction(market)
        if (market.bidders[0].value == 2) != at_the_truth:
            return outcome
        paid, clicks = {x.name: x.payment for x in outcome.bidders}, {"b0": 99 * at_the_truth}
        return Outcome.of(market, outcome.shares, paid, clicks=clicks)

    found = judge(duel(2, 1), Variant(misstates_clicks, "first-price"), max_runs=12)
    assert found.facts["lie"] == 1.5
