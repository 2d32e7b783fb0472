"""The screened clock against the plain one, with thresholds that small markets cross."""

import random
from collections import Counter
from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinchkit import Bidder, Keyword, Market, generate, get_mechanism, get_solver, run
from clinchkit.clinching.fast.anchoring import Anchor, Anchors
from clinchkit.clinching.fast.flow import Flow
from clinchkit.clinching.fast.planning import Thresholds
from clinchkit.clinching.fast.screening import Screen, TooFarError
from clinchkit.toolkit import Rounding, ScreenedClock
from tests.framework.clinching.test_turns import scored, turn_by_turn
from tests.markets import OUTCOME_PROPERTIES, assert_sound, deals, markets

LOW = {
    "large_set": [0, 0, 1, 4, 400],
    "short_watch": [1, 2, 12],
    "parts": [2, 4],
    "near": [1, 4],
    "early_anchors": [0, 1, 9],
    "lead": [0, 1, 4],
}
NEVER = 10**9


def polyhedral(market, screens_from, thresholds=None, rounding=None, **options):
    mechanism = type(get_mechanism("polyhedral"))()
    mechanism.screens_from, mechanism.rounding = screens_from, rounding or Rounding()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ScreenedClock, "_thresholds", thresholds or Thresholds())
        return run(market, mechanism, ledger=True, **options)


def assert_same_sales(market, thresholds=None, rounding=None, **options):
    fast = polyhedral(market, 0, thresholds, rounding, **options)
    plain = polyhedral(market, NEVER, None, rounding, **options)
    assert attrs.evolve(fast, shares=()) == attrs.evolve(plain, shares=())
    return fast


def tangled(dice):
    """Few distinct amounts, so that ties are common, and enough bidders for sets to nest."""
    top, rates = dice.choice([3, 8, 30, 100]), [1, 2, 3, "1/2", "2/3", 0]
    keywords = [
        Keyword(
            f"k{n}", dice.choice([1, 1, 2, 5, 20, 0]), dice.choices(rates, k=dice.randint(1, 3))
        )
        for n in range(dice.randint(1, 16))
    ]
    qualities = dice.choice([[1], [1], [1, 2, "1/2", "0.37"]])
    level = dice.choice([1, top, 4 * top])
    budgets = [None, *(level * each for each in (0, Fraction(1, 3), 1, 1, 2, 2, 3, 4, 7, 15))]

    def bidder(name):
        wanted = sorted({each.name for each in dice.choices(keywords, k=dice.randint(1, 5))})
        value, budget, seats = dice.randint(0, top), dice.choice(budgets), dice.choice([1, 1, 2, 3])
        return Bidder(name, value, budget, seats, wanted, quality=dice.choice(qualities))

    bidders = [bidder(f"b{n}") for n in range(dice.randint(1, 20))]
    return Market(tick=1, reserve=dice.choice([0, 0, 1, 2]), keywords=keywords, bidders=bidders)


@given(
    scored(markets(most_bidders=4, top=20)),
    st.builds(Thresholds, **{name: st.sampled_from(each) for name, each in LOW.items()}),
)
def test_agrees_with_the_definition(market, thresholds):
    outcome = polyhedral(market, 0, thresholds)
    assert deals(outcome) == turn_by_turn(market)
    assert_sound(market, outcome, ["feasibility"])


def test_makes_the_same_sales_and_every_idea_is_used(monkeypatch):
    used = Counter()

    def count(owner, method, telling=lambda *_: True):
        original = getattr(owner, method)

        def counted(*arguments):
            try:
                result = original(*arguments)
            except TooFarError:
                used["too far"] += 1
                raise
            used[f"{owner.__name__}.{method}"] += bool(telling(result, *arguments))
            return result

        monkeypatch.setattr(owner, method, counted)

    count(Screen, "watch", lambda watch, *_: watch.hot)
    count(Anchor, "least", lambda result, *_: result[1])
    count(Anchor, "_restore", lambda any_restored, *_: any_restored)
    count(Anchors, "regroup", lambda _, anchors: len(anchors.innermost) < len(anchors.all))
    count(Anchors, "remove", lambda _, anchors, tight: anchors.all)
    count(Flow, "forget")
    count(ScreenedClock, "_pass_to", lambda _, clock, price: not clock._entrants.first)
    for seed in range(500):
        dice = random.Random(seed)
        thresholds = Thresholds(**{name: dice.choice(each) for name, each in LOW.items()})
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


def test_a_path_may_be_longer_than_the_stack():
    length = 1500
    flow = Flow(length + 1, dict.fromkeys(range(length), 1), plenty=9)
    for pool in range(length):
        flow.add(pool, {pool: 1, pool + 1: 1}, 1)
    assert flow.shed(0, 1) == (0, set())
    assert (flow.load(0), flow.load(length)) == (0, 1)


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
