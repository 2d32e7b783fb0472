from fractions import Fraction

from hypothesis import given

from clinchkit import Bidder, Market, load_market
from clinchkit.model.market import FIELDS
from clinchkit.model.variants import merged, restricted, targets_as_caps
from clinchkit.toolkit import renamed, rescaled, twins
from tests.markets import platform_markets

EVERY_FIELD = {
    "tick": 1,
    "reserve": 2,
    "reserve_on": "price",
    "slots": [3, 2],
    "keywords": [{"name": "x", "volume": 5, "slots": [7]}, {"name": "y", "reserve": 3}],
    "bidders": [
        {"name": "a", "value": 4, "budget": 8, "interests": ["y"], "quality": 2, "cost_cap": 3},
        {
            "name": "b",
            "values": {"x": 6, "y": 5},
            "qualities": {"x": 2, "y": 3},
            "max_slots": 2,
            "target_roas": 4,
        },
    ],
}


def test_another_currency_scales_every_price_and_sum_and_nothing_else():
    market = rescaled(load_market(EVERY_FIELD), money=10)
    [x, y], [a, b] = market.keywords, market.bidders
    assert (market.tick, market.reserve, y.reserve, a.value, a.cost_cap) == (10, 20, 30, 40, 30)
    assert (a.budget, b.values) == (80, {"x": 60, "y": 50})
    assert (x.volume, x.slots, a.quality, b.qualities["y"], b.target_roas) == (5, (7,), 2, 3, 4)


def test_more_traffic_scales_volumes_and_budgets():
    market = rescaled(load_market(EVERY_FIELD), traffic=3, budgets=Fraction(1, 2))
    a = market.bidders[0]
    assert (market.keywords[0].volume, a.budget, a.value, a.cost_cap) == (15, 12, 4, 3)


def test_fields_by_keyword_follow_their_keywords():
    market = restricted(renamed(load_market(EVERY_FIELD), "pq", "uv"), ["v"])
    p, q = market.bidders
    assert (p.name, p.interests, q.values, q.qualities) == ("p", ("v",), {"v": 5}, {"v": 3})


def test_every_field_has_a_twin():
    keys = {x.domain_key for x in FIELDS} - {None, "values_by_keyword", "slots_by_keyword"}
    market = load_market(EVERY_FIELD | {"reserve": 3})
    assert {name for name, _ in twins(market)} == keys | {"order of bidders"}


@given(platform_markets())
def test_no_twin_needs_a_feature_that_its_market_does_not(data):
    market = load_market(data)
    assert [name for name, twin in twins(market) if twin.features - market.features] == []


def test_a_target_becomes_a_cap_unless_the_cap_is_lower():
    bidders = [Bidder("a", 6, target_roas=4), Bidder("b", 6, target_roas=4, cost_cap=1)]
    capped = targets_as_caps(Market(slots=[1], bidders=bidders))
    assert [x.cost_cap for x in capped.bidders] == [Fraction(3, 2), 1]
    assert capped.features == {"cost-cap"}


def test_a_mean_is_not_rounded_to_a_tick_that_nobody_stated():
    bidders = [Bidder("a", values={"x": "0.002", "y": "0.005"})]
    market = Market(slots=[1], keywords=["x", "y"], bidders=bidders)
    assert merged(market, "mean").bidders[0].value == Fraction(3, 1000)
    assert merged(market.with_stated_tick(), "mean").bidders[0].value == 0
