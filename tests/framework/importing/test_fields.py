"""Qualities, reserves, cost caps and targets, and any other field that the model declares."""

import subprocess
import sys
from fractions import Fraction

import pytest

from clinchkit import Bidder, Keyword, import_bids
from tests.framework.importing.samples import refused, skipped

SCORES = "bidder,keyword,bid,quality\na,x,1,9\na,y,1,7/10\na,z,1,6\nb,x,1,4\nb,y,1,"
MIXED = """Campaign,Bid strategy type,Keyword,Max CPC,Target ROAS,Target CPA,Clicks,Conversions,\
Conv. value
Manual,Manual CPC,x,1.50,300%,,10,1,99
Return,Maximize conversion value,x,0.01,400.00%,,120,3,480
Return,Maximize conversion value,y,0.01,400.00%,,30,1,100
Return,Maximize conversion value,z,0.01,400.00%,,0,0,0
Leads,Target CPA,x,0.01,,$20.00,100,5,5
Leads,Target CPA,z,0.01,,$20.00,40,0,0
Clicks,Maximize clicks,x,0.01,,20,10,1,1
"""


def test_qualities_that_differ_are_kept_by_keyword(write):
    a, b = import_bids(write(SCORES)).market.bidders
    assert (a.qualities, b.quality) == ({"x": 9, "y": 7, "z": 6}, 4)


@pytest.mark.parametrize(("rule", "quality"), [("max", "9"), ("min", "6"), ("mean", "7.33")])
def test_qualities_are_merged_as_asked(write, rule, quality):
    market, _ = import_bids(write(SCORES), quality=rule)
    assert [bidder.quality for bidder in market.bidders] == [Fraction(quality), 4]


@pytest.mark.parametrize("cell", ["--", "0"])
def test_a_missing_quality_is_a_question(write, cell):
    table = write(f"bidder,keyword,bid,quality\na,x,1,5%\na,y,1,2%\na,z,1,{cell}\nb,x,1,{cell}")
    assert refused(table).kind == "no-quality"
    a, b = import_bids(table, default_quality="0.01").market.bidders
    assert [100 * each for each in (*a.qualities.values(), b.quality)] == [5, 2, 1, 1]


def test_words_are_no_quality(write):
    assert import_bids(write("bidder,bid,quality\na,1,high")).market.bidders == (Bidder("a", 1),)


def test_a_keywords_reserve_may_stand_beside_its_bids_or_its_searches(write):
    expected = (Keyword("x", 5, reserve="0.125"), Keyword("y", 6))
    table = "bidder,keyword,bid,searches,Floor\na,x,1,5,0.125\nb,x,1,5,\nb,y,1,6,"
    market, _ = import_bids(write(table), reserve="0.1")
    assert (market.keywords, market.tick) == (expected, Fraction("0.001"))
    volumes = write("keyword,searches,Reserve price (cents)\nx,5,12.5\ny,6,", "volumes")
    bids = write("bidder,keyword,bid\na,x,1\na,y,1")
    assert import_bids(bids, volumes=volumes).market.keywords == expected
    assert refused(write("bidder,keyword,bid,reserve\na,x,1,1\nb,x,1,2")).kind == "reserve"


@pytest.mark.parametrize(("column", "options"), [("reserve", {}), ("note", {"reserve": "0.1"})])
def test_a_reserve_beside_qualities_needs_to_be_told_what_it_floors(write, column, options):
    table = write(f"bidder,bid,quality,{column}\na,1,0.05,0.1")
    assert refused(table, **options).kind == "reserve-on"
    for choice in ("price", "score"):
        assert import_bids(table, reserve_on=choice, **options).market.reserve_on == choice


def test_a_cost_cap_is_a_price(write):
    market, _ = import_bids(write("bidder,bid,Cost cap (cents),Max slots\na,1,80,2\nb,1,,"))
    assert market.bidders == (Bidder("a", 1, max_slots=2, cost_cap="0.8"), Bidder("b", 1))


