import json

import attrs
import pytest

from clinchkit import load_market, load_outcome, run, to_json
from clinchkit.formats import versions
from tests.places import APPENDIX_D


@pytest.mark.parametrize(("header", "steps"), [({}, 1), ({"version": 1}, 1), ({"version": 2}, 0)])
@pytest.mark.parametrize("kind", ["market", "outcome"])
def test_a_document_is_upgraded_once_from_its_own_version(monkeypatch, write, kind, header, steps):
    market, calls = load_market(APPENDIX_D), []
    data = json.loads(to_json(market if kind == "market" else run(market)))
    del data["version"]
    for each in ("market", "outcome", "spec"):
        monkeypatch.setitem(
            versions._MIGRATIONS, (each, 1), lambda content, x=each: calls.append(x) or content
        )
    load_market(write(data | header)) if kind == "market" else load_outcome(data | header, market)
    assert calls == [kind] * steps


def test_a_document_is_written_in_the_oldest_version_that_holds_it():
    outcome = run(market := load_market(APPENDIX_D))
    paced = attrs.evolve(outcome, multipliers={"1": "1/3", "2": 1})
    assert [json.loads(to_json(x))["version"] for x in (market, outcome, paced)] == [1, 1, 2]
    assert load_outcome(json.loads(to_json(paced))) == paced
