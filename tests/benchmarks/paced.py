"""The rows for the auctions to compare with: the paced ones, `gsp` and `first-price`."""

from collections import Counter
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import chain

import attrs

import clinchkit
from clinchkit.model.dice import Dice
from tests.benchmarks.measuring import Row, Sized
from tests.benchmarks.polyhedral import routed
from tests.benchmarks.work import auction, generated, shaped
from tests.places import THREE_SLOTS, adwords_market

_BIDS_A_BIDDER = 10
_SEEDS = 1000


def by_keyword(make_market):
    """Each bid is from half to one and a half times the bidder's value, in whole cents."""
    market, dice = make_market(), Dice(0)

    def varied(bidder):
        cents = {name: int(bidder.value * dice.between(50, 150)) for name in bidder.interests}
        values = {name: Fraction(max(1, each), 100) for name, each in cents.items()}
        return clinchkit.Bidder(bidder.name, budget=bidder.budget, values=values)

    return attrs.evolve(market, bidders=map(varied, market.bidders))


def with_targets(market, share, seed=0):
    """That share of the bidders, spread evenly over the list, get targets from 1 to 2."""
    dice = Dice(seed)
    bidders = [
        attrs.evolve(bidder, target_roas=dice.pick([1, "1.25", "1.5", 2]))
        if int((number + 1) * share) > int(number * share)
        else bidder
        for number, bidder in enumerate(market.bidders)
    ]
    return attrs.evolve(market, bidders=bidders)


def seeded_market(seed, share):
    """2 to 40 bidders, 1 to 20 keywords and 1 to 3 slots. A budget is near an even share's cost."""
    dice = Dice(seed)
    size, slots = dice.between(2, 40), THREE_SLOTS[: dice.between(1, 3)]
    volumes = [1 + int(50 * dice.lognormal(1)) for _ in range(dice.between(1, 20))]
    keywords = [clinchkit.Keyword(f"k{n}", volume) for n, volume in enumerate(volumes)]
    wants = [dice.subset(len(volumes), dice.between(1, len(volumes))) for _ in range(size)]
    rivals, rate = Counter(chain(*wants)), sum(map(float, slots))

    def bidder(number, wanted):
        cents = dice.lognormal(0.5)
        values = {f"k{n}": Fraction(1 + int(cents * dice.between(50, 150)), 100) for n in wanted}
        reach = sum(rate * volumes[n] / max(rivals[n], len(slots)) for n in wanted)
        budget = Fraction(1 + int(75 * reach * dice.lognormal(1)), 100)
        return clinchkit.Bidder(f"b{number}", budget=budget, values=values)

    bidders = [bidder(number, wanted) for number, wanted in enumerate(wants)]
    reserve = dice.pick([0, "0.2"])
    market = clinchkit.Market(slots=slots, reserve=reserve, keywords=keywords, bidders=bidders)
    return with_targets(market, share, seed)


def written(make_market, mechanism):
    """The run and its JSON, since long numbers cost time in both."""
    market = make_market()

    def work():
        outcome = clinchkit.run(attrs.evolve(market), mechanism)
        size = len(clinchkit.to_json(outcome))
        return Sized(size, f"{size / 1e6:.1f} MB of JSON, {'' if outcome.exact else 'not '}exact")

    return work


def answers(mechanism, share):
    """How many of the seeded markets get an equilibrium."""
    markets = [seeded_market(seed, share) for seed in range(_SEEDS)]

    def work():
        outcomes = []
        for market in markets:
            with suppress(clinchkit.Declined):
                outcomes.append(clinchkit.run(market, mechanism))
        verdict = "met" if len(outcomes) >= 0.99 * _SEEDS else "MISSED"
        exact = sum(outcome.exact for outcome in outcomes)
        return f"{verdict}: {len(outcomes):,} of {_SEEDS:,} answered, for 99%; {exact:,} exact"

    return work


def eight_bids(bidders):
    return by_keyword(generated(bidders, bidders, 3, 200, 8))


def _answers(mechanism):
    asides = {"targets on half": 0.5, "targets on all": 1}
    asides = {name: (answers, mechanism, share) for name, share in asides.items()}
    return Row((answers, mechanism, 0), {}, asides=asides)


def _second_price_size():
    large, small = ((auction, partial(eight_bids, n), "paced-gsp") for n in (3000, 300))
    return Row(large, {"300 bidders": small}, within=15)


def _first_price(make_market):
    return auction, make_market, "paced-first-price"


def _adwords(slots):
    bids, merged = (partial(adwords_market, slots, value) for value in (None, "mean"))
    return Row(
        _first_price(bids),
        {"Routing": (routed, merged)},
        within=3,
        asides={"paced-gsp": (auction, bids, "paced-gsp")},
    )


def _uniform(bids):
    size = bids // _BIDS_A_BIDDER
    return _first_price(partial(by_keyword, generated(size, size, 3, 200, _BIDS_A_BIDDER)))


def _wide(bidders):
    return _first_price(partial(by_keyword, shaped("wide", bidders)))


def _per_search(mechanism):
    large, small = ((written, shaped("skewed", size), mechanism) for size in (10_000, 1000))
    return Row(large, {"1,000 bidders": small}, within=15, size_within=15)


ROWS = {
    "paced-adwords-one-slot": _adwords([1]),
    "paced-adwords-three-slots": _adwords(THREE_SLOTS),
    "paced-size": Row(_uniform(100_000), {"10,000 bids": _uniform(10_000)}, within=20),
    "paced-wide": Row(_wide(2000), {"200 bidders": _wide(200)}),
    "paced-gsp-answers": _answers("paced-gsp"),
    "paced-vcg-answers": _answers("paced-vcg"),
    "paced-gsp-size": _second_price_size(),
    "gsp-size": _per_search("gsp"),
    "first-price-size": _per_search("first-price"),
}
