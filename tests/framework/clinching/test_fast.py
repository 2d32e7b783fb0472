"""The screened clock against the plain one, with thresholds that small markets cross."""

import random
from collections import Counter
from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinchkit import Bidder, Keyword, Market, generate, get_mechanism, get_solver, run
from clinchkit.clinching.fast import anchor, horizon
from clinchkit.clinching.fast.anchor import Anchor, Anchors
from clinchkit.clinching.fast.screen import Screen, Watch
from clinchkit.toolkit import Rounding, ScreenedClock
from tests.framework.clinching.test_turns import scored
from tests.markets import OUTCOME_PROPERTIES, assert_sound, deals, markets
from tests.reference import clock_auction

LOW = {
    (anchor, "_LARGE"): [0, 0, 1, 4, 400],
    (anchor, "_LEAD"): [0, 1, 4],
    (horizon, "_SHORT"): [1, 2, 12],
    (horizon, "_PARTS"): [2, 4],
    (horizon, "_NEAR"): [1, 4],
    (horizon, "_EARLY_ANCHORS"): [0, 1, 9],
}
NEVER = 10**9


def polyhedral(market, screens_from, thresholds=None, rounding=None, **options):
    mechanism = type(get_mechanism("polyhedral"))()
    mechanism.screens_from, mechanism.rounding = screens_from, rounding or Rounding()
    with pytest.MonkeyPatch.context() as patch:
        for (module, name), threshold in (thresholds or {}).items():
            patch.setattr(module, name, threshold)
        return run(market, mechanism, ledger=True, **options)


def assert_same_sales(market, thresholds=None, rounding=None, **options):
    fast = polyhedral(market, 0, thresholds, rounding, **options)
    plain = polyhedral(market, NEVER, None, rounding, **options)
    assert attrs.evolve(fast, shares=()) == attrs.evolve(plain, shares=())
    return fast


