"""Draws against the lottery's odds."""

import math
import random
from fractions import Fraction

import attrs
import pytest

from clinchkit import (
    Bidder,
    Case,
    Market,
    Outcome,
    Page,
    Share,
    WeightedPage,
    get_checker,
    get_mechanism,
    run,
)
from tests.plugins.properties.findings import finding

MARKET = Market(slots=[1], bidders=[Bidder("a", 1), Bidder("b", 1)])
SHARED = Market(tick=1, slots=[4, 2], bidders=[Bidder(name, 3, 3) for name in "abc"])


def feasibility(market, outcome=None, **options):
    return finding("feasibility", market, outcome, **options)


def drawn(chance, a, b):
    odds = {"a": Fraction(chance), "b": 1 - Fraction(chance)}
    return Outcome.of(
        MARKET,
        [Share("default", 1, name, x) for name, x in odds.items()],
        {},
        lottery=tuple(WeightedPage("default", x, [name]) for name, x in odds.items()),
        pages=tuple(Page("default", [name]) for name in "a" * a + "b" * b),
    )


@pytest.mark.parametrize(
    ("chance", "a", "b", "verdict"),
    [
        ("0.5", 1_000, 0, "violated"),
        ("0.5", 620, 380, "violated"),
        ("0.5", 590, 410, "holds"),
        ("0.5", 20, 0, "holds"),
        ("0.5", 40, 0, "violated"),
        ("0.001", 0, 1_000, "holds"),
        ("0.001", 25, 975, "violated"),
        ("1", 1_000, 0, "holds"),
    ],
)
def test_only_what_fair_draws_all_but_never_give_is_a_violation(chance, a, b, verdict):
    assert feasibility(MARKET, drawn(chance, a, b)).verdict == verdict


def test_a_fair_sampler_passes():
    for seed in range(30):
        outcome = run(SHARED, "randomized", draws=300, seed=seed)
        assert feasibility(SHARED, outcome).verdict == "holds"


def test_a_mechanism_is_asked_for_enough_draws_to_tell():
    class Uniform(type(get_mechanism("randomized"))):
        def run(self, market, options):
            outcome = super().run(market, options)
            pages = [Page(x.keyword, x.page) for x in outcome.lottery] * options.draws
            return attrs.evolve(outcome, pages=tuple(pages[: options.draws]))

    assert feasibility(SHARED, mechanism=Uniform()).kind == "unfair-draws"
    assert feasibility(SHARED, mechanism="randomized").verdict == "holds"


class Resampling(type(get_mechanism("randomized"))):
    """Draws its own pages, by `pick` from the dice that `dice` makes of the seed."""

    dice = staticmethod(random.Random)

    def pick(self, dice, lottery):
        return dice.choices(lottery, [float(x.probability) for x in lottery])[0]

    def run(self, market, options):
        outcome, dice = super().run(market, options), self.dice(options.seed)
        picks = [self.pick(dice, outcome.lottery) for _ in range(options.draws)]
        return attrs.evolve(outcome, pages=tuple(Page(x.keyword, x.page) for x in picks))


def test_the_same_seed_must_draw_the_same_pages():
    class ZeroIsNoSeed(Resampling):
        dice = staticmethod(lambda seed: random.Random(seed or None))

    verdicts = [
        finding("determinism", SHARED, mechanism=each()).verdict
        for each in (Resampling, ZeroIsNoSeed)
    ]
    assert verdicts == ["no-counterexample", "violated"]


def test_every_lottery_with_a_rare_page_is_drawn_from():
    class Percents(Resampling):
        def pick(self, dice, lottery):
            weights = [math.ceil(100 * x.probability) for x in lottery]
            return dice.choices(lottery, weights)[0]

    market = Market(tick=1, slots=[1], bidders=[Bidder("a", 2, 5), Bidder("b", 3, "0.0001")])
    case = Case(
        market=market,
        outcome=run(market, Percents(), seed=0),
        goods="lottery",
        domain_size=10**9,  # so that it is not this case's turn
        redraw=lambda market, draws: run(market, Percents(), draws=draws, seed=0),
    )
    assert get_checker("feasibility").check(case).kind == "unfair-draws"
