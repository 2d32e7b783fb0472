import io
import zipfile
from fractions import Fraction

import pytest

from clinchkit import Bidder, Keyword, Market, import_bids
from clinchkit.base import limits
from tests.framework.importing.samples import facts, refused, skipped, workbook

PLAIN = "bidder,keyword,bid,budget\nCafé,shoes,1.5,1200.5\nCafé,boots,1.5,\nsouth,boots,0.8,\n"
MARKET = Market(
    slots=[1],
    keywords=["shoes", "boots"],
    bidders=[Bidder("Café", "1.5", "1200.5"), Bidder("south", "0.8", interests=["boots"])],
)
GERMAN = (
    "bidder;keyword;bid;budget\nCafé;shoes;1,50 €;1.200,50 €\nCafé;boots;1,5;\nsouth;boots;0,8;\n"
)
PLATFORM = """Keyword report
"Dec 1, 2026 - Dec 24, 2026"

Status,ADVERTISER,Search keyword,Max. CPC,Daily Budget (USD)
on,Café,shoes,$1.50,"$1,200.50"

on,Café,Boots,$1.50,"$1,200.50"
on,south,boots ,$0.80, --
off,west,boots,--,--
Total: account,,,$3.80,"$1,200.50"
"""


ROWS = [
    ["Advertiser", "Keyword", "Max CPC", "Budget"],
    ["Café", "shoes", 1.5, 1200.5],
    ["Café", "boots", "1.5"],
    ["south", "boots", 0.1 + 0.7],
]
FORMS = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "CRLF with a mark": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR": PLAIN.replace("\n", "\r"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "decimal commas": GERMAN,
    "a sep= line": "sep=;\n" + GERMAN,
    "a blank first header": PLAIN.removeprefix("bidder"),
    "row numbers": "".join(f"{n},{x}\n" for n, x in zip(["", 0, 1, 2], PLAIN.split(), strict=True)),
    "an ad platform's": PLATFORM.replace("Boots", "boots"),
    "a workbook": workbook([["Read me"]], [["Bids"], [], *ROWS, ["Total", None, 3.8]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_market(write, form):
    assert import_bids(write(FORMS[form])).market == MARKET


def test_nothing_is_dropped_in_silence(write):
    log = write("shoes\nSHOES\nboots\nsandals\n", "log.txt")
    market, notes = import_bids(write(PLATFORM), queries=log)
    assert market.keywords == (Keyword("shoes", 2), Keyword("Boots", 1))
    assert skipped(notes) == {"title": [1, 2], "total": [10], "paused": [9]}
    assert facts(notes)["no-bidder"] == {"searches": 1, "of": 4}


@pytest.mark.parametrize("row", ["", "peg,", "peg,--", "pegs,7"])
def test_a_keyword_that_the_volumes_lack_is_a_question(write, row):
    bids = write("bidder,keyword,bid\na,none,1\na,peg,1")
    volumes = write(f"keyword,searches\nnone,9\n{row}", "v.csv")
    error = refused(bids, volumes=volumes)
    assert (error.kind, error.facts) == ("no-volume", {"keywords": ["peg"]})
    for default in 0, 5:
        market, _ = import_bids(bids, volumes=volumes, default_volume=default)
        assert market.keywords == (Keyword("none", 9), Keyword("peg", default))
    assert refused(bids, default_volume=5).place == "default_volume"


def test_a_table_with_no_keyword_column(write):
    bids, volumes = (
        write("name,value\na,2\nb,1\n"),
        write('Query,Searches\nx,"1,200"\ny,3', "v.csv"),
    )
    assert import_bids(bids).market == Market(slots=[1], bidders=[Bidder("a", 2), Bidder("b", 1)])
    assert import_bids(bids, volumes=volumes).market.keywords == (
        Keyword("x", 1200),
        Keyword("y", 3),
    )


def test_a_firm_called_total_is_a_bidder(write):
    assert import_bids(write("bidder,keyword,bid\nTotal,fuel,2")).market.bidders[0].name == "Total"
    table = write("bidder,bid\nTotal,1\nShell,2")
    assert refused(table).kind == "total"
    assert len(import_bids(table, names="exact").market.bidders) == 2


@pytest.mark.parametrize("twin", ["MEGAMART", "Mega Mart", "MegaMart."])
def test_near_twins_are_a_question(write, twin):
    table = write(f"bidder,keyword,bid\nMegaMart,x,2\n{twin},y,2\n1.23,x,1\n12.3,x,1")
    assert refused(table).kind == "twins"
    assert len(import_bids(table, names="exact").market.bidders) == 4
    first, *rest = import_bids(table, names="loose").market.bidders
    assert (first, len(rest)) == (Bidder("MegaMart", 2), 2)


@pytest.mark.parametrize(("rule", "value"), [("max", "0.2"), ("min", "0.1"), ("mean", "0.16")])
def test_differing_bids_are_merged_as_asked(write, rule, value):
    table = write("bidder,keyword,bid\na,x,0.1\na,y,0.2\na,z,0.2\nb,x,1")
    market, notes = import_bids(table, value=rule)
    assert market.bidders[0].value == Fraction(value)
    assert facts(notes)["merged-values"] == {"bidders": ["a"]}


@pytest.mark.parametrize(("rule", "bid"), [("max", "0.02"), ("min", "0.01"), ("mean", "0.015")])
def test_settling_the_bids_on_one_keyword_changes_no_other(write, rule, bid):
    market, _ = import_bids(write("bidder,keyword,bid\na,x,0.01\na,x,0.02\na,y,5"), bid=rule)
    assert market.bidders[0].values == {"x": Fraction(bid), "y": 5}
    assert Fraction(bid) % market.tick == 0


@pytest.mark.parametrize(
    ("bids", "options", "tick"),
    [
        ("0.002 0.009", {}, "0.001"),
        ("1 2.5", {}, "0.01"),
        ("1 2", {"reserve": "0.0005"}, "0.0001"),
        ("0.002 0.009", {"tick": "0.01"}, "0.01"),
        ("1234567 20000", {"units": "micros"}, "0.000001"),
    ],
)
def test_the_tick_fits_the_bids_unless_it_is_given(write, bids, options, tick):
    market, _ = import_bids(write("bidder,bid\na,{}\nb,{}".format(*bids.split())), **options)
    assert (market.tick, market.states_tick) == (Fraction(tick), True)


@pytest.mark.parametrize(
    ("table", "place", "flag", "bidder"),
    [
        ("bidder,keyword,bid\na,x,1\na,x,2", "row 3", "--bid=max", {"value": "2"}),
        (
            "bidder;bid;budget\na;1;1,200",
            "row 2, column 'budget'",
            "--decimal=comma",
            {"budget": "1.2"},
        ),
        (
            'bidder,bid,budget\na,1,"1,200"',
            "row 2, column 'budget'",
            "--decimal=point",
            {"budget": "1200"},
        ),
        ("bidder,keyword,bid,budget\na,x,1,5\na,y,1,6", "row 3", "--budget=sum", {"budget": "11"}),
        (
            "bidder,bid,budget\na,1500000,20000000",
            "row 2",
            "--units=micros",
            {"value": "1.5", "budget": "20"},
        ),
        ("bidder,keyword,bid\na,x,1\n,y,1", "row 3, column 'bidder'", "--fill-down", {"name": "a"}),
        ("bidder,bid,Status\na,1,Pending", "row 2, column 'Status'", "--serving=pending", {}),
        ("bidder,bid,quality\na,1,\nb,1,2", "row 2, column 'quality'", "--default-quality=3", {}),
        (
            "bidder,bid,Target ROAS\na,1,4",
            "row 2, column 'Target ROAS'",
            "--ignore=target roas",
            {},
        ),
        ("bidder,Gebot\na,3", "row 1", "--column=bid=Gebot", {"value": "3"}),
        ("bidder,bid,max cpc\na,3,4", "row 1", "--column=bid=max cpc", {"value": "4"}),
    ],
)
def test_an_ambiguity_stops_with_the_row_and_the_flag_that_settles_it(
    clinch, write, table, place, flag, bidder
):
    write(table, "bids.csv")
    stopped = clinch("import", "bids.csv")
    assert (stopped.status, stopped.out) == (2, "")
    assert stopped.err.startswith(f"clinch: bids.csv: {place}: ")
    assert flag.split("=")[0] in stopped.err
    assert bidder.items() <= clinch("import", "bids.csv", flag).json["bidders"][0].items()


@pytest.mark.parametrize(
    ("table", "kind", "place"),
    [
        ("", "no-table", ""),
        ("bidder,bid\n", "no-bids", ""),
        ("bidder,bid\na,0", "no-bids", ""),
        ("bidder,bid\na,-1", "not-a-number", "row 2, column 'bid'"),
        ("bidder,bid\na,NaN", "not-a-number", "row 2, column 'bid'"),
        ("bidder,bid\na,5K", "not-a-number", "row 2, column 'bid'"),
        ("bidder,bid\na,5%", "not-a-number", "row 2, column 'bid'"),
        ("bidder,bid\na,1e999999999", "", "row 2, column 'bid'"),
        ("bidder,bid,max slots\na,1,1.5", "count", "row 2, column 'max slots'"),
        ("bidder,keyword,bid\na,,1", "no-name", "row 2, column 'keyword'"),
        ("bidder,keyword,bid,searches\na,x,1,5\na,y,1,", "no-volume", "row 3, column 'searches'"),
        ("bidder;bid\na;1.5\nb;1,5", "decimal", "row 3, column 'bid'"),
        ("bidder,bid\na,1,5", "width", "row 2"),
        ('bidder,bid\n"a,1\nb,2', "quote", "row 2"),
        ('{"bidders": []}', "no-table", ""),
        (workbook(ROWS)[:900], "damaged", ""),
        (workbook([["bidder", "bid"], ["a", "=1+1"]]), "not-a-number", "row 2, column 'bid'"),
        (
            workbook([["bidder", "bid", "budget"], ["a", 1, "=1+1"]]),
            "not-a-number",
            "row 2, column 'budget'",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "workbook",
)
def test_bad_tables(write, table, kind, place):
    error = refused(write(table))
    assert (error.kind, error.place) == (kind, place)


@pytest.mark.parametrize(("limit", "role"), [("BIDDERS", "bidder"), ("KEYWORDS", "keyword")])
def test_a_table_past_a_limit_is_refused_at_the_row_that_passes_it(write, monkeypatch, limit, role):
    monkeypatch.setattr(limits, limit, 200)
    header = f"{role},{'keyword' if role == 'bidder' else 'bidder'},bid\n"
    rows = [f"n{number},x,1\n" for number in range(201)]
    assert import_bids(write(header + "".join(rows[:200]) + "Total,,200")).market
    unread = '"never closed' * (role == "bidder")
    error = refused(write(header + "".join(rows) + unread))
    assert (error.kind, error.place) == ("limit", "row 202")


def test_a_workbook_that_unpacks_past_the_limit_is_refused(write, monkeypatch):
    data = io.BytesIO(workbook(ROWS))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**20))
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 2**20)
    assert refused(write(data.getvalue())).kind == "limit"


def test_a_far_cell_in_a_workbook_is_refused_before_the_sheet_is_built(write):
    assert refused(write(workbook([*ROWS, *[[]] * 2000, {16_000: "x"}]))).kind == "limit"


@pytest.mark.parametrize(
    "ending",
    [
        "Total,2.7,150\nSource: our CRM,,",
        "Total (2 advertisers),2.7,150",
        "Gesamtergebnis,2.7,150",
        "B Total,1.2,50\nGrand Total,2.7,150",
    ],
)
def test_totals_never_become_bidders(write, ending):
    market, notes = import_bids(write(f"Advertiser,Bid,Budget\nA,1.5,100\nB,1.2,50\n{ending}"))
    assert [bidder.name for bidder in market.bidders] == ["A", "B"]
    assert skipped(notes)["total"][0] == 4


def test_a_pivots_count_of_keywords_is_a_total(write):
    assert skipped(import_bids(write("bidder,keyword,bid\na,x,1\nTotal,1,1")).notes) == {
        "total": [3]
    }


@pytest.mark.parametrize(("title", "budget"), [("Budget used", None), ("Budget per day", 85)])
def test_what_is_taken_for_a_budget(write, title, budget):
    assert import_bids(write(f"bidder,bid,{title}\na,1,85")).market.bidders[0].budget == budget


@pytest.mark.parametrize(
    ("table", "options", "cure"),
    [
        ("bidder,bid,budget\na,2,1.200\nb,1,800", {}, "`decimal=point`"),
        ("bidder;bid;searches\na;1.50;1.200", {}, "write 1200, or 1.2000"),
        ("bidder,bid\na,1500000\nb,5000", {}, "`units=micros`"),
        ("bidder,bid\n--,1", {}, "`fill_down=True`"),
        ("bidder,bid,Views\na,1,5", {"columns": {"volume": "Veiws"}}, "did you mean 'Views'"),
        (PLAIN, {"units": "micro"}, "did you mean 'micros'"),
        (PLAIN, {"value": "sum"}, "choose from max, mean, min"),
        (PLAIN, {"period": "fortnight"}, "day, week, month or a number of days"),
    ],
)
def test_what_could_be_misread_is_refused_with_its_cure(write, table, options, cure):
    assert cure in refused(write(table), **options).problem


@pytest.mark.parametrize(
    ("table", "units"),
    [
        ("bidder,bid,budget_micros\na,1.5,100000000", "micros"),
        ("bidder,bid_micros,budget\na,1500000,100", "micros"),
        ("bidder,bid_micros,budget\na,1500000,100000000", "micros"),
        ("bidder;bid;budget\na;1,50 €;100,- €", None),
        ("bidder;bid;budget\na;1,50 kr;100 SEK", None),
        ("bidder;bid;budget\na;1,50 руб.;100 ₽", None),
        ("bidder,bid,budget,currency\na,C$1.50,$100/day,CAD", None),
        ("bidder,bid,budget,currency\na,€1.50,100,Euro", None),
        ("bidder,Bid (CAD),budget\na,1.500,$100", None),
    ],
)
def test_units(write, table, units):
    assert import_bids(write(table), units=units).market.bidders == (Bidder("a", "1.5", 100),)


def test_match_types_are_one_keyword(write):
    table = 'bidder,keyword,bid\na,shoes,1\nb,[shoes],1\nc,"""Shoes""",1'
    assert import_bids(write(table)).market.keywords == (Keyword("shoes"),)


@pytest.mark.parametrize("log", ["x\ny, z\nx", "query\nx\ny, z\nx", 'time,q\n1,x\n2,"y, z"\n3,x'])
def test_logs_with_and_without_a_header(write, log):
    market, _ = import_bids(write("bidder,bid\na,1"), queries=write(log, "log.txt"))
    assert market.keywords == (Keyword("x", 2), Keyword("y, z", 1))
