from fractions import Fraction

import attrs
import pytest

import clinchkit
from clinchkit import Bidder, Declined, InputError, Market, Mechanism, PluginError, run
from clinchkit.measures import measure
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
            "try --solver closed-form or cbc or highs",
        ),
        ({"mechanism": "gsp", "solver": "cbc"}, "leave --solver out"),
        ({"base": "gsp"}, "no use for --base; try --mechanism randomized"),
        ({"draws": 2}, "no use for --draws"),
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
