"""Encodings, archives, workbooks, frames and logs."""

import gzip
import io
import subprocess
import sys
import tracemalloc
import zipfile
from fractions import Fraction

import pytest

from clinchkit import Bidder, Keyword, import_bids
from tests.framework.importing.samples import facts, refused, skipped, volumes_of, workbook
from tests.places import EXAMPLES

BIDS = "bidder,bid\na,1"
NARROW = {"Max CPC": "float32", "Daily budget": "float32", "Advertiser": "category"}
library = pytest.importorskip


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (zipped(report_csv=BIDS), "unzip it"),
        (zipped(content_xml=""), ".ods"),
        (gzip.compress(BIDS.encode()), "unzip it"),
        (b"<html><table>", "web page"),
    ],
    ids=["zip", "ods", "gzip", "html"],
)
def test_other_files_are_called_what_they_are(write, data, words):
    error = refused(write(data))
    assert error.kind == "no-table"
    assert words in error.problem


@pytest.mark.parametrize("error", ["#N/A", "#NAME?", "#REF!", "#DIV/0!", "#NV", "Err:502", "#####"])
def test_an_error_cell_is_never_a_name(write, error):
    for row in (f"{error},x", f"a,{error}"):
        assert refused(write(f"bidder,keyword,bid\n{row},1")).kind == "error-cell"
    assert refused(write(BIDS), volumes=write(f"query,count\n{error},5", "v")).kind == "error-cell"
    market, notes = import_bids(write(BIDS), queries=write(f"#1\n{error}", "log"))
    assert (market.keywords, facts(notes)["error-cells"]) == ((Keyword("#1"),), {"rows": 1})


@pytest.mark.parametrize("cell", ["#N/A", "=+oak +table"])
def test_an_error_in_a_workbook_is_never_a_name(write, cell):
    table = workbook([["bidder", "keyword", "bid"], ["a", cell, 1]])
    assert refused(write(table)).kind == "error-cell"


def test_long_ids_in_a_workbook_stay_apart(write):
    table = workbook([["bidder", "bid"], [1234567890123456, 1], [1234567890123457, 1]])
    assert [x.name[-2:] for x in import_bids(write(table)).market.bidders] == ["56", "57"]


def test_a_percentage_in_a_workbook_is_stored_as_a_ratio(write):
    table = workbook(
        [["bidder", "quality (%)", "bid"], ["a", 0.05, 1], ["b", 3, 1]], formats=["0%"]
    )
    qualities = [bidder.quality for bidder in import_bids(write(table)).market.bidders]
    assert qualities == [Fraction("0.05"), Fraction("0.03")]


@pytest.mark.parametrize(
    ("formats", "mixed"),
    [
        (["[$€-407] 0.00", "[$$-409]0.00"], True),
        (["0.00 [$USD]", "\\£0.00"], True),
        (['0.00\\ "kr"', '_("$"* #,##0.00_)'], True),
        (["[$€-407] 0.00", '"$"#,##0.00_);("$"#,##0.00)'], True),
        (["[$€-407] 0.00", '0.00 "EUR"'], False),
        (["[$-409]0.00;[Red]0.00", '"€"0.00'], False),
        (["#,##0.00\\ _€", '"$"0.00'], False),
    ],
)
def test_a_currency_in_a_number_format(write, formats, mixed):
    path = write(workbook([["bidder", "bid"], ["a", 1.5], ["b", 1.5]], formats=formats))
    if mixed:
        assert refused(path).kind == "currencies"
    else:
        assert len(import_bids(path).market.bidders) == 2


@pytest.mark.parametrize(
    "rows",
    [
        'a,"oak,1,\nb,shelf 24",2,',
        '"a,oak,1,\nb,pine,1,\nc,24",2,',
        'a,oak,1,"see\nb,pine,2,24"',
        'a,"oak,1\nb,24",2',
    ],
)
def test_stray_quotes_never_swallow_rows(write, rows):
    error = refused(write(f"bidder,keyword,bid,note\n{rows}"))
    assert (error.kind, error.place) == ("quote", "row 2")


