"""Encodings, archives, workbooks, frames and logs."""

import gzip
import io
import subprocess
import sys
import tracemalloc
import zipfile
from fractions import Fraction

import openpyxl
import pytest

from clinchkit import Bidder, InputError, Keyword, import_bids
from tests.places import EXAMPLES

BIDS = "bidder,bid\na,1"


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return data.getvalue()


def workbook(rows, formats=()):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for number, form in enumerate(formats, 2):
        book.active.cell(number, 2).number_format = form
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped(report_csv=BIDS), "is a zipped CSV; unzip it, and give 'report.csv'"),
        (zipped(report_xlsx=""), "is a zip archive"),
        (zipped(content_xml=""), "is an .ods or .xlsb workbook"),
        (gzip.compress(BIDS.encode()), "is zipped with gzip"),
        (b"<html><table>", "looks like XML or a web page"),
    ],
    ids=["csv", "xlsx", "ods", "gzip", "html"],
)
def test_other_files_are_called_what_they_are(write, data, message):
    with pytest.raises(InputError, match=message):
        import_bids(write(data))


@pytest.mark.parametrize("error", ["#N/A", "#NAME?", "#REF!", "#DIV/0!", "#NV", "Err:502", "#####"])
def test_an_error_cell_is_never_a_name(write, error):
    for row, role in ((f"{error},x", "bidder"), (f"a,{error}", "keyword")):
        with pytest.raises(InputError, match=f"row 2, column '{role}': .* a spreadsheet's error"):
            import_bids(write(f"bidder,keyword,bid\n{row},1"))
    log, volumes = write(f"#1\n{error}", "log"), write(f"query,count\n#1,1\n{error},5", "volumes")
    for searches in ({"queries": log}, {"volumes": volumes}):
        market, notes = import_bids(write(BIDS), **searches)
        assert market.keywords == (Keyword("#1"),)
        assert "a spreadsheet's error" in " ".join(notes)


@pytest.mark.parametrize("cell", ["#N/A", "=+oak +table"])
def test_an_error_in_a_workbook_is_never_a_name(write, cell):
    with pytest.raises(InputError, match="not a name"):
        import_bids(write(workbook([["bidder", "keyword", "bid"], ["a", cell, 1]])))


@pytest.mark.parametrize(
    ("formats", "mixed"),
    [
        (["[$€-407] 0.00", "[$$-409]0.00"], True),
        (["0.00 [$USD]", "\\£0.00"], True),
        (['0.00\\ "kr"', '_("$"* #,##0.00_)'], True),
        (["[$€-407] 0.00", '0.00 "EUR"'], False),
        (["[$-409]0.00;[Red]0.00", '"€"0.00'], False),
        (["#,##0.00\\ _€", '"$"0.00'], False),
    ],
)
def test_a_currency_in_a_number_format(write, formats, mixed):
    path = write(workbook([["bidder", "bid"], ["a", 1.5], ["b", 1.5]], formats))
    if mixed:
        with pytest.raises(InputError, match="one currency"):
            import_bids(path)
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
    with pytest.raises(InputError, match="row 2: a double quote opens here"):
        import_bids(write(f"bidder,keyword,bid,note\n{rows}"))


def test_a_cell_may_run_over_several_lines(write):
    table = 'bidder,keyword,bid,note\n"North\nLtd",x,1,"one, two\n\nthree, four"\nb,x,?,'
    with pytest.raises(InputError, match="row 6, column 'bid'"):
        import_bids(write(table))
    market, _ = import_bids(write(table.replace("?", "2")))
    assert [bidder.name for bidder in market.bidders] == ["North Ltd", "b"]


@pytest.mark.parametrize("argument", ["bids", "volumes", "queries"])
@pytest.mark.parametrize("line", [b"," * 60_000, b"," * 59_999 + b"\n"], ids=["one line", "many"])
def test_60_million_commas_are_refused_without_being_split(write, argument, line):
    files = {"bids": write(BIDS, "bids"), argument: write(line * 1000)}
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="more than 20,000,000 cells"):
            import_bids(**files)
        assert tracemalloc.get_traced_memory()[1] < 200_000_000
    finally:
        tracemalloc.stop()
        files[argument].unlink()


