"""One small account, as each platform writes it, and the kinds of row that they add."""
# ruff: noqa: E501

from fractions import Fraction

import pytest

from clinchkit import Bidder, InputError, Keyword, import_bids

ACCOUNT = (
    Bidder("Tables", budget=10, values={"oak table": "1.5", "pine shelf": "0.4"}),
    Bidder("Shelves", 1, 20, interests=["oak table"]),
)
LAYOUTS = {
    "Google Ads report": """Search keyword report
"March 1, 2026 - March 7, 2026"
Keyword status,Keyword,Match type,Campaign,Ad group,Currency code,Max. CPC,Default max. CPC,Budget,Avg. CPC
Enabled,oak table,Exact match,Tables,g,USD,1.50 (enhanced),0.40,10,0.8
Enabled,pine shelf,Broad match,Tables,g,USD, --,0.40,10,0
Enabled,[oak table],Exact match,Shelves,g,USD,auto: $1.00,0.30,20,0.6
Total: Account,,,,,USD, --,,,0.7
""",
    "Google Ads Editor": """Campaign,Budget,Budget type,Ad Group,Max CPC,Max CPM,Keyword,Criterion Type,First page bid,Headline 1,Bid Modifier
Tables,10.00,Daily,,,,,,,,
Tables,,,,,,free,Campaign Negative Broad,,,
Tables,,,g,,,oak table,Exact,0.1,,
Tables,,,g,1.50,0.01,,,,,
Tables,,,g,,,,,,Buy a table,
Tables,,,g,,,cheap,Negative Phrase,,,
Tables,,,h,0.40,0.01,,,,,
Tables,,,h,0.00,,pine shelf,Broad,0.1,,
Shelves,20.00,Daily,,,,,,,,
Shelves,,,g,0.30,0.01,,,,,
Shelves,,,g,1.00,,oak table,Phrase,0.1,,
""",
    "Google Ads bulk sheet": """Row Type,Action,Campaign,Ad group,Keyword,Type,Default max. CPC,Max. CPC,Budget
Campaign,Add,Tables,,,,,,10
Campaign,Add,Shelves,,,,,,20
Ad group,Add,Tables,g,,,0.4,,
Keyword,Add,Tables,g,oak table,Exact match,,1.5,
Keyword,Add,Tables,g,pine shelf,Exact match,,,
Negative keyword,Add,Tables,g,free,Exact match,,,
Keyword,Add,Shelves,g,oak table,Exact match,,1,
""",
    "Microsoft bulk, by name": """Type,Status,Id,Parent Id,Campaign,Ad Group,Client Id,Budget,Budget Id,Budget Type,Cpc Bid,Keyword,Match Type,Bid,Bid Adjustment,Name
Format Version,,,,,,,,,,,,,,,6.0
Account,,7,1,,,,,,,,,,,,
Campaign,Active,11,7,Tables,,,10,0,DailyBudgetStandard,,,,,,
Campaign,Active,12,7,Shelves,,,20,0,DailyBudgetStandard,,,,,,
Campaign Negative Keyword,Active,31,11,Tables,,,,,,,free,Phrase,,,
Ad Group,Active,21,11,Tables,g,,,,,0.4,,,,10,
Keyword,Active,41,21,Tables,g,,,,,,oak table,Exact,1.5,,
Keyword Best Position Bid,,,41,Tables,g,,,,,,oak table,,9.5,,
Keyword,Active,42,21,Tables,g,,,,,,pine shelf,Exact,,,
Ad Group Product Partition,Active,51,21,Tables,g,,,,,,,,0.35,,
Keyword,Active,43,22,Shelves,g,,,,,,oak table,Exact,1,,
""",
    "Microsoft bulk, by id": """Type,Id,Parent Id,Campaign,Ad Group,Budget,Cpc Bid,Keyword,Bid
Campaign,-1,7,Tables,,10,,,
Campaign,-2,7,Shelves,,20,,,
Ad Group,-11,-1,,g,,0.4,,
Ad Group,-12,-2,,g,,1,,
Keyword,,-11,,,,,oak table,1.5
Keyword,,-11,,,,,pine shelf,
Keyword,,-12,,,,,oak table,
""",
    "Amazon bulk": """Product,Entity,Campaign ID,Ad Group ID,Campaign Name,Ad Group Name,Campaign Name (Informational only),State,Daily Budget,Brand Name,Ad Group Default Bid,Ad Group Default Bid (Informational only),Bid,Keyword Text,Native Language Keyword,Match Type,Clicks,CPC
SP,Campaign,1,,Tables,,Tables,enabled,10,Oaks,,,,,,,3,0.8
SP,Bidding Adjustment,1,,,,Tables,,,,,,,,,,3,0.8
SP,Keyword,1,5,,,Tables,enabled,,,,0.4,1.5,oak table,,Exact,3,0.8
SP,Keyword,1,5,,,Tables,enabled,,,,0.4,,pine shelf,,Exact,0,0
SP,Product Targeting,1,5,,,Tables,enabled,,,,0.4,0.75,,,,0,0
SP,Negative Keyword,1,5,,,Tables,enabled,,,,0.4,,free,,Negative Exact,0,0
SP,Campaign,2,,Shelves,,Shelves,enabled,20,Oaks,,,,,,,0,0
SP,Keyword,2,6,,,Shelves,enabled,,,,0.3,1,oak table,,Phrase,0,0
""",
    "Amazon bulk, by id": """Entity,Campaign Id,Ad Group Id,Campaign Name,Ad Group Name,Daily Budget,Ad Group Default Bid,Bid,Keyword Text
Campaign,1,,Tables,,10,,,
Ad Group,1,5,,g,,0.4,,
Keyword,1,5,,,,,1.5,oak table
Keyword,1,5,,,,,,pine shelf
Campaign,2,,Shelves,,20,,,
Keyword,2,6,,,,,1,oak table
""",
    "Amazon bulk, older": """Record ID,Record Type,Campaign ID,Campaign,Campaign Daily Budget,Ad Group,Max Bid,Keyword or Product Targeting,Match Type,Bid+
1,Campaign,1,Tables,10,,,,,off
2,Ad Group,1,Tables,,g,0.4,,,
3,Keyword,1,Tables,,g,1.5,oak table,exact,
4,Keyword,1,Tables,,g,,pine shelf,broad,
5,Keyword,1,Tables,,,,free,campaign negative exact,
6,Product Targeting,1,Tables,,g,0.9,asin="B01",Targeting Expression,
7,Campaign,2,Shelves,20,,,,,off
8,Keyword,2,Shelves,,g,1,oak table,exact,
""",
    "Amazon report": """Campaign Name,Budget,Targeting,Customer Search Term,Clicks,Cost Per Click (CPC)
Tables,$10.00,oak table,oak tables,1,$1.50
Tables,$10.00,oak table,table oak,4,$1.20
Tables,$10.00,pine shelf,shelf,2,$0.40
Tables,$10.00,close-match,desk,2,$0.90
Tables,$10.00,*,desk,2,$0.90
Shelves,$20.00,oak table,oak table,1,$1.00
Shelves,$20.00,pine shelf,pine shelf,0,$0.00
""",
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_bidders(write, layout):
    assert import_bids(write(LAYOUTS[layout])).market.bidders == ACCOUNT


def test_a_report_from_the_google_ads_api(write):
    fields = ("keyword.text", "effective_cpc_bid_micros", "negative")
    header = ",".join(f"ad_group_criterion.{field}" for field in fields)
    table = f"campaign.name,campaign_budget.amount_micros,{header}\n"
    table += "T,10000000,oak,1500000,false\nT,10000000,free,1500000,true"
    market, _ = import_bids(write(table), units="micros")
    assert (market.bidders, market.keywords) == ((Bidder("T", "1.5", 10),), (Keyword("oak"),))


def test_a_column_called_type_makes_no_bulk_file(write):
    market, _ = import_bids(write("Client ID,Type,Campaign,Keyword,Bid\n7,Exact,c,x,1"))
    assert market.bidders == (Bidder("7", 1),)


def test_a_budget_that_reaches_no_bid_is_pointed_out(write):
    _, notes = import_bids(write("Campaign,Budget,Ad group,Keyword,Bid\nOAK,10,,,\nOak,,g,x,1"))
    assert "Left out, with no bid on any row: 1 bidder, such as 'OAK'." in notes


def test_a_campaign_named_like_a_total_keeps_its_budget(write):
    table = "Campaign,Budget,Ad group,Keyword,Bid\nTotal - UK,10,,,\nTotal - UK,,g,fuel,1"
    assert import_bids(write(table)).market.bidders == (Bidder("Total - UK", 1, 10),)


@pytest.mark.parametrize(
    "rows",
    [
        "Match type\na,x,1,Exact\na,free,1,NEGATIVE_PHRASE",
        "Type\na,x,1,Exact\na,free,1,Campaign negative",
        "Match type,Keyword type\na,x,1,Exact,Positive\na,free,1,Exact,Negative",
        "Is negative\na,x,1,FALSE\na,free,1,TRUE",
        "Note\na,x,1,\na,-free,1,",
        "Note\na,x,1,\na,-[free],1,",
    ],
)
def test_a_negative_keyword_is_no_interest(write, rows):
    market, notes = import_bids(write(f"bidder,keyword,bid,{rows}"))
    assert market.keywords == (Keyword("x"),)
    assert "1 with a negative keyword or target (row 3)" in " ".join(notes)


@pytest.mark.parametrize(
    ("title", "state"),
    [
        ("Keyword state", "paused"),
        ("State", "archived"),
        ("Campaign State (Informational only)", "Paused"),
        ("KeywordStatus", "Deleted"),
        ("Delivery", "Campaign paused"),
        ("Status reasons", "AD_GROUP_PAUSED"),
        ("Enabled", "FALSE"),
    ],
)
def test_a_paused_row_is_kept_with_a_note(write, title, state):
    market, notes = import_bids(write(f"bidder,bid,{title}\na,1,{state}\nb,2,Recommended"))
    assert len(market.bidders) == 2
    assert f"Kept row 2, where '{title}' is paused or removed" in " ".join(notes)


@pytest.mark.parametrize("spelling", ["+oak +table", "oak +table", "'+Oak +Table", "“oak table”"])
def test_marks_of_a_match_type_do_not_make_another_keyword(write, spelling):
    table = f"bidder,keyword,bid\na,oak table,1\nb,{spelling},1\nb,c++,1\nb,c,1"
    assert [x.name for x in import_bids(write(table)).market.keywords] == ["oak table", "c++", "c"]


def test_of_two_match_types_the_higher_bid_competes(write):
    market, notes = import_bids(write("bidder,keyword,bid\na,x,1\na,[x],2\na,y,3"))
    assert market.bidders[0].values == {"x": 2, "y": 3}
    assert "Took the highest" in " ".join(notes)


@pytest.mark.parametrize(
    ("columns", "cells", "rule", "budget", "note"),
    [
        ("Campaign", ["c", "c", "d"], "sum", 200, "counting each campaign's once"),
        ("Campaign ID", ["1", "2", "3"], "sum", 300, "counting each campaign's once"),
        ("Campaign,Budget name", ["c,all", "d,all", "e, --"], "sum", 200, "merged the budgets"),
        ("Campaign", ["c", "c", "d"], None, 100, "`budget=sum` counts each campaign's"),
    ],
)
def test_each_budget_counts_once(write, columns, cells, rule, budget, note):
    rows = "".join(f"\nA,k{index},1,100,{cell}" for index, cell in enumerate(cells))
    market, notes = import_bids(write(f"Account,Keyword,Bid,Budget,{columns}{rows}"), budget=rule)
    assert market.bidders[0].budget == budget
    assert note in " ".join(notes)


def test_a_budget_that_two_bidders_share_is_pointed_out(write):
    _, notes = import_bids(write("Campaign,Bid,Budget,Budget name\nc,1,9,all\nd,1,9,all"))
    assert "Several bidders share the budget 'all'" in " ".join(notes)


def test_equal_volumes_are_added_only_when_asked(write):
    table = write("bidder,keyword,bid,searches,device\na,x,1,30,phone\na,x,1,30,desk\nb,x,1,30,all")
    market, notes = import_bids(table)
    assert market.keywords == (Keyword("x", 30),)
    assert "`volume=sum` adds them" in " ".join(notes)
    assert import_bids(table, volume="sum").market.keywords == (Keyword("x", 60),)


def test_a_day_with_no_click_still_had_searches(write):
    table = write("Campaign,Targeting,Impressions,Clicks,CPC\na,x,7,0,0\na,x,5,1,0.8")
    market, _ = import_bids(table, columns={"volume": "Impressions"}, volume="sum")
    assert (market.keywords, market.bidders) == ((Keyword("x", 12),), (Bidder("a", "0.8"),))


@pytest.mark.parametrize(("rule", "quality"), [("max", "9"), ("min", "6"), ("mean", "7.33")])
def test_quality_scores_that_differ_are_merged_as_asked(write, rule, quality):
    table = write("bidder,keyword,bid,quality\na,x,1,9\na,y,1,7/10\na,z,1,6\nb,x,1,--")
    with pytest.raises(InputError, match=r"row 3: the quality of 'a' is 7 here.*`quality=max`"):
        import_bids(table)
    market, notes = import_bids(table, quality=rule)
    assert [bidder.quality for bidder in market.bidders] == [Fraction(quality), 1]
    assert "With no quality given, and so 1: 1 bidder." in notes


def test_a_quality_must_be_a_number_above_0(write):
    assert import_bids(write("bidder,bid,quality\na,1,high")).market.bidders == (Bidder("a", 1),)
    with pytest.raises(InputError, match="row 2: the quality of 'a' must be more than 0"):
        import_bids(write("bidder,bid,quality\na,1,0"))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("bid_cents,budget_in_cents,searches", "150,200000,1500"),
        ("Bid (pence),Budget (£k),Searches (000s)", "150,2,1.5"),
        ("Max CPC [¢],Budget ($ thousands),Searches (millions)", "150,2,0.0015"),
        ("BidCents,Budget ('000),Searches (x1000)", "150,2,1.5"),
        ("Bid (p),Budget (GBP),Searches in thousands", "150,2000,1.5"),
    ],
)
def test_units_in_headers(write, header, cells):
    market, _ = import_bids(write(f"bidder,{header}\na,{cells}"))
    assert (market.bidders, market.keywords[0].volume) == ((Bidder("a", "1.5", 2000),), 1500)


