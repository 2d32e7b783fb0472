"""One small account, as each platform writes it, and the kinds of row that they add."""
# ruff: noqa: E501

import pytest

from clinchkit import Bidder, Keyword, import_bids
from tests.framework.importing.samples import budgets_of, facts, refused, skipped, volumes_of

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
    "Apple Ads report": """Campaign Name,Ad Group Name,Keyword,Status,CPT Bid,Default Max CPT Bid,Budget,Daily Budget,Taps,Avg CPT
Tables,g,oak table,Running,1.50,0.40,9000,10,3,0.8
Tables,g,pine shelf,Running,,0.40,9000,10,0,0
Tables,g,stool,On Hold,2,0.40,9000,10,0,0
Shelves,g,oak table,Running,1,0.30,9000,20,1,0.6
""",
    "Yandex Direct": """Название кампании;Название группы;Фраза (с минус-словами);Ставка;Ставка в сетях;Дневной бюджет;Статус объявления;Статус фразы
Tables;g;oak table -free -!used;1,5;0,3;10;Идут показы;Работает везде
Tables;g;;;;10;Отклонено;
Tables;g;pine shelf;0,4;0,3;10;;
Tables;g;stool;9;0,3;10;;Остановлена
Shelves;g;---autotargeting;3;0,3;20;;
Shelves;g;!oak table -2;1;0,3;20;;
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


def test_a_budget_under_another_spelling_is_not_lost(write):
    table = write("Campaign,Budget,Ad group,Keyword,Bid\nOAK,10,,,\nOak,,g,x,1")
    assert refused(table).kind == "twins"
    assert budgets_of(import_bids(table, names="loose").market) == {"OAK": 10}


def test_a_row_with_a_bid_and_no_keyword_is_not_dropped_in_silence(write):
    _, notes = import_bids(write("Campaign,Ad group,Keyword,Bid\nc,g,x,1\nc,h,,2"))
    assert skipped(notes) == {"parent": [3]}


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
    assert skipped(notes) == {"negative": [3]}


@pytest.mark.parametrize("spelling", ["+oak +table", "oak +table", "'+Oak +Table", "“oak table”"])
def test_marks_of_a_match_type_do_not_make_another_keyword(write, spelling):
    table = f"bidder,keyword,bid\na,oak table,1\nb,{spelling},1\nb,c++,1\nb,c,1"
    assert [x.name for x in import_bids(write(table)).market.keywords] == ["oak table", "c++", "c"]


def test_of_two_match_types_the_higher_bid_competes(write):
    market, notes = import_bids(write("bidder,keyword,bid\na,x,1\na,[x],2\na,y,3"))
    assert market.bidders[0].values == {"x": 2, "y": 3}
    assert facts(notes)["highest-bid"] == {"bidders": ["a"]}


@pytest.mark.parametrize(
    ("columns", "cells", "budget"),
    [
        ("Campaign", ["c", "c", "d"], 200),
        ("Campaign ID", ["1", "2", "3"], 300),
        ("Campaign,Budget name", ["c,all", "d,all", "e, --"], 200),
    ],
)
def test_each_budget_counts_once(write, columns, cells, budget):
    rows = "".join(f"\nA,k{index},1,100,{cell}" for index, cell in enumerate(cells))
    table = write(f"Account,Keyword,Bid,Budget,{columns}{rows}")
    assert refused(table).kind == "budgets"
    assert budgets_of(import_bids(table, budget="sum").market) == {"A": budget}


def test_a_sum_leaves_out_campaigns_with_no_keyword_that_serves(write):
    table = """Account,Campaign,Ad group,Keyword,Bid,Budget,Status
