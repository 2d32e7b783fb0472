"""Rows that do not serve, and bids that are not in use."""

import pytest

from clinchkit import Bidder, import_bids
from tests.framework.importing.samples import budgets_of, facts, refused, skipped


def keywords_in(table, **options):
    return [keyword.name for keyword in import_bids(table, **options).market.keywords]


@pytest.mark.parametrize(
    ("title", "stopped", "serving"),
    [
        ("Keyword state", "paused", "enabled"),
        ("State", "archived", ""),
        ("Campaign State (Informational only)", "Paused", "Enabled"),
        ("KeywordStatus", "Deleted", "Active"),
        ("Status", "BudgetAndManualPaused", "BudgetPaused"),
        ("Status", "Not eligible", "Eligible (Limited)"),
        ("Status", "Expired", "Limited by budget"),
        ("Status", "Deactivated", "Below first page bid"),
        ("Status", "Pausiert", "Aktiviert"),
        ("Serving status", "CAMPAIGN_ENDED", "CAMPAIGN_OUT_OF_BUDGET"),
        ("Delivery", "Campaign paused", "Delivering"),
        ("Status reasons", "AD_GROUP_PAUSED", "Recommended"),
        ("Approval status", "Disapproved", "Approved"),
        ("Operation", "Archive", "Update"),
        ("Enabled", "FALSE", "TRUE"),
        ("Is paused", "yes", "no"),
    ],
)
def test_a_row_that_does_not_serve_is_left_out(write, title, stopped, serving):
    table = write(f"bidder,bid,{title}\na,1,{stopped}\nb,2,{serving}")
    market, notes = import_bids(table)
    assert (market.bidders, skipped(notes)) == ((Bidder("b", 2),), {"paused": [2]})
    assert facts(notes)["no-bids"] == {"bidders": ["a"]}
    assert len(import_bids(table, include_paused=True).market.bidders) == 2


@pytest.mark.parametrize(
    "column", ["State\na,1,Texas", "Bid strategy status\na,1,Inactive", "Ad status\na,1,Paused"]
)
def test_what_only_looks_like_a_status(write, column):
    assert import_bids(write(f"bidder,bid,{column}")).market.bidders == (Bidder("a", 1),)


def test_a_status_that_we_do_not_know_is_a_question(write):
    table = write("bidder,keyword,bid,Status\na,x,1,Enabled\na,y,1,Frozen")
    error = refused(table)
    assert (error.kind, error.facts, error.place) == (
        "status",
        {"status": "Frozen"},
        "row 3, column 'Status'",
    )
    assert keywords_in(table, serving="frozen") == keywords_in(table, include_paused=True)
    assert keywords_in(table, not_serving=["Frozen"]) == ["x"]


def test_a_column_of_statuses_can_be_named(write):
    table = write("bidder,keyword,bid,Tila\na,x,1,on\na,y,1,off")
    assert keywords_in(table, columns={"status": "Tila"}) == ["x"]


@pytest.mark.parametrize(
    "table",
    [
        """Type,Status,Id,Parent Id,Campaign,Ad Group,Keyword,Bid
        Campaign,Deleted,1,,c,,,
        Campaign,Active,2,,c,,,
        Ad Group,Active,11,1,,g,,
        Ad Group,Expired,12,2,,old,,
        Ad Group,Active,13,2,,g,,
        Keyword,Active,,11,,,a,1
        Keyword,Active,,12,,,b,1
        Keyword,Active,,13,,,live,1""",
        """Row Type,Campaign,Ad group,Keyword,Max. CPC,Status
        Keyword,c,g,a,1,Enabled
        Keyword,d,g,live,1,Enabled
        Campaign,c,,,,Paused""",
        """Row Type,Campaign ID,Campaign,Keyword,Max. CPC,Campaign status
        Campaign,1,c,,,Enabled
        Campaign,2,c,,,Removed
        Keyword,1,c,live,1,
        Keyword,2,c,a,1,""",
        """Campaign,Ad Group,Keyword,Max CPC,Headline,Campaign Status,Ad Group Status,Status
        c,,,,,Paused,,
        c,g,a,1,,,,Enabled
        d,g,,,An ad,Enabled,Enabled,Paused
        d,g,live,1,,,,Enabled
        d,h,,1,,,Paused,
        d,h,b,,,,,Enabled""",
        """Campaign,Ad Group,Keyword,Max CPC,Status
        c,g,,,Paused
        c,g,,1,Enabled
        c,g,live,,Enabled
        c,h,,1,Paused
        c,h,a,2,Enabled""",
        """Campaign,Budget,Keyword,Max CPC,Status
        c,10,,,Paused
        c,,a,1,Enabled
        d,10,live,1,Enabled""",
        """Campaign,Campaign status,Keyword,Max CPC
        c,Enabled,live,1
        c,Removed,a,1""",
    ],
    ids=[
        "by id",
        "by name",
        "two of a name",
        "Editor",
        "a paused ad",
        "no ad groups",
        "a name used again",
    ],
)
def test_nothing_serves_under_a_campaign_or_an_ad_group_that_does_not(write, table):
    assert keywords_in(write(table)) == ["live"]


@pytest.mark.parametrize("second", ["", "10"])
def test_a_budget_may_stand_on_a_row_that_does_not_serve(write, second):
    first = "99" if second else "10"
    table = f"bidder,keyword,bid,budget,status\na,x,9,{first},Removed\na,x,1,{second},Enabled"
    assert import_bids(write(table)).market.bidders == (Bidder("a", 1, 10),)


@pytest.mark.parametrize(
    ("strategy", "is_bid"),
    [
        ("Manual CPC", True),
        ("EnhancedCpc", True),
        ("CPC (enhanced)", True),
        ("Dynamic bids - down only", True),
        ("InheritFromParent", True),
        ("MaxClicks", False),
        ("TARGET_SPEND", False),
        ("Target impression share", False),
        ("Target ROAS", False),
        ("Manual CPM", False),
    ],
)
def test_a_bid_under_an_automated_strategy_is_a_stand_in(write, strategy, is_bid):
    table = write(f"Campaign,Bid strategy type,Max CPC\na,{strategy},0.01\nb,,1")
    assert ("a" in budgets_of(import_bids(table).market)) == is_bid


def test_a_keyword_is_under_its_campaigns_strategy(write):
    table = """Campaign,Bid Strategy Type,Bid Strategy Name,Ad Group,Keyword,Max CPC
    c,Maximize clicks,,,,
    c,,,g,,0.01
    c,,,g,a,
    d,,Our portfolio,,,
    d,,,g,b,0.01
    e,Manual CPC,,,,
    e,,,g,live,1"""
    assert keywords_in(write(table)) == ["live"]


@pytest.mark.parametrize(("title", "cell"), [("Max. CPC", "auto: 1.50"), ("Avg. CPC", "1.50")])
def test_what_a_strategy_really_bid_or_paid_is_kept(write, title, cell):
    table = write(f"Campaign,Bid strategy type,{title}\na,Maximize clicks,{cell}")
    assert import_bids(table, columns={"bid": title}).market.bidders == (Bidder("a", "1.5"),)


def test_a_strategy_that_we_do_not_know_is_a_question(write):
    table = write("Campaign,Bid strategy,Max CPC\na,Winter push,1")
    assert refused(table).kind == "strategy"
    assert import_bids(table, ignore="Bid strategy").market.bidders == (Bidder("a", 1),)
