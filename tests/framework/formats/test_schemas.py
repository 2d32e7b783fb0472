"""The JSON Schemas say what the models say."""

import json
import re

import pytest
from hypothesis import given
from jsonschema import Draft202012Validator

from clinchkit import InputError, load_market, load_outcome, run, to_json
from clinchkit.certification.spec import load_spec
from tests.markets import markets
from tests.places import APPENDIX_D, EXAMPLES, ROOT, SHOES
from tests.schemas import schemas


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


SCHEMAS = {path.name.split(".")[0]: read(path) for path in (ROOT / "specs/schemas").iterdir()}


def errors(name, document):
    return [error.message for error in Draft202012Validator(SCHEMAS[name]).iter_errors(document)]


def test_the_files_are_what_the_models_give():
    """If not, run `python -m tests.schemas`."""
    assert schemas() == SCHEMAS
    for schema in SCHEMAS.values():
        Draft202012Validator.check_schema(schema)


@given(markets(most_bidders=3))
def test_markets_and_outcomes_fit(market):
    assert errors("market", json.loads(to_json(market))) == []
    assert errors("outcome", json.loads(to_json(run(market, "randomized", ledger=True)))) == []


def test_shipped_files_fit():
    for path in (APPENDIX_D, SHOES):
        assert errors("market", read(path)) == []
    for path in (*(ROOT / "specs").glob("*.json"), *EXAMPLES.rglob("spec.json")):
        assert errors("spec", read(path)) == []


@pytest.mark.parametrize(
    "command",
    [
        (
            "certify",
            "--mechanism",
            "vcg",
            "--spec",
            ROOT / "tests/released/1/spec.json",
            "--jobs",
            1,
        ),
        ("certify", "--solver", "igraph"),
        ("check", APPENDIX_D, "--mechanism", "gsp"),
        ("impossibility",),
        ("impossibility", "--drop", "budget"),
    ],
)
def test_certificates_fit(clinch, command):
    document = clinch(*command, "--format", "json").json
    assert errors("certificate", document) == []
    assert errors("certificate", document | {"kind": "other"})


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/released/*/*.json")), ids=str)
def test_released_files_fit(path):
    name = next((each for each in SCHEMAS if path.stem.endswith(each)), "certificate")
    assert path.stem in ("domain", "sampler") or errors(name, read(path)) == []


MARKET = {
    "version": 2,
    "tick": "0.5",
    "reserve": 0,
    "slots": [1],
    "keywords": ["x", {"name": "y", "volume": 2, "slots": [1]}],
    "bidders": [
        {"name": "a", "value": 1, "budget": 2, "max_slots": 1, "interests": ["x"], "quality": 2},
        {"name": "b", "values": {"y": 1}},
    ],
}
OUTCOME = {
    "mechanism": "m",
    "exact": False,
    "tolerance": "1e-9",
    "revenue": 1,
    "notes": ["n"],
    "bidders": [
        {"name": "a", "clicks": 1, "payment": 1, "utility": 0},
        {"name": "b", "clicks": 0, "payment": 0},
    ],
    "shares": [{"keyword": "x", "slot": 1, "bidder": "a", "share": 1}],
    "lottery": [{"keyword": "x", "probability": 1, "page": ["a"]}],
    "seed": 1,
    "ledger": [{"bidder": "a", "price": 1, "clicks": 1}],
    "multipliers": {"a": 1},
}
SPEC = {
    "goods": "whole",
    "max_tolerance": 0,
    "may_decline": True,
    "properties": ["budget", {"name": "feasibility", "expect": "violated"}],
    "domains": [
        {
            "name": "d",
            "samples": 2,
            "bidders": [2],
            "keywords": {"from": 1, "to": 3},
            "values": [1, {"from": 1, "to": 9, "scale": "log"}],
            "budgets": [None],
            "qualities": [1],
            "slots": [[1]],
            "tick": 1,
            "names": [["a"]],
            "stretches": {"s": {"volumes": [2]}},
        }
    ],
}
OTHERS = [None, True, 0, 2, -1, 1.5, 2.0, "", "0", "2", " 2 ", "-1", "1/3", "1/0", "x", [], [2], {}]
# What a schema cannot say: rules that relate two places in a file, or a file and the plugins.
RELATIONS = re.compile(
    "is named|names must differ|multiple of the tick|has none of its own|market has no bidder"
    '|list losers too|less than "from"|needs an end|on a log scale|only for a domain|has no markets'
    "|name at least one property|from . to 1,000"
)


def changed(data):
    """`data` with one part replaced, left out or added, in every way."""
    if isinstance(data, dict):
        yield data | {"unknown": 1}
        for key, item in data.items():
            yield {other: data[other] for other in data if other != key}
            yield from (data | {key: new} for new in (*OTHERS, *changed(item)))
    elif isinstance(data, list):
        for at, item in enumerate(data):
            yield from ([*data[:at], new, *data[at + 1 :]] for new in (*OTHERS, *changed(item)))


@pytest.mark.parametrize(
    ("name", "document", "load"),
    [
        ("market", MARKET, load_market),
        ("outcome", OUTCOME, lambda data: load_outcome(data, load_market(MARKET))),
        ("spec", SPEC, load_spec),
    ],
)
def test_a_schema_accepts_just_what_its_loader_does(write, name, document, load):
    disagreements, refused = [], 0
    for data in (document, *changed(document)):
        try:
            load(write(data))
        except InputError as error:
            refused += 1
            if not errors(name, data) and not RELATIONS.search(str(error)):
                disagreements.append(f"only the loader says: {error}")
        else:
            disagreements += [f"only the schema says: {each}" for each in errors(name, data)]
    assert not disagreements, "\n".join(disagreements)
    assert refused > 100
