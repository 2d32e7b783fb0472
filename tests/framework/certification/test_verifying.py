import json
from xml.etree import ElementTree

import attrs
import pytest

import clinchkit
from tests.broken import Variant
from tests.framework.host.test_program import SPEC
from tests.framework.host.test_registry import MECHANISM
from tests.seals import resealed
from tests.test_released import RELEASED


@pytest.fixture
def certificate(clinch, write):
    flags = ("--spec", write(SPEC), "--jobs", 1, "--format", "json", "--junit", "junit.xml")
    ran = clinch("certify", "--mechanism", "vcg", "--seed", 5, *flags)
    assert ran.status == 1
    return ran.json


@pytest.fixture
def verify(clinch, write):
    def run(document, *flags, reseal=False):
        if reseal:
            document = resealed(document)
        return clinch("verify", write(document, "c.json"), "--jobs", 1, *flags)

    return run


def budget(certificate):
    return next(result for result in certificate["results"] if result["property"] == "budget")


def test_a_certificate_records_how_it_was_made(certificate):
    assert (certificate["seed"], certificate["subject"]) == (5, {"mechanism": "vcg"})
    assert certificate["versions"].keys() == {"python", "clinchkit"}
    assert certificate["domains"] == [{"name": "d", "method": "exhaustive", "cases": 16}]


def test_junit_has_a_test_for_each_property(certificate):
    cases = list(ElementTree.parse("junit.xml").iter("testcase"))
    assert len(cases) == len(certificate["results"])
    assert [case.get("name") for case in cases if case.find("failure") is not None] == ["budget"]


def test_a_true_record_of_a_failure_verifies_and_says_so(certificate, verify):
    ran = verify(certificate, reseal=True)
    assert (ran.status, ran.says("the spec is NOT met (budget)")) == (0, True)


ALTERATIONS = {
    "passed": lambda x: x.update(passed=True),
    "verdict": lambda x: budget(x).update(verdict="holds"),
    "cases": lambda x: budget(x).update(cases=10**6),
    "a result removed": lambda x: x["results"].remove(budget(x)),
    "a result renamed": lambda x: budget(x).update(property="made-up"),
    "witness removed": lambda x: budget(x).pop("witness"),
    "witness's fact": lambda x: budget(x)["witness"].update(payment="100"),
    "witness's market": lambda x: budget(x)["witness"]["market"].update(slots=["0.001"]),
    "subject": lambda x: x["subject"].update(mechanism="divisible"),
    "domain": lambda x: x["spec"]["domains"][0]["values"].append("3"),
    "original market": lambda x: budget(x)["witness"]["original"].update(tick="0.5"),
    "expectation": lambda x: budget(x).update(expect="violated"),
    "tolerance": lambda x: x.update(tolerance="0.1"),
}


@pytest.mark.parametrize("reseal", [False, True])
@pytest.mark.parametrize("name", ALTERATIONS)
def test_an_altered_certificate_fails(certificate, verify, name, reseal):
    ALTERATIONS[name](certificate)
    ran = verify(certificate, reseal=reseal)
    assert (ran.status, ran.says("NOT verified")) == (1, True)


def test_a_weaker_spec_under_a_built_in_name_is_pointed_out(clinch, write, verify):
    spec = write(SPEC | {"name": "divisible"})
    ran = clinch(
        "certify", "--mechanism", "divisible", "--spec", spec, "--jobs", 1, "--format", "json"
    )
    assert verify(ran.json).says("DIFFERS from the installed 'divisible'")


def test_a_file_named_in_a_certificate_is_never_run(certificate, verify, write, tmp_path):
    write(MECHANISM + "\nopen('ran', 'w').close()", "free.py")
    certificate["subject"]["mechanism"] = "free.py"
    assert (verify(certificate, reseal=True).status, (tmp_path / "ran").exists()) == (2, False)


def test_a_solvers_certificate_verifies_unless_altered(clinch, verify):
    document = json.loads(clinch("certify", "--solver", "igraph", "--format", "json").out)
    assert verify(document).status == 0
    document["spec"]["flows"][0]["value"] = "12345"
    assert verify(document, reseal=True).status == 1


def test_a_tolerance_given_as_a_float_verifies():
    def inexact(market, auction):
        return attrs.evolve(auction(market), exact=False, tolerance=1e-9)

    mechanism = Variant(inexact, "vcg")
    assert "NOT met" in clinchkit.verify(clinchkit.certify(mechanism, SPEC), mechanism=mechanism)


@pytest.fixture
def earlier():
    """The first release's certificate of gsp, and its results by property."""
    document = json.loads((RELEASED / "1/certificate.json").read_bytes())
    return document, {result["property"]: result for result in document["results"]}


def test_todays_checks_may_find_more_than_an_earlier_release_did(earlier, verify):
    document, results = earlier
    results["incentive-compatibility"]["violations"] = 1
    ran = verify(document, reseal=True)
    assert (ran.status, ran.says("where it records 1.")) == (0, True)


def test_an_earlier_pass_that_todays_checks_refute_is_named(earlier, verify):
    document, results = earlier
    lies = results["incentive-compatibility"]
    lies.update(verdict="no-counterexample", violations=0)
    del lies["witness"]
    ran = verify(document, reseal=True)
    assert (ran.status, ran.says("today's checks refute the pass that it records")) == (1, True)


EARLIER_ALTERATIONS = {
    "passed": lambda x, _: x.update(passed=True),
    "tolerance": lambda x, _: x.update(tolerance="0.1"),
    "holds on a sample": lambda _, x: x["budget"].update(verdict="holds"),
    "proved": lambda _, x: x["budget"].update(verdict="proved"),
    "cases": lambda _, x: x["budget"].update(cases=1000),
    "violations": lambda _, x: x["incentive-compatibility"].update(violations=1000),
    "witness": lambda _, x: x["incentive-compatibility"]["witness"]["market"].update(bidders=[]),
}


@pytest.mark.parametrize("name", EARLIER_ALTERATIONS)
def test_an_earlier_certificate_that_was_altered_fails(earlier, verify, name):
    EARLIER_ALTERATIONS[name](*earlier)
    assert verify(earlier[0], reseal=True).status == 1


def test_a_checker_that_is_not_installed_is_named_with_the_cure(clinch, write):
    checker = """import clinchkit
class Mine(clinchkit.PropertyChecker):
    name = "mine"
    def check(self, case):
        return clinchkit.Finding.holds()
"""
    plugin = ("--plugin", write(checker, "mine.py"), "--jobs", "1")
    spec = write(
        {"properties": ["mine"], "domains": [{"name": "one", "bidders": [1], "values": [1]}]}
    )
    clinch("certify", "--mechanism", "vcg", "--spec", spec, "-o", "c.json", *plugin)
    assert clinch("verify", "c.json").says("needs the checker 'mine'; install its plugin, or")
    assert clinch("verify", "c.json", *plugin).status == 0