def test_campaigns_under_a_target_become_bidders_with_one(write):
    market, notes = import_bids(write(MIXED))
    assert market.bidders == (
        Bidder("Manual", "1.5", interests=["x"]),
        Bidder("Return", values={"x": 4, "y": "10/3"}, target_roas=4),
        Bidder("Leads", 1, interests=["x"], target_roas=1),
    )
    assert skipped(notes) == {"unvalued": [5, 7], "automated": [8]}
    assert market.tick == Fraction("0.01")


@pytest.mark.parametrize(
    ("header", "cells", "value", "target"),
    [
        ("Target ROAS,Conv. value / click", "400%,2.5", "2.5", 4),
        ("Target ROAS (%),Value / conv.,Conv. rate", "250,50,5%", "2.5", "2.5"),
        ("Bid Strategy TargetRoas,Revenue,Clicks", "4,25,10", "2.5", 4),
        ("Target CPA,Conv. rate", "12.50,3.3%", "0.4125", 1),
        ("CPA goal,Conversion rate", "20,0.05", 1, 1),
        ("Value per click,Target ROAS", "2.5,400%", "2.5", 4),
        ("bid,target_roas", "2.5,4", "2.5", 4),
    ],
)
def test_the_ways_to_state_a_target_and_a_value(write, header, cells, value, target):
    market, _ = import_bids(write(f"Campaign,{header}\nc,{cells}"))
    assert market.bidders == (Bidder("c", value, target_roas=target),)


def test_only_the_columns_that_are_in_micros_are_divided(write):
    header = "campaign.name,campaign.maximize_conversion_value.target_roas,metrics.clicks,"
    header += "metrics.conversions_value,campaign_budget.amount_micros"
    market, _ = import_bids(write(f"{header}\nc,4,10,25,50000000"), units="micros")
    assert market.bidders == (Bidder("c", "2.5", 50, target_roas=4),)


def test_a_target_is_inherited_and_days_are_pooled_by_their_clicks(write):
    table = """Campaign,Ad group,Keyword,Bid strategy type,Target ROAS,Max CPC,Clicks,Conv. value
    c,,,Target ROAS,400%,,,
    c,g,x,,,0.01,10,100
    c,g,x,,,0.01,40,0"""
    assert import_bids(write(table)).market.bidders == (Bidder("c", 2, target_roas=4),)


@pytest.mark.parametrize(
    ("table", "kind"),
    [
        ("Campaign,Target ROAS,Conv. value / click\nc,400,2", "percent"),
        ("Campaign,Target CPA,Conv. rate\nc,20,5", "percent"),
        ("Campaign,Max CPC,Target CPA\nc,0.01,20", "target"),
        ("Campaign,Target CPA,Target ROAS,Conv. rate\nc,20,4,5%", "target"),
        ("Account,Campaign,Max CPC,Target CPA,Conv. rate\nA,c,1,,\nA,d,,20,5%", "targets"),
    ],
)
def test_an_unclear_target_is_a_question(write, table, kind):
    assert refused(write(table)).kind == kind


NEW_FIELDS = """
import attrs, sys
from clinchkit.model import bidder, market
from clinchkit.model.fields import declared, fields_of

def field(unit, role):
    return attrs.field(default=None, kw_only=True, metadata=declared("", unit, role=role))

@attrs.frozen
class Bidder(bidder.Bidder):
    fee = field("price", "click_fee")

@attrs.frozen
class Keyword(market.Keyword):
    boost = field("factor", "boost")

bidder.Bidder, market.Keyword = Bidder, Keyword
market.FIELDS = (*fields_of(Keyword), *fields_of(Bidder))
from clinchkit.importing.bids import import_bids
found = import_bids(sys.argv[1]).market
print(found.bidders[0].fee, found.keywords[0].boost)
"""


def test_a_newly_declared_field_is_imported(write):
    table = write("bidder,bid,Click fee (cents),Boost\na,1,5,150%")
    ran = subprocess.run([sys.executable, "-c", NEW_FIELDS, table], capture_output=True, text=True)
    assert ran.stdout.split() == ["1/20", "3/2"], ran.stderr
