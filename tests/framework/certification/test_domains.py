"""Domains give the markets that they describe."""

from fractions import Fraction

import pytest

from clinchkit import InputError
from clinchkit.certification.domain import Domain
from clinchkit.certification.names import KINDS
from clinchkit.certification.samples import sample
from clinchkit.formats.converter import from_data, to_data
from clinchkit.model.market import FEATURES


def domain(**fields):
    return from_data({"name": "d", "bidders": [3], "values": [1, 2], **fields}, Domain)


def markets(count=200, **fields):
    made = domain(samples=count, **fields)
    assert from_data(to_data(made), Domain) == made
    return [sample(made, number, 0)[0] for number in range(count)]


def bidders(**fields):
    return [bidder for market in markets(**fields) for bidder in market.bidders]


def test_a_range_of_values_is_sampled_on_the_tick_from_end_to_end():
    values = {x.value for x in bidders(values={"from": "0.2", "to": 2}, tick="0.5")}
    assert values == {Fraction(1, 2), 1, Fraction(3, 2), 2}


def test_a_range_that_the_tick_steps_over_is_sampled_off_it():
    values = {x.value for x in bidders(values={"from": "137.25", "to": "137.26"})}
    assert (min(values), max(values), len(values) > 50) == (137.25, Fraction("137.26"), True)


def test_a_range_with_a_step_has_only_its_multiples():
    span = {"from": "0.2", "to": "1.3", "step": "0.25"}
    assert {4 * x.value for x in bidders(values=span, tick="0.01")} == {1, 2, 3, 4, 5}
    assert {x.budget for x in bidders(budgets={"from": 1, "to": 4, "step": 3})} == {3}
    [read] = domain(values=span).values
    assert [read.covers(Fraction(x)) for x in ("0", "0.2", "0.25", "1.5")] == [0, 0, 1, 0]


def test_prices_from_a_range_often_tie():
    made = markets(bidders=[2], values={"from": 1, "to": 10**6}, reserves={"from": 1, "to": 10**6})
    inside = [x for x in made if 1 < x.bidders[0].value < 10**6]
    assert 20 < sum(x.bidders[0].value == x.reserve for x in inside) < 60
    assert 10 < sum(x.bidders[0].value == x.bidders[1].value for x in inside) < 60


def test_a_log_scale_reaches_every_order_of_magnitude():
    budgets = [x.budget for x in bidders(budgets=[None, {"from": 1, "to": "1e9", "scale": "log"}])]
    assert {len(str(int(x))) for x in budgets if x} == set(range(1, 11))
    assert None in budgets


def test_a_range_of_counts_with_no_samples_is_every_count():
    assert domain(bidders={"from": 1, "to": 3}).size == 2 + 4 + 8


@pytest.mark.parametrize("kind", [*KINDS, ["x", "x2", "X"]], ids=str)
def test_names_differ_however_many_are_needed(kind):
    for market in markets(5, names=[kind], bidders=[40], keywords=[40]):
        assert len({x.name for x in market.bidders}) == len(market.keywords) == 40


def test_a_users_own_names_are_used():
    assert {x.name for x in bidders(names=[["x", "X", "y"]])} == {"x", "X", "y"}


def test_money_is_scaled_as_one():
    for market in markets(9, values=[3], budgets=[2], reserves=[1], money_scales=["0.01", 1000]):
        [bidder, *_] = market.bidders
        assert (bidder.value, bidder.budget) == (3 * market.tick, 2 * market.reserve)


def test_a_relative_budget_of_1_is_an_even_share():
    found = bidders(values=[5], volumes=[300], slots=[[2]], budgets=[1], relative_budgets=True)
    assert {x.budget for x in found} == {5 * 300 * 2 / 3}


KEYS = {
    "quality": {"qualities": [1, 2]},
    "values": {"values_by_keyword": True},
    "qualities": {"qualities": [1, 2], "qualities_by_keyword": True},
    "keyword-reserves": {"reserves": [0, 1], "reserves_by_keyword": True},
    "price-reserve": {"reserves": [1], "reserve_on": "price"},
    "cost-cap": {"cost_caps": [None, 1]},
    "target-roas": {"targets": [None, 4]},
}