@pytest.mark.parametrize("title", ["Budget (max 1000)", "Budget (mm/dd)", "Recent budget"])
def test_what_only_looks_like_a_unit(write, title):
    assert import_bids(write(f"bidder,bid,{title}\na,1,5")).market.bidders == (Bidder("a", 1, 5),)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("bidder,Bid (CPM)\na,4", "a price for a thousand impressions"),
        ("bidder,bid,currency\na,$1,USD\nb,$1,CAD", "'USD' on row 2, 'CAD' on row 3"),
        ("bidder,bid,currency\na,1,Euro\nb,1,Pound", "one currency"),
        ("bidder,bid_eur,budget_usd\na,1,5", "one currency"),
        ("bidder,Bid (EUR)\na,£1", "one currency"),
        ("bidder,bid,searches\na,1,1K – 10K", "is a range"),
        ("Campaign,Max. CPC,Avg. CPC\na, --,0.8\nb,auto,1", "'Avg. CPC' may do"),
        ("bidder,Criterion,bid\na,x,1\na,y,2", "row 3: .*no keywords.*'Criterion' may do"),
    ],
)
def test_what_a_platform_leaves_unclear_is_refused(write, table, message):
    with pytest.raises(InputError, match=message):
        import_bids(write(table))


@pytest.mark.parametrize(("removed", "noted"), [(9, True), (1, False)])
def test_a_removed_bid_that_beats_a_live_one_is_pointed_out(write, removed, noted):
    table = f"bidder,Ad group,keyword,bid,Status\na,x,tent,2,Enabled\na,y,tent,{removed},Removed"
    notes = " ".join(import_bids(write(table)).notes)
    assert ("live one, and counts, on row 3" in notes) == noted


@pytest.mark.parametrize(
    ("kind", "period"),
    [("Campaign total", "total"), ("MonthlyBudgetSpendUntilDepleted", "monthly"), ("DAILY", None)],
)
def test_budgets_for_different_periods_are_pointed_out(write, kind, period):
    table = f"Campaign,Max. CPC,Budget,Budget type\na,1,3000,{kind}\nb,2,50,Daily"
    found = [note for note in import_bids(write(table)).notes if "periods" in note]
    said = f"The budgets cover different periods ({period} on row 2, daily on row 3); scale them to one."
    assert found == ([said] if period else [])
