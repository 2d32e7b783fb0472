"""Logs of auctions, as DuckDB is given them."""

import gzip
import json
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clinchkit import InputError
from clinchkit.importing.auction_log import open_log
from clinchkit.importing.budgets import read_budgets
from clinchkit.importing.choices import Choices

duckdb = pytest.importorskip("duckdb")

HEADER = "auction,bidder,bid,slot,price"
PLAIN = f"{HEADER}\n1e3,O'Neil,1200.5,1,2.13\n1e3,b,2.13,,\n1000,b,0.1,1,0\n"
ROWS = [
    ("1000", "b", Fraction("0.1"), 1, 0),
    ("1e3", "O'Neil", Fraction("1200.5"), 1, Fraction("2.13")),
    ("1e3", "b", Fraction("2.13"), None, None),
]
JSON = """{"auction": 1e3, "bidder": "b", "bid": 2.13, "note": "a \\": 5", "more": ":5"}

{"auction": "1e3", "bidder": "O'Neil", "bid": 1.2005e3, "slot": 1, "price": "2.13"}
{"auction":1000,"bidder":"b","bid":0.1,"slot":1.0,"price":0}"""
GERMAN = """Bericht März

Request ID;Advertiser;Max. CPC;Position;Clearing price
1e3;O'Neil;1.200,50 €;1;2,13 €
;;;;
1e3; b ;2,13 €;-;-
Request ID;Advertiser;Max. CPC;Position;Clearing price
1000;b;0,10 €;1;0"""
FORMS = {
    "plain": (PLAIN, {}),
    "tabs and mixed line ends": (PLAIN.replace(",", "\t").replace("\n", "\r\n", 2), {}),
    "UTF-16": (PLAIN.encode("utf-16"), {}),
    "gzip": (gzip.compress(PLAIN.encode("utf-8-sig")), {}),
    "JSON Lines": (JSON, {}),
    "a spreadsheet's": (GERMAN.encode("cp1252"), {"encoding": "cp1252"}),
    "losers at 0": (PLAIN.replace("2.13,,", "2.13,0,0"), {}),
    "losers at -1": (PLAIN.replace("2.13,,", "2.13,-1,-1"), {}),
    "losers with ranks": (PLAIN.replace("slot", "rank").replace("2.13,,", "2.13,2,NULL"), {}),
    "slots from 0": (PLAIN.replace(",1,", ",0,"), {"first_slot": 0}),
    "named": (PLAIN.replace("price", "Preis"), {"columns": {"price": "preis"}}),
    "cents": (PLAIN.replace("price", "Price (cents)").replace("1,2.13", "1,213"), {}),
    "micros": (
        f"{HEADER}\n1e3,O'Neil,1200500000,1,2130000\n1e3,b,2130000,,\n1000,b,100000,1,0",
        {"units": "micros"},
    ),
}


def read(*paths, **choices):
    with open_log(paths, Choices(**choices)) as log:
        rows = log.db.execute(f"select {HEADER} from log order by all").fetchall()
        unit = Fraction(1, 10**log.money_digits)
    return [(a, b, bid * unit, slot, price and price * unit) for a, b, bid, slot, price in rows]


def column(path, name):
    with open_log([path], Choices()) as log:
        return [x for (x,) in log.db.execute(f"select {name} from log order by auction").fetchall()]


def refused(*paths, **choices):
    with pytest.raises(InputError) as caught:
        read(*paths, **choices)
    return caught.value


@pytest.fixture
def parquet(tmp_path):
    def save(query, name="log.parquet"):
        duckdb.sql(query).write_parquet(str(tmp_path / "draft"))
        return (tmp_path / "draft").rename(tmp_path / name)

    return save


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(write, form):
    content, choices = FORMS[form]
    assert read(write(content), **choices) == ROWS


@pytest.mark.parametrize("kind", ["double", "float", "decimal(18, 4)", "decimal(38, 20)", "text"])
def test_parquet_amounts_of_any_type_are_exact(parquet, write, kind):
    path = parquet(
        f"""select auction, bidder, bid::{kind} as bid, slot::double as slot, price::{kind} as price
        from read_csv('{write(PLAIN)}', all_varchar=true)""",
        "it's [1]*.parquet",
    )
    assert read(path) == ROWS


