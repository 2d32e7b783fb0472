"""The rows for `polyhedral` on markets shaped like real ones, against `Clock` on `Routing`."""

import math
from functools import partial

import attrs

import clinchkit
from clinchkit.model.dice import Dice
from clinchkit.model.shapes import Size, wide
from tests.benchmarks.measuring import Row
from tests.benchmarks.work import auction, shaped
from tests.places import adwords_market, three_slot_adwords

_SMALL_MARKETS = 200
_HARD = {
    "unlimited": {"unlimited": 0.02},
    "unequal": {"budget_spread": 2.0},
    "topics": {"topics": 10},
    "flat": {"zipf": 0.5},
}


def on_routing():
    mechanism = type(clinchkit.get_mechanism("polyhedral"))()
    mechanism.screens_from = math.inf
    return mechanism


def routed(make_market):
    return auction(make_market, on_routing())


def small_markets(screened):
    """From 2 to 40 bidders, on both sides of the size at which screening starts."""
    mechanism = "polyhedral" if screened else on_routing()
    sizes = [2 + seed % 39 for seed in range(_SMALL_MARKETS)]
    markets = [
        clinchkit.generate(size, size, interests=min(size, 5), ticks=20, seed=seed)
        for seed, size in enumerate(sizes)
    ]

    def work():
        for market in markets:
            clinchkit.run(attrs.evolve(market), mechanism)

    return work


def capped_adwords():
    """Every second bidder has a cap of half its value."""
    market = three_slot_adwords()
    bidders = [
        attrs.evolve(bidder, cost_cap=bidder.value / 2) if number % 2 else bidder
        for number, bidder in enumerate(market.bidders)
    ]
    return attrs.evolve(market, bidders=bidders)


def _wide(**traits):
    return wide(Dice(0), Size(bidders=1000, keywords=10_000, slots=3, ticks=2000), **traits)


def _ours(make_market):
    return auction, make_market, "polyhedral"


def _against_routing(make_market, faster):
    return Row(_ours(make_market), {"Routing": (routed, make_market)}, faster=faster)


ROWS = {
    "skewed-1000": _against_routing(shaped("skewed", 1000, 1000), 5),
    "skewed-300": _against_routing(shaped("skewed", 300, 1000), 15),
    "wide-100": _against_routing(shaped("wide", 100, ticks=500), 15),
    "wide-size": Row(
        _ours(shaped("wide", 10_000)), {"1,000 bidders": _ours(shaped("wide", 1000))}, within=20
    ),
    "polyhedral-small": Row((small_markets, True), {"Routing": (small_markets, False)}, faster=1),
    "adwords-one-slot": _against_routing(partial(adwords_market, [1], "max"), 1),
    "adwords-three-slots": _against_routing(three_slot_adwords, 1),
    "adwords-caps": Row(_ours(capped_adwords), {"no caps": _ours(three_slot_adwords)}, within=3),
    **{
        f"wide-{name}": Row(_ours(partial(_wide, **traits)), {"plain wide": _ours(_wide)})
        for name, traits in _HARD.items()
    },
}
