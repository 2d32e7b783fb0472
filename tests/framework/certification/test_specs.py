"""The built-in specs pass the right auctions and catch the wrong ones; users' specs load."""

import attrs
import pytest

from clinchkit import Finding, InputError, PropertyChecker, certify, check, load_market, register
from clinchkit.certification.sampling import sample
from clinchkit.certification.spec import load_spec
from tests.broken import BROKEN, Variant, breaks_ties_the_other_way

DOMAIN = {"name": "tiny", "bidders": [2], "values": [1, 2]}


def violated(certificate):
    return {x.property: x.witness for x in certificate.results if x.verdict == "violated"}


@pytest.mark.parametrize(
    ("mechanism", "solver"),
    [
        ("divisible", "closed-form"),
        ("divisible", "cbc"),
        ("divisible", "highs"),
        ("polyhedral", "exact-flow"),
        ("polyhedral", "igraph"),
        ("combinatorial", "igraph"),
        ("combinatorial", "exact-flow"),
        ("randomized", None),
        ("randomized", "closed-form"),
        ("randomized", "igraph"),
        ("randomized", "cbc"),
        ("randomized", "highs"),
    ],
)
def test_every_auction_certifies_on_every_solver(mechanism, solver):
    certificate = certify(mechanism, solver=solver)
    assert certificate.passed, certificate
    assert bool(certificate.tolerance) == (solver in ("cbc", "highs"))


@pytest.mark.parametrize(
    ("mechanism", "fails", "keeps"),
    [
        ("vcg", "budget", "incentive-compatibility"),
        ("gsp", "incentive-compatibility", "budget"),
        ("first-price", "incentive-compatibility", "budget"),
    ],
)
def test_baselines_fail_where_they_should(mechanism, fails, keeps):
    found = violated(certify(mechanism))
    assert keeps not in found
    assert len(found[fails]["market"]["bidders"]) <= 2


@pytest.mark.parametrize("name", BROKEN)
def test_a_broken_auction_is_caught_by_a_witness_that_replays(write, name):
    mechanism, broken = BROKEN[name]
    spec = {"extends": mechanism.spec, "without": ["properties", "cases"], "properties": [broken]}
    market = load_market(violated(certify(mechanism, write(spec)))[broken]["market"])
    assert not check(market, mechanism=mechanism, properties=[broken]).passed
    assert len(market.bidders) <= (6 if "crowd" in name else 3)


@pytest.mark.parametrize("like", ["divisible", "combinatorial"])
def test_another_order_of_ties_fails_only_the_worked_cases(like):
    assert violated(certify(Variant(breaks_ties_the_other_way, like))).keys() == {
        "expected-outcome"
    }


@pytest.mark.parametrize("name", ["divisible", "polyhedral", "randomized", "combinatorial"])
def test_built_in_specs_cite_the_paper(name):
    properties = load_spec(name).properties
    assert [each.name for each in properties if not each.cites] == ["expected-outcome"]


def test_only_an_exhaustive_domain_gives_holds(write):
    spec = {"properties": ["budget"], "domains": [DOMAIN]}
    [result] = certify("divisible", write(spec)).results
    assert (result.verdict, result.cases) == ("holds", 4)
    spec["domains"].append(DOMAIN | {"name": "some", "samples": 3})
    [result] = certify("divisible", write(spec)).results
    assert result.verdict == "no-counterexample"
    assert result.domains == {"tiny": "holds", "some": "no-counterexample"}


def test_a_property_that_does_not_apply_is_no_pass(write):
    spec = {"properties": ["budget", "expected-outcome"], "domains": [DOMAIN]}
    certificate = certify("divisible", write(spec))
    assert (certificate.results[1].verdict, certificate.passed) == ("not-applicable", False)


def test_an_exhaustive_domain_has_each_market_once(write):
    choices = {"bidders": [1, 2], "budgets": [1, None], "keywords": [2], "interests": "any"}
    [domain] = load_spec(write({"properties": ["budget"], "domains": [DOMAIN | choices]})).domains
    found = [market for n in range(domain.families) for market in domain.family(n)]
    assert len(set(found)) == len(found) == domain.size == 16 + 16**2
    assert found == [attrs.evolve(market) for market in found]


def test_the_seed_decides_the_samples():
    domain = load_spec("divisible").domains[-1]

    def samples(seed):
        return [sample(domain, number, seed)[0] for number in range(5)]

    assert samples(1) == samples(1) != samples(2)


def test_extending_adds_replaces_and_removes_by_name(write):
    write({"extends": "divisible", "without": ["budget", "crowds"]}, "parent.json")
    spec = load_spec(
        write({"extends": "parent.json", "domains": [DOMAIN, DOMAIN | {"name": "mixed"}]})
    )
    sizes = {domain.name: domain.size for domain in spec.domains}
    assert (sizes["mixed"], sizes["tiny"], sizes["two bidders"]) == (4, 4, 544)
    assert "crowds" not in sizes
    assert "budget" not in [each.name for each in spec.properties]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"domains": [DOMAIN]}, "name at least one property"),
        ({"properties": ["budget"]}, "has no markets"),
        ({"properties": ["budgte"], "domains": [DOMAIN]}, "did you mean 'budget'"),
        ({"properties": ["evil.py"], "domains": [DOMAIN]}, "no checker is named"),
        ({"extends": "divisble"}, "did you mean 'divisible'"),
        (
            {"properties": ["budget"], "domains": [DOMAIN | {"solver_kinds": ["flwo"]}]},
            "did you mean 'flow'",
        ),
        ({"extends": "input.json"}, "in a circle"),
        ({"extends": "divisible", "without": ["crowd"]}, "did you mean 'crowds'"),
        ({"domains": [DOMAIN | {"bidders": [900]}]}, r"domains\[0\]: has more than 1,000,000"),
        ({"domains": [DOMAIN | {"values": []}]}, r"domains\[0\]\.values: is empty"),
    ],
)
def test_bad_specs(write, spec, message):
    with pytest.raises(InputError, match=rf"input\.json: .*{message}"):
        load_spec(write(spec))


def test_a_property_that_could_not_be_judged_on_some_cases_is_no_pass(write, fresh_registry):
    class Picky(PropertyChecker):
        name = "picky"

        def check(self, case):
            return Finding.holds() if case.outcome.revenue == 1 else Finding.not_applicable("Hard.")

    register(Picky())
    certificate = certify("divisible", write({"properties": ["picky"], "domains": [DOMAIN]}))
    [result] = certificate.results
    assert (certificate.passed, result.verdict, result.cases) == (False, "not-applicable", 3)
