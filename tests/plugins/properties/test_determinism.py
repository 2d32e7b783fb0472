"""Auctions that keep something between calls."""

import itertools
import zlib

import attrs
import pytest

from clinchkit import Bidder, Keyword, Market, Mechanism, Outcome, Share, run
from tests.plugins.properties.findings import finding

RICH = Market(
    tick=1,
    reserve=2,
    slots=[3, 1],
    keywords=[Keyword("x", 2), "y"],
    bidders=[Bidder("a", 7, 20, 2), Bidder("b", 7, 9, quality=2), Bidder("c", 3, interests=["y"])],
)


class Caching(Mechanism):
    name = "caching"
    features = frozenset({"quality"})

    def __init__(self, key):
        self.key, self.cache = key, {}

    def run(self, market, options):
        if (key := self.key(market)) not in self.cache:
            self.cache[key] = run(market, "vcg" if market.features else "polyhedral")
        kept = self.cache[key]
        paid = {x.name: x.payment for x in kept.bidders}
        return Outcome.of(
            market, kept.shares, paid, clicks={x.name: x.clicks for x in kept.bidders}
        )


def without(*fields):
    def key(market):
        data = attrs.asdict(market, filter=lambda field, _: field.name not in fields)
        return repr(data)

    return key


@pytest.mark.parametrize(
    ("field", "part"),
    [
        ("value", "values"),
        ("budget", "budgets"),
        ("max_slots", "max_slots"),
        ("quality", "qualities"),
        ("interests", "interests"),
        ("slots", "slots"),
        ("volume", "volumes"),
        ("reserve", "reserves"),
        ("tick", "tick"),
    ],
)
def test_a_cache_that_overlooks_one_field(field, part):
    plain = attrs.evolve(RICH, bidders=[attrs.evolve(x, quality=1) for x in RICH.bidders])
    market, auction = RICH if field == "quality" else plain, Caching(without(field))
    found = finding("determinism", market, mechanism=auction).facts
    assert found["part"] == part
    assert finding("determinism", market, mechanism=auction).facts == found


@pytest.mark.parametrize(
    ("field", "changes"),
    [
        ("reserve_on", {"reserve_on": "price", "bidders": [Bidder("a", 7, quality=2)]}),
        ("qualities", {"bidders": [Bidder("a", 7, qualities={"x": 2, "y": 3})]}),
    ],
)
def test_a_cache_that_overlooks_a_feature(field, changes):
    auction = Caching(without(field))
    auction.features = {"quality", "qualities", "price-reserve"}
    market = attrs.evolve(RICH, **changes)
    assert finding("determinism", market, mechanism=auction).facts["part"].startswith(field)


def test_a_cache_that_overlooks_names_too():
    class Positional(Mechanism):
        name, cache = "positional", {}

        def run(self, market, options):
            key = tuple(x.value for x in market.bidders)
            budgets = self.cache.setdefault(key, [x.budget for x in market.bidders])
            stale = [
                attrs.evolve(x, budget=y) for x, y in zip(market.bidders, budgets, strict=True)
            ]
            return run(attrs.evolve(market, bidders=stale))

    market = Market(tick=1, slots=[3], bidders=[Bidder("a", 4, 5), Bidder("b", 3, 4)])
    assert finding("determinism", market, mechanism=Positional()).facts["part"] == "budgets"


class Choosing(Mechanism):
    name = "choosing"

    def __init__(self, choose):
        self.choose = choose

    def run(self, market, options):
        return Outcome.of(
            market, [Share(market.keywords[0].name, 1, self.choose(market).name, 1)], {}
        )


def test_a_stale_answer_that_is_malformed_is_a_violation_and_a_crash_on_a_twin_is_not():
    class Unordered(Caching):
        def run(self, market, options):
            return self.cache.setdefault(self.key(market), run(market))

    def serves_one_page(market):
        assert len(market.slots) == 3
        return market.bidders[0]

    market = Market(tick=1, slots=[3, 2, 1], bidders=[Bidder("a", 4), Bidder("b", 3)])
    auction = Unordered(lambda x: (x.slots, x.tick, frozenset(x.bidders)))
    assert finding("determinism", market, mechanism=auction).facts["part"] == "order of bidders"
    assert (
        finding("determinism", market, mechanism=Choosing(serves_one_page)).verdict
        == "no-counterexample"
    )


def test_state_that_drifts():
    calls = itertools.count()
    market = Market(slots=[1], bidders=[Bidder("a", 1), Bidder("b", 1)])
    taking_turns = Choosing(lambda market: market.bidders[next(calls) % 2])
    assert finding("determinism", market, mechanism=taking_turns).kind == "drift"


def test_a_whole_cache_and_ties_by_a_hash_of_the_name_are_no_fault():
    by_hash = Choosing(lambda x: max(x.bidders, key=lambda y: zlib.adler32(y.name.encode()) % 7))
    assert finding("determinism", RICH, mechanism=Caching(without())).verdict == "no-counterexample"
    for budget in range(1, 40):
        market = Market(slots=[2], bidders=[Bidder("a", 1, budget), Bidder("e", 1)])
        assert finding("determinism", market, mechanism=by_hash).verdict == "no-counterexample"


@pytest.mark.parametrize("name", ["budget-monotonicity", "false-name-proofness", "determinism"])
def test_reruns_are_needed_and_limited(name):
    market, calls = Market(slots=[1], bidders=[Bidder("a", 3, 2), Bidder("b", 2, 2)]), []
    counting = Choosing(lambda market: calls.append(market) or market.bidders[0])
    assert finding(name, market, run(market)).verdict == "not-applicable"
    assert finding(name, market, mechanism=counting, max_runs=5).verdict == "no-counterexample"
    assert len(calls) == 6
