"""`explain`."""

from fractions import Fraction

import pytest

from clinchkit import Bidder, Declined, Market, explain, load_market, run
from tests.framework.analysis.samples import CROSSED, SCORED
from tests.places import APPENDIX_D, SHOES


def test_explain_tells_the_story_of_appendix_d(clinch):
    story = clinch("explain", APPENDIX_D, "--format", "json").json["story"]
    assert [sentence.partition(":")[0] for sentence in story[1:5]] == [
        "At price 0, '1' clinches 1 click for 0",
        "At price 0, '2' clinches 1 click for 0",
        "At price 1, '1', which has reached its value and exits, clinches 0.5 clicks for 0.5",
        "At price 1, '2' clinches 0.5 clicks for 0.5",
    ]


def test_a_long_ledger_is_summarised(clinch):
    told = clinch("explain", SHOES, "--format", "json").json
    assert len(told["story"]) < 15 < 50 < len(told["ledger"])


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("top", "slot limit"),
        ("poor", "budget"),
        ("mid", "value"),
        ("low", "reserve"),
        ("idle", "interests"),
    ],
)
def test_explain_says_what_stopped_a_bidder(clinch, write, name, limit):
    bidders = [
        {"name": "top", "value": 9},
        {"name": "poor", "value": 8, "budget": 1},
        {"name": "mid", "value": 4},
        {"name": "low", "value": 1},
        {"name": "idle", "value": 9, "interests": []},
    ]
    market = write({"tick": 1, "reserve": 2, "slots": [2, 1], "bidders": bidders})
    told = clinch("explain", market, "--bidder", name, "--format", "json").json
    assert told["stopped_by"] == limit
    best = max(Fraction(row["utility"]) for row in told["other_bids"])
    assert best == run(load_market(market))[name].utility


def test_explain_refuses_clearly(clinch):
    assert clinch("explain", SHOES, "--bidder", "fleetfot").says("did you mean 'Fleetfoot'")
    assert clinch("explain", SHOES, "--mechanism", "gsp").says("this auction records none")


def test_with_quality_the_story_is_told_in_scores_and_own_clicks():
    story = " ".join(explain(SCORED).story)
    assert "For sale: 6 clicks at a quality of 1" in story
    for sale in run(SCORED, ledger=True).ledger:
        quality = {"fine": 3, "plain": 1}[sale.bidder]
        assert f"At price {sale.price} (score {quality * sale.price}), '{sale.bidder}'" in story
    told = explain(SCORED, "fine")
    assert "a quality of 3" in told.story[0]
    assert max(row.utility for row in told.other_bids) == run(SCORED)["fine"].utility


def test_the_reserve_is_set_against_the_score():
    bidders = [Bidder("dull", 3, quality="0.5"), Bidder("fine", 1, quality=4), Bidder("top", 9)]
    market = Market(tick=1, reserve=2, slots=[1], bidders=bidders)
    assert [explain(market, name).stopped_by for name in ("dull", "fine")] == ["reserve", "value"]


def test_merged_values_need_asking_for_and_are_scored_at_the_true_ones():
    with pytest.raises(Declined, match="`value=max`"):
        explain(CROSSED, "b")
    told = explain(CROSSED, "b", value="max")
    assert told.story[0].startswith("'b' values a click at 1 to 3, by keyword,")
    assert {row.bid: row.utility for row in told.other_bids}[3] == 4 - 6


def test_why_a_bidder_is_paced():
    # rich bids 1 in full. poor can afford 3 of the 10 clicks at that price, so it ties.
    market = Market(slots=[10], bidders=[Bidder("poor", 4, 3), Bidder("rich", 1)])
    poor, rich = (explain(market, x, mechanism="paced-first-price") for x in ("poor", "rich"))
    assert (poor.stopped_by, poor.multipliers) == ("budget", {"poor": Fraction(1, 4)})
    assert poor.story[1].startswith("It is paced, and bids 25.0% of its value, 1 a click.")
    assert "ties with 'rich'" in poor.story[2]
    assert (rich.stopped_by, rich.story[1].partition(":")[0]) == ("value", "It is not paced")
    assert "Paced here: 1 of 2 bidders" in explain(market, mechanism="paced-first-price").story[0]
