"""A clock obeys a stated tick, and never rounds a bid to one that nobody stated."""

import copy
import json
import pickle
from fractions import Fraction

import attrs
import pytest

from clinchkit import Bidder, Declined, Market, check, load_market, run, to_json
from clinchkit.model.ticks import fitting_tick
from tests.places import ROOT

SUB_CENT = ROOT / "tests/faults/sub-cent.json"


@pytest.mark.parametrize("mechanism", [None, "divisible", "polyhedral", "randomized"])
def test_a_clock_declines_and_names_a_tick_with_which_the_higher_bid_wins(mechanism):
    market = load_market(SUB_CENT)
    with pytest.raises(Declined) as caught:
        run(market, mechanism)
    assert (caught.value.kind, caught.value.facts["tick"]) == ("off-grid", Fraction(1, 1000))
    outcome = run(attrs.evolve(market, tick="0.001"), mechanism)
    assert (outcome["high"].clicks, outcome["high"].payment) == (1, Fraction(2, 1000))


def test_the_command_line_names_the_tick(clinch):
    ran = clinch("run", SUB_CENT)
    assert (ran.status, ran.says('"tick": "0.001"')) == (2, True)


@pytest.mark.parametrize(
    "how", [{"mechanism": "combinatorial"}, {"mechanism": "randomized", "base": "gsp"}]
)
def test_an_auction_with_no_clock_needs_no_tick(how):
    assert run(load_market(SUB_CENT), **how)["high"].clicks == 1


@pytest.mark.parametrize(
    "carry",
    [
        copy.deepcopy,
        lambda market: pickle.loads(pickle.dumps(market)),
        lambda market: load_market(json.loads(to_json(market))),
        lambda market: attrs.evolve(market, reserve=1),
        lambda market: market.with_value(0, 1),
    ],
)
def test_a_copy_states_a_tick_only_if_its_original_did(carry):
    market = load_market(SUB_CENT)
    assert not carry(market).states_tick
    assert carry(attrs.evolve(market, tick="0.01")).states_tick


def test_a_lie_off_the_grid_does_not_make_the_clock_decline():
    market = Market(slots=[1], bidders=[Bidder("a", "0.03"), Bidder("b", "0.02", quality="0.7")])
    assert check(market, mechanism="divisible").passed


@pytest.mark.parametrize(
    ("amounts", "coarsest", "tick"),
    [
        ([], "0.01", "0.01"),
        ([3, "0.25"], "0.01", "0.01"),
        (["0.125", 1], "0.01", "0.001"),
        (["1/3"], "0.01", "1/300"),
        (["0.2", "0.5", "0.8"], 1, "0.1"),
    ],
)
def test_a_fitting_tick(amounts, coarsest, tick):
    assert fitting_tick(map(Fraction, amounts), Fraction(coarsest)) == Fraction(tick)
