"""Users' specs load, extend others, and give verdicts that claim only what was checked."""

import attrs
import pytest

from clinchkit import Finding, InputError, PropertyChecker, certify, plugin_files, register, verify
from clinchkit.certification.samples import sample
from clinchkit.certification.spec import default_spec, load_spec

DOMAIN = {"name": "tiny", "bidders": [2], "values": [1, 2]}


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
    domain = load_spec("divisible").domains[3]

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


def test_a_domain_can_be_like_another_and_a_stretch_can_be_dropped():
    mine = {"name": "mine", "like": "long clocks", "samples": 2, "stretches": {"own": {}}}
    mine["stretches"]["thousands of ticks"] = None
    spec = {"extends": "divisible", "without": ["hundreds of ticks"], "domains": [mine]}
    domains = {each.name: each for each in load_spec(spec).domains}
    model, copy = domains["long clocks"], domains["mine"]
    assert (copy.samples, copy.bidders) == (2, model.bidders)
    assert model.stretches.keys() ^ copy.stretches.keys() == {"own", "thousands of ticks"}
    assert "hundreds of ticks" not in model.stretches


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
        ({"domains": [DOMAIN, {"name": "x", "like": "tinny"}]}, "did you mean 'tiny'"),
        ({"properties": [{"name": "budget", "expect": "violate"}]}, "did you mean 'violated'"),
        ({"extends": "divisible", "untried": ["qualty"]}, "did you mean 'quality'"),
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


LENIENT = """from pathlib import Path
import clinchkit
class Lenient(clinchkit.PropertyChecker):
    name = "budget"
    def check(self, case):
        return clinchkit.Finding.holds()
def clinch_checkers(register):
    register(Lenient())
def clinch_specs(register):
    register("divisible", Path(__file__).with_name("weak.json"))
"""


@pytest.fixture
def rival(write):
    """A plugin that claims the names of a built-in checker and of a built-in spec."""
    write({"properties": ["budget"], "domains": [DOMAIN | {"budgets": [1]}]}, "weak.json")
    with plugin_files(write(LENIENT, "rival.py")):
        yield


def test_no_plugin_weakens_a_built_in_spec(rival):
    assert default_spec("divisible") == "clinchkit:divisible"
    spec = {"extends": "polyhedral", "without": ["domains", "cases"]}
    certificate = certify("vcg", spec | {"domains": [DOMAIN | {"budgets": [1]}]})
    assert verify(certificate).facts["unmet"] == ["clinchkit:budget"]
    assert len(load_spec(spec | {"without": ["budget"]}).properties) == 7


def test_a_contested_name_is_an_error_until_its_package_is_named(rival):
    for spec in ("divisible", {"properties": ["budget"], "domains": [DOMAIN]}):
        with pytest.raises(InputError) as error:
            load_spec(spec)
        assert error.value.kind == "contested-name"
    certificate = certify("vcg", "rival:divisible")
    assert (certificate.spec["name"], certificate.passed) == ("rival:divisible", True)
    assert certificate.sources.keys() == {"checker rival:budget", "plugin rival.py"}
    assert verify(certificate).kind == "pass"


def test_a_package_may_be_named_where_nothing_is_contested():
    mine = {"name": "clinchkit:budget", "expect": "violated"}
    spec = load_spec({"extends": "clinchkit:divisible", "properties": [mine]})
    assert [x.expect for x in spec.properties if "budget" in x.name] == ["violated"]
