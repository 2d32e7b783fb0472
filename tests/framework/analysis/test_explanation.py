"""`explain`."""

from fractions import Fraction

import pytest

from clinchkit import Bidder, Declined, Market, explain, load_market, run
from tests.framework.analysis.samples import CROSSED, SCORED, facts
from tests.places import APPENDIX_D, SHOES


def sales(told, *names):
    return [tuple(each[name] for name in names) for each in facts(told.story, "sale")]


def test_explain_tells_the_story_of_appendix_d():
    told = explain(load_market(APPENDIX_D))
    assert sales(told, "price", "bidder", "clicks", "exits") == [
        (0, "1", 1, False),
        (0, "2", 1, False),
        (1, "1", 0.5, True),
        (1, "2", 0.5, False),
    ]
    assert told.story[1].endswith("for 0: of the 3 left, the others can take only 2.")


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
    story, quality = explain(SCORED), {"fine": 3, "plain": 1}
    assert facts(story.story, "opening") == [{"supply": 6, "start": 0}]
    assert sales(story, "score", "clicks") == [
        (quality[x.bidder] * x.price, x.clicks) for x in run(SCORED, ledger=True).ledger
    ]
    told = explain(SCORED, "fine")
    assert max(row.utility for row in told.other_bids) == run(SCORED)["fine"].utility


def test_the_reserve_is_set_against_the_score():
    bidders = [Bidder("dull", 3, quality="0.5"), Bidder("fine", 1, quality=4), Bidder("top", 9)]
    market = Market(tick=1, reserve=2, slots=[1], bidders=bidders)
    assert [explain(market, name).stopped_by for name in ("dull", "fine")] == ["reserve", "value"]


def test_merged_values_need_asking_for_and_are_scored_at_the_true_ones():
    with pytest.raises(Declined, match="`value=max`"):
        explain(CROSSED, "b")
    told = explain(CROSSED, "b", value="max")
    assert (told.story[0].facts["least"], told.story[0].facts["most"]) == (1, 3)
    assert {row.bid: row.utility for row in told.other_bids}[3] == 4 - 6


def test_why_a_bidder_is_paced():
    # rich bids 1 in full. poor can afford 3 of the 10 clicks at that price, so it ties.
    market = Market(slots=[10], bidders=[Bidder("poor", 4, 3), Bidder("rich", 1)])
    poor, rich = (explain(market, x, mechanism="paced-first-price") for x in ("poor", "rich"))
    assert (poor.stopped_by, poor.multipliers) == ("budget", {"poor": Fraction(1, 4)})
    assert facts(poor.story, "tie") == [{"keyword": "default", "rivals": ["rich"]}]
    assert (rich.stopped_by, facts(rich.story, "multiplier")) == ("value", [{"shade": 1}])
    whole = explain(market, mechanism="paced-first-price")
    assert facts(whole.story, "opening") == [{"paced": 1, "revenue": 10}]