A,live,,,,10,
A,live,g,x,1,,
A,video,,,,200,
A,dormant,,,,3000,
A,dormant,g,y,1,,Paused"""
    assert budgets_of(import_bids(write(table), budget="sum").market) == {"A": 10}


@pytest.mark.parametrize(
    ("table", "budgets"),
    [
        ("Campaign,Bid,Budget,Budget name\nc,1,9,all\nd,1,9,all\ne,1,5,own", {"all": 9, "e": 5}),
        ("Campaign,Bid,Budget,Budget ID\nc,1,9,71\nd,1,,71\ne,1,5,0\nf,1,4,0", {"71": 9, "e": 5, "f": 4}),
        ("Campaign,Bid,Budget,Budget ID,Budget name\nc,1,9,1,x\nd,1,9,1,x\ne,1,5,2,x", {"x": 9, "e": 5}),
        ("Campaign,Bid,Budget,Budget name\nc,1,9,e\nd,1,9,e\ne,1,5,", {"e (shared)": 9, "e": 5}),
        ("Account,Campaign,Bid,Budget,Budget name\nA,c,1,9,all\nB,d,1,5,all", {"A": 9, "B": 5}),
        (
            "Type,Id,Campaign,Budget Id,Budget Name,Budget,Keyword,Bid\nBudget,7,,,House,50,,\n"
            "Campaign,1,c,7,,,,\nCampaign,2,d,7,,,,\nKeyword,3,c,,,,x,1\nKeyword,4,d,,,,y,1",
            {"House": 50},
        ),
    ],
)  # fmt: skip
def test_campaigns_that_share_a_budget_are_one_bidder(write, table, budgets):
    assert budgets_of(import_bids(write(table)).market) == budgets


def test_equal_volumes_by_device_are_a_question(write):
    table = write("bidder,keyword,bid,searches,device\na,x,1,30,phone\na,x,1,30,desk\nb,x,1,30,all")
    assert refused(table).kind == "volumes"
    assert volumes_of(import_bids(table, volume="sum").market) == {"x": 60}


def test_a_keywords_searches_may_stand_on_each_of_its_rows(write):
    table = write("bidder,keyword,bid,searches\na,x,1,30\na,[x],2,30\nb,x,1,30")
    assert volumes_of(import_bids(table).market) == {"x": 30}


def test_a_table_of_volumes_does_not_count_the_same_searches_twice(write):
    bids = write("bidder,keyword,bid\na,x,1")
    assert refused(bids, volumes=write("keyword,searches\nx,30\nX,30", "v")).kind == "volumes"
    report = write("Campaign,Keyword,Device,Impr.\nc,x,phone,30\nc,x,desk,12\nd,x,phone,25", "v")
    assert volumes_of(import_bids(bids, volumes=report).market) == {"x": 42}


def test_a_day_with_no_click_still_had_searches(write):
    table = write("Campaign,Targeting,Impressions,Clicks,CPC\na,x,7,0,0\na,x,5,1,0.8")
    market, _ = import_bids(table, columns={"volume": "Impressions"}, volume="sum")
    assert (market.keywords, market.bidders) == ((Keyword("x", 12),), (Bidder("a", "0.8"),))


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
    ("table", "signs"),
    [
        ("bidder,bid\na,$1\nb,€1", {"$": 2, "€": 3}),
        ("bidder,bid\na,1 zł\nb,1 Kč", {"zł": 2, "Kč": 3}),
        ("bidder,bid,currency\na,$1,USD\nb,$1,CAD", {"$": 2, "USD": 2, "CAD": 3}),
        ("bidder,bid,currency\na,1,Euro\nb,1,Pound", {"Euro": 2, "Pound": 3}),
        ("bidder,bid_eur,budget_usd\na,1,5", {"eur": 2, "usd": 2}),
        ("bidder,Bid (EUR),Budget (USD)\na,1,5", {"EUR": 2, "USD": 2}),
        ("bidder,Bid (EUR)\na,£1", {"EUR": 2, "£": 2}),
    ],
)
def test_two_currencies_are_refused(write, table, signs):
    error = refused(write(table))
    assert (error.kind, error.facts) == ("currencies", {"signs": signs})


@pytest.mark.parametrize(
    ("table", "kind", "fact"),
    [
        ("bidder,Bid (CPM)\na,4", "units", {"title": "Bid (CPM)"}),
        ("bidder,bid,searches\na,1,1K – 10K", "not-a-number", {"found": "range"}),
        ("Campaign,Max. CPC,Avg. CPC\na, --,0.8\nb,auto,1", "no-bids", {"offered": ["Avg. CPC"]}),
        ("bidder,Criterion,bid\na,x,1\na,y,2", "bids", {"offered": ["Criterion"]}),
    ],
)
def test_what_a_platform_leaves_unclear_is_refused(write, table, kind, fact):
    error = refused(write(table))
    assert (error.kind, error.facts) == (kind, fact)
