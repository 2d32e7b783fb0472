"""The charts, by the numbers that they draw."""

import io

import matplotlib
import pytest

import clinchkit
from clinchkit import (
    InputError,
    explain,
    load_market,
    price_chart,
    reserve_chart,
    run,
    spend_chart,
    sweep,
    utility_chart,
)
from tests.framework.analysis.samples import CROSSED, SCORED
from tests.places import APPENDIX_D, SHOES, adwords_market

MARKET = load_market(APPENDIX_D)
HOSTILE = {"text.color": "white", "xtick.color": "white", "font.size": 30, "savefig.facecolor": "k"}


def lines(chart):
    return {line.get_label(): list(line.get_ydata()) for line in chart.axes[0].lines}


@pytest.mark.parametrize(("market", "supply"), [(MARKET, 3), (SCORED, 6)])
def test_demand_falls_to_meet_what_is_sold(market, supply):
    drawn = lines(price_chart(market))
    wanted, sold = drawn["wanted"], drawn["sold so far"]
    assert wanted[0] > supply == pytest.approx(sold[-1]) == drawn["for sale"][0]
    assert all(low <= high for low, high in zip(sold, wanted, strict=True))


def test_a_hundred_bidders_give_more_than_one_step(adwords):
    chart = price_chart(adwords_market([1], "max"))
    assert len({y for y in lines(chart)["wanted"] if y < chart.axes[0].get_ylim()[1]}) > 50


def test_spend_utility_and_reserves():
    assert [bar.get_width() for bar in spend_chart(MARKET).axes[0].patches] == [1, 0.5, 0.5, 0.5]
    assert lines(utility_chart(explain(MARKET, "1")))["divisible"] == [1, 1, 0.875, 0.75]
    curves = lines(reserve_chart(sweep(MARKET, reserve=[0, 1], budget_scale=[1, 0])))
    assert curves == {"divisible ×1": [1, 1.5], "divisible ×0": [0, 0]}


@pytest.mark.parametrize(
    ("draw", "cure"),
    [
        (lambda: price_chart(MARKET, run(MARKET)), "`ledger=True`"),
        (lambda: utility_chart(explain(MARKET)), "`bidder=`"),
        (lambda: reserve_chart(MARKET), "expected Sweep"),
        (lambda: price_chart(CROSSED, run(CROSSED, value="max", ledger=True)), "^value: "),
    ],
)
def test_a_chart_of_the_wrong_thing(draw, cure):
    with pytest.raises(InputError, match=cure):
        draw()


@pytest.mark.parametrize("chart", [price_chart, spend_chart])
def test_a_chart_merges_no_values_unasked(chart):
    with pytest.raises(clinchkit.Declined, match="`value="):
        chart(CROSSED)


def test_a_users_style_neither_changes_them_nor_is_changed():
    def drawn():
        spend_chart(MARKET).savefig(image := io.BytesIO(), format="png")
        return image.getvalue(), clinchkit.report(load_market(SHOES), ["polyhedral"], max_runs=0)

    plain = drawn()
    with matplotlib.rc_context(HOSTILE):
        assert drawn() == plain
        assert matplotlib.rcParams["text.color"] == "white"
