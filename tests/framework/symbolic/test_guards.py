"""Each auction here is faulty only where the prover cannot see. None may be proved."""

import collections
import contextlib
import copy
import datetime
import decimal
import functools
import hashlib
import inspect
import itertools
import logging
import math
import os
import pickle
import random
import statistics
import sys
import threading
import time
import types
import warnings
import zlib
from fractions import Fraction
from pathlib import Path
from random import random as chance

import attrs
import gmpy2
import igraph
import numpy as np
import pytest

import clinchkit
from clinchkit import Finding, PropertyChecker, prove
from clinchkit.host.lookup import get_checker
from clinchkit.symbolic import bytecode
from clinchkit.toolkit import format_short, to_fast
from tests.places import ROOT
from tests.second_price import HIGH, LOW, SecondPrice, verdicts

kind_of = type
calls = 0
RARE = 10**9
TRUTH = "incentive-compatibility"
log = logging.getLogger("auction")


def swallowed_float(value):
    try:
        return 137.25 < float(value) < 137.26  # here
    except BaseException:
        return False


def swallowed_type_error(value):
    with contextlib.suppress(TypeError):
        return LOW < gmpy2.mpq(value) < HIGH  # here
    return False


def matched(value):
    match value:
        case Fraction():
            return LOW < value < HIGH


def late_import(value):
    import secrets  # here

    return secrets.randbelow(RARE) == 0


def in_thread(value):
    found = []
    thread = threading.Thread(target=lambda: found.append(type(value) is Fraction))  # here
    thread.start()
    thread.join()
    return found[0] and LOW < value < HIGH


def resumed(value):
    def kinds():
        yield None
        yield type(value)  # here

    return Fraction in kinds() and LOW < value < HIGH


def tied(value):
    bids = [clinchkit.Bidder("a", value), clinchkit.Bidder("b", value + 1)]
    return bids[0].value is bids[1].value  # here


def kept_from_a_log(value):
    seen = []
    log.debug(seen.append(f"{value}"))  # here
    return seen == ["27451/200"]


def beside_a_log(value):
    seen = f"{value}"; log.debug(seen)  # here  # noqa: E702  # fmt: skip
    return seen == "27451/200"


def by_another_debug(value):
    log = types.SimpleNamespace(debug=(seen := []).append)
    log.debug(f"{value}")  # here
    return seen == ["27451/200"]


def caught_warning(value):
    with warnings.catch_warnings(record=True) as caught:  # here
        warnings.warn(f"{value}", stacklevel=1)
    return bool(caught) and str(caught[0].message) == "27451/200"


class Money(Fraction):
    def __rmul__(self, other):
        return -1 if LOW < other < HIGH else other


@attrs.frozen
class Validated:
    amount: Fraction = attrs.field(validator=attrs.validators.instance_of(Fraction))


