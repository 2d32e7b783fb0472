"""Rounding of demand, on a grid so coarse that any slip would show."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import clinchkit
from clinchkit import Bidder, InputError, Market, check, get_mechanism, run
from clinchkit.toolkit import Rounding, Routing
from tests.markets import OUTCOME_PROPERTIES, assert_sound, deals, markets

STAY_EXACT = [*OUTCOME_PROPERTIES[:4], "incentive-compatibility"]


def coarse(name, after_bits=1):
    mechanism = type(get_mechanism(name))()
    mechanism.rounding = Rounding(after_bits, Fraction(1, 8))
    return mechanism


@settings(max_examples=settings().max_examples // 2)
@pytest.mark.parametrize(("name", "kind"), [("divisible", "alike"), ("polyhedral", "any")])
@given(data=st.data())
def test_all_but_optimality_stay_exact(name, kind, data):
    market, mechanism = data.draw(markets(kind, top=12)), coarse(name, data.draw(st.integers(0, 4)))
    audit = check(market, mechanism=mechanism, properties=STAY_EXACT, max_tolerance=0)
    assert [result.verdict for result in audit.results] == ["holds"] * len(STAY_EXACT)


@pytest.mark.parametrize("after_bits", range(4))
def test_a_standing_cap_is_never_rounded(after_bits):
    """Rounding one would charge 9/8 on a budget of 1 here."""
    bidders = [Bidder("a", 5, 2), Bidder("b", 3, 1), Bidder("c", 3, 1)]
    market = Market(tick=1, slots=[2], bidders=bidders)
    outcome = run(market, coarse("divisible", after_bits))
    assert_sound(market, outcome, OUTCOME_PROPERTIES[:4], max_tolerance=0)


def test_rounding_is_declared_and_exact_forbids_it():
    market = clinchkit.generate(1000, slots=5, ticks=10_000)
    rounded, exact = run(market), run(market, exact=True)
    assert (rounded.exact, rounded.tolerance, exact.exact) == (False, Fraction("1e-30"), True)
    assert [note.kind for note in rounded.notes] == ["demand-rounded"]
    pairs = zip(rounded.bidders, exact.bidders, strict=True)
    assert 0 < max(abs(a.clicks - b.clicks) for a, b in pairs) < rounded.tolerance * market.capacity


@given(markets(top=60))
def test_skipping_quiet_ticks_changes_nothing_under_rounding(market):
    leaping = run(market, coarse("polyhedral"), ledger=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Routing, "leaps", False)
        walking = run(market, coarse("polyhedral"), ledger=True)
    assert (deals(leaping), leaping.ledger) == (deals(walking), walking.ledger)


def test_quiet_ticks_are_skipped():
    steps = []
    market = Market(tick="1e-6", slots=[1], bidders=[Bidder("a", 9), Bidder("b", 5)])
    outcome = run(market, progress=lambda step, _: steps.append(step))
    assert deals(outcome) == [(1, 5), (0, 0)]
    assert 0 < len(steps) < 100


def test_a_billion_ticks_are_refused_with_a_hint():
    with pytest.raises(InputError, match="micros") as error:
        run(Market(slots=[1], bidders=[Bidder("a", 10**7)]))
    assert (error.value.place, error.value.facts) == ("bidders[0].value", {"ticks": 10**9})
