import json
import pickle
from collections import Counter
from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinchkit import InputError, Outcome, WeightedPage, load_market, load_outcome, run, to_json
from clinchkit.model.quotas import QuotaSampler
from tests.places import SHOES

weights = st.lists(st.integers(1, 9) | st.integers(1, 10**30), min_size=1, max_size=8)
seeds = st.none() | st.integers(0, 9)


def plan(weights):
    pages = (
        WeightedPage("default", Fraction(weight, sum(weights)), [str(index)])
        for index, weight in enumerate(weights)
    )
    return Outcome(revenue=0, welfare=0, bidders=(), shares=(), lottery=tuple(pages))


def worst_gap(outcome, pages):
    counts, worst = Counter(), 0
    for searches, page in enumerate(pages, 1):
        counts[page] += 1
        gaps = (abs(counts[x.page] - searches * x.probability) for x in outcome.lottery)
        worst = max(worst, *gaps)
    return worst


@given(weights, seeds)
def test_every_page_is_within_tijdemans_bound_after_every_search(weights, seed):
    sampler = QuotaSampler(outcome := plan(weights), seed)
    pages = [sampler.draw() for _ in range(80)]
    assert worst_gap(outcome, pages) <= 1 - Fraction(1, max(2, 2 * len(weights) - 2))
    assert +Counter(sampler.served()) == Counter(pages)


def test_it_keeps_quotas_where_serving_the_page_most_owed_does_not():
    outcome, counts, greedy = plan([46, 46, 2, 2, 2, 2]), Counter(), []
    for searches in range(1, 101):
        entry = max(outcome.lottery, key=lambda x: searches * x.probability - counts[x.page])
        counts[entry.page] += 1
        greedy.append(entry.page)
    sampler = QuotaSampler(outcome)
    assert worst_gap(outcome, [sampler.draw() for _ in greedy]) < 1 < worst_gap(outcome, greedy)


@given(weights, seeds, st.integers(0, 40))
def test_a_restored_sampler_goes_on_as_if_it_had_never_stopped(weights, seed, stop):
    sampler = QuotaSampler(plan(weights), seed)
    for keyword in ["default"] * stop + ["other"]:
        sampler.draw(keyword)
    restored = QuotaSampler.restore(plan(weights), json.loads(json.dumps(sampler.state())))
    copy = pickle.loads(pickle.dumps(sampler))
    for _ in range(30):
        assert sampler.draw() == restored.draw() == copy.draw()
    assert restored.state() == sampler.state()


def test_a_state_fits_the_outcome_after_that_is_saved_too():
    outcome = run(load_market(SHOES), "randomized")
    sampler = QuotaSampler(outcome, seed=3)
    sampler.draw("running shoes")
    restored = QuotaSampler.restore(load_outcome(json.loads(to_json(outcome))), sampler.state())
    assert restored.draw("running shoes") == sampler.draw("running shoes")


def test_an_unplanned_keyword_gets_an_empty_page_and_is_counted():
    sampler = QuotaSampler(plan([1, 1]))
    assert [sampler.draw("sandals"), sampler.draw("sandals"), sampler.draw()] == [(), (), ("0",)]
    assert sampler.unplanned == {"sandals": 2}


def test_the_seed_orders_pages_that_are_due_at_once():
    assert len({QuotaSampler(plan([1, 1, 1]), seed).draw() for seed in range(20)}) == 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lottery": QuotaSampler(plan([1, 2])).state()["lottery"]}, "another lottery"),
        ({"served": {"default": [4, 0]}}, "never gives"),
        ({"served": {"default": [1]}}, "never gives"),
        ({"served": {"other": []}}, "never gives"),
        ({"served": {"default": [0.5, 0.5]}}, "is not what"),
        ({"unplanned": []}, "is not what"),
        ({"version": 2}, "is not what"),
    ],
)
def test_a_state_that_does_not_fit_is_refused(change, message):
    outcome = plan([1, 1])
    with pytest.raises(InputError, match=message):
        QuotaSampler.restore(outcome, QuotaSampler(outcome).state() | change)


@pytest.mark.parametrize(
    ("lottery", "message"),
    [
        (None, "has no lottery"),
        (plan([1, 1]).lottery[:1], "sum to 0.5, not 1"),
        (plan([2, -1]).lottery, "must be 0 or more"),
    ],
)
def test_an_outcome_that_cannot_be_served_is_refused(lottery, message):
    with pytest.raises(InputError, match=message):
        QuotaSampler(attrs.evolve(plan([1]), lottery=lottery))
