"""Files in the shapes that Google, Microsoft and Amazon export, through the command line."""

import shlex
import shutil
from pathlib import Path

import pytest

from clinchkit import Bidder, Keyword, load_market

EXPORTS = Path(__file__).parent / "exports"
TABLES, SHELVES = Bidder("Tables", "1.5"), Bidder("Shelves", 1)
BUDGETED = [Bidder("Tables", "1.5", 10), Bidder("Shelves", 1, 20)]
A_AND_B = [Bidder("a", "1.5", 10), Bidder("b", 1, 20)]


@pytest.fixture
def imported(clinch, tmp_path):
    shutil.copytree(EXPORTS, tmp_path, dirs_exist_ok=True)
    return lambda arguments: clinch("import", *shlex.split(arguments))


@pytest.mark.parametrize(
    ("arguments", "bidders", "note"),
    [
        ("ms-bulk.csv", BUDGETED, "as in a Microsoft Advertising bulk file"),
        ("editor-inherited-bid.csv", BUDGETED, "their ad group's: 2 keywords (rows 4, 7)"),
        (
            "amazon-targeting.xlsx --value mean",
            [
                Bidder("Tables", "0.8", interests=["oak table"]),
                Bidder("Shelves", "0.6", interests=["pine shelf"]),
            ],
            "holds costs, not bids",
        ),
        ("campaign-id.csv", [Bidder("1001", "1.5"), Bidder("1002", 1)], "bidder 'Campaign ID'"),
        ("ms-report.csv", [TABLES, SHELVES], "1 of small print (row 8)"),
        ("auto-bid.csv", [TABLES, SHELVES], "bid 'Max. CPC'"),
        ("wide-header.csv --column 'bid=Avg. CPC'", [Bidder("Tables", "0.8")], "costs, not bids"),
        (
            "negative-kw.csv",
            [Bidder("A", "1.6", 320), Bidder("B", "0.7", 100)],
            "1 with a negative keyword or target (row 3)",
        ),
        ("cents.csv", [Bidder("A", "1.6", 320), Bidder("B", "0.7", 100)], "in cents: 1 is 0.01"),
        ("cp1251.csv", [Bidder("Ðîìàøêà", "1.6", 320), Bidder("Âåêòîð", "0.7", 100)], "--encoding"),
        (
            "cp1251.csv --encoding cp1251",
            [Bidder("Ромашка", "1.6", 320), Bidder("Вектор", "0.7", 100)],
            "Read 2 bidders",
        ),
        (
            "two-campaigns.csv --budget sum",
            [Bidder("A", "1.6", 200), Bidder("B", "0.7", 201)],
            "counting each campaign's once",
        ),
        ("empty-fill.xlsx", A_AND_B, "Read 2 bidders"),
        ("strict-ooxml.xlsx", A_AND_B, "Read 2 bidders"),
        (
            "quality.csv",
            [Bidder("A", 1, 50), Bidder("B", "1.1", 50)],
            "--column quality='Quality Score'",
        ),
        (
            "quality.csv --column quality='Quality Score'",
            [Bidder("A", 1, 50, quality=9), Bidder("B", "1.1", 50, quality=2)],
            "quality 'Quality Score'",
        ),
        (
            "per-keyword.csv --value max",
            [Bidder("A", 1, 100), Bidder("B", "0.5", 100, interests=["peg"])],
            "Merged bids can overcharge",
        ),
        (
            "per-keyword.csv",
            [
                Bidder("A", budget=100, values={"tent": 1, "peg": "0.1"}),
                Bidder("B", "0.5", 100, interests=["peg"]),
            ],
            "Kept the differing bids of 1 bidder",
        ),
    ],
)
def test_the_bidders_and_their_note(imported, arguments, bidders, note):
    ran = imported(arguments)
    assert list(load_market(ran.json).bidders) == bidders
    assert ran.says(note)


@pytest.mark.parametrize(
    ("arguments", "volumes"),
    [
        ("two-bidders.csv --volumes search-terms-titled.csv", {"oak table": 40, "pine shelf": 25}),
        ("by-device.csv --column volume=Impr. --volume sum", {"oak table": 42}),
        ("by-device.csv --column volume=Impr. --volume max", {"oak table": 30}),
        ("two-bidders.csv --volumes by-device.csv --volume sum", {"oak table": 42}),
        ("two-bidders.csv --volumes by-device.csv --volume max", {"oak table": 30}),
        ("plus-keywords.csv --volumes plus-volumes.csv", {"+oak +table": 500}),
        (
            "two-bidders.csv --volumes planner-min-max.csv --column 'volume=Min search volume'",
            {"oak table": 1000, "pine shelf": 100},
        ),
        ("cents.csv", {"boots": 9000}),
        ("negative-kw.csv", {"boots": 1}),
    ],
)
def test_the_keywords(imported, arguments, volumes):
    keywords = load_market(imported(arguments).json).keywords
    assert list(keywords) == [Keyword(*each) for each in volumes.items()]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("stray-quote-bids.tsv", ["row 2: a double quote"]),
        ("two-bidders.csv --queries search-terms-titled.csv", ["titled.csv: ", "--volumes"]),
        ("by-device.csv --column volume=Impr.", ["row 3", "--volume sum", "--volume max"]),
        (
            "two-bidders.csv --volumes planner-min-max.csv",
            ["no row has a volume", "'Min search volume' or 'Max search volume'"],
        ),
        ("wide-header.csv", ["among 'Avg. CPC', ", "--column bid='Avg. CPC'"]),
        ("currency-col.csv", ["'€' (EUR) on row 2", "'¥' (JPY or CNY) on row 3", "'USD'"]),
        ("currency-formats.xlsx", ["'€' (EUR) on row 2", "'¥' (JPY or CNY) on row 4"]),
        ("mixed-utf8.csv", ["row 3: is not UTF-8", "--encoding"]),
        ("two-campaigns.csv", ["row 3", "--budget max, min or sum"]),
        ("plus-volumes.csv", ["--volumes"]),
        ("cp1251.csv --encoding klingon", ["--encoding: 'klingon' is no text encoding"]),
        ("cp1251.csv --encoding hex", ["--encoding: 'hex' is no text encoding"]),
        ("cp1251.csv --encoding ascii", ["row 2: is not text in 'ascii'"]),
    ],
)
def test_the_refusals(imported, arguments, words):
    ran = imported(arguments)
    assert (ran.status, ran.out) == (2, "")
    assert [each for each in words if not ran.says(each)] == []
