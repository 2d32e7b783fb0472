"""Outside programs: a right one passes, and one that misbehaves never does."""

import shlex
import sys

import pytest

from clinchkit import Bidder, Declined, Keyword, Market, PluginError, load_market
from clinchkit.host.process import split_command
from clinchkit.host.program import _spelt_out, ask
from clinchkit.host.scopes import kept_open
from tests.places import APPENDIX_D

SPEC = {"extends": "divisible", "without": ["domains", "cases"]}
SPEC["domains"] = [
    {"name": "d", "bidders": [2], "values": [1, 2], "budgets": [1, 3], "slots": [[2]]}
]
HONEST = """
import json, sys, clinchkit
for line in sys.stdin:
    outcome = json.loads(clinchkit.to_json(clinchkit.run(clinchkit.load_market(json.loads(line)))))
    {change}
    print(json.dumps({{key: outcome[key] for key in ("bidders", "shares")}}), flush=True)
"""


@pytest.fixture
def certify(clinch, write):
    def run(source, *flags):
        command = shlex.join([sys.executable, str(write(source, "my auction.py"))])
        return clinch("certify", "--command", command, "--spec", write(SPEC), "--jobs", 1, *flags)

    return run


def test_a_right_program_passes_and_verify_wants_the_command_again(clinch, refused, certify, write):
    assert certify(HONEST.format(change="open('ran', 'w').close()"), "-o", "c.json").status == 0
    (trace := write("", "ran")).unlink()
    error = refused("verify", "c.json")
    assert (error.status, "`command=`" in str(error), trace.exists()) == (2, True, False)
    command = shlex.join([sys.executable, "my auction.py"])
    assert clinch("verify", "c.json", "--command", command).status == 0
    write(HONEST.format(change="outcome['shares'] = []"), "my auction.py")
    assert clinch("verify", "c.json", "--command", command).status == 1


def test_claimed_clicks_and_utilities_are_not_trusted(certify):
    change = "outcome['bidders'][0].update(clicks=2.5, payment=50, utility=1)"
    results = certify(HONEST.format(change=change), "--format", "json").json["results"]
    failed = {result["property"] for result in results if result["verdict"] == "violated"}
    assert failed >= {"feasibility", "budget", "individual-rationality"}


def failure_of(write, source, timeout=60):
    command = shlex.join([sys.executable, str(write(source, "auction.py"))])
    with kept_open, pytest.raises(PluginError) as caught:
        [ask(command, load_market(APPENDIX_D), timeout) for _ in range(3)]
    return caught.value.kind


@pytest.mark.parametrize(
    ("source", "kind"),
    [
        ("raise SystemExit(7)", "exited"),
        ("", "exited"),
        ("import time; time.sleep(600)", "timeout"),
        ("print('starting up')", "not-json"),
        ("print('[]')", "bad-outcome"),
        ("""print('{"bidders": [], "shares": []}')""", "bad-outcome"),
        ("""print('{"error": "too hard"}')""", "program-error"),
    ],
)
def test_a_program_that_misbehaves_never_passes(write, source, kind):
    assert failure_of(write, source, timeout=1 if kind == "timeout" else 60) == kind


def test_no_shell_is_involved(refused, tmp_path):
    error = refused("check", APPENDIX_D, "--command", "no-such-auction; touch made")
    assert (error.status, error.kind, list(tmp_path.iterdir())) == (3, "not-started", [])


def test_a_spare_line_is_not_taken_for_the_next_answer(write):
    twice = (
        HONEST.format(change="pass")
        .replace("print(", "print(2 * ('%s\\n' % ")
        .replace(", flush", "), flush")
    )
    assert failure_of(write, twice) == "spare-line"


@pytest.mark.parametrize(
    ("platform", "command", "words"),
    [
        (
            "win32",
            r'C:\py\python.exe "C:\My Files\a.py"',
            [r"C:\py\python.exe", r"C:\My Files\a.py"],
        ),
        ("win32", r"node \\server\O'Neil\#1.js", ["node", r"\\server\O'Neil\#1.js"]),
        ("linux", r"node my\ file 'a b' #1", ["node", "my file", "a b", "#1"]),
    ],
)
def test_a_command_is_split_as_its_platform_would(monkeypatch, platform, command, words):
    monkeypatch.setattr(sys, "platform", platform)
    assert split_command(command) == words


def test_a_program_sees_a_new_field_only_in_a_market_that_uses_it():
    plain = Market(slots=[1], bidders=[Bidder("a", 1)])
    assert list(_spelt_out(plain)["bidders"][0]) == [
        "name",
        "value",
        "budget",
        "max_slots",
        "interests",
    ]
    scored = Market(slots=[1], bidders=[Bidder("a", 1), Bidder("b", 1, quality=2)])
    assert [each["quality"] for each in _spelt_out(scored)["bidders"]] == ["1", "2"]


NEW_FIELDS = {
    "reserve_on": {"reserve": 1, "reserve_on": "price"},
    "cost_cap": {"bidders": [Bidder("a", 1), Bidder("b", 1, cost_cap=1)]},
    "target_roas": {"bidders": [Bidder("a", 1), Bidder("b", 1, target_roas=2)]},
    "qualities": {"bidders": [Bidder("a", 1), Bidder("b", 1, qualities={"default": 2})]},
}


@pytest.mark.parametrize("field", NEW_FIELDS)
def test_a_program_sees_no_other_new_field_and_can_load_the_market(field):
    market = Market(**{"slots": [1], "bidders": [Bidder("a", 1)]} | NEW_FIELDS[field])
    data = _spelt_out(market)
    assert {*data, *data["bidders"][-1]} & NEW_FIELDS.keys() == {field}
    assert load_market(data).features == market.features


def test_a_program_always_sees_the_tick_and_each_keywords_own_terms():
    plain = Market(slots=[1], reserve_on="price", bidders=[])
    keywords = [{"name": "default", "volume": "1", "slots": ["1"]}]
    assert _spelt_out(plain) == {
        "tick": "0.01",
        "reserve": "0",
        "slots": ["1"],
        "keywords": keywords,
        "bidders": [],
    }
    floored = Market(slots=[1], reserve=1, keywords=["x", Keyword("y", reserve=2)], bidders=[])
    assert [each["reserve"] for each in _spelt_out(floored)["keywords"]] == ["1", "2"]


def test_a_market_too_large_to_spell_out_is_declined():
    wide = Market(slots=[1] * 1000, keywords=[f"k{n}" for n in range(15_001)], bidders=[])
    with pytest.raises(Declined) as caught:
        _spelt_out(wide)
    assert caught.value.kind == "too-large"


def test_a_program_can_load_a_market_with_values_by_keyword():
    market = Market(slots=[1], keywords=["x", "y"], bidders=[Bidder("a", values={"x": 1, "y": 2})])
    assert load_market(_spelt_out(market)).bidders == market.bidders
