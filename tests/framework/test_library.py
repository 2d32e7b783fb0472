from fractions import Fraction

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
    with pytest.raises(InputError, match="0 or more"):
        MARKET.with_value(1, -2)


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
    ("options", "message"),
    [
        (
            {"mechanism": "divisible", "solver": "igraph"},
            "try `solver=closed-form or cbc or highs",
        ),
        ({"mechanism": "gsp", "solver": "cbc"}, "leave `solver=` out"),
        ({"base": "gsp"}, "no use for `base=`; try `mechanism=randomized"),
        ({"draws": 2}, "no use for `draws=`"),
    ],
)
def test_no_option_is_ignored_in_silence(options, message):
    with pytest.raises(Declined, match=message):
        run(MARKET, **options)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda _: 1 / 0, r"mechanism odd failed: ZeroDivisionError.*test_library.py, line \d+"),
        (lambda _: {}, "returned dict, not an Outcome"),
        (lambda market: run(attrs.evolve(market, bidders=[])), "did not list the market's bidders"),
    ],
)
def test_a_faulty_mechanism_is_named(rule, message):
    odd = type("Odd", (Mechanism,), {"name": "odd", "run": lambda _, market, __: rule(market)})
    with pytest.raises(PluginError, match=message):
        run(MARKET, odd())


def test_generated_markets_repeat_and_have_binding_budgets():
    market = clinchkit.generate(20, 5, interests=2, seed=3)
    assert market == clinchkit.generate(20, 5, interests=2, seed=3)
    assert market != clinchkit.generate(20, 5, interests=2, seed=4)
    assert market.tick == Fraction(1, 100)
    assert measure(market, run(market)).budgets_spent >= 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run("market.json"), "expected Market, not str; load_market"),
        (lambda: clinchkit.check(MARKET, "gsp"), "name an auction with `mechanism=`"),
        (lambda: clinchkit.check(MARKET, goods="hole"), "did you mean 'whole'"),
        (lambda: clinchkit.check(MARKET, max_runs=-1), "max_runs: must be 0 or more"),
        (lambda: clinchkit.check(MARKET, properties="budget"), "properties: expected a list"),
        (lambda: clinchkit.compare(MARKET, "gsp"), "mechanisms: expected a list"),
        (lambda: clinchkit.certify("gsp", ["mine"]), "expected a file's path, not list"),
        (lambda: clinchkit.save("market.json", MARKET), "expected a file's path, not Market"),
        (lambda: Market(slots={1: 0.07}, bidders=[]), "slots: expected a list"),
        (lambda: Market(slots=[1], keywords={"a": 9}, bidders=[]), "keywords: expected a list"),
    ],
)
def test_a_slip_in_a_call_gets_a_clear_error(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_numpy_numbers_are_as_good_as_any():
    import numpy as np

    assert Bidder("a", np.float64(0.1), np.int64(5), np.int64(2)) == Bidder("a", "0.1", 5, 2)
    assert run(MARKET, "randomized", seed=np.int64(3)) == run(MARKET, "randomized", seed=3)


def test_an_audit_is_true_only_if_it_passed():
    assert clinchkit.check(MARKET, run(MARKET))
    assert not clinchkit.check(MARKET, mechanism="first-price")
