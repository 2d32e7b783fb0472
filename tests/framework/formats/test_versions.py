import json
from fractions import Fraction

import attrs
import pytest

from clinchkit import Note, load_market, load_outcome, run, to_json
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


def test_a_document_is_written_in_the_newest_version():
    outcome = run(market := load_market(APPENDIX_D))
    assert [json.loads(to_json(x))["version"] for x in (market, outcome)] == [3, 3]


def test_a_note_keeps_its_kind_and_facts_in_a_file_and_its_words_stay_plain_text():
    notes = ["Plain.", Note("Rounded.", "rounded", bidders=["a"], tick=Fraction(1, 2))]
    outcome = attrs.evolve(run(load_market(APPENDIX_D)), notes=notes)
    data = json.loads(to_json(outcome))
    assert data["notes"] == ["Plain.", "Rounded."]
    assert [(x.kind, x.facts) for x in load_outcome(data).notes] == [
        ("", {}),
        ("rounded", {"bidders": ["a"], "tick": "0.5"}),
    ]
