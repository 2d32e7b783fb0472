import json
from pathlib import Path

import attrs
import pytest
from hypothesis import given

from clinchkit import Bidder, Market, load_market, run
from tests.markets import OUTCOME_PROPERTIES, assert_sound, deals, listed_deals, markets

CASES = json.loads(Path(__file__).with_name("baselines.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['mechanism']}: {case['name']}")
def test_worked_cases(case):
    assert deals(run(load_market(case["market"]), case["mechanism"])) == listed_deals(case)


@pytest.mark.parametrize("mechanism", ["gsp", "first-price"])
@given(market=markets())
def test_per_search_auctions_keep_budgets(market, mechanism):
    assert_sound(market, run(market, mechanism), OUTCOME_PROPERTIES[:4])


@given(markets())
def test_without_budgets_the_clinching_auction_leaves_the_utilities_of_vcg(market):
    market = attrs.evolve(market, bidders=[attrs.evolve(x, budget=None) for x in market.bidders])
    vcg, clinching = run(market, "vcg"), run(market)
    assert [x.utility for x in vcg.bidders] == [x.utility for x in clinching.bidders]


def test_gsp_charges_the_next_other_bid_or_the_reserve():
    bidders = [Bidder("wide", 5, max_slots=2), Bidder("next", 3), Bidder("under", 1)]
    market = Market(reserve=2, slots=[3, 2, 1, 1], bidders=bidders)
    assert deals(run(market, "gsp")) == [(5, 15), (1, 2), (0, 0)]
