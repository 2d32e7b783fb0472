"""Pareto optimality with quality scores and values by keyword, and the checkers' own LP."""

from collections import Counter
from fractions import Fraction

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clinchkit import Bidder, Market, Outcome, Share, run
from clinchkit_properties import linear
from tests.markets import assert_sound, markets
from tests.plugins.test_pareto import gain_by_lp, judge


def barter(onlookers=0):
    bidders = [Bidder("a", None, 1, values={"x": 2, "y": 1})]
    bidders.append(Bidder("b", None, 1, values={"x": 10, "y": 9}))
    bidders += [Bidder(f"c{n}", "0.5") for n in range(onlookers)]
    return Market(slots=[1], keywords=["x", "y"], bidders=bidders)


def holding(market, x, y):
    return Outcome.of(market, [Share("x", 1, x, 1), Share("y", 1, y, 1)], {"a": 1, "b": 1})


def assert_everyone_gains(market, outcome, trade):
    shares = Counter({(x.keyword, x.slot, x.bidder): x.share for x in outcome.shares})
    for change in trade["changes"]:
        shares[change["keyword"], change["slot"], change["bidder"]] += Fraction(change["share"])
    paid = {x.name: x.payment for x in outcome.bidders} | trade["payments"]
    after = Outcome.of(market, [Share(*seat, x) for seat, x in shares.items()], paid)
    assert_sound(attrs.evolve(market, reserve=0), after, ["feasibility", "budget"])
    pairs = list(zip(after.bidders, outcome.bidders, market.bidders, strict=True))
    gains = [new.utility - old.utility for new, old, _ in pairs]
    sold = sum((new.clicks - old.clicks) / bidder.quality for new, old, bidder in pairs)
    gains.append(after.revenue - outcome.revenue - market.reserve * sold)
    assert min(gains) >= 0
    assert sum(gains) == Fraction(trade["gain"]) > 0


@pytest.mark.parametrize("onlookers", [0, 60])
def test_a_barter_that_no_chain_finds(onlookers):
    market = barter(onlookers)
    outcome = holding(market, x="b", y="a")
    assert_everyone_gains(market, outcome, judge(market, outcome).witness)
    assert judge(market, outcome, "whole").verdict == "holds"  # b would need a refund from a


@pytest.mark.parametrize(("onlookers", "tolerance"), [(0, "is 0"), (60, "1e-7")])
def test_where_none_is_found_the_verdict_states_the_tolerance(onlookers, tolerance):
    result = judge(barter(onlookers), holding(barter(onlookers), x="a", y="b"))
    assert result.verdict == "holds"
    assert tolerance in result.reason


@st.composite
def with_an_outcome(draw, by_keyword):
    """The outcome is for one value a bidder and no qualities, so it is often not optimal."""
    plain = draw(markets(most_bidders=4))
    outcome = run(plain, draw(st.sampled_from(["polyhedral", "gsp"])))

    def changed(bidder):
        bidder = attrs.evolve(bidder, quality=draw(st.sampled_from([1, 1, 2, "2/3"])))
        wanted = [x.name for x in plain.keywords if bidder.wants(x.name)]
        values = {x: bidder.value * draw(st.sampled_from([1, 1, 1, 2, 0])) for x in wanted}
        fields = {"value": None, "interests": None, "values": values} if by_keyword else {}
        return attrs.evolve(bidder, **fields)

    market = attrs.evolve(plain, bidders=[changed(x) for x in plain.bidders])
    return market, Outcome.of(market, outcome.shares, {x.name: x.payment for x in outcome.bidders})


@given(with_an_outcome(by_keyword=True), st.sampled_from([0, 80]))
def test_the_direction_agrees_with_the_definition(drawn, few):
    market, outcome = drawn
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(linear, "_FEW_VARIABLES", few)
        result = judge(market, outcome)
    assert result.verdict == ("violated" if gain_by_lp(market, outcome) > 1e-7 else "holds")
    if result.witness:
        assert_everyone_gains(market, outcome, result.witness)


@given(with_an_outcome(by_keyword=False))
def test_chains_of_scores_agree_with_the_definition(drawn):
    assert judge(*drawn).verdict == ("violated" if gain_by_lp(*drawn) > 1e-7 else "holds")


def test_values_too_far_apart_for_floats_are_decided_exactly():
    bidders = [Bidder(f"b{n}", values={"x": 10**12, "y": 1 + n}) for n in range(50)]
    market = Market(slots=[1], keywords=["x", "y"], bidders=bidders)
    for winner, verdict in (("b48", "violated"), ("b49", "holds")):
        outcome = Outcome.of(market, [Share("x", 1, "b0", 1), Share("y", 1, winner, 1)], {})
        assert judge(market, outcome).verdict == verdict


@pytest.mark.parametrize("page", [[5, 3, 4, 2], [5, 4, 3, 1], [5, 4, None, 3], [5, 4, 3, None]])
def test_too_many_whole_pages_to_enumerate_still_show_one_swap(page):
    bidders = [Bidder(str(n), max(0, n)) for n in range(-30, 6)]
    market = Market(slots=[4, 3, 2, 1], bidders=bidders)

    def showing(names):
        seats = [Share("default", n, str(x), 1) for n, x in enumerate(names, 1) if x is not None]
        return Outcome.of(market, seats, {})

    found = judge(market, showing(page), "whole").witness
    assert showing(found["pages"][0]["page"]).welfare - showing(page).welfare == int(found["gain"])
    assert judge(market, showing([5, 4, 3, 2]), "whole").verdict == "holds"