def test_files_of_different_kinds_are_one_log(parquet, write):
    numbers = parquet("select 7 auction, 8 bidder, 3 bid, 1 slot, 2 price")
    zipped = write(gzip.compress(numbers.read_bytes()), "log.parquet.gz")
    assert read(numbers) == read(zipped) == [(7, 8, 3, 1, 2)]
    assert read(numbers, write(PLAIN)) == [*ROWS, ("7", "8", 3, 1, 2)]
    assert refused(numbers, numbers).source == str(numbers)
    error = refused(numbers, write(f"{HEADER},quality\n1,a,1,,,2"))
    assert (error.source, error.facts) == (str(numbers), {"role": "quality"})


@settings(max_examples=8)
@given(st.lists(st.tuples(st.integers(0, 10**11), st.integers(0, 12)), min_size=1, max_size=9))
def test_no_digit_is_lost(parquet, write, pairs):
    """The first rows are plain, so that they tell nothing about the rest."""
    bids = [Decimal(1)] * 120 + [Decimal(digits).scaleb(-places) for digits, places in pairs]
    rows = [f"{at:03},a,{bid},," for at, bid in enumerate(bids)]
    text = write("\n".join([HEADER, *rows]))
    doubles = parquet(
        f"select * replace (bid::double as bid) from read_csv('{text}', all_varchar=1)"
    )
    for path in (text, doubles):
        assert [row[2] for row in read(path)] == list(map(Fraction, bids))


def test_a_json_number_keeps_more_digits_than_a_double_has(write):
    line = (
        '{"auction": 1, "bidder": "a", "bid": 2.1300000000000000001, "slot": null, "price": null}'
    )
    assert read(write(line))[0][2] == Fraction("2.1300000000000000001")


@pytest.mark.parametrize(
    ("row", "kind", "title"),
    [
        ("9,a,x,,", "not-a-number", "bid"),
        ("9,a,-1,,", "not-a-number", "bid"),
        ("9,a,1_0,,", "not-a-number", "bid"),
        ("9,a,€1,,", "not-a-number", "bid"),
        ('9,a,"1,5",,', "not-a-number", "bid"),
        ("9,a,1,1,-1", "not-a-number", "price"),
        ("9,a,,,", "empty", "bid"),
        ("9, ,1,,", "empty", "bidder"),
        ("9,a,1,1.5,1", "slot", "slot"),
        ("9,a,1,0,1", "first-slot", "slot"),
        ("9,a,1,1,", "no-price", "price"),
        ("9,a,0." + "1" * 30 + ",,", "digits", "bid"),
        ("9,a,1e30,,", "digits", "bid"),
        ("9,a,1e999,,", "digits", "bid"),
        ("9,a,1", "width", ""),
        ("9,a,1,,,5", "width", ""),
        ('9,"a,1,,', "quote", ""),
        ('9,"a,1,,\n9,b",1,,', "damaged", ""),
        ("9,\udcff,1,,", "encoding", ""),
    ],
)
def test_a_bad_row_is_named_with_its_file_and_line(write, row, kind, title):
    text = f'Title\n{HEADER}\n\n1,"two\nlines",1.5,,\n' + "2,a,1,,\n" * 120 + f"{row}\n3,a,1,,\n"
    error = refused(path := write(text.encode(errors="surrogateescape")))
    place = f"line 126, column '{title}'" if title else "line 126"
    assert (error.kind, error.source, error.place) == (kind, str(path), place)


@pytest.mark.parametrize("line", ['{"auction": 1, "bidder"', "[1]", '{"auction": 1}'])
def test_a_bad_line_of_json_is_named(write, line):
    assert refused(write(f"{JSON}\n{line}\n{JSON}")).place.startswith("line 5")
    assert refused(write(f"# {line}\n{JSON}")).place == "line 1"


