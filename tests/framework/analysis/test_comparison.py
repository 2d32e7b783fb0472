"""`compare`."""

from fractions import Fraction

import attrs
import pytest

import clinchkit
from clinchkit import (
    Bidder,
    Declined,
    InputError,
    Keyword,
    Market,
    Mechanism,
    Outcome,
    Share,
    Spread,
    compare,
    load_market,
    run,
    to_json,
)
from tests.framework.analysis.samples import CROSSED, NO_TICK, THIN, Counted, facts, rows, shoe_bids
from tests.places import APPENDIX_D, ROOT, SHOES, THREE_SLOTS, adwords_market

DEFAULTS = ["gsp", "first-price", "vcg", "paced-first-price", "paced-gsp"]
RELEASED_CSV = """mechanism revenue welfare liquid_welfare clicks price_per_click fill budgets_spent
budgets_broken exact share_of_optimum feasibility budget individual-rationality
no-positive-transfers incentive-compatibility pareto-optimality"""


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
    assert facts(comparison.notes, "no-forecast") == [{"mechanisms": ["gsp", "vcg"]}]


def test_the_csv_keeps_its_first_columns(clinch):
    table = rows(clinch("compare", APPENDIX_D, "--format", "csv"))
    assert list(table[0])[:17] == RELEASED_CSV.split()
    assert [row["mechanism"] for row in table] == ["divisible", *DEFAULTS]
    assert [row["forecast"] for row in table] == ["false"] * 4 + ["true"] * 2
    assert (table[0]["revenue"], table[0]["pareto-optimality"]) == ("1", "holds")


def test_a_column_by_its_name():
    comparison = compare(load_market(APPENDIX_D), ["divisible", "gsp"], max_runs=0)
    assert comparison["gsp"].revenue == Fraction(1, 2)
    with pytest.raises(KeyError, match="did you mean 'gsp'"):
        comparison["gps"]


def test_a_default_that_declines_is_left_out_but_not_one_that_is_named():
    market = load_market(SHOES)  # one bidder may hold two slots
    comparison = compare(market, max_runs=0)
    assert [each.mechanism for each in comparison.mechanisms] == ["polyhedral", *DEFAULTS[:-1]]
    assert [x["mechanisms"] for x in facts(comparison.notes, "left-out")] == [["paced-gsp"]]
    with pytest.raises(Declined, match="paced-gsp cannot take"):
        compare(market, ["gsp", "paced-gsp"])


def test_merged_values_are_scored_at_the_true_ones():
    # By max, both say 3, and one of them pays 6 for two clicks that are worth 4.
    by_max = compare(CROSSED, ["polyhedral", "vcg"], value="max", max_runs=0)
    merged, true = by_max.mechanisms
    assert (merged.merged_by, merged.revenue, merged.welfare, merged.overcharged) == (
        "max",
        6,
        4,
        1,
    )
    assert (true.merged_by, true.welfare, true.overcharged, true.welfare_range) == (
        None,
        6,
        0,
        None,
    )
    assert by_max.optimal_liquid_welfare == 6


def test_values_are_merged_only_on_request(clinch, write):
    comparison = compare(CROSSED, max_runs=0)
    assert [each.mechanism for each in comparison.mechanisms] == DEFAULTS
    assert facts(comparison.notes, "left-out") == [
        {"mechanisms": ["divisible"], "cause": "needs-value"}
    ]
    market = write(to_json(CROSSED))
    assert clinch("compare", market, "--max-runs", 0).says("--value mean")
    for command in (["report", "-o", "r.html"], ["compare", "--mechanism", "polyhedral"]):
        ran = clinch(*command, market)
        assert (ran.status, ran.says("--value")) == (2, True)
    assert (
        clinch("report", market, "-o", "r.html", "--mechanism", "vcg", "--max-runs", 0).status == 0
    )


def test_the_merging_and_the_auction_are_two_figures():
    # At first price each pays its 3. Merged by min, both clicks go for 1, under either auction.
    comparison = compare(CROSSED, ["polyhedral", "paced-first-price"], value="min", max_runs=0)
    paced = comparison["paced-first-price"]
    assert (paced.revenue, paced.on_merged_bids.revenue, comparison["polyhedral"].revenue) == (
        6,
        2,
        2,
    )
    assert (paced.merging_effect, paced.auction_effect) == (-4, 0)
    assert facts(comparison.notes, "two-effects") == [
        {"mechanism": "paced-first-price", "merging": -4, "auction": 0}
    ]


