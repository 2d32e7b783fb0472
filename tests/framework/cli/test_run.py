import csv
import io
import json
import shlex
import subprocess
import sys

import pytest

import clinchkit
from tests.places import APPENDIX_D, EXAMPLES, SHOES

NAMES = ["<script>alert(1)</script>", "=1+1", "[bold]x[/bold]", "\x1b[31mred\x9b", "@SUM(A1)"]
NO_SALE = json.dumps({"shares": [], "bidders": [{"name": "b1", "clicks": 0, "payment": 0}]})
PROGRAM = f"import sys\nfor _ in sys.stdin: print({NO_SALE!r}, flush=True)"


@pytest.fixture
def hostile(write):
    bidders = [{"name": name, "value": n, "budget": 1} for n, name in enumerate(NAMES, 1)]
    return write({"tick": 1, "slots": [2, 1], "keywords": NAMES[:4], "bidders": bidders})


def test_json_is_exact_and_as_the_contract_has_it(clinch):
    outcome = clinch("run", APPENDIX_D, "--format", "json").json
    headline = [outcome[key] for key in ("mechanism", "exact", "revenue", "welfare")]
    assert headline == ["divisible", True, "1", "4.5"]
    assert outcome["bidders"][0] == {"name": "1", "clicks": "1.5", "payment": "0.5", "utility": "1"}
    assert outcome["shares"][0] == {"keyword": "default", "slot": 1, "bidder": "1", "share": "0.5"}


def test_the_table_fits_a_terminal_at_100_bidders(clinch):
    clinch("generate", "--bidders", 100, "-o", "market.json")
    lines = clinch("run", "market.json").out.splitlines()
    assert len({len(line) for line in lines[:104]}) == 1
    assert max(map(len, lines)) <= 80


def test_csv_has_plain_decimals(clinch):
    first = next(csv.DictReader(io.StringIO(clinch("run", SHOES, "--format", "csv").out)))
    assert (first["clicks"], first["price_per_click"]) == ("457.142857142857", "0.7")


def test_names_stay_text_in_csv(clinch, hostile):
    rows = list(csv.reader(io.StringIO(clinch("run", hostile, "--format", "csv").out)))
    expected = [NAMES[0], "'=1+1", NAMES[2], "\\x1b[31mred\\x9b", "'@SUM(A1)"]
    assert [row[0] for row in rows[1:]] == expected


@pytest.mark.parametrize(
    "command",
    [
        ("run", "--ledger", "--mechanism", "randomized"),
        ("run", "--format", "json"),
        ("explain",),
        ("compare",),
    ],
)
def test_names_stay_text_on_a_terminal(clinch, hostile, command):
    ran = clinch(command[0], hostile, *command[1:])
    assert "[bold]x[/bold]" in ran.out
    assert not set("\x1b\x9b") & set(ran.out + ran.err)


def test_notes_go_to_standard_error(clinch, write):
    bidders = [{"name": "a", "value": "0.015"}]
    ran = clinch("run", market := write({"tick": "0.01", "slots": [1], "bidders": bidders}))
    [note] = clinchkit.run(clinchkit.load_market(market)).notes
    assert (note[:30] in ran.err, note[:30] in ran.out) == (True, False)


def test_the_table_says_what_a_lottery_means_and_who_won_whole_slots(clinch, write):
    assert "in expectation" in clinch("run", SHOES, "--mechanism", "randomized").out
    market = write({"slots": [1], "keywords": ["x", "y"], "bidders": [{"name": "a", "value": 1}]})
    assert clinch("run", market, "--mechanism", "combinatorial").says("a x, y")


def test_help_version_and_usage(clinch, refused):
    assert clinch("--version").out == f"clinchkit {clinchkit.__version__}\n"
    assert clinch("--help").says("impossibility")
    for words in (["rnu"], ["run"], ["run", SHOES, "--frob"]):
        assert clinch(*words).status == 2
    assert "did you mean 'gsp'" in refused("run", SHOES, "--mechanism", "gps").problem
    assert refused("run", SHOES, "-o", "nowhere/out.json").kind == "no-folder"


def test_running_an_auction_loads_nothing_heavy():
    script = f"import sys, clinchkit.cli; clinchkit.cli.main(['run', {str(APPENDIX_D)!r}]); "
    output = subprocess.check_output(
        [sys.executable, "-c", script + "print(*sys.modules)"], text=True
    )
    assert "Revenue 1.00" in output
    heavy = {"mip", "igraph", "matplotlib", "numpy", "z3", "distributed", "openpyxl", "jinja2"}
    assert not heavy & set(output.split())


def test_output_never_replaces_an_input_or_belies_its_ending(refused, write):
    market = write(APPENDIX_D.read_bytes())
    assert refused("run", market, "-o", market.name).kind == "output-is-input"
    assert refused("run", market, "-o", "out.xlsx").facts == {"formats": ("table", "json", "csv")}
    assert [path.read_bytes() for path in market.parent.iterdir()] == [APPENDIX_D.read_bytes()]


@pytest.mark.parametrize(
    ("command", "name", "written"),
    [
        (("generate",), "out.csv", "json"),
        (("import", EXAMPLES / "bids.csv", "--value", "max"), "out.XLSX", "json"),
        (("certify",), "out.xml", "json"),
        (("report", SHOES), "out.pdf", "html"),
        (("report", SHOES), "out.json", "html"),
    ],
)
def test_a_file_of_one_format_is_not_named_for_another(refused, write, command, name, written):
    earlier = write(b"earlier work", name)
    assert refused(*command, "-o", earlier).facts == {"formats": (written,)}
    assert earlier.read_bytes() == b"earlier work"


@pytest.mark.parametrize("command", [("plugins",), ("compare", SHOES, "--max-runs", 5)])
def test_other_tables_fit_a_terminal(clinch, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "80")
    assert 60 < max(map(len, clinch(*command).out.splitlines())) <= 80


@pytest.mark.parametrize(
    "flags",
    [
        ("certify", "--mechanism", "mine.py", "-o"),
        ("certify", "--mechanism", "mine.py", "--junit"),
        ("certify", "--mechanism", "vcg", "--plugin", "mine.py", "-o"),
        ("certify", "--command", shlex.join([sys.executable, "-c", PROGRAM, "mine.py"]), "-o"),
    ],
)
def test_output_never_replaces_the_auction_itself(refused, write, flags):
    source = (EXAMPLES / "wrapped.py").read_bytes()
    code = write(source, "mine.py")
    domain = {"name": "one", "bidders": [1], "values": [1]}
    spec = write({"properties": ["budget"], "domains": [domain]})
    code.with_name("link").symlink_to(code)
    assert refused(*flags, "link", "--spec", spec, "--jobs", "1").kind == "output-is-input"
    assert code.read_bytes() == source
