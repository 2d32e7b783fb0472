import json
import os
from fractions import Fraction

import pytest
from hypothesis import given

import clinchkit
from clinchkit import InputError, load_market, load_outcome, run, save, to_json
from clinchkit.base import limits
from tests.markets import markets
from tests.places import APPENDIX_D, ROOT, SHOES


def with_bidder(fields):
    return '{"slots": [1], "bidders": [{"name": "a", ' + fields + "}]}"


BAD_MARKETS = [
    (with_bidder('"value": NaN'), "bidders[0].value: NaN is not a number"),
    (with_bidder('"value": 1, "budget": Infinity'), "bidders[0].budget: an amount must be finite"),
    (with_bidder('"value": -1'), "bidders[0].value: must be 0 or more, not -1"),
    (with_bidder('"value": true'), "bidders[0].value: expected a number, not true"),
    (with_bidder('"value": 1e999999999'), "bidders[0].value: the exponent of '1e999999999'"),
    (with_bidder('"value": ' + "9" * 5000), "bidders[0].value: has more than 100 digits"),
    (with_bidder('"value": 1e7'), "bidders[0].value: is 1,000,000,000 ticks"),
    (with_bidder('"value": 1, "value": 2'), "bidders[0]: the key 'value' stands twice"),
    (
        with_bidder('"value": 1, "budgte": 2'),
        "bidders[0]: unknown key 'budgte'; did you mean 'budget'",
    ),
    (with_bidder('"value": 1, "max_slots": 1.9'), "bidders[0].max_slots: expected a whole number"),
    (with_bidder('"value": 1, "max_slots": 0'), "bidders[0].max_slots: must be a whole number, 1"),
    (with_bidder('"value": 1, "interests": "default"'), "bidders[0].interests: expected a list"),
    (
        with_bidder('"value": 1, "interests": ["defualt"]'),
        "interests[0]: no keyword is named 'defualt'; did",
    ),
    (with_bidder('"value": 1, "quality": 0'), "bidders[0].quality: must be more than 0"),
    (with_bidder('"value": 1, "values": {"default": 1}'), "bidders[0].values: stands in place of"),
    (with_bidder('"values": {"tent": 1}'), "bidders[0].values: no keyword is named 'tent'"),
    (
        '{"slots": [1], "keywords": ["caf\u00e9"],'
        ' "bidders": [{"name": "a", "values": {"cafe\u0301": 1}}]}',
        "It looks the same, but encodes its accents another way",
    ),
    (with_bidder('"values": {"default": -1}'), "bidders[0].values['default']: must be 0 or more"),
    (with_bidder('"budget": 1'), 'bidders[0]: "value" is missing'),
    (
        with_bidder('"value": 1}, {"name": "a", "value": 2'),
        "bidders[1]: 'a' is already at position 0",
    ),
    (with_bidder('"value": 1,'), "JSON allows no comma before a closing bracket"),
    ('{"bidders": []}', "slots: is missing"),
    ('{"slots": [1], "bidders": [], "tick": 0}', "tick: must be more than 0"),
    (
        '{"slots": [1], "bidders": [], "reserve": 0.005}',
        "reserve: 0.005 is not a multiple of the tick",
    ),
    ('{"version": 4}', "version: format 4 is newer"),
    ('{"slots": [1], "bidd', "line 1, column 16: the JSON stops short"),
    ("", "is empty"),
    ("[]", "expected an object"),
    ("[" * 100_000, "nested more than 64 deep"),
    ('{"slots": ' + "[" * 70 + "]" * 70 + "}", "nested more than 64 deep"),
    ("[" + "[]," * limits.JSON_CONTAINERS, "more than 4,000,000 lists and objects"),
    ("[" + "0," * (limits.JSON_VALUES + 1), "more than 15,000,000 values"),
    ("bidder,bid\na,1\n", "looks like a table, not JSON; `clinch import`"),
    ('```json\n{"slots": [1], "bidders": []}\n```', "starts with a Markdown fence"),
    (json.dumps({"bidders": [0] * (limits.BIDDERS + 1)}), "bidders: has 500,001 entries"),
]


@pytest.mark.parametrize(("text", "message"), BAD_MARKETS, ids=[each for _, each in BAD_MARKETS])
def test_a_bad_market_gets_one_line_with_the_file_and_the_place(clinch, write, text, message):
    write(text, "market.json")
    ran = clinch("run", "market.json")
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert ran.err.startswith("clinch: market.json: ")
    assert message in ran.err


