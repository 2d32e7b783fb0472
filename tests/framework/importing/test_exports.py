"""Files in the shapes that ad platforms export, through the command line."""

import shlex
import shutil

import pytest

from clinchkit import Bidder, load_market
from tests.framework.importing.samples import FOLDER, volumes_of

TABLES, SHELVES, STOOLS = Bidder("Tables", "1.5"), Bidder("Shelves", 1), Bidder("Stools", 1)
BUDGETED = [Bidder("Tables", "1.5", 10), Bidder("Shelves", 1, 20)]
MONTHLY = [Bidder("Tables", "1.5", 304), Bidder("Shelves", 1, 608)]
A_AND_B = [Bidder("a", "1.5", 10), Bidder("b", 1, 20)]
BOOTS = [Bidder("A", "1.6", 320), Bidder("B", "0.7", 100)]
ON_PEGS = Bidder("B", "0.5", 100, interests=["peg"])
DAILY_AND_MONTHLY = "daily-budgets.csv --volumes monthly-searches.csv"
YANDEX = "yandex-commander.tsv --volumes yandex-volumes.csv"
BIDDERS = {
    "ms-bulk.csv": BUDGETED,
    "editor-inherited-bid.csv": BUDGETED,
    "amazon-targeting.xlsx --value mean": [
        Bidder("Tables", "0.8", interests=["oak table"]),
        Bidder("Shelves", "0.6", interests=["pine shelf"]),
    ],
    "campaign-id.csv": [Bidder("1001", "1.5"), Bidder("1002", 1)],
    "ms-report.csv": [TABLES, SHELVES],
    "auto-bid.csv": [TABLES, SHELVES],
    "wide-header.csv --column 'bid=Avg. CPC'": [Bidder("Tables", "0.8")],
    "negative-kw.csv": BOOTS,
    "cents.csv": BOOTS,
    "cp1251.csv --encoding cp1251": [Bidder("Ромашка", "1.6", 320), Bidder("Вектор", "0.7", 100)],
    "two-campaigns.csv --budget sum": [Bidder("A", "1.6", 200), Bidder("B", "0.7", 201)],
    "empty-fill.xlsx": A_AND_B,
    "strict-ooxml.xlsx": A_AND_B,
    "quality.csv --ignore 'Target ROAS'": [Bidder("A", 1, 50), Bidder("B", "1.1", 50)],
    "quality.csv --ignore 'Target ROAS' --column quality='Quality Score'": [
        Bidder("A", 1, 50, quality=9),
        Bidder("B", "1.1", 50, quality=2),
    ],
    "per-keyword.csv --value max": [Bidder("A", 1, 100), ON_PEGS],
    "per-keyword.csv": [Bidder("A", budget=100, values={"tent": 1, "peg": "0.1"}), ON_PEGS],
    "paused.csv": [TABLES, SHELVES],
    "paused.csv --include-paused": [TABLES, SHELVES, Bidder("Stools", 9), Bidder("Benches", 7)],
    "apple-delete-action.csv": [
        Bidder("501", values={"habit tracker": "0.6", "daily planner": "0.4"}),
        Bidder("502", "0.9", interests=["sleep sounds"]),
    ],
    "shared-budget.csv": [
        Bidder("House", budget=100, values={"oak table": "1.5", "oak shelf": 1}),
        Bidder("Stools", "1.2", 40, interests=["oak table"]),
    ],
    DAILY_AND_MONTHLY: MONTHLY,
    f"{DAILY_AND_MONTHLY} --period day": BUDGETED,
    "two-periods.csv": [Bidder("Tables", "1.5", 10), Bidder("Shelves", 1, 10)],
    "automated.csv": [TABLES, STOOLS],
    "de-average-cpc.csv --column 'bid=Durchschn. CPC'": [
        Bidder("Zelte", values={"zelt kaufen": "1.2", "schlafsack": "0.8"})
    ],
    "two-engines.csv --bid max": [
        Bidder("Ferries", values={"ferry to crete": 5, "island map": "0.2"}),
        Bidder("Cruises", values={"ferry to crete": 4, "island map": "0.5"}),
    ],
    YANDEX: [
        Bidder("Туризм_Поиск", values={"купить палатку": 42, "спальный мешок": "18.5"}),
        Bidder("Походы_Поиск", 30, interests=["купить палатку"]),
    ],
    "avg-cost-only.csv --column 'bid=Avg. cost'": [Bidder("Workshop", "35.5")],
}
VOLUMES = {
    "two-bidders.csv --volumes search-terms-titled.csv": {"oak table": 40, "pine shelf": 25},
    "by-device.csv --column volume=Impr. --volume sum": {"oak table": 42},
    "by-device.csv --column volume=Impr. --volume max": {"oak table": 30},
    "two-bidders.csv --volumes by-device.csv --volume sum": {"oak table": 42},
    "two-bidders.csv --volumes by-device.csv --volume max": {"oak table": 30},
    "plus-keywords.csv --volumes plus-volumes.csv": {"+oak +table": 500},
    "two-bidders.csv --volumes planner-min-max.csv --column 'volume=Min search volume'": {
        "oak table": 1000,
        "pine shelf": 100,
    },
    "cents.csv": {"boots": 9000},
    "negative-kw.csv": {"boots": 1},
    DAILY_AND_MONTHLY: {"oak table": 3040},
    f"{DAILY_AND_MONTHLY} --period day": {"oak table": 100},
    "de-average-cpc.csv --column 'bid=Durchschn. CPC'": {"zelt kaufen": 1, "schlafsack": 1},
    YANDEX: {"купить палатку": 900, "спальный мешок": 400},
}
REFUSALS = {
    "stray-quote-bids.tsv": ["row 2: a double quote"],
    "two-bidders.csv --queries search-terms-titled.csv": ["titled.csv: ", "--volumes"],
    "by-device.csv --column volume=Impr.": ["row 3", "--volume sum", "--volume max"],
    "two-bidders.csv --volumes planner-min-max.csv": ["'Min search volume' or 'Max search volume'"],
    "wide-header.csv": ["--column bid='Avg. CPC'"],
    "avg-cost-only.csv": ["--column bid='Avg. cost'"],
    "currency-col.csv": ["'€' on row 2", "'USD' on row 2"],
    "currency-formats.xlsx": ["'€' on row 2", "'¥' on row 4"],
    "mixed-utf8.csv": ["row 3", "--encoding"],
    "cp1251.csv": ["row 2", "--encoding"],
    "two-campaigns.csv": ["row 3", "--budget sum"],
    "two-engines.csv": ["row 3", "--bid max"],
    "quality.csv": ["row 2", "--ignore", "Conv. value"],
    "plus-volumes.csv": ["--volumes"],
    "cp1251.csv --encoding klingon": ["--encoding: 'klingon'"],
    "cp1251.csv --encoding hex": ["--encoding: 'hex'"],
    "paused.csv --period 0": ["'0' is no period"],
}


@pytest.fixture
def imported(clinch, tmp_path):
    shutil.copytree(FOLDER / "exports", tmp_path, dirs_exist_ok=True)
    return lambda arguments: clinch("import", *shlex.split(arguments))


@pytest.mark.parametrize("arguments", BIDDERS)
def test_the_bidders(imported, arguments):
    assert list(load_market(imported(arguments).json).bidders) == BIDDERS[arguments]


@pytest.mark.parametrize("arguments", VOLUMES)
def test_the_keywords(imported, arguments):
    assert volumes_of(load_market(imported(arguments).json)) == VOLUMES[arguments]


@pytest.mark.parametrize("arguments", REFUSALS)
def test_a_refusal_names_the_place_and_the_flag(imported, arguments):
    ran = imported(arguments)
    assert (ran.status, ran.out) == (2, "")
    assert [each for each in REFUSALS[arguments] if not ran.says(each)] == []
