"""The model, held to a plain restatement of its definitions on a market's JSON."""

import itertools
import pickle
from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinchkit import InputError, Outcome, Share, load_market
from clinchkit.model.measures import measure
from tests.markets import platform_markets


def definitions(data, bidder, keyword):
    """(quality, value, reserve, wanted) straight from the file's keys."""
    name = keyword["name"]
    wanted = name in bidder.get("values", bidder.get("interests", [name]))
    quality = bidder["qualities"].get(name) if "qualities" in bidder else bidder.get("quality", 1)
    value = bidder["values"].get(name) if "values" in bidder else bidder["value"]
    return quality, value, keyword.get("reserve", data["reserve"]), wanted


@given(platform_markets())
def test_clicks_worth_and_floors(data):
    market = load_market(data)
    economy = market.economy
    for (index, raw), keyword in itertools.product(enumerate(data["bidders"]), data["keywords"]):
        quality, value, reserve, wanted = definitions(data, raw, keyword)
        bidder, name = market.bidders[index], keyword["name"]
        assert (index in economy.takers(name)) == (name in economy.wanted(bidder)) == wanted
        if not wanted:
            assert not economy.is_eligible(bidder, name)
            assert not economy.may_hold(bidder, name)
            continue
        on_price = data["reserve_on"] == "price"
        floor = reserve if on_price else reserve / quality
        assert economy.floor(bidder, name) == floor
        assert economy.score_floor(bidder, name) == quality * floor
        assert economy.is_eligible(bidder, name) == (value >= floor)
        shut_out = on_price and value < floor and "target_roas" not in raw
        assert economy.may_hold(bidder, name) == (not shut_out)
        assert economy.unsold_value(name) == (0 if on_price else reserve)
        assert quality * value <= economy.score(bidder) <= economy.top_score()
        for slot, rate in enumerate(keyword.get("slots", data["slots"]), 1):
            clicks = keyword["volume"] * rate * quality
            assert economy.clicks(bidder, name, slot) == clicks
            assert economy.worth(bidder, name, slot) == clicks * value
            award = Outcome.of(market, [Share(name, slot, bidder.name, "1/2")], {})[bidder.name]
            assert (award.clicks, award.utility) == (clicks / 2, clicks * value / 2)


@given(platform_markets(), st.fractions(0, 9), st.fractions(0, 30))
def test_the_payment_limit_is_the_least_of_three(data, clicks, worth):
    market = load_market(data)
    for raw, bidder in zip(data["bidders"], market.bidders, strict=True):
        limits = [raw["budget"]] if "budget" in raw else []
        limits += [raw["cost_cap"] * clicks] if "cost_cap" in raw else []
        limits += [worth / raw["target_roas"]] if "target_roas" in raw else []
        assert market.economy.payment_limit(bidder, clicks, worth) == min(limits, default=None)
        assert market.economy.liquid_worth(bidder, clicks, worth) == min([worth, *limits])


@given(platform_markets(), st.sets(st.integers(0, 2)))
def test_supply_is_the_best_of_all_pages(data, chosen):
    market, most = load_market(data), 0
    group = [n for n in chosen if n < len(market.bidders)]
    for keyword in data["keywords"]:
        rates = keyword.get("slots", data["slots"])
        able = [n for n in group if definitions(data, data["bidders"][n], keyword)[3]]
        most += keyword["volume"] * max(
            sum(rate for rate, n in zip(rates, page, strict=True) if n is not None)
            for page in itertools.product([None, *able], repeat=len(rates))
            if all(page.count(n) <= data["bidders"][n].get("max_slots", 1) for n in able)
        )
    assert market.economy.supply(market.bidders[n] for n in group) == most


def market_with(bidder=(), keyword=(), **fields):
    keywords = ["x", {"name": "y", **dict(keyword)}]
    bidders = [{"name": "a", "value": 4, **dict(bidder)}]
    return load_market({"slots": [1], "keywords": keywords, "bidders": bidders, **fields})


@pytest.mark.parametrize(
    ("fields", "features"),
    [
        ({"bidder": {"qualities": {"x": 1, "y": 2}}}, {"qualities"}),
        ({"bidder": {"cost_cap": 0}}, {"cost-cap"}),
        ({"bidder": {"target_roas": 1}}, {"target-roas"}),
        ({"keyword": {"reserve": 0}}, {"keyword-reserves"}),
        ({"reserve_on": "price"}, set()),
        ({"reserve_on": "price", "reserve": 1}, {"price-reserve"}),
        ({"reserve_on": "price", "keyword": {"reserve": 1}}, {"price-reserve", "keyword-reserves"}),
    ],
)
def test_each_new_field_is_a_feature(fields, features):
    market = market_with(**fields)
    assert market.features == pickle.loads(pickle.dumps(market)).features == features


@pytest.mark.parametrize(
    ("fields", "place"),
    [
        ({"bidder": {"qualities": {"x": 1}}}, "bidders[0].qualities"),
        ({"bidder": {"qualities": {"x": 1, "y": 1, "z": 1}}}, "bidders[0].qualities"),
        ({"bidder": {"qualities": {"x": 1, "y": 1}, "quality": 2}}, "bidders[0].qualities"),
        ({"bidder": {"qualities": {"x": 1, "y": 0}}}, "bidders[0].qualities['y']"),
        ({"bidder": {"cost_cap": -1}}, "bidders[0].cost_cap"),
        ({"bidder": {"target_roas": 0}}, "bidders[0].target_roas"),
        ({"keyword": {"reserve": -1}}, "keywords[1].reserve"),
        ({"keyword": {"reserve": "0.005"}}, "keywords[1].reserve"),
        ({"reserve_on": "click"}, "reserve_on"),
    ],
)
def test_a_bad_field_is_refused_at_its_place(fields, place):
    with pytest.raises(InputError) as caught:
        market_with(**fields)
    assert caught.value.place == place


def test_measures_count_exposure_and_worth_up_to_the_limit():
    market = market_with({"qualities": {"x": 3, "y": "1/2"}, "cost_cap": 1})
    outcome = Outcome.of(market, [Share("x", 1, "a", "1/2")], {"a": 1})
    found = measure(market, outcome)
    assert (found.welfare, found.liquid_welfare, found.fill) == (6, Fraction(3, 2), Fraction(1, 4))


def test_only_the_slots_that_can_be_filled_are_best():
    market = market_with(slots=[1, 3, 3, 2])
    assert market.economy.best_slots("x") == [(2, 3)]
    roomy = attrs.evolve(market, bidders=[attrs.evolve(market.bidders[0], max_slots=3)])
    assert roomy.economy.best_slots("x") == [(2, 3), (3, 3), (4, 2)]