def test_on_the_adwords_data_most_of_the_gap_is_the_merging(adwords):
    market = adwords_market(THREE_SLOTS, None)
    clinching, paced = compare(
        market, ["polyhedral", "paced-gsp"], value="mean", max_runs=0
    ).mechanisms
    gaps = [1 - clinching.revenue / each.revenue for each in (paced, paced.on_merged_bids)]
    assert [round(100 * gap) for gap in gaps] == [21, 2]


def test_reruns_of_a_market_that_states_no_tick():
    assert compare(NO_TICK, ["polyhedral"], value="max", max_runs=20)["polyhedral"].lies > 0
    assert len(clinchkit.explain(NO_TICK, "a", value="min").other_bids) > 9
    assert [x.error for x in clinchkit.sweep(NO_TICK, value="max", repeats=2).points] == [None]


def test_a_few_lies_that_find_nothing_are_no_verdict():
    market = load_market(SHOES)
    few, enough = (compare(market, ["vcg"], max_runs=n, orders=0)["vcg"] for n in (3, 30))
    assert (few.lies, few.properties["incentive-compatibility"]) == (3, "not-applicable")
    assert enough.properties["incentive-compatibility"] == "no-counterexample"


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("compare --max-runs 2", 0),
        ("explain --bidder a --max-runs 2", 0),
        ("sweep --repeats 2 --jobs 1", 0),
        ("deliver --queries log.txt", 0),
        ("report --max-runs 0 -o r.html", 2),
    ],
)
def test_huge_amounts_crash_nothing(clinch, write, command, status):
    write("a\nb\n", "log.txt")
    ran = clinch(*command.split(), ROOT / "tests/faults/huge.json")
    assert (ran.status, ran.says("too large for a chart")) == (status, bool(status))


def test_the_figures_of_the_adwords_data_merged_by_max(adwords):
    market = adwords_market([1], None)
    comparison = compare(market, ["polyhedral", "gsp"], value="max", max_runs=1)
    clinching, span = comparison["polyhedral"], comparison["polyhedral"].welfare_range
    # Just how many lose depends on the shares, which are not unique.
    losers = sum(award.utility < 0 for award in run(market, value="max").bidders)
    assert (clinching.overcharged, clinching.winners, losers > 60) == (losers, 88, True)
    assert (round(span.low), round(span.high)) == (7_384, 18_328)
    assert round(comparison["gsp"].revenue) == 14_325


class Oversold(Mechanism):
    name = "oversold"

    def run(self, market, options):
        return Outcome.of(market, [Share("default", 1, x.name, 1) for x in market.bidders], {})


def test_a_share_over_the_optimum_is_shown_and_explained():
    market = Market(slots=[1], bidders=[Bidder("a", 1), Bidder("b", 1)])
    comparison = compare(market, [Oversold()], max_runs=0)
    assert comparison["oversold"].share_of_optimum == 2
    assert "200.0%" in repr(comparison)
    assert facts(comparison.notes, "over-optimum") == [{"mechanisms": ["oversold"]}]


def test_rounding_in_the_lp_puts_no_feasible_outcome_over_the_optimum():
    comparison = compare(Market(slots=["1/3"], bidders=[Bidder("a", 1)]), ["vcg"], max_runs=0)
    assert comparison.optimal_liquid_welfare == Fraction(1, 3)
    assert comparison["vcg"].share_of_optimum == 1


def test_ranges_hold_what_each_order_gives():
    comparison = compare(THIN, ["divisible", "vcg"], orders=4, max_runs=4)
    ranges = comparison["divisible"].orders
    reverse = run(attrs.evolve(THIN, bidders=THIN.bidders[::-1]))
    assert (ranges.count, ranges.bidders[0].clicks.high) == (5, reverse["a"].clicks)
    assert ranges.bidders[0].clicks.low == run(THIN)["a"].clicks < reverse["a"].clicks / 10
    assert (ranges.moved > 1, comparison["vcg"].orders.moved) == (True, 0)
    assert facts(comparison.notes, "order-matters") == [{"moved": {"divisible": ranges.moved}}]
    assert any(note.endswith(run(THIN).notes[0]) for note in comparison.notes)


