"""A certificate verifies if it is true, whichever release wrote it, and only for its own code."""

import json
import sys
from xml.etree import ElementTree

import attrs
import pytest

import clinchkit
from clinchkit import Declined, Refuted
from tests.broken import Variant
from tests.places import ROOT
from tests.seals import resealed
from tests.specs import SECOND_PRICE, spec_of

SPEC = spec_of("feasibility", "budget", "incentive-compatibility", budgets=[1, None])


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
        return clinch("verify", write(document, "c.json"), "--jobs", 1, "--format", "json", *flags)

    return run


def budget(certificate):
    return next(result for result in certificate["results"] if result["property"] == "budget")


def test_a_certificate_records_how_it_was_made(certificate):
    assert (certificate["seed"], certificate["subject"]) == (5, {"mechanism": "vcg"})
    assert certificate["versions"].keys() == {"python", "clinchkit"}
    assert certificate["domains"] == [{"name": "duels", "method": "exhaustive", "cases": 16}]


def test_junit_has_a_test_for_each_property(certificate):
    cases = list(ElementTree.parse("junit.xml").iter("testcase"))
    assert len(cases) == len(certificate["results"])
    assert [case.get("name") for case in cases if case.find("failure") is not None] == ["budget"]


def test_a_true_record_of_a_failure_verifies_and_says_so(certificate, verify):
    ran = verify(certificate, reseal=True)
    facts = {"cases": 16, "unmet": ["budget"], "same_source": True, "installed_spec": None}
    assert (ran.status, ran.json["kind"], ran.json["facts"]) == (0, "failure", facts)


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
    "violations": lambda x: budget(x).update(violations=17),
    "proved": lambda x: x["results"][0].update(verdict="proved"),
    "proved in a domain": lambda x: x["results"][0].update(domains={"duels": "proved"}),
    "parameters": lambda x: x["results"][2].update(parameters={"epsilon": "1"}),
    "expectation": lambda x: budget(x).update(expect="violated"),
    "tolerance": lambda x: x.update(tolerance="0.1"),
}


@pytest.mark.parametrize("release", [None, "0.1.0", "9.9.9"])
@pytest.mark.parametrize("name", ALTERATIONS)
def test_an_altered_certificate_fails_whatever_release_it_names(certificate, verify, name, release):
    ALTERATIONS[name](certificate)
    certificate["versions"] |= {"clinchkit": release} if release else {}
    ran = verify(certificate, reseal=bool(release))
    assert (ran.status, ran.json["verified"]) == (1, False)
    assert (ran.json["kind"] == "altered") == (release is None)


def test_a_lie_in_a_witness_must_be_one_that_pays(clinch, write, verify):
    flags = ("--spec", write(SPEC), "--jobs", 1, "--format", "json")
    certificate = clinch("certify", "--mechanism", "first-price", *flags).json
    assert verify(certificate).status == 0
    witness = certificate["results"][2]["witness"]
    witness["lie"] = witness["truth"]
    assert verify(certificate, reseal=True).json["kind"] == "witness"


def test_a_weaker_spec_under_a_built_in_name_is_pointed_out(clinch, write, verify):
    spec = write(SPEC | {"name": "divisible"})
    ran = clinch(
        "certify", "--mechanism", "divisible", "--spec", spec, "--jobs", 1, "--format", "json"
    )
    assert verify(ran.json).json["facts"]["installed_spec"] is False


def test_a_file_named_in_a_certificate_is_never_run(certificate, verify, write, tmp_path):
    write(SECOND_PRICE + "\nopen('ran', 'w').close()", "free.py")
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
    certificate = clinchkit.certify(mechanism, SPEC)
    assert clinchkit.verify(certificate, mechanism=mechanism).facts["unmet"] == ["budget"]


@pytest.fixture
def earlier():
    """The first release's certificate of gsp, and its results by property."""
    document = json.loads((ROOT / "tests/released/1/certificate.json").read_bytes())
    return document, {result["property"]: result for result in document["results"]}


def test_a_certificate_with_no_hash_verifies_and_says_so(earlier, verify):
    ran = verify(earlier[0])
    assert (ran.status, ran.json["facts"]["same_source"], ran.says("no hash")) == (0, False, True)


def test_further_samples_are_run_where_more_of_the_new_ones_are_declined():
    def declines_ties(market, auction):
        if market.bidders[0].value == market.bidders[1].value:
            raise Declined("no ties")
        return auction(market)

    mechanism = Variant(declines_ties, "combinatorial")
    mechanism.features = frozenset()
    spec = spec_of("budget", samples=20) | {"may_decline": True}
    made = [clinchkit.certify(mechanism, spec, seed=seed) for seed in range(4)]
    most, *_, fewest = sorted(made, key=lambda x: -x.results[0].cases)
    assert most.results[0].cases > fewest.results[0].cases
    redrawn = attrs.evolve(most, seed=fewest.seed).sealed()
    assert clinchkit.verify(redrawn, mechanism=mechanism).kind == "pass"


