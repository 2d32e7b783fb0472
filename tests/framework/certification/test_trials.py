"""Expected violations, declined markets, crashes, and small witnesses."""

import itertools
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from clinchkit import Declined, PluginError, certify, check, generate, load_market, verify
from tests.broken import Variant, charging
from tests.careless import CARELESS, on_part
from tests.specs import thinned

DUELS = {"name": "duels", "bidders": [2], "values": [1, 2], "budgets": [1]}


def spec(*properties, domains=(DUELS,), **fields):
    return {"properties": list(properties), "domains": list(domains), **fields}


def witness(mechanism, name, **fields):
    return certify(mechanism, spec(name, domains=[DUELS | fields])).results[0].witness


@pytest.mark.parametrize(("mechanism", "passed"), [("vcg", True), ("divisible", False)])
def test_an_expected_violation_must_be_found(mechanism, passed):
    certificate = certify(mechanism, spec({"name": "budget", "expect": "violated"}))
    assert certificate.passed is passed
    assert ("NOT as expected" in str(certificate)) is not passed
    assert ("a pass" in verify(certificate)) is passed


@pytest.mark.parametrize(("epsilon", "passed"), [("0.01", False), (1, True)])
def test_a_property_takes_parameters(epsilon, passed):
    truthful = {"name": "incentive-compatibility", "parameters": {"epsilon": epsilon}}
    assert certify("first-price", spec(truthful)).passed is passed


def declines_ties(market, auction):
    if len({x.value for x in market.bidders}) < len(market.bidders):
        raise Declined("no ties")
    return auction(market)


def test_declined_markets_are_counted_and_shown():
    certificate = certify(Variant(declines_ties, "divisible"), spec("budget", may_decline=True))
    [result], [part] = certificate.results, certificate.domains
    assert (certificate.passed, result.verdict) == (True, "no-counterexample")
    assert (result.cases, part.declined) == (2, 2)
    assert "declined 2 markets" in str(certificate)


def test_declining_all_is_no_pass():
    ties = spec("budget", domains=[DUELS | {"values": [1]}], may_decline=True)
    certificate = certify(Variant(declines_ties, "divisible"), ties)
    assert (certificate.passed, certificate.results[0].verdict) == (False, "not-applicable")


def test_declining_needs_the_specs_leave():
    with pytest.raises(Declined, match='"may_decline": true'):
        certify(Variant(declines_ties, "divisible"), spec("budget"))


@pytest.mark.parametrize("payment", [lambda: 1 / 0, lambda: float("nan")], ids=["crash", "NaN"])
def test_a_crash_shows_the_smallest_market_and_the_verdicts_so_far(payment):
    def fails_on_a_7(market, auction):
        return charging(
            market, auction(market), lambda x, y: payment() if x.value == 7 else y.payment
        )

    crowd = {"name": "crowd", "samples": 1, "bidders": [150], "values": {"from": 1, "to": 9}}
    lone = DUELS | {"bidders": [1, 2]}
    with pytest.raises(PluginError) as crash:
        certify(Variant(fails_on_a_7, "vcg"), spec("budget", domains=[lone, crowd]))
    assert '"bidders": [{"name": "b1", "value": "7"}]' in str(crash.value)
    assert "budget: violated in 1 case." in str(crash.value)


def test_shrinking_keeps_what_the_domain_fixes():
    fixed = {"bidders": [4], "slots": [[1, "0.8", "0.6"]], "volumes": [5], "reserves": [1]}
    found = witness("vcg", "budget", **fixed, values=[2, 3], budgets=[2])
    market = load_market(found["market"])
    assert market.slots == (1, Fraction("0.8"), Fraction("0.6"))
    assert (len(market.bidders), market.keywords[0].volume, market.reserve) == (4, 5, 1)
    assert {(x.value, x.budget) for x in market.bidders} == {(2, 2)}


def test_a_crowd_shrinks_in_few_runs_and_the_witness_keeps_the_original():
    sizes = []

    def counting(market, auction):
        sizes.append(len(market.bidders))
        return on_part(market, auction, bidders=market.bidders[:9])

    crowd = {"samples": 1, "bidders": [1], "values": {"from": 1, "to": 999}, "budgets": [None]}
    crowd["stretches"] = {
        "crowd": {"bidders": [150], "names": ["long"], "money_scales": [1, "1e9"]}
    }
    found = witness(Variant(counting, "vcg"), "pareto-optimality", **crowd)
    assert [x["name"] for x in found["market"]["bidders"]] == [f"b{n}" for n in range(1, 11)]
    assert len(found["original"]["bidders"]) == 150
    assert sum(size > 20 for size in sizes) < 20


def test_a_name_that_matters_survives_shrinking():
    slip = CARELESS["tells bidders apart without case (single-slot)"]
    results = certify(slip.mechanism, thinned("single-slot")).results
    [found] = [x.witness for x in results if x.property == "pareto-optimality"]
    first, second = (x["name"] for x in found["market"]["bidders"])
    assert first.lower() == second.lower()


def test_a_violation_that_does_not_recur_is_still_reported():
    calls = itertools.count()

    def slips_once(market, auction):
        extra = 5 * (next(calls) == 1)
        return charging(market, auction(market), lambda _, x: x.payment + extra)

    results = certify(Variant(slips_once, "divisible"), spec("budget", "determinism")).results
    assert [x.verdict for x in results] == ["violated", "violated"]
    assert "keeps state" in results[0].witness["summary"]


def test_a_market_is_repeated_only_after_others():
    seen = []

    def records(market, auction):
        seen.append(market)
        return auction(market)

    many = DUELS | {"samples": 320, "values": {"from": 1, "to": 10**6}, "max_runs": 1}
    certify(Variant(records, "vcg"), spec("determinism", domains=[many]))
    assert seen.index(seen[0], 1) == 20


def test_junit_has_times_and_never_replaces_the_certificate(clinch, write):
    flags = ("certify", "--mechanism", "vcg", "--spec", write(spec("budget")), "--jobs", 1)
    ran = clinch(*flags, "-o", "c.json", "--junit", "./c.json")
    assert (ran.status, ran.says("--junit: is where the certificate goes too")) == (2, True)
    assert "seconds" not in clinch(*flags, "--format", "json", "--junit", "j.xml").json
    assert [float(x.get("time")) >= 0 for x in ElementTree.parse("j.xml").iter("testcase")] == [
        True
    ]


def test_the_progress_of_a_check_moves_in_small_steps():
    shares = [0]
    check(generate(8), mechanism="vcg", max_runs=50, progress=lambda a, b: shares.append(a / b))
    steps = [after - before for before, after in itertools.pairwise(shares)]
    assert 0 <= min(steps) <= max(steps) < 0.15
    assert shares[-1] == 1


def test_jobs_do_not_change_a_check():
    market = generate(8)
    assert check(market, max_runs=20, jobs=2) == check(market, max_runs=20)