def test_a_bad_row_of_parquet_is_named(parquet):
    path = parquet("select i auction, 1 bidder, 1 - i bid, 1 slot, 0 price from range(5) t(i)")
    assert refused(path).place == "row 3, column 'bid'"


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("", "no-table"),
        (HEADER, "no-rows"),
        ("auction,bidder,bid,slot\n1,a,1,1", "no-header"),
        (json.dumps([{"auction": 1}]), "no-log"),
        (b"PAR1 and no more", "damaged"),
        (gzip.compress(PLAIN.encode())[:-9], "damaged"),
        (PLAIN.replace("bid,", "bid_micros,"), "units"),
        (f"{HEADER},currency\n1,a,1,,,USD\n1,b,1,,,EUR", "currencies"),
        (f"{HEADER},time\n1,a,1,,,01/02/2026", "time"),
        (f"{HEADER},quality\n1,a,1,,,0", "quality"),
        (f"{HEADER}\n1,a,1.200,,".replace(",", ";"), "not-a-number"),
    ],
    ids=lambda each: each if isinstance(each, str) else "bytes",
)
def test_what_is_no_readable_log(write, content, kind):
    assert refused(write(content)).kind == kind


def test_days_are_in_utc(write, parquet):
    times = ["2026-03-01T23:30:00-02:00", "2026-03-03 00:30:00 +0200", "2026-03-02 10:00"]
    times += ["2026/03/02", "1772409600", "1772495999999", "1772495999.9", "20260302", "2.3.2026"]
    times += ["2 Mar 2026 10:00", '"March 2, 2026"']
    rows = [f"{at:02},a,1,,,{time}" for at, time in enumerate(times)]
    assert column(write("\n".join([f"{HEADER},time", *rows])), "day") == [date(2026, 3, 2)] * 11
    for time in (f"'{times[0]}'::timestamptz", "1772495999999", "1772495999.9::double"):
        path = parquet(f"select 1 auction, 1 bidder, 1 bid, 1 slot, 1 price, {time} as ts")
        assert column(path, "day") == [date(2026, 3, 2)]


def test_clicks_and_what_a_log_may_leave_out(write):
    assert column(write(PLAIN), "(clicks, quality, reserve, keyword, day)")[0] == (
        1,
        1,
        *[None] * 3,
    )
    assert sorted(column(write(PLAIN), "clicks")) == [0, 1, 1]
    path = write(f"{HEADER},Clicked\n1,a,1,1,1,true\n2,a,1,1,1,False\n3,a,1,1,1,\n4,a,1,1,1,3")
    assert column(path, "clicks") == [1, 0, 0, 3]


@pytest.mark.parametrize(
    ("table", "days", "choices", "budget"),
    [
        ("Advertiser,Budget\na,304\nz,1", None, {}, 304),
        ("Advertiser,Budget\na,304", 2, {}, 608),
        ("Advertiser,Monthly budget\na,304", 1, {}, 10),
        ("Advertiser,Budget\na,304", 1, {"units": "micros"}, 304),
        ("Advertiser,Budget\na,304000000", 1, {"units": "micros"}, 304),
        ("Advertiser,Budget\na,304", 1, {"columns": {"bidder": "who"}}, 304),
        ("who,Budget\na,304", 1, {"columns": {"bidder": "who"}}, 304),
    ],
)
def test_budgets(write, table, days, choices, budget):
    found = read_budgets(write(table), Choices(**choices), days and Fraction(days), {"a", "b"})
    assert found == {"a": {None: budget}}


@pytest.mark.parametrize(
    ("table", "kind"),
    [
        ("bidder,budget\nA,1\nb,1", "twins"),
        ("bidder,budget\na,1\nA.,2", "twins"),
        ("bidder,budget\nz,1", "no-budgets"),
        ("bidder,budget\na,1\na,2", "budgets"),
        ("bidder,budget\na,50000", "units"),
        ("bidder,Monthly budget\na,1", "budget-period"),
    ],
)
def test_budgets_that_could_be_misread(write, table, kind):
    with pytest.raises(InputError) as caught:
        read_budgets(write(table), Choices(units="micros"), None, {"a", "b"})
    assert caught.value.kind == kind


@pytest.mark.parametrize(("first", "known"), [("5", {"2026-03-13": 5}), ("", {})])
def test_a_budget_for_one_day_is_not_that_of_another(write, first, known):
    table = write(f"bidder,date,budget\na,13/03/2026,{first}\na,14/03/2026,7")
    assert read_budgets(table, Choices(), Fraction(1), {"a"}) == {"a": known | {"2026-03-14": 7}}
