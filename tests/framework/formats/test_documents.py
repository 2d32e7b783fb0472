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


def market_with(fields):
    return '{"slots": [1], "bidders": [], ' + fields + "}"


# The text, and the place in it that is blamed.
BAD_VALUES = [
    (with_bidder('"value": NaN'), "bidders[0].value"),
    (with_bidder('"value": 1, "budget": Infinity'), "bidders[0].budget"),
    (with_bidder('"value": -1'), "bidders[0].value"),
    (with_bidder('"value": 1e999999999'), "bidders[0].value"),
    (with_bidder('"value": ' + "9" * 5000), "bidders[0].value"),
    (with_bidder('"value": 1e7'), "bidders[0].value"),
    (with_bidder('"value": 1, "max_slots": 0'), "bidders[0].max_slots"),
    (with_bidder('"value": 1, "interests": ["defualt"]'), "bidders[0].interests[0]"),
    (with_bidder('"value": 1, "quality": 0'), "bidders[0].quality"),
    (with_bidder('"value": 1, "values": {"default": 1}'), "bidders[0].values"),
    (with_bidder('"values": {"tent": 1}'), "bidders[0].values"),
    (with_bidder('"values": {"default": -1}'), "bidders[0].values['default']"),
    (with_bidder('"budget": 1'), "bidders[0]"),
    (with_bidder('"value": 1}, {"name": "a", "value": 2'), "bidders[1]"),
    ('{"bidders": []}', "slots"),
    (market_with('"tick": 0'), "tick"),
    (market_with('"reserve": 0.005'), "reserve"),
    (json.dumps({"bidders": [0] * (limits.BIDDERS + 1)}), "bidders"),
]
# The text, the kind of error, and its place.
BAD_JSON = [
    (with_bidder('"value": true'), "wrong-type", "bidders[0].value"),
    (with_bidder('"value": 1, "max_slots": 1.9'), "wrong-type", "bidders[0].max_slots"),
    (with_bidder('"value": 1, "interests": "default"'), "wrong-type", "bidders[0].interests"),
    (with_bidder('"value": 1, "value": 2'), "repeated-key", "bidders[0]"),
    (with_bidder('"value": 1, "budgte": 2'), "unknown-key", "bidders[0]"),
    ('{"slots": [1]}', "missing-key", ""),
    ('{"version": 4}', "newer-format", "version"),
    ('{"slots": [1], "bidd', "cut-off", "line 1, column 16"),
    ('{"slots": [1],\n// none\n}', "comment", "line 2, column 1"),
    ("{'slots': [1]}", "wrong-quotes", "line 1, column 2"),
    ('{"slots" [1]}', "not-json", "line 1, column 10"),
    ("", "empty", ""),
    ("[]", "wrong-type", ""),
    ("[" * 100_000, "too-deep", ""),
    ('{"slots": ' + "[" * 70 + "]" * 70 + "}", "too-deep", "slots[0][0][0][0]"),
    ("[" + "[]," * limits.JSON_CONTAINERS, "too-large", ""),
    ("[" + "0," * (limits.JSON_VALUES + 1), "too-large", ""),
    ("bidder,bid\na,1\n", "table", ""),
    ("PK\x03\x04", "table", ""),
    ('```json\n{"slots": [1], "bidders": []}\n```', "markdown", ""),
]


def short(text):
    return text[-30:]


@pytest.mark.parametrize(("text", "place"), BAD_VALUES, ids=short)
def test_a_bad_value_is_blamed_on_its_file_and_place(refused, write, text, place):
    error = refused("run", write(text, "market.json").name)
    assert (error.status, error.source, error.place) == (2, "market.json", place)
    assert "\n" not in str(error)


@pytest.mark.parametrize(("text", "kind", "place"), BAD_JSON, ids=short)
def test_bad_json_is_told_by_its_kind(refused, write, text, kind, place):
    error = refused("run", write(text, "market.json").name)
    assert (error.status, error.source, error.kind, error.place) == (2, "market.json", kind, place)


def test_an_error_is_one_line_of_the_file_the_place_and_the_problem(clinch, refused, write):
    error = refused("run", write(with_bidder('"value": 1,'), "market.json").name)
    assert error.kind == "trailing-comma"
    line = f"clinch: market.json: {error.place}: {error.problem}\n"
    assert clinch("run", "market.json") == (2, "", line)


@pytest.mark.parametrize(
    ("text", "cure"),
    [
        (with_bidder('"value": 1, "budgte": 2'), "did you mean 'budget'"),
        (with_bidder('"value": 1, "interests": ["defualt"]'), "did you mean 'default'"),
        (with_bidder('"values": {"cafe\\u0301": 1}')[:-1] + ', "keywords": ["café"]}', "accents"),
        ("bidder,bid\na,1\n", "`clinch import`"),
    ],
    ids=short,
)
def test_an_error_names_what_was_probably_meant(refused, write, text, cure):
    assert cure in refused("run", write(text)).problem


@pytest.mark.parametrize("version", ["1", "1.0", '"1"'])
def test_a_version_is_read_like_any_number(write, version):
    assert load_market(write(f'{{"version": {version}, "slots": [1], "bidders": []}}')).slots == (
        1,
    )


def test_what_is_not_a_readable_file(refused, write):
    os.truncate(write("", "huge.json"), limits.FILE_BYTES + 1)
    for path, kind in ((".", "folder"), ("gone.json", "no-file"), ("huge.json", "too-large")):
        error = refused("run", path)
        assert (error.status, error.source, error.kind) == (2, path, kind)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_json_in_other_encodings(write, encoding):
    text = '{"slots": [1], "bidders": [{"name": "Café", "value": 0.1}]}'
    [bidder] = load_market(write(text.encode(encoding))).bidders
    assert (bidder.name, bidder.value) == ("Café", Fraction(1, 10))


def test_json_that_is_not_unicode_is_refused(refused):
    error = refused("run", path := ROOT / "tests/faults/not-utf8.json")
    assert (error.status, error.kind, error.source) == (2, "not-utf8", str(path))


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
    assert clinch("run", market, "--exact").status == 0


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
    with pytest.raises(InputError) as caught:
        load_outcome({"bidders": awards[:1], "shares": []}, market)
    assert caught.value.place == "bidders"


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
    with pytest.raises(InputError) as caught:
        load_outcome({"bidders": awards, "shares": shares}, market)
    assert caught.value.kind == "long-denominators"
