import re
from fractions import Fraction
from unittest.mock import ANY

import attrs
import pytest

import clinchkit
from clinchkit import Bidder, Declined, InputError, Market, Mechanism, PluginError, run
from clinchkit.model.measures import measure
from tests.places import SHOES

MARKET = Market(slots=[0.07], bidders=[Bidder("north", 1.2, budget=50), Bidder("south", "4/5")])


def test_models_read_well():
    assert repr(MARKET.bidders[0]) == "Bidder(name='north', value=1.2, budget=50)"
    assert (
        repr(run(MARKET)["north"])
        == "Award(name='north', clicks=0.07, payment=0.056, utility=0.028)"
    )
    assert "Revenue 0.0560, welfare 0.0840" in repr(run(MARKET))


def test_models_are_frozen():
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        MARKET.tick = 1


def test_another_value_changes_nothing_else():
    expected = attrs.evolve(MARKET, bidders=[MARKET.bidders[0], Bidder("south", 2)])
    assert MARKET.with_value(1, 2) == expected
    with pytest.raises(InputError) as caught:
        MARKET.with_value(1, -2)
    assert caught.value.place == "value"


def test_the_default_mechanism_suits_the_market_and_the_solver():
    assert run(MARKET).mechanism == "divisible"
    assert run(MARKET, solver="exact-flow").mechanism == "polyhedral"
    assert run(clinchkit.load_market(SHOES)).mechanism == "polyhedral"


@pytest.mark.parametrize(
    "name", ["divisible", "polyhedral", "randomized", "combinatorial", "gsp", "vcg"]
)
def test_a_market_with_no_bidders_sells_nothing(name):
    outcome = run(Market(slots=[1], reserve=1, bidders=[]), name)
    assert (outcome.revenue, outcome.shares) == (0, ())


@pytest.mark.parametrize(
    ("options", "option", "able"),
    [
        ({"mechanism": "divisible", "solver": "igraph"}, "solver", ["closed-form", "cbc", "highs"]),
        ({"mechanism": "gsp", "solver": "cbc"}, "solver", []),
        ({"base": "gsp"}, "base", ["randomized"]),
        ({"draws": 2}, "draws", ["randomized"]),
    ],
)
def test_no_option_is_ignored_in_silence(options, option, able):
    with pytest.raises(Declined) as caught:
        run(MARKET, **options)
    assert caught.value.facts == {"option": option, "able": able}
    assert all(word in str(caught.value) for word in (f"`{option}=", *able))


def failure_of(rule):
    odd = type("Odd", (Mechanism,), {"name": "odd", "run": lambda _, market, __: rule(market)})
    with pytest.raises(PluginError) as caught:
        run(MARKET, odd())
    return caught.value


def test_a_crash_names_the_mechanism_the_error_and_its_line():
    assert re.search(
        r"odd.*ZeroDivisionError.*test_library.py, line \d+", str(failure_of(lambda _: 1 / 0))
    )


@pytest.mark.parametrize(
    "rule", [lambda _: {}, lambda market: run(attrs.evolve(market, bidders=[]))]
)
def test_a_mechanism_that_gives_no_outcome_of_the_market_is_named(rule):
    error = failure_of(rule)
    assert (error.kind, error.facts) == ("bad-outcome", {"mechanism": "odd"})


def test_generated_markets_repeat_and_have_binding_budgets():
    market = clinchkit.generate(20, 5, interests=2, seed=3)
    assert market == clinchkit.generate(20, 5, interests=2, seed=3)
    assert market != clinchkit.generate(20, 5, interests=2, seed=4)
    assert market.tick == Fraction(1, 100)
    assert measure(market, run(market)).budgets_spent >= 5


@pytest.mark.parametrize(
    ("call", "place", "kind"),
    [
        (lambda: run("market.json"), "market", "wrong-type"),
        (lambda: clinchkit.check(MARKET, "gsp"), "outcome", "wrong-type"),
        (lambda: clinchkit.check(MARKET, goods="hole"), "goods", "unknown-choice"),
        (lambda: clinchkit.check(MARKET, max_runs=-1), "max_runs", ANY),
        (lambda: clinchkit.check(MARKET, properties="budget"), "properties", "wrong-type"),
        (lambda: clinchkit.compare(MARKET, "gsp"), "mechanisms", "wrong-type"),
        (lambda: clinchkit.certify("gsp", ["mine"]), "", "wrong-type"),
        (lambda: clinchkit.save("market.json", MARKET), "", "wrong-type"),
        (lambda: Market(slots={1: 0.07}, bidders=[]), "slots", "wrong-type"),
        (lambda: Market(slots=[1], keywords={"a": 9}, bidders=[]), "keywords", "wrong-type"),
    ],
)
def test_a_slip_in_a_call_is_blamed_on_its_argument(call, place, kind):
    with pytest.raises(InputError) as caught:
        call()
    assert (caught.value.place, caught.value.kind) == (place, kind)


def test_numpy_numbers_are_as_good_as_any():
    import numpy as np

    assert Bidder("a", np.float64(0.1), np.int64(5), np.int64(2)) == Bidder("a", "0.1", 5, 2)
    assert run(MARKET, "randomized", seed=np.int64(3)) == run(MARKET, "randomized", seed=3)


def test_an_audit_is_true_only_if_it_passed():
    assert clinchkit.check(MARKET, run(MARKET))
    assert not clinchkit.check(MARKET, mechanism="first-price")