@pytest.mark.parametrize("other", ["cp1251", "utf-8", "utf-16"])
def test_an_encoding_leaves_alone_a_second_file_that_shows_its_own(write, other):
    bids = write("bidder,keyword,bid\nЯ,стол,1".encode("cp1251"))
    log = write("стол\nстол".encode(other), "log")
    assert import_bids(bids, queries=log, encoding="cp1251").market.keywords == (
        Keyword("стол", 2),
    )


@pytest.mark.parametrize(
    "log",
    [
        "Searches in March\n\ntime,query\n1,x\n2,y\n3,x\nTotal,\n",
        "query,clicks\nx,1\ny,0\nx,0",
        workbook([["x"], ["y"], ["x"]]),
        workbook([["Log"], ["time", "Query"], [1, "x"], [2, "y"], [3, "x"]]),
    ],
    ids=["titled", "with clicks", "workbook", "titled workbook"],
)
def test_logs(write, log):
    market, _ = import_bids(write(BIDS), queries=write(log, "log"))
    assert market.keywords == (Keyword("x", 2), Keyword("y"))


def test_a_search_that_looks_like_a_header_or_a_row_is_a_search(write):
    searches = ['24" shelf', "query, sql", "paris, france", "total", "search"]
    market, _ = import_bids(write(BIDS), queries=write("\n".join(searches), "log"))
    assert [keyword.name for keyword in market.keywords] == searches


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("Report\nSearchQuery,Impressions\nx,4", "`volumes=`"),
        ("Customer Search Term,Clicks,Spend\nx,4,1\ny,1,1", "`volumes=`"),
        ("x,40\ny,25", "several columns"),
        ("10:01\tx\n10:02\ty", "several columns"),
        (workbook([["x", 40], ["y", 25]]), "several columns"),
        ('time\tquery\n1\t"x\n2\ty"\n3\tz', "row 2: a double quote"),
        ('time\tquery\n1\t"x\n2\ty', "row 2: a double quote"),
        ("query\n", "has no searches"),
    ],
    ids=lambda each: each if isinstance(each, str) else "workbook",
)
def test_what_is_no_log_is_refused(write, log, message):
    with pytest.raises(InputError, match=message):
        import_bids(write(BIDS), queries=write(log, "log"))


@pytest.fixture
def pandas():
    return pytest.importorskip("pandas")


@pytest.mark.parametrize(
    "reshape",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype(str),
        lambda frame: frame.astype({"Max CPC": "float32", "Keyword": "category"}),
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
    }
    market, notes = import_bids(pandas.DataFrame(columns))
    assert market.bidders == (Bidder("7", "0.3"), Bidder("8", "1/3"))
    assert "Skipped 1 row: 1 with no bid (row 2)." in notes
    with pytest.raises(InputError, match=r"^bids: row 1, column 'bid': must be 0 or more"):
        import_bids(pandas.DataFrame({"bidder": ["a", "b"], "bid": [1, -1]}))
    with pytest.raises(InputError, match=r"^bids: header: no header stands for the bid "):
        import_bids(pandas.DataFrame({"bidder": ["a"], "price": [1]}))


def test_searches_from_pandas_or_a_list(pandas, write):
    log = pandas.Series(["x", "y", "x", None])
    for searches in (
        {"queries": log},
        {"queries": log.to_frame()},
        {"queries": log.to_frame("query")},
        {"queries": ["x", "y", "x"]},
        {"volumes": log.value_counts()},
    ):
        assert import_bids(write(BIDS), **searches).market.keywords == (
            Keyword("x", 2),
            Keyword("y"),
        )
    with pytest.raises(InputError, match="queries: holds counts"):
        import_bids(write(BIDS), queries=log.value_counts())


def test_anything_else_is_refused_and_pandas_stays_unloaded():
    with pytest.raises(
        InputError, match="bids: expected a file's path or a pandas frame, not list"
    ):
        import_bids([["a", 1]])
    code = (
        "import sys, clinchkit; clinchkit.import_bids(sys.argv[1]); exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, EXAMPLES / "bids.csv"]).returncode == 0
