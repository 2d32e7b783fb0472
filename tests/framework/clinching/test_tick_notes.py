from fractions import Fraction

import attrs
import pytest

from clinchkit import Bidder, Declined, Keyword, Market, run

THIN = Market(
    slots=[1],
    keywords=[Keyword("k", 100_000)],
    bidders=[Bidder(name, Fraction(10 + n, 10), 100) for n, name in enumerate("abcde")],
)


@pytest.mark.parametrize("mechanism", ["divisible", "polyhedral"])
def test_a_tick_above_the_prices_paid_gets_a_note(mechanism):
    outcome = run(THIN, mechanism)
    assert round(outcome["e"].clicks) == 69_662
    [note] = outcome.notes
    assert (note.kind, note.facts) == ("coarse-tick", {"finer": Fraction("0.00001")})


def test_the_tick_that_the_note_suggests_is_a_cure():
    cheaper = [attrs.evolve(bidder, value=bidder.value / 50) for bidder in THIN.bidders]
    cured = run(attrs.evolve(THIN, tick="0.00001", bidders=cheaper))  # a shorter clock
    assert "coarse-tick" not in [note.kind for note in cured.notes]
    assert max(award.clicks for award in cured.bidders) < 20_500


def test_clicks_that_are_cheap_for_want_of_rivals_get_no_note():
    keywords = [Keyword("lonely", 10**6), Keyword("busy", 100)]
    rivals = [Bidder(name, 1, 20, interests=["busy"]) for name in "bc"]
    bidders = [Bidder("a", 1, 20, interests=["lonely"]), *rivals]
    outcome = run(Market(slots=[1], keywords=keywords, bidders=bidders))
    assert outcome.revenue < outcome.clicks / 100
    assert outcome.notes == ()


SUB_CENT = Market(slots=[1], bidders=[Bidder("high", "0.009"), Bidder("low", "0.002")])


@pytest.mark.parametrize("mechanism", ["divisible", "polyhedral", "randomized"])
def test_a_clock_does_not_round_to_a_tick_that_nobody_stated(mechanism):
    with pytest.raises(Declined) as declined:
        run(SUB_CENT, mechanism)
    assert declined.value.kind == "off-grid"
    fitted = attrs.evolve(SUB_CENT, tick=declined.value.facts["tick"])
    assert run(fitted, mechanism)["high"].payment == Fraction("0.002")


@pytest.mark.parametrize(("mechanism", "base"), [("combinatorial", None), ("randomized", "vcg")])
def test_an_auction_with_no_tick_needs_none(mechanism, base):
    assert run(SUB_CENT, mechanism, base=base)["high"].payment == Fraction("0.002")