@pytest.mark.parametrize("version", ["1", "1.0", '"1"'])
def test_a_version_is_read_like_any_number(write, version):
    assert load_market(write(f'{{"version": {version}, "slots": [1], "bidders": []}}')).slots == (
        1,
    )


def test_what_is_not_a_readable_file(clinch, write):
    os.truncate(write("", "huge.json"), limits.FILE_BYTES + 1)
    for path, message in (
        (".", "is a folder"),
        ("gone.json", "no such file"),
        ("huge.json", "128 MB"),
    ):
        ran = clinch("run", path)
        assert (ran.status, ran.says(message)) == (2, True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_json_in_other_encodings(write, encoding):
    text = '{"slots": [1], "bidders": [{"name": "Café", "value": 0.1}]}'
    [bidder] = load_market(write(text.encode(encoding))).bidders
    assert (bidder.name, bidder.value) == ("Café", Fraction(1, 10))


def test_json_that_is_not_unicode_is_refused(clinch):
    path = ROOT / "tests/faults/not-utf8.json"
    assert clinch("run", path).status == 2
    with pytest.raises(InputError) as caught:
        load_market(path)
    assert (caught.value.kind, caught.value.source) == ("not-utf8", str(path))


@given(markets())
def test_markets_and_outcomes_read_back(market):
    outcome = run(market, "randomized", ledger=True, seed=0)
    assert load_market(json.loads(to_json(market))) == market
    assert load_outcome(json.loads(to_json(outcome))) == outcome


def test_tens_of_thousands_of_digits_print_and_read_back(clinch, write):
    bidders = [{"name": f"b{n}", "value": 2, "budget": f"1/{10**99 + n}"} for n in range(250)]
    market = write({"tick": 1, "slots": [1], "bidders": [{"name": "a", "value": 1}, *bidders]})
    assert clinch("run", market, "--exact", "-o", "outcome.json").status == 0
    outcome = load_outcome("outcome.json")
    assert max(award.clicks.denominator for award in outcome.bidders) > 10**20_000
    assert outcome == run(load_market(market), exact=True)
    assert clinch("check", market, "--outcome", "outcome.json").status == 0
    assert clinch("run", market, "--exact").says("Exact result")


def test_a_long_document_has_no_layout_so_that_more_fits_the_limit_on_reading():
    short, long = (
        clinchkit.Market(slots=[1], bidders=[clinchkit.Bidder(f"b{n}", 1) for n in range(count)])
        for count in (2, 40_000)
    )
    assert to_json(short).startswith('{\n  "version"')
    assert not any(map(str.isspace, (text := to_json(long))[:-1]))
    assert load_market(json.loads(text)) == long


def test_an_outcome_from_elsewhere_is_recomputed_in_the_markets_order():
    awards = [
        {"name": "2", "clicks": 2, "payment": 0.5, "utility": 99},
        {"name": "1", "clicks": 0, "payment": 0},
    ]
    market = load_market(APPENDIX_D)
    outcome = load_outcome({"bidders": awards, "shares": [], "revenue": 99}, market)
    assert [award.utility for award in outcome.bidders] == [0, Fraction(7, 2)]
    assert outcome.revenue == Fraction(1, 2)
    with pytest.raises(InputError, match="'1' is missing"):
        load_outcome({"bidders": awards[:1], "shares": []}, market)


@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(write, monkeypatch, failure):
    def fail(_):
        raise failure

    path = write("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((InputError, KeyboardInterrupt)):
        save(clinchkit.load_market(SHOES), path)
    assert (path.read_text(), list(path.parent.iterdir())) == ("old", [path])


def test_shares_with_long_unrelated_denominators_are_refused_before_they_are_added():
    market = load_market(APPENDIX_D)
    shares = [
        {"keyword": "default", "slot": 1, "bidder": "1", "share": Fraction(1, prime**100_000)}
        for prime in (3, 7, 11, 13, 17)
    ]
    awards = [{"name": name, "clicks": 0, "payment": 0} for name in "12"]
    with pytest.raises(InputError, match="unrelated denominators"):
        load_outcome({"bidders": awards, "shares": shares}, market)
