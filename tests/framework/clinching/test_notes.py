from fractions import Fraction

import attrs
import pytest

from clinchkit import Bidder, Keyword, Market, run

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
    assert "tick of 0.01 is above the average price" in note
    assert note.endswith("such as 0.00001.")


def test_the_tick_that_the_note_suggests_is_a_cure():
    cured = run(attrs.evolve(THIN, tick="0.00001"))
    assert not any("tick" in note for note in cured.notes)
    assert max(award.clicks for award in cured.bidders) < 20_500


def test_clicks_that_are_cheap_for_want_of_rivals_get_no_note():
    keywords = [Keyword("lonely", 10**6), Keyword("busy", 100)]
    rivals = [Bidder(name, 1, 20, interests=["busy"]) for name in "bc"]
    bidders = [Bidder("a", 1, 20, interests=["lonely"]), *rivals]
    outcome = run(Market(slots=[1], keywords=keywords, bidders=bidders))
    assert outcome.revenue < outcome.clicks / 100
    assert outcome.notes == ()
