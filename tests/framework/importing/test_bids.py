import io
import zipfile
from fractions import Fraction

import openpyxl
import pytest

from clinchkit import Bidder, InputError, Keyword, Market, import_bids
from clinchkit.base import limits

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


def workbook(*sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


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
    "Windows-1252 with decimal commas": GERMAN.encode("cp1252"),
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
    told = " ".join(notes)
    assert (
        "Skipped 5 rows: 2 above the header; 1 blank (row 6); "
        "1 of totals (row 10); 1 with no bid (row 9)" in told
    )
    assert "Columns not used: 'Status'" in told
    assert "1 of 4 searches had no bidder" in told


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


def test_a_firm_called_total_is_a_bidder_and_near_twins_are_pointed_out(write):
    market, notes = import_bids(write("bidder,keyword,bid\nTotal,fuel,2\nTOTAL.,oil,1\n"))
    assert [bidder.name for bidder in market.bidders] == ["Total", "TOTAL."]
    assert any("Kept 'Total' and 'TOTAL.' apart" in note for note in notes)


@pytest.mark.parametrize(
    ("rule", "value", "changed"), [("max", "0.2", 1), ("min", "0.1", 2), ("mean", "0.16", 3)]
)
def test_differing_bids_are_merged_as_asked(write, rule, value, changed):
    market, notes = import_bids(
        write("bidder,keyword,bid\na,x,0.1\na,y,0.2\na,z,0.2\n"), value=rule
    )
    assert market.bidders[0].value == Fraction(value)
    assert f"`value={rule}` changed {changed} of 3 bids." in notes


@pytest.mark.parametrize(
    ("table", "place", "flag", "bidder"),
    [
        ("bidder,keyword,bid\na,x,1\na,x,2", "row 3", "--value=max", {"value": "2"}),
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
    ("table", "message"),
    [
        ("", "is empty"),
        ("bidder,bid\n", "no row with a bid"),
        ("bidder,bid\na,-1", "'-1' is below 0"),
        ("bidder,bid\na,NaN", "'NaN' is not a number"),
        ("bidder,bid\na,1e999999999", "exponent"),
        ("bidder,bid\na,$1\nb,€1", "convert the table to one currency"),
        ("bidder;bid\na;1.5\nb;1,5", "write all numbers the same way"),
        ("bidder,bid\na,1,5", "3 cells under 2 headers"),
        ('bidder,bid\n"a,1\nb,2', "a double quote is never closed"),
        ('{"bidders": []}', "looks like JSON"),
        (workbook(ROWS)[:900], "is damaged"),
        (workbook([["bidder", "bid"], ["a", "=1+1"]]), "formula with no saved result"),
    ],
    ids=lambda each: each if isinstance(each, str) else "workbook",
)
def test_bad_tables(write, table, message):
    with pytest.raises(InputError) as caught:
        import_bids(write(table))
    assert message in str(caught.value)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(write, monkeypatch):
    data = io.BytesIO(workbook(ROWS))
    with zipfile.ZipFile(data, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**20))
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to over 1 MB"):
        import_bids(write(data.getvalue()))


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
    assert "of totals" in " ".join(notes)


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("bidder,keyword,bid\na,x,1\nTotal,1,1", "1 of totals (row 3)"),
        ("bidder,bid\nTotal,1\nShell,2", "Kept row 2, where the bidder is named like a total"),
        ("bidder,bid,Keyword status\na,1,Removed", "Kept row 2, where 'Keyword status' is paused"),
        ("bidder,bid,Budget used\na,1,85", "Columns not used: 'Budget used'"),
        ("bidder,bid,Budget per day\na,1,85", "budget 'Budget per day'"),
        ("bidder,bid,Daily budget,Avg. monthly searches\na,1,5,90", "cover different periods"),
    ],
)
def test_what_is_doubtful_is_pointed_out(write, table, note):
    assert note in " ".join(import_bids(write(table)).notes)


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("bidder,bid,budget\na,2,1.200\nb,1,800", {}, "say which with `decimal=point`"),
        ("bidder;bid;searches\na;1.50;1.200", {}, "write 1200, or 1.2000 for the fraction"),
        ("bidder,Bid (EUR),Budget (USD)\na,1,5", {}, "one currency"),
        ("bidder,bid\na,1500000\nb,5000", {}, "suggests micros"),
        ("bidder,bid\n--,1", {}, "name the bidder"),
        ("bidder,bid,Views\na,1,5", {"columns": {"volume": "Veiws"}}, "did you mean 'Views'"),
        (PLAIN, {"units": "micro"}, "did you mean 'micros'"),
        (PLAIN, {"value": "sum"}, "choose from max, mean, min"),
    ],
)
def test_what_could_be_misread_is_refused(write, table, options, message):
    with pytest.raises(InputError, match=message):
        import_bids(write(table), **options)


@pytest.mark.parametrize(
    ("table", "units"),
    [
        ("bidder,bid,budget_micros\na,1.5,100000000", "micros"),
        ("bidder,bid_micros,budget\na,1500000,100", "micros"),
        ("bidder,bid_micros,budget\na,1500000,100000000", "micros"),
        ("bidder;bid;budget\na;1,50 €;100,- €", None),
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
