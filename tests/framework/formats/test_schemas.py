"""The JSON Schemas say what the models say."""

import json

import attrs
import pytest
from hypothesis import given
from jsonschema import Draft202012Validator

import clinchkit
from clinchkit import InputError, load_market, run, to_json
from clinchkit.certification.certificate import Coverage
from clinchkit.certification.domain import Domain
from clinchkit.certification.spec import Property, WorkedCase, _SpecFile
from clinchkit_impossibility.certificate import Answer
from tests.markets import markets
from tests.places import APPENDIX_D, EXAMPLES, ROOT, SHOES


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


SCHEMAS = {path.name.split(".")[0]: read(path) for path in (ROOT / "specs/schemas").iterdir()}


def errors(name, document):
    return [error.message for error in Draft202012Validator(SCHEMAS[name]).iter_errors(document)]


@pytest.mark.parametrize(
    ("name", "part", "model"),
    [
        ("market", None, clinchkit.Market),
        ("market", "bidder", clinchkit.Bidder),
        ("market", "keyword", clinchkit.Keyword),
        ("outcome", None, clinchkit.Outcome),
        ("outcome", "award", clinchkit.Award),
        ("outcome", "share", clinchkit.Share),
        ("outcome", "weighted_page", clinchkit.WeightedPage),
        ("outcome", "draw", clinchkit.Page),
        ("outcome", "sale", clinchkit.Sale),
        ("spec", None, _SpecFile),
        ("spec", "property", Property),
        ("spec", "domain", Domain),
        ("spec", "case", WorkedCase),
        ("certificate", "certificate", clinchkit.Certificate),
        ("certificate", "audit", clinchkit.Audit),
        ("certificate", "result", clinchkit.Result),
        ("certificate", "coverage", Coverage),
        ("certificate", "impossibility", Answer),
    ],
)
def test_the_same_keys(name, part, model):
    Draft202012Validator.check_schema(SCHEMAS[name])
    schema = SCHEMAS[name]["$defs"][part] if part else SCHEMAS[name]
    assert schema["properties"].keys() - {"$schema", "version"} == attrs.fields_dict(model).keys()


def test_a_spec_holds_the_markets_own_schema():
    """Each schema stands alone, so that a validator needs no second file."""
    market, inner = SCHEMAS["market"], SCHEMAS["spec"]["$defs"]
    assert inner["market"].items() <= market.items()
    assert market["$defs"].items() <= inner.items()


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
        ("certify", "--mechanism", "vcg", "--jobs", 1),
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


@pytest.mark.parametrize(
    "fields",
    [{"value": -1}, {"value": "1/0"}, {"value": True}, {"max_slots": 0}, {"bid": 1}, {"name": ""}],
)
def test_both_refuse_a_bad_bidder(fields):
    market = {"slots": [1], "bidders": [{"name": "a", "value": 1} | fields]}
    assert errors("market", market)
    with pytest.raises(InputError):
        load_market(market)
