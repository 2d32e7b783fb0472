"""Expected violations, declined markets, crashes, declared features, and small witnesses."""

import itertools
from fractions import Fraction
from xml.etree import ElementTree

import pytest

from clinchkit import (
    Declined,
    Finding,
    Note,
    PluginError,
    PropertyChecker,
    certify,
    check,
    generate,
    get_mechanism,
    load_market,
    register,
    verify,
)
from tests.broken import Variant, as_if, charging
from tests.careless import CARELESS, on_part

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
    assert verify(certificate).kind == ("pass" if passed else "failure")


@pytest.mark.parametrize(("epsilon", "passed"), [("0.01", False), (1, True)])
def test_a_property_takes_parameters(epsilon, passed):
    truthful = {"name": "incentive-compatibility", "parameters": {"epsilon": epsilon}}
    assert certify("first-price", spec(truthful)).passed is passed


def declines_ties(market, auction):
    if len({x.value for x in market.bidders}) < len(market.bidders):
        raise Declined(Note("no ties", "tie"))
    return auction(market)


def test_declined_markets_are_counted_and_shown():
    certificate = certify(Variant(declines_ties, "divisible"), spec("budget", may_decline=True))
    [result], [part] = certificate.results, certificate.domains
    assert (certificate.passed, result.verdict) == (True, "no-counterexample")
    assert (result.cases, part.declined) == (2, 2)
    assert "no ties" in str(certificate)


def test_declining_all_is_no_pass():
    ties = spec("budget", domains=[DUELS | {"values": [1]}], may_decline=True)
    certificate = certify(Variant(declines_ties, "divisible"), ties)
    assert (certificate.passed, certificate.results[0].verdict) == (False, "not-applicable")


def test_declining_needs_the_specs_leave():
    with pytest.raises(Declined, match='"may_decline": true') as refusal:
        certify(Variant(declines_ties, "divisible"), spec("budget"))
    assert refusal.value.kind == "tie"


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
    assert [bidder.value for bidder in crash.value.facts["market"].bidders] == [7]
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
    names = {"samples": 20, "names": ["plain", "case"], "budgets": [None]}
    found = witness(slip.mechanism, "pareto-optimality", **names)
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


def test_results_and_witnesses_keep_the_kind_of_a_finding(fresh_registry):
    class Objects(PropertyChecker):
        name = "objects"

        def check(self, case):
            return Finding.violated("No.", "too-dear", price=Fraction(1, 2))

    register(Objects())
    for judged in (certify("vcg", spec("objects")), check(generate(2), properties=["objects"])):
        [result] = judged.results
        assert result.kind == result.witness["kind"] == "too-dear"
        assert result.witness["price"] == "0.5"


def ignores_quality(market, auction):
    return as_if(market, auction, quality=lambda _: 1)


def declines_quality(market, auction):
    if market.features:
        raise Declined("not really")
    return auction(market)


def declaring_quality(rule):
    mechanism = Variant(rule, "vcg")
    mechanism.features = frozenset({"quality"})
    return mechanism


def test_a_declared_feature_is_tried_though_the_spec_lacks_it():
    certificate = certify("vcg", spec("feasibility"))
    [result] = certificate.results
    assert (certificate.untried, result.verdict, result.cases) == ((), "holds", 4)
    assert len(certificate.added) == len(get_mechanism("vcg").features)


def test_a_fault_in_such_a_feature_fails_the_spec_unless_it_is_left_out_on_purpose():
    mechanism = declaring_quality(ignores_quality)
    certificate = certify(mechanism, spec("individual-rationality"))
    assert load_market(certificate.results[0].witness["market"]).features == {"quality"}
    assert verify(certificate, mechanism=mechanism).kind == "failure"
    certificate = certify(mechanism, spec("individual-rationality", untried=["quality"]))
    assert (certificate.passed, certificate.untried) == (True, ("quality",))


@pytest.mark.parametrize("optional", [[], [DUELS | {"name": "q", "qualities": [2]}]])
def test_declining_every_market_with_a_declared_feature_is_no_pass(optional):
    lenient = spec("feasibility", domains=[DUELS, *optional], may_decline=True)
    certificate = certify(declaring_quality(declines_quality), lenient)
    assert (certificate.passed, certificate.results[0].kind) == (False, "untried")


def test_an_optional_domain_is_not_for_a_checker_that_lacks_its_features(fresh_registry):
    class Plain(PropertyChecker):
        name = "plain"

        def check(self, case):
            return Finding.holds()

    register(Plain())
    scores = DUELS | {"name": "scores", "qualities": [2], "optional": True}
    results = certify("divisible", spec("plain", "budget", domains=[DUELS, scores])).results
    assert [(x.verdict, x.cases) for x in results] == [("holds", 4), ("holds", 8)]