def test_a_cell_may_run_over_several_lines(write):
    table = 'bidder,keyword,bid,note\n"North\nLtd",x,1,"one, two\n\nthree, four"\nb,x,?,'
    assert refused(write(table)).place == "row 6, column 'bid'"
    market, _ = import_bids(write(table.replace("?", "2")))
    assert [bidder.name for bidder in market.bidders] == ["North Ltd", "b"]


@pytest.mark.parametrize(
    ("argument", "line"),
    [("bids", b"," * 60_000), ("queries", b"," * 59_999 + b"\n")],
    ids=["one line", "many"],
)
def test_60_million_commas_are_refused_without_being_split(write, argument, line):
    files = {"bids": write(BIDS, "bids"), argument: write(line * 1000)}
    tracemalloc.start()
    try:
        assert refused(**files).kind == "limit"
        assert tracemalloc.get_traced_memory()[1] < 200_000_000
    finally:
        tracemalloc.stop()
        files[argument].unlink()


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "mac_roman"])
def test_text_that_is_not_utf8_needs_its_encoding_named(write, encoding):
    table = write("bidder,bid\nCafé,1".encode(encoding))
    error = refused(table)
    assert error.kind == "encoding"
    assert "`encoding=" in error.problem
    assert import_bids(table, encoding=encoding).market.bidders == (Bidder("Café", 1),)


@pytest.mark.parametrize("other", ["cp1251", "utf-8-sig", "utf-16"])
def test_a_byte_order_mark_overrules_the_encoding(write, other):
    bids = write("bidder,keyword,bid\nЯ,стол,1".encode("cp1251"))
    log = write("стол\nстол".encode(other), "log")
    assert import_bids(bids, queries=log, encoding="cp1251").market.keywords == (
        Keyword("стол", 2),
    )


@pytest.mark.parametrize("word", ["стул", "Игра"])  # the second has a byte that cp1251 lacks
def test_a_named_encoding_garbles_no_file_that_is_utf8(write, word):
    bids = write(f"bidder,keyword,bid\nЯ,tent,1\nЯ,{word},1".encode("cp1251"))
    log = write(f"tent\n{word}".encode(), "log")
    error = refused(bids, queries=log, encoding="cp1251")
    assert (error.kind, error.source) == ("two-encodings", str(log))
    auctions = write(f"auction,bidder,bid,slot,price\n1,{word},2,1,1".encode(), "auctions")
    assert refused(auctions, log=True, encoding="cp1251").kind == "two-encodings"


@pytest.mark.parametrize(
    "log",
    [
        "Searches in March\n\ntime,query\n1,x\n2,y\n3,x\nTotal,\n",
        "query_id,query\n1,x\n2,y\n1,x",
        "query,clicks\nx,1\ny,0\nx,0",
        "auction,keyword,bidder,bid,slot\n1,x,a,2,1\n2,y,a,2,1\n1,x,b,1,\n3,x,a,2,1\n3,x,b,1,",
        workbook([["x"], ["y"], ["x"]]),
        workbook([["Log"], ["time", "Query"], [1, "x"], [2, "y"], [3, "x"]]),
    ],
    ids=[
        "titled",
        "with ids of texts",
        "with clicks",
        "of auctions",
        "workbook",
        "titled workbook",
    ],
)
def test_logs(write, log):
    market, _ = import_bids(write(BIDS), queries=write(log, "log"))
    assert market.keywords == (Keyword("x", 2), Keyword("y"))


def test_a_search_that_looks_like_a_header_or_a_row_is_a_search(write):
    searches = ['24" shelf', "query, sql", "paris, france", "total", "search"]
    market, _ = import_bids(write(BIDS), queries=write("\n".join(searches), "log"))
    assert [keyword.name for keyword in market.keywords] == searches


