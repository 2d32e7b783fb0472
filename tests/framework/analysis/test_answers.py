"""`compare`, `explain` and `sweep`."""

import csv
import io
from fractions import Fraction

import pytest

from clinchkit import Bidder, Market, compare, load_market, run
from tests.places import APPENDIX_D, SHOES


def rows(ran):
    return list(csv.DictReader(io.StringIO(ran.out)))


def test_compare_on_a_market_worked_by_hand():
    market = Market(
        tick=1, slots=[10], bidders=[Bidder("a", 5, 12), Bidder("b", 3), Bidder("c", 1)]
    )
    comparison = compare(market, ["gsp", "vcg"])
    # a's budget is worth 2.4 clicks to it, and b takes the other 7.6 at 3 each.
    assert comparison.optimal_liquid_welfare == Fraction("34.8")
    gsp, vcg = comparison.mechanisms
    assert (gsp.revenue, gsp.welfare, gsp.liquid_welfare, gsp.fill) == (18, 38, 30, 1)
    assert (gsp.share_of_optimum, gsp.price_per_click) == (30 / Fraction("34.8"), Fraction("1.8"))
    assert [(x.budgets_spent, x.budgets_broken) for x in (gsp, vcg)] == [(1, 0), (0, 1)]
    assert gsp.properties["incentive-compatibility"] == vcg.properties["budget"] == "violated"
    assert "run on truthful bids" in comparison.notes[0]


def test_compare_as_csv(clinch):
    table = rows(clinch("compare", APPENDIX_D, "--format", "csv"))
    assert [row["mechanism"] for row in table] == ["divisible", "gsp", "first-price", "vcg"]
    assert (table[0]["revenue"], table[0]["pareto-optimality"]) == ("1", "holds")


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


def test_sweep_gives_a_tidy_row_for_each_point(clinch, write):
    market = write({"tick": 1, "slots": [1], "bidders": [{"name": "a", "value": 2, "budget": 1}]})
    flags = ("--reserve", "0:3:1", "--budget-scale", "1,2", "--jobs", 1, "--format", "csv")
    table = rows(clinch("sweep", market, *flags))
    assert [row["reserve"] for row in table] == list("00112233")
    assert [row["revenue"] for row in table] == list("00111200")


def test_a_failed_point_is_reported_and_the_others_are_kept(clinch):
    ran = clinch("sweep", APPENDIX_D, "--reserve", "0:1:0.5", "--jobs", 1, "--format", "csv")
    assert (ran.status, ran.says("1 of 3 points failed")) == (2, True)
    assert [(row["revenue"], bool(row["error"])) for row in rows(ran)] == [
        ("1", False),
        ("", True),
        ("1.5", False),
    ]


def test_sweep_over_generated_markets(clinch):
    table = rows(clinch("sweep", "--generate", 3, "--seed", 5, "--jobs", 1, "--format", "csv"))
    assert [row["market_seed"] for row in table] == ["5", "6", "7"]
    assert len({row["revenue"] for row in table}) == 3


@pytest.mark.parametrize("text", ["0:1", "1:0:1", "0:1:0", "a", "-1", "0:1:1e-9"])
def test_bad_ranges(clinch, text):
    ran = clinch("sweep", SHOES, f"--reserve={text}")
    assert (ran.status, ran.out) == (2, "")
