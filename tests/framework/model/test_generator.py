from statistics import median

import pytest

from clinchkit import InputError, generate, run
from clinchkit.model.measures import measure


@pytest.mark.parametrize("shape", ["uniform", "skewed", "wide"])
def test_a_seed_repeats_a_market_whose_budgets_bind(shape):
    market = generate(20, 30, ticks=100, shape=shape)
    assert market == generate(20, 30, ticks=100, shape=shape)
    assert market != generate(20, 30, ticks=100, shape=shape, seed=1)
    assert (len(market.bidders), len(market.keywords), len(market.slots)) == (20, 30, 3)
    assert {bidder.value / market.tick for bidder in market.bidders} <= set(range(1, 101))
    assert measure(market, run(market)).budgets_spent


@pytest.mark.parametrize(("shape", "keywords"), [("uniform", 1), ("skewed", 7), ("wide", 70)])
def test_the_shape_sets_the_default_keywords(shape, keywords):
    assert len(generate(7, shape=shape).keywords) == keywords
    assert len(generate(1, 1, 1, ticks=1, shape=shape).bidders) == 1


@pytest.mark.parametrize("shape", ["skewed", "wide"])
def test_real_shapes_have_a_head_and_a_tail(shape):
    market = generate(200, shape=shape)
    for amounts in (
        [keyword.volume for keyword in market.keywords],
        [bidder.budget for bidder in market.bidders],
        [len(takers) for takers in market.takers.values()],
    ):
        assert max(amounts) > 10 * median(amounts)


def test_an_unknown_shape_is_named():
    with pytest.raises(InputError, match=r"shape.*skewed"):
        generate(3, shape="skew")