@pytest.mark.parametrize("feature", sorted(FEATURES))
def test_each_feature_has_its_keys_and_can_be_added_to_any_domain(feature):
    plain, keyed = domain(keywords=[2]), domain(samples=20, keywords=[2], **KEYS[feature])
    for each in (keyed, plain.with_feature(feature, 20)):
        found = [sample(each, number, 0)[0].features for number in range(20)]
        assert each.features == set().union(*found) == {feature}


@pytest.mark.parametrize(
    ("feature", "choices"),
    [("quality", 4), ("qualities", 16), ("keyword-reserves", 4), ("cost-cap", 4)],
)
def test_an_exhaustive_domain_has_every_choice_of_a_field(feature, choices):
    made = domain(bidders=[2], keywords=[2], **KEYS[feature])
    found = [market for number in range(made.families) for market in made.family(number)]
    assert len(set(found)) == len(found) == made.size == 4 * choices


def test_a_keyword_has_a_reserve_of_its_own_even_of_0_or_else_the_markets():
    made = markets(keywords=[2], **KEYS["keyword-reserves"])
    assert {(x.reserve, *(k.reserve for k in x.keywords)) for x in made} == {
        (shared, own, None) for shared in (0, 1) for own in (0, 1)
    }


def test_every_amount_of_money_is_scaled_as_one():
    fields = {"reserves": [1], "reserves_by_keyword": True, "cost_caps": [2], "targets": [4]}
    [market] = markets(1, money_scales=[1000], **fields)
    bidder = market.bidders[0]
    assert (market.keywords[0].reserve, bidder.cost_cap, bidder.target_roas) == (1000, 2000, 4)


def test_an_optional_domain_keeps_what_an_auction_declares():
    stretches = {"caps": KEYS["cost-cap"], "crowd": {"bidders": [9]}}
    made = domain(samples=5, optional=True, qualities=[2], stretches=stretches)
    assert made.within({"cost-cap"}) is None
    assert made.within({"quality"}).stretches.keys() == {"crowd"}
    assert made.within(FEATURES) == made


def test_stretches_come_alone_and_together_unless_they_set_one_field():
    stretches = {
        "crowd": {"bidders": [9], "max_runs": 1},
        "wide": {"keywords": [7], "max_runs": 2},
        "busy": {"volumes": [5]},
    }
    found = {
        (len(x.bidders), len(x.keywords), x.keywords[0].volume)
        for x in markets(stretches=stretches)
    }
    assert found == {(9, 1, 1), (3, 7, 1), (3, 1, 5), (9, 1, 5), (3, 7, 5)}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"values": {"from": 0}, "samples": 1}, 'values: .* add "to"'),
        ({"values": {"from": 2, "to": 1}}, "values.to: is less"),
        ({"values": {"to": 1}}, '"from" is missing'),
        ({"values": {"form": 1}}, "did you mean 'from'"),
        ({"values": [1, {"from": 0, "scale": "log"}]}, r"values\[1\].from: must be above 0"),
        ({"values": [1, None]}, r"values\[1\]: expected a number"),
        ({"values": [-1]}, r"values\[0\]: must be 0 or more"),
        ({"values": 3}, "values: expected a list"),
        ({"bidders": {"from": 1}}, "bidders: list at most"),
        ({"bidders": {"from": 1.5, "to": 3}}, "bidders: list at most"),
        ({"qualities": [0]}, "qualities: must all be more than 0"),
        ({"targets": [None, 0]}, "targets: must all be more than 0"),
        ({"reserve_on": "prize"}, "reserve_on.*did you mean 'price'"),
        ({"values": {"from": 1, "step": 0}}, "values.step: must be above 0"),
        ({"values": {"from": 1, "to": 2, "step": 5}}, "values.step: .* have a multiple"),
        ({"bidders": {"from": 2, "to": 4, "step": 2}}, 'bidders: .* no "step"'),
        ({"names": ["case"]}, 'names: is only for a domain with "samples"'),
        ({"names": ["cases"], "samples": 1}, "did you mean 'case'"),
        ({"names": [["a", "a"]], "samples": 1}, "names must differ"),
        ({"stretches": {"s": {"value": [1]}}, "samples": 1}, "did you mean 'values'"),
        ({"stretches": {"s": {"slots": []}}, "samples": 1}, r"\['s'\].slots: is empty"),
        ({"max_runs": 0}, "max_runs: must be 1 or more"),
    ],
)
def test_bad_domains(fields, message):
    with pytest.raises(InputError, match=message):
        domain(**fields)
