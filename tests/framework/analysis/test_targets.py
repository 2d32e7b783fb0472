"""Bidders with targets and caps, in comparisons, explanations and memos."""

from fractions import Fraction

import pytest

from clinchkit import Bidder, Market, compare, explain, to_json
from clinchkit.analysis.columns import fates
from tests.framework.analysis.samples import facts, rows
from tests.framework.views.test_memo import memo

# auto may pay 2 a click. At first price it bids just that, and at second price it pays manual's 1.
MIXED = Market(tick=1, slots=[10], bidders=[Bidder("auto", 8, target_roas=4), Bidder("manual", 1)])
# By hand: auto's multiplier is 6, and it gets 3/5 of y for just the return that it asked for.
SHARED = Market(
    slots=[1],
    keywords=["x", "y"],
    bidders=[
        Bidder("auto", values={"x": 4, "y": 1}, target_roas=1),
        Bidder("manual", values={"x": 1, "y": 6}),
    ],
)


def test_the_return_that_each_one_got(clinch, write):
    first, second = compare(MIXED, ["paced-first-price", "paced-gsp"]).mechanisms
    assert (first.returns, first.binding) == ({"auto": 4}, {"auto": "target"})
    assert (second.returns, second.binding, second.under_targets) == ({"auto": 8}, {}, [])
    flags = ("--mechanism", "paced-first-price", "--by-bidder", "--format", "csv")
    auto, manual = rows(clinch("compare", write(to_json(MIXED)), *flags))
    assert (auto["return"], auto["target"], auto["binding"]) == ("4", "4", "target")
    assert (manual["return"], manual["target"], manual["binding"]) == ("", "", "")


def test_a_bidder_with_a_target_seeks_worth_and_not_utility():
    first, second = compare(MIXED, ["paced-first-price", "paced-gsp"]).mechanisms
    assert first.bidders[0].utility < second.bidders[0].utility
    assert fates(first, second) == ["the same", "the same"]


def test_clinching_takes_a_target_as_a_cap_only_on_request():
    assert facts(compare(MIXED).notes, "left-out")[0]["cause"] == "needs-value"
    comparison = compare(MIXED, value="mean")
    assert (comparison.mechanisms[0].revenue, comparison.mechanisms[0].merged_by) == (10, None)
    assert facts(comparison.notes, "targets-as-caps") == [{}]
    assert not facts(comparison.notes, "lies")
    assert facts(explain(MIXED, value="mean").notes, "targets-as-caps") == [{}]


def test_a_target_that_merged_values_break_is_counted():
    auto = Bidder("auto", values={"x": 8, "y": 2}, target_roas=2)
    market = Market(tick=1, slots=[1], keywords=["x", "y"], bidders=[auto, Bidder("b", 3)])
    [column] = compare(market, ["polyhedral"], value="max", max_runs=0).mechanisms
    assert (column.returns["auto"], column.under_targets) == (Fraction(10, 6), ["auto"])


@pytest.mark.parametrize(
    ("auto", "options", "limit"),
    [
        (Bidder("auto", 8, cost_cap=2), {}, "cap"),
        (Bidder("auto", 2, cost_cap=5), {}, "value"),
        (Bidder("auto", 8, target_roas=4), {"value": "max"}, "target"),
        (Bidder("auto", 8, target_roas=4), {"mechanism": "paced-gsp"}, "target"),
        (Bidder("auto", 8, 6, target_roas=2), {"mechanism": "paced-gsp"}, "budget"),
        (Bidder("auto", 8, target_roas=2), {"mechanism": "paced-gsp"}, "slot limit"),
    ],
)
def test_which_limit_stopped_it(auto, options, limit):
    market = Market(tick=1, slots=[10], bidders=[auto, Bidder("manual", 3)])
    assert explain(market, "auto", max_runs=0, **options).stopped_by == limit


def test_a_multiplier_above_one_and_its_ceiling():
    told = explain(SHARED, "auto", mechanism="paced-gsp", max_runs=5)
    assert (told.stopped_by, len(told.other_bids)) == ("target", 1)
    assert float(facts(told.story, "multiplier")[0]["shade"]) == pytest.approx(6)
    assert facts(told.story, "tie") == [{"keyword": "y", "rivals": ["manual"]}]
    held_down = explain(SHARED, "auto", mechanism="paced-gsp", parameters={"ceiling": 2})
    assert held_down.stopped_by == "multiplier"


def test_the_memo_says_whose_target_binds_before_and_after():
    _, claims = memo(MIXED, ["paced-first-price"], current="paced-gsp", max_runs=3)
    assert claims["Targets"].text.facts == {
        "bound": {"paced-first-price": ["auto"], "paced-gsp": []},
        "missed": [],
    }
