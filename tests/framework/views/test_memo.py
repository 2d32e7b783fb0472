"""The memo's conclusion, by the facts of its claims."""

from fractions import Fraction

import pytest

from clinchkit import Bidder, Declined, InputError, Keyword, Market, report, reserve_chart, sweep
from clinchkit.analysis.contenders import Choices
from clinchkit.analysis.phrases import difference
from clinchkit.analysis.ranges import Spread
from clinchkit.analysis.reruns import Bounds
from clinchkit.analysis.study import study
from clinchkit.views.memo import conclusion
from tests.framework.analysis.samples import COFFEE, CROSSED, THIN, facts, shoe_bids


def memo(market, mechanisms=(), *, value=None, max_runs=None, orders=None, **options):
    choices = Choices(None, None, value, None)
    found = study(market, mechanisms, choices, Bounds(max_runs, orders), **options)
    return found, {claim.topic: claim for claim in conclusion(found)}


def marked(found):
    lines = reserve_chart(found.reserves).axes[0].lines
    return [line.get_xdata()[0] for line in lines if line.get_label() == "recommended"]


def test_the_headline_sets_like_against_like():
    _, claims = memo(CROSSED, ["polyhedral", "gsp", "paced-first-price"], value="min", max_runs=0)
    assert claims["Revenue"].text.facts["figures"] == {
        "clinching": Spread(2, 2),
        "paced-first-price": Spread(2, 2),
    }
    assert facts(claims["Merging"].asides[:1], "two-effects")[0]["merging"] == -4


def test_a_lie_that_pays_is_told_and_the_reserves_end_where_nobody_can_pay():
    found, claims = memo(COFFEE, ["polyhedral"], value="mean", orders=0)
    lie = claims["Lying"].text.facts
    assert (lie["bidder"], lie["causes"]) == ("BeanCo", ["values-merged", "targets-as-caps"])
    assert [round(float(lie[x]), 2) for x in ("truth", "utility")] == [830.58, 852.83]
    assert [x.reserve for x in found.reserves.points] == [Fraction(n, 10) for n in range(18)]
    assert claims["Reserve"].text.facts["reserve"] == Fraction("1.1")


def test_the_text_and_the_chart_advise_the_reserve_that_a_full_sweep_would():
    market = shoe_bids("max")
    found, claims = memo(market, ["gsp"], orders=0, current="vcg")
    reserves = [point.reserve for point in found.reserves.points]
    [advice] = sweep(market, ["gsp"], reserve=reserves, repeats=10).advice
    assert claims["Reserve"].text.facts["reserve"] == advice.robust_reserve > 0
    assert (
        found.rivals_at_reserve["vcg"]
        == sweep(market, ["vcg"], reserve=advice.robust_reserve).points[0]
    )
    assert marked(found) == [float(advice.robust_reserve)]
    assert sum(x.revenue_low is not None for x in found.reserves.points) < len(reserves) / 2


def test_they_agree_where_a_move_would_gain_next_to_nothing():
    big = [Bidder(name, 9, interests=["big"]) for name in "ab"]
    keywords = [Keyword("big", 1000), "small"]
    market = Market(tick=1, slots=[1], keywords=keywords, bidders=[*big, Bidder("c", 5)])
    found, claims = memo(market, ["first-price"])
    assert [claims["Reserve"].text.facts["reserve"]] == marked(found) == [0]


def test_where_nothing_earns_anything_the_reserve_stays():
    market = Market(tick=1, reserve=2, slots=[1], bidders=[Bidder("a", 9, 0)])
    assert memo(market, ["gsp"])[1]["Reserve"].text.facts == {"reserve": 2, "lowest": 0}


def test_too_few_runs_give_a_curve_and_no_advice():
    found, claims = memo(shoe_bids("max"), ["gsp"], max_runs=30)
    assert ("Reserve" in claims, marked(found), found.reserves.noise) == (False, [], None)


def test_what_was_not_tried_is_not_counted_as_passed():
    _, claims = memo(THIN, ["vcg"], max_runs=0)
    verdicts = claims["Guarantees"].text.facts["verdicts"]
    assert verdicts["not-applicable"] == ["incentive-compatibility"]
    assert verdicts["violated"] == ["budget"]
    assert "incentive" not in claims["Guarantees"].text
    assert "incentive" in claims["Guarantees"].asides[0]


def test_a_bidder_whose_lot_depends_on_the_order_is_neither_winner_nor_loser():
    twins = Market(tick=1, slots=[1], bidders=[Bidder("a", 5, 2), Bidder("b", 5, 2)])
    _, claims = memo(twins, ["combinatorial", "paced-first-price"])
    assert claims["Bidders"].text.facts["counts"] == {"paced-first-price": {"either way": 2}}


@pytest.mark.parametrize(
    ("new", "old", "words"),
    [
        ((79, 79), (100, 100), "21% less than"),
        ((100, 100), (100, 100), "the same as"),
        ((90, 90), (80, 100), "from 10% less to 13% more than"),
        ((70, 80), (100, 100), "20% to 30% less than"),
        ((5, 5), (0, 0), "more than"),
    ],
)
def test_a_difference_allows_for_both_ranges(new, old, words):
    assert difference(Spread(*map(Fraction, new)), Spread(*map(Fraction, old))) == words


def test_a_move_is_measured_against_todays_auction():
    market = Market(tick=1, slots=[10], bidders=[Bidder("a", 5), Bidder("b", 3)])
    found, claims = memo(market, ["vcg", "first-price", "gsp"], current="vcg", max_runs=0)
    assert [x.mechanism for x in found.comparison.mechanisms] == ["first-price", "vcg", "gsp"]
    figures = {"first-price": Spread(50, 50), "vcg": Spread(30, 30)}
    assert claims["Revenue"].text.facts["figures"] == figures
    assert claims["Bidders"].text.facts["counts"] == {"vcg": {"worse off": 1, "the same": 1}}
    with pytest.raises(InputError, match=r"^current: "):
        memo(market, ["vcg"], current="vcg")
    with pytest.raises(Declined, match="combinatorial cannot take"):
        memo(market, current="combinatorial")


def test_a_market_with_no_bidders():
    assert "Clinching earns 0.00" in report(Market(slots=[1], bidders=[]))