def tangled(dice):
    """Few distinct amounts, so that ties are common, and enough bidders for sets to nest."""
    top, rates = dice.choice([3, 8, 30, 100]), [1, 2, 3, "1/2", "2/3", 0]
    reserves = dice.choice([[None], [None], [None, None, 0, 1, top // 3, top // 2]])
    keywords = [
        Keyword(
            f"k{n}",
            dice.choice([1, 1, 2, 5, 20, 0]),
            dice.choices(rates, k=dice.randint(1, 3)),
            reserve=dice.choice(reserves),
        )
        for n in range(dice.randint(1, 16))
    ]
    qualities = dice.choice([[1], [1], [1, 2, "1/2", "0.37"]])
    caps = dice.choice([[None], [None, None, 0, 1, Fraction(top, 7), top // 3, top // 2]])
    level = dice.choice([1, top, 4 * top])
    budgets = [None, *(level * each for each in (0, Fraction(1, 3), 1, 1, 2, 2, 3, 4, 7, 15))]

    def bidder(name):
        wanted = sorted({each.name for each in dice.choices(keywords, k=dice.randint(1, 5))})
        value, budget, seats = dice.randint(0, top), dice.choice(budgets), dice.choice([1, 1, 2, 3])
        public = {"quality": dice.choice(qualities), "cost_cap": dice.choice(caps)}
        return Bidder(name, value, budget, seats, wanted, **public)

    bidders = [bidder(f"b{n}") for n in range(dice.randint(1, 20))]
    return Market(tick=1, reserve=dice.choice([0, 0, 1, 2]), keywords=keywords, bidders=bidders)


@given(
    scored(markets(most_bidders=4, top=20)),
    st.fixed_dictionaries({name: st.sampled_from(each) for name, each in LOW.items()}),
)
def test_agrees_with_the_definition(market, thresholds):
    outcome = polyhedral(market, 0, thresholds)
    assert deals(outcome) == clock_auction(market)
    assert_sound(market, outcome, ["feasibility"])


def test_makes_the_same_sales_and_every_idea_is_used(monkeypatch):
    used = Counter()

    def count(owner, method, telling=lambda *_: True):
        original = getattr(owner, method)

        def counted(*arguments):
            result = original(*arguments)
            used[f"{owner.__name__}.{method}"] += bool(telling(result, *arguments))
            return result

        monkeypatch.setattr(owner, method, counted)

    count(Screen, "_find_best_sets", lambda is_done, *_: not is_done)
    count(Watch, "least", lambda result, *_: result[1])
    count(Anchor, "least", lambda result, *_: result[1])
    count(Anchor, "_restore", lambda any_restored, *_: any_restored)
    count(Anchors, "regroup", lambda _, anchors: len(anchors._innermost) < len(anchors.all))
    count(Anchors, "remove", lambda _, anchors, tight: anchors.all)
    count(Watch, "remove", lambda _, watch, tight, gains: gains)
    count(ScreenedClock, "_pass_to", lambda _, clock, price: price > clock._entrants.opening)
    for seed in range(500):
        dice = random.Random(seed)
        thresholds = {name: dice.choice(each) for name, each in LOW.items()}
        coarse = Rounding(dice.randint(0, 8), Fraction(1, dice.choice([8, 1000])))
        assert_same_sales(tangled(dice), thresholds, dice.choice([None, None, coarse]))
    assert len(used) == 8
    assert min(used.values()) >= 5, used


@pytest.mark.parametrize(
    ("shape", "bidders", "keywords"), [("skewed", 60, 60), ("wide", 20, 100), ("uniform", 50, 4)]
)
def test_makes_the_same_sales_at_its_own_thresholds(shape, bidders, keywords):
    market = generate(bidders, keywords, shape=shape, ticks=300)
    outcome = assert_same_sales(market, rounding=Rounding(after_bits=100))
    assert_sound(market, outcome, OUTCOME_PROPERTIES[:4], max_tolerance=0)


@pytest.mark.parametrize("value", [8, 20])
def test_a_bidder_who_clinches_its_whole_cap_leaves_the_contest(value):
    """If it stayed, it would seem to compete for y, and c would clinch late and pay too much."""
    bidders = [
        Bidder("a", 2, interests=["x"]),
        Bidder("b", 2, budget=2, interests=["x", "y"]),
        Bidder("c", value, interests=["y"]),
        Bidder("d", 3, interests=["y"]),
    ]
    market = Market(tick=1, slots=[1], keywords=["x", "y"], bidders=bidders)
    assert deals(assert_same_sales(market)) == [(0, 0), (1, 2), (1, 3), (0, 0)]


def test_exact_forbids_rounding_here_too():
    market, early = generate(25, 25, shape="skewed", ticks=1000), Rounding(after_bits=20)
    assert not assert_same_sales(market, rounding=early).exact
    assert assert_same_sales(market, rounding=early, exact=True).exact


def test_quiet_ticks_of_a_long_clock_are_skipped():
    steps, market = [], generate(30, 30, interests=6, ticks=1_000_000)
    rich = attrs.evolve(market, bidders=[attrs.evolve(x, budget=None) for x in market.bidders])
    outcome = run(rich, progress=lambda step, _: steps.append(step))
    assert deals(outcome) == deals(run(rich, "vcg"))
    assert 0 < len(steps) < 1000


def test_only_a_solver_that_declares_it_gets_the_fast_path(monkeypatch):
    calls = []

    class Counting(type(get_solver("exact-flow"))):
        def solve(self, problem):
            calls.append(problem)
            return super().solve(problem)

    market = generate(5, 3, interests=2, ticks=10)
    fast = polyhedral(market, 0, solver=Counting())
    assert not calls
    monkeypatch.setattr(Counting, "roles", {})
    assert deals(polyhedral(market, 0, solver=Counting())) == deals(fast)
    assert len(calls) >= len(fast.ledger)
