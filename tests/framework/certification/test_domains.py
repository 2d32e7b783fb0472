"""Domains give the markets that they describe, and the same ones in every release."""

from fractions import Fraction

import pytest

from clinchkit import InputError
from clinchkit.certification.domain import Domain
from clinchkit.certification.names import KINDS
from clinchkit.certification.sampling import sample
from clinchkit.certification.spec import load_spec
from clinchkit.formats.converter import fingerprint, from_data, to_data
from tests.test_released import RELEASED


def domain(**fields):
    return from_data({"name": "d", "bidders": [3], "values": [1, 2], **fields}, Domain)


def markets(count=200, **fields):
    made = domain(samples=count, **fields)
    assert from_data(to_data(made), Domain) == made
    return [sample(made, number, 0)[0] for number in range(count)]


def bidders(**fields):
    return [bidder for market in markets(**fields) for bidder in market.bidders]


def test_the_first_releases_samples_are_the_very_same():
    some = load_spec(RELEASED / "1/spec.json").domains[1]
    assert fingerprint([sample(some, number, 0)[0] for number in range(4)]).endswith(
        "bcf63a35f444f5b8"
    )


def test_stretched_samples_never_change():
    """Certificates are replayed from their domains."""
    wide = {"from": "1e-6", "to": "1e6", "scale": "log"}
    stretches = {"a": {"money_scales": wide}, "b": {"names": list(KINDS)}, "c": {"rates": wide}}
    made = markets(300, bidders={"from": 1, "to": 9}, slot_counts=[2], stretches=stretches)
    assert fingerprint(made).endswith("6a771b9690fc7c63")


def test_a_range_of_values_is_sampled_on_the_tick_from_end_to_end():
    values = {x.value for x in bidders(values={"from": "0.2", "to": 2}, tick="0.5")}
    assert values == {Fraction(1, 2), 1, Fraction(3, 2), 2}


def test_a_range_that_the_tick_steps_over_is_sampled_off_it():
    values = {x.value for x in bidders(values={"from": "137.25", "to": "137.26"})}
    assert (min(values), max(values), len(values) > 50) == (137.25, Fraction("137.26"), True)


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


def test_qualities_and_values_by_keyword():
    [market] = markets(1, qualities=[2], keywords=[3], values_by_keyword=True)
    assert market.features == {"quality", "values"}
    assert {x.bidders[0].quality for n in range(8) for x in domain(qualities=[1, 2]).family(n)} == {
        1,
        2,
    }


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
        ({"qualities": [0]}, "more than 0"),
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
