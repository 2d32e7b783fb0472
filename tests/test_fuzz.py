"""Damaged files end in a result or a short message: no traceback, and no hang."""

import copy
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.framework.importing.test_bids import FORMS
from tests.places import ROOT
from tests.seals import resealed

STORED = ROOT / "tests/released/1"
COMMANDS = {
    "market": ("run",),
    "outcome": ("check", STORED / "market.json", "--outcome"),
    "spec": ("certify", "--mechanism", "gsp", "--jobs", 1, "--spec"),
    "certificate": ("verify", "--jobs", 1),
    "solver-certificate": ("verify",),
    "proof": ("verify",),
    "domain": ("impossibility", "--domain"),
}
ODD = [None, True, 0, -1, 3, 0.5, 1e300, 10**30, "", "x", "1/0", "1e999999999", "\0", "\ud800", "-"]
ODD += [[], {}, [[]], [None], [0], ["x"], {"name": "x"}, float("nan")]
PIECES = [b'"', b",", b";", b"\t", b"\n", b"\0", b"\xff", b"[", b"}", b"-", b"e9", b".", b"9" * 400]


def places(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def damage_tree(document, dice):
    for _ in range(dice.randint(1, 2)):
        (parent, key), (other, other_key) = (dice.choice(list(places(document))) for _ in "ab")
        if dice.random() < 0.2:
            del parent[key]
        else:
            parent[key] = copy.deepcopy(dice.choice([*ODD, *[other[other_key]] * 5]))


def damage_bytes(data, dice):
    data = bytearray(data)
    for _ in range(dice.randint(1, 4)):
        start = dice.randint(0, len(data))
        data[start : start + dice.choice([0, 1, 1, 10, 10**6])] = dice.choice([b"", *PIECES])
    return bytes(data)


def assert_handled(ran):
    assert ran.status in (0, 1, 2), ran.err
    assert len(ran.err) < 2000
    assert ran.out or ran.err.startswith("clinch: ")


@pytest.mark.parametrize("kind", COMMANDS)
@given(dice=st.randoms(use_true_random=True))
def test_json_readers(clinch, write, kind, dice):
    data = (STORED / f"{kind}.json").read_bytes()
    if dice.random() < 0.2:
        assert_handled(clinch(*COMMANDS[kind], write(damage_bytes(data, dice))))
        return
    damage_tree(document := json.loads(data), dice)
    if "spec_hash" in document and "NaN" not in json.dumps(document):
        document = resealed(document)
    assert_handled(clinch(*COMMANDS[kind], write(document)))


@pytest.mark.parametrize("flag", ["", "--queries", "--volumes"])
@given(dice=st.randoms(use_true_random=True))
def test_table_readers(clinch, write, flag, dice):
    form = (
        dice.choice(list(FORMS.values()))
        if flag != "--volumes"
        else "keyword;searches\nboots;1.200\n"
    )
    damaged = write(damage_bytes(form.encode() if isinstance(form, str) else form, dice))
    sound = [write(FORMS["plain"], "bids.csv"), flag] if flag else []
    assert_handled(clinch("import", *sound, damaged, "--value", "max"))