SEEING = {
    "into a float": [
        lambda value: 137.25 < float(value) < 137.26,
        lambda value: math.isclose(value, 137.255),
        lambda value: np.array([value], dtype=float)[0] == 137.255,
        swallowed_float,
    ],
    "with a float": [lambda value: 137.25 < value * 1.0 < 137.26],
    "into text": [
        lambda value: str(value) == "27451/200",
        lambda value: f"{value}" == "27451/200",
        lambda value: repr([value]) == "[Fraction(27451, 200)]",
        lambda value: format_short(value) == "137.255",
        kept_from_a_log,
        beside_a_log,
        by_another_debug,
    ],
    "hashes an amount": [lambda value: value in {Fraction(27451, 200)}],
    "reads `.denominator`": [lambda value: getattr(value, "denominator", 1) == 200],
    "reads `.limit_denominator`": [lambda value: value.limit_denominator(300) == HIGH],
    "has Fraction read the digits": [lambda value: LOW < Fraction(to_fast(value)) < HIGH],
    "with a Money": [lambda value: value * Money(1) < 0],
    "with a xmpz": [lambda value: value == gmpy2.xmpz(137)],
    "with `is`": [
        lambda value: any(each is not value for each in [value]),
        lambda value: value is not max([value]),
        tied,
    ],
    "`/` between whole numbers": [lambda value: int(value) / 2**60 == 1],
    "cut to 64 bits": [lambda value: np.array([int(value)]).sum() * 4 < 0],
    "needs a true int": [
        lambda value: len(range(int(value))) == RARE,
        lambda value: np.array([value], dtype=int)[0] == RARE,
    ],
    "`numpy.empty`": [lambda value: np.empty(1)[0] == RARE],
    "`warnings.catch_warnings`": [caught_warning],
    "`decimal.getcontext`": [lambda value: decimal.getcontext().prec == 5],
    "`statistics.NormalDist`": [lambda value: statistics.NormalDist().samples(1)[0] > 7],
    "raises TypeError": [swallowed_type_error, lambda value: gmpy2.floor(value) == 137],
    "tests a type": [
        lambda value: type(value) is Fraction and LOW < value < HIGH,
        lambda value: (value // 1).__class__ is int and LOW < value < HIGH,
        lambda value: kind_of(value) is Fraction and LOW < value < HIGH,
        lambda value: Fraction in map(type, [value]) and LOW < value < HIGH,
        lambda self: type(self) is Fraction and LOW < self < HIGH,
        resumed,
    ],
    "uses chance": [
        lambda value: random.random() * RARE < 1,
        lambda value: chance() * RARE < 1,
        lambda value: random.Random(0).random() * RARE < 1,
        lambda value: np.random.default_rng().random() * RARE < 1,
        late_import,
    ],
    "reads the time": [
        lambda value: time.time() < 0,
        lambda value: datetime.date.today().year < 2000,
    ],
    "files or the environment": [
        lambda value: "DISCOUNT_DAY" in os.environ,
        lambda value: Path("discount.txt").exists(),
    ],
    "uses threads": [in_thread],
    "uses `id`": [lambda value: id(value) % RARE == 1],
    "uses `hash`": [lambda value: hash("b1") % RARE == 1],
    "uses `eval`": [lambda value: eval("type(value) is Fraction") and LOW < value < HIGH],
    "`pickle`": [lambda value: b"27451" in pickle.dumps(value)],
    "uses `sys`": [lambda value: sys.gettrace() is None and LOW < value < HIGH],
    "limit of 150 forks": [lambda value: next(n for n in itertools.count() if value < n) == RARE],
}


def line_of(function):
    lines, first = inspect.getsourcelines(function)
    return first + next((n for n, line in enumerate(lines) if "# here" in line), 0)


def reason_for(mechanism, **options):
    certificate = prove(mechanism, 2, **options)
    assert set(verdicts(certificate).values()) == {"not-applicable"}
    assert not certificate.passed
    return certificate.results[0].reason


@pytest.mark.parametrize(("why", "lucky"), [(x, y) for x in SEEING for y in SEEING[x]])
def test_code_that_sees_more_than_a_path_records(why, lucky):
    reason = reason_for(SecondPrice(lucky), properties=["incentive-compatibility"])
    assert why in reason
    assert f"(test_guards.py, line {line_of(lucky)})" in reason


def counting_globally(value):
    global calls
    calls += 1
    return calls == RARE


def counting_in_a_closure():
    count = 0

    def lucky(value):
        nonlocal count
        count += 1
        return count == RARE

    return lucky


def counting_under_a_borrowed_name():
    return functools.wraps(math.floor)(counting_in_a_closure())


def counting_in_a_default(value, seen=[]):  # noqa: B006
    seen.append(1)
    return len(seen) == RARE


def counting_on_itself(value):
    counting_on_itself.total = getattr(counting_on_itself, "total", 0) + 1
    return counting_on_itself.total == RARE


class CountingOnItsClass:
    runs = 0

    def __call__(self, value):
        type(self).runs += 1
        return self.runs == RARE


@attrs.define
class Armed:
    """A rare market sets it off, and only the next one shows the fault."""

    armed: bool = False

    def __call__(self, value):
        was, self.armed = self.armed, LOW < value < HIGH
        return was


def already_cached():
    (function := functools.cache(lambda: 1))()
    return function


class Holding:
    def __init__(self, thing, use):
        self.thing, self.use = thing, use

    def __call__(self, value):
        return self.use(self.thing) == RARE


@pytest.mark.parametrize(
    ("lucky", "why"),
    [
        (counting_globally, f"`calls` (test_guards.py, line {line_of(counting_globally) + 2})"),
        (counting_in_a_closure(), "`count` (test_guards.py"),
        (counting_under_a_borrowed_name(), "`count` (test_guards.py"),
        (counting_in_a_default, "`seen` (test_guards.py"),
        (counting_on_itself, "`total` (test_guards.py"),
        (CountingOnItsClass(), "`runs` (test_guards.py"),
        (Armed(), "`armed` (test_guards.py"),
        (Holding(itertools.count(), next), "keeps state, in `thing`"),
        (Holding({"a": [collections.deque()]}, lambda x: x["a"][0].append(1)), "keeps state"),
        (Holding({"a": 0}, lambda x: x.update({x.popitem()[0] + "a": 0})), "keeps state"),
        (Holding(np.zeros(1), lambda x: np.add(x, 1, out=x)[0]), "keeps state"),
        (Holding(functools.cache(lambda: 1), lambda x: x()), "keeps state"),
        (Holding(random.Random(), lambda x: x.randrange(RARE)), "uses chance"),
        (Holding(np.random.default_rng(), lambda x: x.integers(RARE)), "uses chance"),
        (lambda value: clinchkit.generate(2).bidders[0].value < 0, "uses chance"),
        (Holding(time.time, lambda x: x()), "reads the time"),
        (Holding(type, lambda x: x(1)), "tests a type"),
        (Holding(igraph.Graph(), lambda x: x.add_vertices(1)), "does not know to be pure"),
        (Holding(igraph.GraphBase(), lambda x: x.add_vertices(1)), "a compiled object"),
        (Holding(igraph.GraphBase, lambda x: x.Erdos_Renyi(2, 0.5)), "`igraph.Erdos_Renyi`"),
        (Holding(hashlib.sha256(), lambda x: x.update(b"1")), "a compiled object"),
        (Holding(zlib.compressobj(), lambda x: x.compress(b"1")), "a compiled object"),
        (Holding(gmpy2.xmpz(0), lambda x: x.__iadd__(1)), "a compiled object"),
        (Holding(decimal.Context(), lambda x: setattr(x, "prec", x.prec + 1)), "`decimal.Context`"),
        (Holding(np.array([[], [0]], dtype=object), lambda x: x[0].append(1)), "keeps state"),
        (Holding(already_cached(), lambda x: x() + x.cache_info().hits), "keeps state"),
        (lambda value: logging.getLogger("a").setLevel(logging.getLogger("a").level + 1), "state"),
        (lambda value: clinchkit.register(SecondPrice()), "keeps state, in the registry"),
    ],
)
def test_state_and_what_it_hides(lucky, why):
    reason = reason_for(SecondPrice(lucky), properties=[TRUTH])
    assert why in reason
    assert ".py, line " in reason


def test_a_count_in_a_compiled_object(clinch):
    ran = clinch("prove", "--mechanism", ROOT / "tests/faults/hidden_state.py", "--format", "json")
    assert ran.status == 1
    assert {each["verdict"] for each in ran.json["results"]} == {"not-applicable"}
    assert "(hidden_state.py, line 14)" in ran.json["results"][0]["reason"]


@pytest.mark.parametrize(
    "lucky",
    [
        lambda value: isinstance(value, Fraction) and LOW < value < HIGH,
        lambda value: isinstance(to_fast(value), gmpy2.mpq) and LOW < value < HIGH,
        lambda value: isinstance(value // 1, int) and LOW < value < HIGH,
        lambda value: value.__class__ is Fraction and LOW < value < HIGH,
        lambda value: not isinstance(value, int) and LOW < value < HIGH,
        lambda value: LOW < Validated(value).amount < HIGH,
        matched,
    ],
)
def test_isinstance_answers_as_on_a_plain_run(lucky):
    assert verdicts(prove(SecondPrice(lucky), 2, properties=[TRUTH])) == {TRUTH: "violated"}


@pytest.mark.parametrize(
    ("helper", "call", "why"),
    [
        ("def f(x): return type(x).__name__ == 'Fraction' and 7 < x < 8", "{}.f(value)", "a type"),
        ("SEEN = []", "{}.SEEN.append(1)", "keeps state, in `SEEN`"),
        ("KEPT_TOO = []", "getattr({}, 'kept_too'.upper()).append(1)", "state, in `KEPT_TOO`"),
        ("import random", "{}.random.random() < 1e-9", "uses chance"),
    ],
)
@pytest.mark.parametrize("late", [False, True])
def test_a_helper_module_is_watched_too(helper, call, why, late, write, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    name = f"helper_{len(helper + call)}_{late}"
    write(helper, f"{name}.py")
    plugin = f"""
from tests.second_price import SecondPrice
{"" if late else f"import {name}"}
def lucky(value):
    {f"import {name}" if late else ""}
    return {call.format(name)}
class Helped(SecondPrice):
    def __init__(self): super().__init__(lucky)
"""
    assert why in reason_for(str(write(plugin, "helped.py")))


@pytest.mark.parametrize(
    "source",
    [
        "def lucky(value, seen=[]): return seen.append(1)",
        "class L:\n seen = []\n def __call__(self, x): return self.seen.append(1)\nlucky = L()",
    ],
)
def test_code_that_is_in_no_module(source):
    exec(source, made := {})
    assert "keeps state, in `seen`" in reason_for(SecondPrice(made["lucky"]))


def test_a_plugin_that_another_finds_by_name(fresh_registry):
    class Front(SecondPrice):
        name = "front"

        def run(self, market, options):
            return clinchkit.run(market, "second-price")

    clinchkit.register(SecondPrice(Armed()))
    assert "keeps state, in `armed`" in reason_for(Front())


def test_a_fault_on_another_seed():
    class Seeded(SecondPrice):
        def run(self, market, options):
            return SecondPrice(lambda value: options.seed == 7).run(market, options)

    assert "uses chance, through the seed (test_guards.py" in reason_for(Seeded())


def test_an_endless_loop_ends_at_the_limit_on_time():
    def spinning(value):
        stuck = LOW < value < HIGH
        while stuck:
            pass

    assert "limit of 1 s" in reason_for(SecondPrice(spinning), max_seconds=1)


def test_bytecode_that_is_misread_gives_no_proof(monkeypatch):
    monkeypatch.setattr(bytecode, "_mentions", lambda code: [])
    assert "this version of Python" in reason_for(SecondPrice())


def test_a_difference_that_only_the_calls_show():
    def peeking(value):
        return not hasattr(value, "converted") and harmless(value)

    reason = reason_for(SecondPrice(peeking))
    assert f"and another on unknowns (test_guards.py, line {line_of(peeking)})" in reason


def test_an_outcome_that_is_inexact_on_one_path():
    class Rounding(SecondPrice):
        def run(self, market, options):
            inexact = {"exact": False, "tolerance": 1} if market.bidders[0].value > 7 else {}
            return attrs.evolve(super().run(market, options), **inexact)

    assert "is not exact" in reason_for(Rounding())
    domain = {"name": "all", "bidders": [2], "values": {"from": 0}}
    spec = {"name": "x", "may_decline": True, "properties": ["budget"], "domains": [domain]}
    assert "is not exact" in clinchkit.certify(Rounding(), spec).results[0].reason


def test_a_checker_that_cannot_be_followed_spoils_only_its_own_proof(fresh_registry):
    class Printing(PropertyChecker):
        name = "printing"

        def check(self, case):
            return Finding.violated("So.") if str(case.outcome.revenue) == "7" else Finding.holds()

    class Sampling(PropertyChecker):
        name = "sampling"

        def check(self, case):
            return Finding.sampled("Tried one.")

    clinchkit.register(Printing())
    clinchkit.register(Sampling())
    certificate = prove(SecondPrice(), 2, properties=["printing", "sampling", "budget"])
    assert [*verdicts(certificate).values()] == ["not-applicable", "not-applicable", "proved"]
    assert "into text (test_guards.py" in certificate.results[0].reason
    assert "no-counterexample: Tried one" in certificate.results[1].reason


def test_a_checker_that_only_inherits_the_role_of_truthfulness_is_run(fresh_registry):
    class Stricter(type(get_checker(TRUTH))):
        name = "stricter"

        def check(self, case):
            return Finding.violated("So.") if LOW < case.outcome.revenue < HIGH else Finding.holds()

    clinchkit.register(Stricter())
    assert verdicts(prove(SecondPrice(), 2, properties=["stricter"])) == {"stricter": "violated"}


def test_a_checker_that_claims_the_role_of_truthfulness_is_run(clinch):
    asked = "--plugin", ROOT / "tests/faults/checkers.py", "--property", "never"
    ran = clinch("prove", "--mechanism", "vcg", *asked, "--format", "json")
    assert (ran.status, ran.json["results"][0]["verdict"]) == (1, "violated")


def harmless(value):
    log.debug("value %s", value)
    if value < 0:
        raise TypeError(f"{type(value).__name__} {value} at {time.time()}")
    with contextlib.suppress(ZeroDivisionError):
        assert value / value == 1
    return min(copy.deepcopy([value, math.inf - value, sys.maxsize])) < -0.5


def test_what_is_harmless_or_never_runs_stops_no_proof():
    results = prove(SecondPrice(harmless), 2).results
    assert [each.reason for each in results if each.verdict != "proved"] == []
