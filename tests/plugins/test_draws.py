"""Draws against the lottery's odds."""

from fractions import Fraction

import attrs
import pytest

from clinchkit import Bidder, Market, Outcome, Page, Share, WeightedPage, check, get_mechanism, run

MARKET = Market(slots=[1], bidders=[Bidder("a", 1), Bidder("b", 1)])
SHARED = Market(tick=1, slots=[4, 2], bidders=[Bidder(name, 3, 3) for name in "abc"])


def feasibility(market, outcome=None, **options):
    return check(market, outcome, properties=["feasibility"], **options).results[0]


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

    assert "do not follow" in feasibility(SHARED, mechanism=Uniform()).witness["summary"]
    assert feasibility(SHARED, mechanism="randomized").verdict == "holds"
