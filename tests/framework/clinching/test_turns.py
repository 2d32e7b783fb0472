"""The clock with quality scores."""

import json
from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinchkit import Bidder, Market, Outcome, load_market, run
from clinchkit.toolkit import Routing
from tests.framework.clinching.test_clock import coarse
from tests.markets import deals, markets
from tests.places import ROOT
from tests.reference import clock_auction

CASES = json.loads((ROOT / "tests/plugins/quality.json").read_text(encoding="utf-8"))


@st.composite
def scored(draw, plain):
    market, qualities = draw(plain), st.sampled_from([1, 1, 2, "1/2", "3/2", "0.37", 10])
    bidders = [attrs.evolve(bidder, quality=draw(qualities)) for bidder in market.bidders]
    return attrs.evolve(market, bidders=bidders)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_worked_cases(case):
    outcome = run(load_market(case["market"]), "polyhedral")
    for award in outcome.bidders:
        assert award.clicks == Fraction(case["clicks"][award.name])
        assert award.payment == Fraction(case["payments"][award.name])


@given(scored(markets(most_bidders=4, top=25)))
def test_agrees_with_taking_every_turn(market):
    outcome = run(market, "polyhedral", ledger=True)
    assert deals(outcome) == clock_auction(market)
    from_shares = Outcome.of(market, outcome.shares, {})
    for bidder, award in zip(market.bidders, outcome.bidders, strict=True):
        sales = [sale for sale in outcome.ledger if sale.bidder == bidder.name]
        assert sum(sale.clicks for sale in sales) == award.clicks == from_shares[award.name].clicks
        assert sum(sale.clicks * sale.price for sale in sales) == award.payment
        assert all(sale.price <= bidder.value and not sale.price % market.tick for sale in sales)


@given(scored(markets(top=60)))
def test_skipping_quiet_turns_changes_nothing_under_rounding(market):
    leaping = run(market, coarse("polyhedral"), ledger=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Routing, "leaps", False)
        walking = run(market, coarse("polyhedral"), ledger=True)
    assert (deals(leaping), leaping.ledger) == (deals(walking), walking.ledger)


def test_quiet_turns_are_skipped():
    steps = []
    bidders = [Bidder("a", 9, quality="0.7"), Bidder("b", 5, quality="1.1"), Bidder("c", 1)]
    market = Market(tick="1e-6", slots=[1], bidders=bidders)
    outcome = run(market, "polyhedral", progress=lambda step, _: steps.append(step))
    assert deals(outcome)[0] == (Fraction("0.7"), Fraction("0.7") * Fraction("7.857143"))
    assert 0 < len(steps) < 100