def test_every_bidder_under_each_mechanism(clinch):
    flags = ("--mechanism", "divisible", "--mechanism", "gsp", "--by-bidder", "--format", "csv")
    table = rows(clinch("compare", APPENDIX_D, *flags))
    assert [(x["mechanism"], x["bidder"], x["payment"], x["utility"]) for x in table] == [
        ("divisible", "1", "0.5", "1"),
        ("divisible", "2", "0.5", "2.5"),
        ("gsp", "1", "0", "1.75"),
        ("gsp", "2", "0.5", "0.5"),
    ]
    assert (table[0]["utility_low"], table[0]["utility_high"]) == ("1", "1.5")


@pytest.mark.parametrize("max_runs", [0, 1, 7, 40])
@pytest.mark.parametrize(
    "analyse",
    [
        lambda market, auction, most: compare(market, [auction], max_runs=most, orders=50),
        lambda market, auction, most: compare(market, [auction], max_runs=most),
        lambda market, auction, most: clinchkit.report(market, [auction], max_runs=most),
        lambda market, auction, most: clinchkit.explain(
            market, "MegaMart", mechanism=auction, max_runs=most
        ),
    ],
    ids=["orders", "compare", "report", "explain"],
)
def test_max_runs_bounds_every_rerun(analyse, max_runs):
    analyse(attrs.evolve(load_market(SHOES), tick="0.05"), auction := Counted(), max_runs)
    assert min(max_runs, 4) < auction.runs <= 1 + max_runs


class Several(Mechanism):
    """Each start has its own revenue, and two of them find nothing."""

    name = "several"
    starts = 5

    def run(self, market, options):
        if options.start in (0, 3):
            raise Declined("no equilibrium was found")
        payments = {"a": {1: 5, 2: 2, 4: 7}[options.start]}
        return Outcome.of(market, [Share("default", 1, "a", 1)], payments, multipliers={"a": 1})


def test_the_range_over_the_equilibria_that_were_found():
    market = Market(slots=[1], bidders=[Bidder("a", 9)])
    comparison = compare(market, [Several()])
    column = comparison["several"]
    assert (column.revenue, column.equilibria.count, column.span("revenue")) == (5, 3, Spread(2, 7))
    assert facts(comparison.notes, "equilibria")[0]["revenue"] == Spread(2, 7)
    assert compare(market, [Several()], max_runs=1)["several"].equilibria.revenue == Spread(2, 5)
    memo = clinchkit.report(market, ["first-price"], current=Several(), max_runs=3)
    assert "29% to 350% more than today (2.00 to 7.00)" in memo


def test_paced_columns_are_rerun_only_on_request():
    market = load_market(APPENDIX_D)
    spared = compare(market, ["paced-first-price"])["paced-first-price"]
    assert (spared.lies, spared.orders, spared.forecast) == (0, None, True)
    assert spared.properties["incentive-compatibility"] == "not-applicable"
    assert compare(market, ["paced-first-price"], max_runs=9)["paced-first-price"].lies > 0


def test_progress_moves_in_small_steps_to_the_end():
    seen = []
    compare(load_market(SHOES), max_runs=20, progress=lambda done, total: seen.append(done / total))
    assert (seen == sorted(seen), seen[0] < 0.02, seen[-1]) == (True, True, 1)
    assert len(set(seen)) > 60


def test_jobs_change_nothing():
    one, two = (
        compare(shoe_bids(), ["polyhedral", "gsp"], value="mean", max_runs=6, jobs=jobs)
        for jobs in (1, 2)
    )
    assert to_json(one) == to_json(two)


def test_slots_that_nobody_can_fill_cost_nothing():
    keywords = [f"k{number}" for number in range(50)]
    bidders = [Bidder("a", 2, 1000), Bidder("b", 1, 500)]
    market = Market(tick=1, slots=range(1000, 0, -1), keywords=keywords, bidders=bidders)
    assert clinchkit.report(market, max_runs=0).count('class="slot"') == 50 * (2 + 3)


