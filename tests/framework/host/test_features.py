"""No field of a market is lost on the way, or ignored by what does not know it."""

import json
import pickle
from fractions import Fraction

import attrs
import pytest

import clinchkit
from clinchkit import Bidder, Declined, Finding, InputError, Market, Outcome, Share, run, to_json
from clinchkit.host.program import _spelt_out

CROSSED = Market(
    tick=1,
    slots=[1],
    keywords=["x", "y"],
    bidders=[Bidder("a", values={"x": 3, "y": 1}), Bidder("b", values={"x": 1, "y": 3})],
)


@attrs.frozen
class Capped(Bidder):
    frequency_cap: int = 0


class Idle(clinchkit.Mechanism):
    name = "idle"

    def run(self, market, options):
        return Outcome.of(market, [], {})


class Content(clinchkit.PropertyChecker):
    name = "content"

    def check(self, case):
        return Finding.holds()


@pytest.mark.parametrize(
    ("field", "bidder"),
    [
        ("quality", Bidder("a", 1, quality=2)),
        ("values", Bidder("a", values={"default": 1})),
        ("frequency_cap", Capped("a", 1, frequency_cap=3)),
    ],
)
def test_a_field_is_kept_sent_and_never_ignored(field, bidder):
    market = Market(slots=[1], bidders=[bidder])
    assert market.with_value(0, 5).with_value(0, 1) == market
    assert field in _spelt_out(market)["bidders"][0]
    with pytest.raises(Declined, match=field):
        run(market, Idle())
    audit = clinchkit.check(market, Outcome.of(market, [], {}), properties=[Content()])
    assert audit.results[0].verdict == "not-applicable"


def test_values_stand_for_value_and_interests():
    bidder = CROSSED.bidders[0]
    assert (bidder.value, bidder.interests) == (3, ("x", "y"))
    assert attrs.evolve(pickle.loads(pickle.dumps(bidder)), values={"y": 2}).value == 2
    assert CROSSED.with_value(0, 6).bidders[0].values == {"x": 6, "y": 2}
    assert clinchkit.load_market(json.loads(to_json(CROSSED))) == CROSSED
    with pytest.raises(InputError, match="in place of"):
        attrs.evolve(bidder, value=5)


def test_clicks_count_quality_and_worth_counts_values():
    bidder = Bidder("a", values={"x": 3, "y": 1}, quality=2)
    market = attrs.evolve(CROSSED, bidders=[bidder])
    outcome = Outcome.of(market, [Share("x", 1, "a", "1/2"), Share("y", 1, "a", 1)], {"a": 1})
    assert (outcome["a"].clicks, outcome["a"].utility, outcome.welfare) == (3, 4, 5)


def test_merged_values_are_scored_at_the_true_ones():
    with pytest.raises(Declined, match="`value=max`"):
        run(CROSSED)
    outcome = run(CROSSED, value="max")
    assert (outcome["b"].payment, outcome["b"].utility) == (6, Fraction(-2))
    assert (outcome.notes[-1].kind, outcome.notes[-1].facts) == ("values-merged", {"rule": "max"})


def test_the_command_line_names_the_flag(clinch, write):
    ran = clinch("run", write(to_json(CROSSED)))
    assert (ran.status, ran.says("--value max")) == (2, True)
