"""What a release wrote still opens. Nothing under released/ is ever edited."""

import json
from pathlib import Path

import pytest

import clinchkit
from clinchkit_randomized import QuotaSampler

RELEASED = Path(__file__).with_name("released")
FORMATS = pytest.mark.parametrize("folder", sorted(RELEASED.glob("[0-9]*")), ids=lambda x: x.name)


def stored_as(*patterns):
    paths = sorted(path for pattern in patterns for path in RELEASED.glob(f"*/{pattern}"))
    return [pytest.param(path, id=f"{path.parent.name}-{path.stem}") for path in paths]


def content(text):
    return (json.loads(text) | {"version": None}).items()


@FORMATS
def test_a_market_gives_the_stored_outcome_and_both_open_whole(folder):
    market, stored = clinchkit.load_market(folder / "market.json"), folder / "outcome.json"
    outcome = clinchkit.load_outcome(stored)
    assert outcome.bidders == clinchkit.run(market).bidders
    assert content(stored.read_bytes()) <= content(clinchkit.to_json(outcome))
    assert clinchkit.check(market, outcome).passed


@FORMATS
def test_a_spec_means_what_it_did(folder):
    stored = json.loads((folder / "certificate.json").read_bytes())
    certificate = clinchkit.certify("gsp", folder / "spec.json")
    assert certificate.spec_hash == stored["spec_hash"]
    # Samples may be drawn anew, so the faults that they show may differ.
    assert certificate.passed == stored["passed"]
    assert [(x.property, x.cases) for x in certificate.results] == [
        (x["property"], x["cases"]) for x in stored["results"]
    ]


@pytest.mark.parametrize("path", stored_as("*certificate.json", "proof.json", "design.json"))
def test_certificates_verify(clinch, path):
    assert clinch("verify", path, "--jobs", 1).status == 0


@pytest.mark.parametrize("path", stored_as("*-outcome.json"))
def test_other_outcomes_open_whole(path):
    written = clinchkit.to_json(clinchkit.load_outcome(path))
    assert content(path.read_bytes()) <= content(written)


@pytest.mark.parametrize("path", stored_as("paced-market.json"))
def test_a_paced_outcome_is_still_an_equilibrium_of_its_market(path):
    market = clinchkit.load_market(path)
    outcome = clinchkit.load_outcome(path.with_name("paced-outcome.json"))
    assert clinchkit.check(market, outcome, properties=["pacing-equilibrium"]).passed


def test_a_sampler_goes_on_from_its_stored_state():
    state = json.loads((RELEASED / "2/sampler.json").read_bytes())
    plan = clinchkit.load_outcome(RELEASED / "2/lottery-outcome.json")
    assert state.items() <= QuotaSampler.restore(plan, state).state().items()