def test_six_mechanisms_fit_a_terminal():
    rich = [attrs.evolve(x, budget=x.budget * 10**6) for x in shoe_bids().bidders]
    text = repr(
        compare(attrs.evolve(shoe_bids(), bidders=rich, slots=[9e4, 3e4]), value="mean", max_runs=0)
    )
    assert "paced-gsp" in text.partition("unchecked:")[0]
    assert max(map(len, text.splitlines())) <= 80


def test_a_platforms_own_rule_is_a_column():
    market = Market(slots=[10], bidders=[Bidder("a", 2), Bidder("b", "1.01")])
    rule = {"increment": "0.05", "rounding": "up", "unit": "0.1"}
    own = {f"gsp.{key}": setting for key, setting in rule.items()}
    comparison = compare(market, ["gsp", "vcg"], parameters=own, max_runs=0)
    assert [each.revenue for each in comparison.mechanisms] == [11, Fraction("10.1")]
    assert facts(comparison.notes, "parameters") == [{"mechanism": "gsp", "parameters": rule}]


def test_the_fields_of_a_platform():
    # a has the better score on x, and pays b's. On y, only b clears the keyword's floor.
    a = Bidder("a", 2, qualities={"x": "0.5", "y": "0.1"})
    market = Market(
        slots=[100],
        reserve="0.1",
        reserve_on="price",
        keywords=["x", Keyword("y", reserve=3)],
        bidders=[a, Bidder("b", 4, quality="0.2")],
    )
    comparison = compare(market, max_runs=0)
    gsp = comparison["gsp"]
    assert (gsp.revenue, gsp.welfare, gsp.fill, gsp.share_of_optimum) == (80 + 60, 180, 1, 1)
    assert facts(comparison.notes, "left-out")[0]["cause"] == "missing-features"
    assert "gsp earns 140.00" in clinchkit.report(market, ["gsp"], max_runs=30)


def test_a_parameter_goes_to_the_mechanism_that_has_it(clinch, write):
    plugin = """
import attrs, clinchkit
class Fee(clinchkit.Mechanism):
    name = "fee"
    @attrs.frozen
    class Parameters:
        fee: int = 0
    def run(self, market, options):
        return clinchkit.Outcome.of(market, [], {"1": options.parameters.fee})
"""
    flags = ("--mechanism", write(plugin, "fee.py"), "--mechanism", "vcg", "--format", "csv")
    for command in (("compare", "--max-runs", 0), ("sweep", "--jobs", 1)):
        table = rows(clinch(*command, APPENDIX_D, *flags, "--set", "fee=7"))
        assert [row["revenue"] for row in table] == ["7", "1"]
    assert clinch("compare", APPENDIX_D, *flags, "--set", "fe=7").says("did you mean 'fee'")


@pytest.mark.parametrize(
    "wrong", [{"max_runs": -1}, {"orders": 1.5}, {"value": "avg"}, {"jobs": 0}]
)
def test_a_wrong_argument_is_named(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))}: "):
        compare(CROSSED, **wrong)


def test_the_json_keeps_its_first_fields(clinch):
    written = clinch("compare", APPENDIX_D, "--format", "json", "--max-runs", 0).json
    figures = RELEASED_CSV.split()[1:10]
    column = [*figures, "mechanism", "share_of_optimum", "properties", "evidence", "bidders"]
    assert list(written)[1:5] == ["optimal_liquid_welfare", "optimum_exact", "notes", "mechanisms"]
    assert list(written["mechanisms"][0])[:14] == column


def test_who_gains_is_told_against_the_current_auction(clinch, write):
    market = Market(tick=1, slots=[10], bidders=[Bidder("a", 5), Bidder("b", 3)])
    comparison = compare(market, ["vcg", "paced-first-price"], current="gsp", max_runs=0)
    assert [each.mechanism for each in comparison.rivals] == ["gsp"]
    flags = ("--mechanism", "first-price", "--current", "vcg", "--max-runs", 0)
    ran = clinch("compare", write(to_json(market)), *flags)
    assert ran.says("under first-price, against vcg: 1 the same and 1 worse off")
    without_clinching = compare(CROSSED, current="paced-gsp", max_runs=0)
    assert without_clinching.rivals == [without_clinching["paced-gsp"]]
