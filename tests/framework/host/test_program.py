"""Outside programs: a right one passes, and one that misbehaves never does."""

import shlex
import sys

import pytest

from clinchkit import Bidder, Keyword, Market, load_market
from clinchkit.host.process import split_command
from clinchkit.host.program import _spelt_out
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


def test_a_right_program_passes_and_verify_wants_the_command_again(clinch, certify, write):
    assert certify(HONEST.format(change="open('ran', 'w').close()"), "-o", "c.json").status == 0
    (trace := write("", "ran")).unlink()
    refusal = clinch("verify", "c.json")
    assert (refusal.status, refusal.says("give it with --command"), trace.exists()) == (
        2,
        True,
        False,
    )
    command = shlex.join([sys.executable, "my auction.py"])
    assert clinch("verify", "c.json", "--command", command).status == 0
    write(HONEST.format(change="outcome['shares'] = []"), "my auction.py")
    assert clinch("verify", "c.json", "--command", command).status == 1


def test_claimed_clicks_and_utilities_are_not_trusted(certify):
    change = "outcome['bidders'][0].update(clicks=2.5, payment=50, utility=1)"
    results = certify(HONEST.format(change=change), "--format", "json").json["results"]
    failed = {result["property"] for result in results if result["verdict"] == "violated"}
    assert failed >= {"feasibility", "budget", "individual-rationality"}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("raise SystemExit(7)", "exited with status 7"),
        ("", "exited with status 0 and no answer"),
        ("import time; time.sleep(600)", "gave no answer in 1 s"),
        ("print('starting up')", "printed 'starting up', not one line of JSON"),
        ("print('[]')", "printed a bad outcome"),
        ("""print('{"bidders": [], "shares": []}')""", "'b1' is missing"),
        ("""print('{"error": "too hard"}')""", "failed: too hard"),
    ],
)
def test_a_program_that_misbehaves_never_passes(certify, tmp_path, source, message):
    ran = certify(source, "--timeout", 1 if "sleep" in source else 60, "-o", "c.json")
    assert (ran.status, ran.says(message), (tmp_path / "c.json").exists()) == (3, True, False)


def test_no_shell_is_involved(clinch, tmp_path):
    ran = clinch("check", APPENDIX_D, "--command", "no-such-auction; touch made")
    assert (ran.status, ran.says("cannot be started"), list(tmp_path.iterdir())) == (3, True, [])


def test_a_spare_line_is_not_taken_for_the_next_answer(certify):
    twice = (
        HONEST.format(change="pass")
        .replace("print(", "print(2 * ('%s\\n' % ")
        .replace(", flush", "), flush")
    )
    ran = certify(twice)
    assert (ran.status, ran.says("unasked")) == (3, True)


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


def test_a_program_can_load_a_market_with_values_by_keyword():
    market = Market(slots=[1], keywords=["x", "y"], bidders=[Bidder("a", values={"x": 1, "y": 2})])
    assert load_market(_spelt_out(market)).bidders == market.bidders