def test_an_earlier_pass_that_todays_checks_refute_is_named(earlier, verify):
    document, results = earlier
    lies = results["incentive-compatibility"]
    lies.update(verdict="no-counterexample", violations=0)
    del lies["witness"]
    ran = verify(document, reseal=True)
    assert (ran.status, ran.json["kind"], ran.json["facts"]["found"]) == (1, "verdict", "violated")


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


CHECKER = """import clinchkit
class Mine(clinchkit.PropertyChecker):
    name = "mine"
    def check(self, case):
        return clinchkit.Finding.holds()
"""
SOLVER = """import clinchkit
class Mine(clinchkit.FlowSolver):
    name = "mine"
    def solve(self, problem):
        return clinchkit.get_solver("igraph").solve(problem)
"""
PROGRAM = """import sys
for line in sys.stdin:
    print('{"declined": "no"}', flush=True)
"""
CODE = {
    "mechanism": (SECOND_PRICE, ("--mechanism", "code.py")),
    "base": (SECOND_PRICE, ("--mechanism", "randomized", "--base", "code.py")),
    "solver": (SOLVER, ("--mechanism", "polyhedral", "--solver", "code.py")),
    "checker": (CHECKER, ("--mechanism", "vcg", "--plugin", "code.py")),
    "command": (PROGRAM, ("--command", f"{sys.executable} code.py")),
}


@pytest.mark.parametrize("changed", ["code.py", "helper.py"])
@pytest.mark.parametrize("part", CODE)
def test_other_code_is_refused_even_if_it_behaves_alike(clinch, write, part, changed):
    source, flags = CODE[part]
    texts = {"code.py": source + "def later():\n    import helper\n", "helper.py": "FEE = 0\n"}
    for name, text in texts.items():
        write(text, name)
    spec = write(spec_of("mine" if part == "checker" else "budget") | {"may_decline": True})
    clinch("certify", "--spec", spec, "-o", "c.json", "--jobs", 1, *flags)
    verify = ("verify", "c.json", "--jobs", 1, "--format", "json", *flags)
    write(texts[changed].replace("\n", "\r\n"), changed)
    assert clinch(*verify).json["facts"]["same_source"]
    write(texts[changed] + "FEE = 1\n", changed)
    assert (clinch(*verify).status, clinch(*verify).json["kind"]) == (1, "other-code")


def test_a_file_may_move_but_another_class_of_it_is_other_code(clinch, write):
    source = SECOND_PRICE + "class Twin(Auction):\n    pass\n"
    old, new = (f"{write(source, name)}:" for name in ("old.py", "new.py"))
    certificate = clinchkit.certify(old + "Auction", spec_of("budget"))
    assert clinchkit.verify(certificate, mechanism=new + "Auction").kind == "pass"
    with pytest.raises(Refuted) as refusal:
        clinchkit.verify(certificate, mechanism=new + "Twin")
    assert (refusal.value.kind, refusal.value.facts) == ("other-code", {"part": "mechanism"})


def test_a_class_with_no_file_is_told_by_its_code():
    def typed(source):
        exec(source, names := {"__name__": "at_a_prompt"})
        return names["Auction"]()

    certificate = clinchkit.certify(typed(SECOND_PRICE), spec_of("budget"))
    assert clinchkit.verify(certificate, mechanism=typed(SECOND_PRICE)).kind == "pass"
    with pytest.raises(Refuted, match="other code"):
        clinchkit.verify(certificate, mechanism=typed(SECOND_PRICE.replace(">=", ">")))


def test_code_that_borrows_a_built_in_name_does_not_pass_for_it():
    impostor = Variant(lambda market, auction: auction(market), "vcg")
    impostor.name = "vcg"
    with pytest.raises(Refuted, match="other code"):
        clinchkit.verify(clinchkit.certify(impostor, spec_of("budget")))


def test_a_checker_that_is_not_installed_is_named_with_the_cure(clinch, write):
    plugin = ("--plugin", write(CHECKER, "mine.py"), "--jobs", "1")
    clinch(
        "certify", "--mechanism", "vcg", "--spec", write(spec_of("mine")), "-o", "c.json", *plugin
    )
    assert clinch("verify", "c.json").says("needs the checker 'mine'; install its plugin, or")
