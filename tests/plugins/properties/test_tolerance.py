"""A declared tolerance excuses rounding at any scale, and nothing else."""

import math
from collections import Counter
from fractions import Fraction

import attrs
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from clinchkit import Bidder, Keyword, Market, Mechanism, Outcome, Share, check, get_mechanism
from clinchkit.toolkit import Rounding
from tests.markets import markets

ROUGH = {"exact": False, "tolerance": Fraction("1e-6")}
FLOATS = {"exact": False, "tolerance": Fraction("1e-9")}
HUGE = Market(
    tick=1,
    slots=[1],
    keywords=[Keyword("k", 10**9)],
    bidders=[Bidder("small", 4, 5), Bidder("large", 3)],
)


def broken(market, outcome=None, **options):
    audit = check(market, outcome, **options)
    return {x.property: x.witness for x in audit.results if x.witness}


def small_buys(clicks, payment):
    share = Fraction(clicks) / 10**9
    shares = [Share("k", 1, "small", share), Share("k", 1, "large", 1 - share)]
    return Outcome.of(HUGE, shares, {"small": payment}, **ROUGH)


@pytest.mark.parametrize(
    ("clicks", "payment", "fault"),
    [
        (2_000, 4_005, "budget"),
        (2, "5.01", "budget"),
        (1, 5, "individual-rationality"),
        (1, "-0.01", "no-positive-transfers"),
        (2, "5.000001", None),
    ],
)
def test_a_huge_keyword_excuses_nothing_of_a_small_bidder(clicks, payment, fault):
    names = ["budget", "individual-rationality", "no-positive-transfers"]
    found = broken(HUGE, small_buys(clicks, payment), properties=names)
    assert fault in found if fault else not found


def test_nor_does_a_rich_rival():
    market = attrs.evolve(HUGE, bidders=[HUGE.bidders[0], Bidder("large", 10**9)])
    assert "budget" in broken(market, Outcome.of(market, [], {"small": "5.01"}, **ROUGH))


def test_nor_a_price_under_the_reserve():
    assert broken(attrs.evolve(HUGE, reserve=2), small_buys(2, 3))["feasibility"]["floor"] == "4"


def test_nor_a_lie_that_gets_the_same_clicks_for_less():
    class OwnBid(Mechanism):
        name = "own-bid"

        def run(self, market, options):
            return small_buys(1, market.bidders[0].value)

    found = broken(HUGE, mechanism=OwnBid(), properties=["incentive-compatibility"])
    assert found["incentive-compatibility"]["bidder"] == "small"


def test_nor_a_small_keyword_that_goes_to_the_wrong_bidder():
    niche = [Bidder(name, value, interests=["niche"]) for name, value in (("a", 2), ("b", 1))]
    bidders = [Bidder("large", 3, interests=["k"]), *niche]
    market = attrs.evolve(HUGE, keywords=[*HUGE.keywords, "niche"], bidders=bidders)
    shares = [Share("k", 1, "large", 1), Share("niche", 1, "b", 1)]
    assert list(broken(market, Outcome.of(market, shares, {}, **ROUGH))) == ["pareto-optimality"]


@st.composite
def at_any_scale(draw, kind):
    """Money, each volume and each budget have their own order of magnitude."""
    market = draw(markets(kind, most_bidders=4, top=5))
    money = Fraction(10) ** draw(st.integers(-6, 6))
    powers = st.sampled_from([-3, 0, 0, 4, 9]).map(lambda x: Fraction(10) ** x)
    keywords = [attrs.evolve(x, volume=x.volume * draw(powers)) for x in market.keywords]
    top = max(keyword.volume for keyword in keywords)
    parts = st.sampled_from([0, 0, 0, 3, 6, 9, 12]).map(lambda x: money * top / 10**x)
    bidders = [
        attrs.evolve(x, value=x.value * money, budget=x.budget and x.budget * draw(parts))
        for x in market.bidders
    ]
    prices = {"tick": market.tick * money, "reserve": market.reserve * money}
    return attrs.evolve(market, keywords=keywords, bidders=bidders, **prices)


class FloatVcg(Mechanism):
    """Each payment is the difference of two welfares, so it carries the largest bidder's error."""

    name = "float-vcg"

    def run(self, market, options):
        def best(absent=None):
            for keyword in market.keywords:
                rates = sorted(enumerate(market.rates(keyword), 1), key=lambda x: -x[1])
                ranked = sorted(market.bidders, key=lambda x: -x.value)
                seats = [x for x in ranked if x is not absent and x.wants(keyword.name)]
                for (slot, rate), bidder in zip(rates, seats, strict=False):
                    clicks = float(keyword.volume) * float(rate)
                    yield Share(keyword.name, slot, bidder.name, 1), clicks, float(bidder.value)

        sales, clicks, payments = list(best()), {}, {}
        for bidder in market.bidders:
            won = clicks[bidder.name] = sum(
                x for share, x, _ in sales if share.bidder == bidder.name
            )
            others = sum(x * y for _, x, y in sales) - won * float(bidder.value)
            payments[bidder.name] = sum(x * y for _, x, y in best(bidder)) - others
        return Outcome.of(market, [x for x, *_ in sales], payments, clicks=clicks, **FLOATS)


@given(at_any_scale("any"))
@settings(max_examples=40)
def test_a_float_auction_passes(market):
    bidders = [attrs.evolve(x, budget=None, max_slots=1) for x in market.bidders]
    assert not broken(attrs.evolve(market, reserve=0, bidders=bidders), mechanism=FloatVcg())


class FloatClock(Mechanism):
    """Clinching for one slot, tick by tick, with nothing rounded into its limits afterwards."""

    name, uses_tick = "float-clock", True

    def run(self, market, options):
        [keyword], everyone = market.keywords, market.bidders
        total = float(keyword.volume * market.slots[0])
        clicks, paid = Counter(), Counter()
        demands = dict.fromkeys(everyone, math.inf)
        for step in range(max(x.value // market.tick for x in everyone) + 1):
            for bidder in sorted(demands, key=lambda x: x.value >= (step + 1) * market.tick):
                others = sum(demand for x, demand in demands.items() if x is not bidder)
                won = max(0, total - clicks.total() - others)
                clicks[bidder.name] += won
                paid[bidder.name] += won * float(step * market.tick)
                if bidder.value < (price := (step + 1) * market.tick):
                    del demands[bidder]
                elif bidder.budget is not None:
                    demands[bidder] = max(0, float(bidder.budget) - paid[bidder.name]) / float(
                        price
                    )
        shares = [Share(keyword.name, 1, name, x / total) for name, x in clicks.items() if x]
        return Outcome.of(market, shares, paid, clicks=clicks, **FLOATS)


@given(at_any_scale("alike"))
@settings(max_examples=40)
def test_a_float_clock_passes(market):
    largest = max(market.keywords, key=lambda keyword: keyword.volume)
    market = attrs.evolve(market, reserve=0, slots=["0.3"], keywords=[largest])
    assert not broken(market, mechanism=FloatClock(), max_runs=30)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@given(market=at_any_scale("alike"))
@settings(max_examples=8, phases=[Phase.generate])  # shrinking would take minutes
def test_the_papers_linear_program_passes(solver, market):
    assert not broken(market, mechanism="divisible", solver=solver, max_runs=6)


@given(at_any_scale("any"))
@settings(max_examples=30)
def test_a_rounded_clock_passes(market):
    class Early(type(get_mechanism("polyhedral"))):
        rounding = Rounding(after_bits=1)

    assert not broken(market, mechanism=Early(), max_runs=12)
