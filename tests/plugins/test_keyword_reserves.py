"""Reserves by keyword in the clinching auctions, with one seller for each reserve."""

import json

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinchkit import Bidder, Declined, Keyword, Market, load_market, run
from tests.framework.clinching.test_fast import polyhedral
from tests.framework.clinching.test_routing import Plain
from tests.framework.clinching.test_turns import scored
from tests.markets import deals, listed_deals, markets
from tests.places import ROOT
from tests.reference import (
    Algorithm4,
    best_gain_from_a_lie,
    best_gain_from_a_trade,
    clock_auction,
    reserve_of,
)

VECTORS = json.loads((ROOT / "tests/vectors/keyword-reserves.json").read_text(encoding="utf-8"))
FEWER = settings(max_examples=settings().max_examples // 3)


@st.composite
def reserved(draw, plain):
    market = draw(plain)
    reserves = st.none() | st.integers(0, 5).map(lambda ticks: ticks * market.tick)
    keywords = [attrs.evolve(keyword, reserve=draw(reserves)) for keyword in market.keywords]
    return attrs.evolve(market, keywords=keywords)


def assert_floors_are_covered(market, outcome):
    keywords = {keyword.name: keyword for keyword in market.keywords}
    floors = dict.fromkeys([bidder.name for bidder in market.bidders], 0)
    for share in outcome.shares:
        keyword = keywords[share.keyword]
        exposure = market.exposure(keyword)[share.slot - 1] * share.share
        floors[share.bidder] += reserve_of(market, keyword) * exposure
    assert all(award.payment >= floors[award.name] for award in outcome.bidders)


@pytest.mark.parametrize("case", VECTORS, ids=lambda case: case["name"])
def test_vectors(case):
    market = load_market(case["market"])
    for outcome in (run(market), polyhedral(market, screens_from=0), run(market, "randomized")):
        assert deals(outcome) == listed_deals(case)
        assert_floors_are_covered(market, outcome)


@FEWER
@given(reserved(scored(markets(most_bidders=3))))
def test_every_route_agrees_with_the_plain_algorithm_and_keeps_the_floors(market):
    expected = clock_auction(market)
    for outcome in (run(market), run(market, solver="igraph"), polyhedral(market, screens_from=0)):
        assert deals(outcome) == expected
        assert_floors_are_covered(market, outcome)


@FEWER
@given(reserved(markets("whole", most_bidders=4)))
def test_whole_slots_agree_with_algorithm_4_and_keep_the_floors(market):
    expected = Algorithm4(market).run()
    for solver in ("exact-flow", "igraph", Plain()):
        outcome = run(market, "combinatorial", solver=solver)
        assert deals(outcome) == expected
        assert_floors_are_covered(market, outcome)
    assert best_gain_from_a_lie(market, "combinatorial", solver="exact-flow") == 0


@FEWER
@given(reserved(scored(markets(most_bidders=3, top=5))))
def test_no_lie_pays_and_no_trade_is_left(market):
    assert best_gain_from_a_lie(market, "polyhedral") == 0
    assert best_gain_from_a_trade(market, run(market)) < 1e-7


def test_the_seller_keeps_the_slots_that_nobody_can_fill():
    keywords = [Keyword("dear", reserve=3), Keyword("free", reserve=0)]
    market = Market(tick=1, slots=[4, 2, 1], keywords=keywords, bidders=[Bidder("a", 5)])
    sales = [attrs.astuple(sale) for sale in run(market, ledger=True).ledger]
    assert sales == [(None, 0, 3), ("a", 0, 4), ("a", 3, 4)]


def test_divisible_declines_and_polyhedral_is_the_default():
    market = load_market(VECTORS[0]["market"])
    with pytest.raises(Declined) as declined:
        run(market, "divisible")
    assert (declined.value.kind, run(market).mechanism) == ("missing-features", "polyhedral")