@pytest.mark.parametrize(
    ("log", "kind"),
    [
        ("Report\nSearchQuery,Impressions\nx,4", "no-log"),
        ("Customer Search Term,Clicks,Spend\nx,4,1\ny,1,1", "no-log"),
        ("n,keyword,bidder,slot\n1,x,a,1\n1,x,b,", "no-log"),
        ("x,40\ny,25", "no-log"),
        ("10:01\tx\n10:02\ty", "no-log"),
        (workbook([["x", 40], ["y", 25]]), "no-log"),
        ('time\tquery\n1\t"x\n2\ty"\n3\tz', "quote"),
        ('time\tquery\n1\t"x\n2\ty', "quote"),
        ("query\n", "no-searches"),
    ],
    ids=lambda each: each if isinstance(each, str) else "workbook",
)
def test_what_is_no_log_is_refused(write, log, kind):
    assert refused(write(BIDS), queries=write(log, "log")).kind == kind


def test_the_column_of_auctions_can_be_named(write):
    log = write("n,keyword,bidder,slot\n1,x,a,1\n1,x,b,", "log")
    market, _ = import_bids(write(BIDS), queries=log, columns={"auction": "n"})
    assert volumes_of(market) == {"x": 1}


@pytest.fixture
def pandas():
    return pytest.importorskip("pandas")


@pytest.mark.parametrize(
    "reshape",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype(str),
        lambda frame: frame.astype(NARROW),
        lambda frame: frame.astype({"Max CPC": "float32"}).astype("category"),
        lambda frame: frame.astype({"Max CPC": "float32[pyarrow]", "Daily budget": "Float32"}),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: library("pyarrow").table(frame.astype({"Max CPC": "float32"})),
        lambda frame: library("polars").from_pandas(frame),
        lambda frame: library("polars").from_pandas(frame.astype(NARROW)),
        lambda frame: frame.set_index(["Advertiser", "Keyword"]),
        lambda frame: frame.set_index("Advertiser", drop=False),
        lambda frame: frame.set_index("Advertiser").rename_axis(None),
        lambda frame: frame.set_axis(range(100, 100 + len(frame))),
    ],
)
def test_a_frame_gives_the_market_of_its_file(pandas, reshape):
    bids, volumes = EXAMPLES / "bids.csv", EXAMPLES / "volumes.csv"
    market, _ = import_bids(reshape(pandas.read_csv(bids)), volumes=pandas.read_csv(volumes))
    assert market == import_bids(bids, volumes=volumes).market


def test_what_a_frame_may_hold(pandas):
    columns = {
        "bidder": [7.0, 8.0, 9.0, None],
        "bid": [0.1 + 0.2, Fraction(1, 3), None, None],
        "budget": [float("inf"), pandas.NA, 5, None],
        "vector": [library("numpy").ones(2), None, None, None],
    }
    market, notes = import_bids(pandas.DataFrame(columns))
    assert market.bidders == (Bidder("7", "0.3"), Bidder("8", "1/3"))
    assert skipped(notes) == {"no-bid": [2]}
    error = refused(pandas.DataFrame({"bidder": ["a", "b"], "bid": [1, -1]}))
    assert (error.source, error.place) == ("bids", "row 1, column 'bid'")
    error = refused(pandas.DataFrame({"bidder": ["a"], "price": [1]}))
    assert (error.kind, error.place, error.facts["offered"]) == ("no-header", "header", ["price"])
    assert (
        refused(pandas.DataFrame([["a", 1, 2]], columns=["bidder", "bid", "bid"])).kind
        == "two-columns"
    )


def test_searches_from_pandas_or_a_list(pandas, write):
    log = pandas.Series(["x", "y", "x", None])
    for searches in (
        {"queries": log},
        {"queries": log.to_frame()},
        {"queries": log.to_frame("query")},
        {"queries": library("polars").Series(["x", "y", "x", None])},
        {"queries": library("pyarrow").chunked_array([["x", "y", "x", None]])},
        {"queries": log.dropna().to_numpy()},
        {"queries": ["x", "y", "x"]},
        {"volumes": log.value_counts()},
    ):
        assert import_bids(write(BIDS), **searches).market.keywords == (
            Keyword("x", 2),
            Keyword("y"),
        )
    assert refused(write(BIDS), queries=log.value_counts()).kind == "no-log"


def test_anything_else_is_refused_and_pandas_stays_unloaded():
    assert refused([["a", 1]]).kind == "no-table"
    code = (
        "import sys, clinchkit; clinchkit.import_bids(sys.argv[1]); exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, EXAMPLES / "bids.csv"]).returncode == 0
