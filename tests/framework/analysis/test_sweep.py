"""`sweep`."""

from fractions import Fraction

import attrs
import pytest

from clinchkit import Bidder, Declined, InputError, Keyword, Market, load_market, report, sweep
from tests.framework.analysis.samples import COFFEE, CROSSED, facts, rows, shoe_bids
from tests.places import APPENDIX_D, SHOES

RELEASED_CSV = """market_seed reserve budget_scale mechanism revenue welfare liquid_welfare clicks
price_per_click fill budgets_spent budgets_broken exact status error reserve_on"""


def test_sweep_gives_a_tidy_row_for_each_point(clinch, write):
    market = write({"tick": 1, "slots": [1], "bidders": [{"name": "a", "value": 2, "budget": 1}]})
    flags = ("--reserve", "0:3:1", "--budget-scale", "1,2", "--jobs", 1, "--format", "csv")
    table = rows(clinch("sweep", market, *flags))
    assert list(table[0]) == RELEASED_CSV.split()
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


@pytest.mark.parametrize("reserve", ["0:0.3:0.1", "0,0.1,0.2,0.3", [0.1 * n for n in range(4)]])
def test_a_range_as_text_or_as_computed_floats(reserve):
    points = sweep(load_market(SHOES), reserve=reserve).points
    assert [(x.reserve, x.error) for x in points] == [(Fraction(n, 10), None) for n in range(4)]


def test_a_cliff_between_two_steps_is_found():
    [advice] = sweep(shoe_bids("max"), reserve="0.5:0.7:0.1").advice
    cliff = advice.cliff
    assert (advice.best_reserve, advice.robust_reserve) == (Fraction("0.7"), None)
    assert (cliff.next_reserve, cliff.bidders) == (Fraction("0.71"), ("MegaMart",))
    assert cliff.next_revenue < Fraction("0.52") * cliff.revenue


def test_a_cliff_is_located_at_the_cap_of_the_bidder_who_drops_out():
    [advice] = sweep(COFFEE, value="mean", reserve="1.1:1.3:0.1").advice
    cliff = advice.cliff
    assert (cliff.reserve, cliff.next_reserve) == (Fraction("1.25"), Fraction("1.26"))
    assert (cliff.bidders, cliff.revenue > advice.best_revenue) == (("Roastly",), True)


def test_a_long_slope_within_one_step_is_no_cliff():
    bidders = [Bidder(f"b{n}", Fraction(n, 100)) for n in range(50, 80)]
    [advice] = sweep(Market(slots=[1] * 30, bidders=bidders), ["gsp"], reserve=["0.5", 1]).advice
    assert advice.cliff is None


def test_a_smooth_peak_is_no_cliff():
    market = Market(
        slots=[1] * 100, bidders=[Bidder(f"b{n}", Fraction(n, 100)) for n in range(100)]
    )
    [advice] = sweep(market, ["vcg"], reserve="0:0.6:0.1").advice
    assert (advice.best_reserve, advice.cliff) == (Fraction(1, 2), None)


def test_the_recommended_reserve_survives_noise():
    swept = sweep(shoe_bids("max"), reserve="0.5:0.8:0.1", jitter=0.1, repeats=10)
    safe, edge = swept.points[1:3]
    assert swept.advice[0].robust_reserve == safe.reserve == Fraction("0.6")
    assert edge.revenue_low < Fraction("0.6") * edge.revenue
    assert Fraction("0.9") * safe.revenue < safe.revenue_low < safe.revenue_mean < safe.revenue_high
    assert facts(swept.notes, "recommended-reserve") == [{"reserve": safe.reserve}]


@pytest.mark.parametrize("seed", range(6))
def test_too_few_repeats_recommend_nothing_and_today_is_within_the_range(seed):
    swept = sweep(CROSSED, ["first-price"], reserve=[0, 1], repeats=1, seed=seed)
    assert swept.advice[0].robust_reserve is None
    assert all(x.revenue_low <= x.revenue <= x.revenue_high for x in swept.points)


def test_a_gain_too_small_to_matter_does_not_move_the_reserve():
    bidders = [Bidder("a", 9, interests=["big"]), Bidder("b", 8, interests=["big"])]
    market = Market(
        tick=1,
        slots=[1],
        keywords=[Keyword("big", 1000), "small"],
        bidders=[*bidders, Bidder("c", 5)],
    )
    [advice] = sweep(market, ["vcg"], reserve=[0, 4], repeats=10).advice
    assert (advice.best_reserve, advice.robust_reserve) == (4, 0)


def test_noise_is_seeded_and_within_the_jitter():
    alone = Market(slots=[100], bidders=[Bidder("a", 1)])
    one, same, other = (
        sweep(alone, ["first-price"], jitter="0.2", seed=seed).points[0] for seed in (1, 1, 2)
    )
    assert one == same != other
    assert 64 <= one.revenue_low < 80 < 120 < one.revenue_high <= 144  # both value and volume moved


def test_whole_slots_keep_their_volumes_under_noise():
    market = Market(slots=[1], bidders=[Bidder("a", 2), Bidder("b", 1)])
    [point] = sweep(market, ["combinatorial"], jitter=0.1).points
    assert Fraction("0.9") <= point.revenue_low < 1 < point.revenue_high <= Fraction("1.1")


def test_a_sweep_moves_only_the_reserves_that_are_the_markets():
    keywords = ["x", Keyword("y", reserve=2)]
    market = Market(tick=1, slots=[1], keywords=keywords, bidders=[Bidder("a", 5)])
    swept = sweep(market, ["gsp"], reserve=[0, 3, 6])
    assert [point.revenue for point in swept.points] == [0 + 2, 3 + 2, 2]
    assert facts(swept.notes, "own-reserves") == [{"kept": 1}]
    with pytest.raises(InputError, match=r"^reserve: would change nothing"):
        sweep(attrs.evolve(market, keywords=keywords[1:]), ["gsp"], reserve=[0, 3])


@pytest.mark.parametrize(("side", "revenue", "foot"), [("score", 2, "2.01"), ("price", 1, "4.01")])
def test_every_table_says_what_the_reserve_is_a_floor_on(clinch, write, side, revenue, foot):
    bidder = {"name": "a", "value": 4, "qualities": {"default": "0.5"}}
    path = write({"slots": [1], "reserve": 2, "reserve_on": side, "bidders": [bidder]})
    swept = sweep(load_market(path), ["gsp"], reserve=[1, 2, 4])
    assert (swept.reserve_on, swept.points[1].revenue) == (side, revenue)
    assert swept.advice[0].cliff.next_reserve == Fraction(foot)
    assert swept.advice[0].cliff.bidders == ("a",)
    assert f"reserve on {side}" in repr(swept)
    meaning = {"score": "floor on score", "price": "floor on the price"}[side]
    for command in (["run"], ["compare", "--max-runs", 0], ["sweep", "--jobs", 1]):
        assert clinch(*command, path, "--mechanism", "gsp").says(meaning)
    assert f"a reserve on {side} of 2" in report(load_market(path), ["gsp"], max_runs=0)


def test_values_by_keyword_need_a_rule():
    with pytest.raises(Declined, match="`value=max`"):
        sweep(CROSSED, reserve=[0, 1])
    swept = sweep(CROSSED, value="max")
    assert (swept.points[0].welfare, facts(swept.notes, "values-merged")) == (4, [{"rule": "max"}])


@pytest.mark.parametrize(
    "wrong",
    [{"jitter": 10}, {"jitter": "x"}, {"repeats": 0}, {"reserve": []}, {"budget_scale": -1}],
)
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))}: "):
        sweep(load_market(SHOES), **wrong)
