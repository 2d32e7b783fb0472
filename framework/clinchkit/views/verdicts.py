"""Verdicts for a terminal, and as JUnit XML for a CI system."""

from collections.abc import Sequence
from fractions import Fraction
from xml.etree import ElementTree

from clinchkit.base.amounts import format_size
from clinchkit.base.text import printable
from clinchkit.certification.certificate import Audit, Certificate, Result, unmet
from clinchkit.formats.jsontext import format_json
from clinchkit.views.tables import format_table, paragraph

_GOODS = {
    "divisible": "Slots can be split.",
    "whole": "Slots are whole.",
    "lottery": "Slots are drawn by lot.",
}


def audit_table(audit: Audit) -> str:
    ending = "No property is violated." if audit.passed else "A property is violated."
    ending += f" {_GOODS[audit.goods]} {_accuracy(audit.tolerance)}"
    if audit.money_tolerance:
        ending += f" That is {format_size(audit.money_tolerance)} in money."
    if all(result.verdict == "not-applicable" for result in audit.results):
        ending = "NOTHING was checked."
    return "\n".join([*_results(audit.results, with_markets=False), paragraph(ending)])


def certificate_table(certificate: Certificate) -> str:
    rows = [(part.name, part.method, f"{part.cases:,}") for part in certificate.domains]
    subject = ", ".join(f"{key} {name}" for key, name in certificate.subject.items())
    ending = "Passed" if certificate.passed else "NOT passed"
    return "\n".join(
        [
            format_table(["domain", "chosen", "cases"], rows, left=2),
            *_results(certificate.results, with_markets=True),
            paragraph(
                f"{ending}: {subject}, against the spec {certificate.spec.get('name')} with seed "
                f"{certificate.seed}. {_accuracy(certificate.tolerance)}"
            ),
        ]
    )


def describe(result: Result, *, with_market: bool = True) -> str:
    """What there is to say about a result beyond its verdict."""
    if result.witness is None:
        return paragraph(f"{result.property}: {result.reason}") if result.reason else ""
    text = paragraph(f"{result.property}: {result.witness['summary']}")
    if with_market and "market" in result.witness:
        lines = format_json(result.witness["market"]).splitlines()
        text += "".join(f"    {line}\n" for line in lines)
    return text


def junit_xml(certificate: Certificate) -> str:
    """A test case for each property. One that does not apply is a failure, as it is no pass."""
    name = printable(" ".join([*certificate.subject.values(), str(certificate.spec.get("name"))]))
    failed = unmet(certificate.results)
    counts = {"tests": str(len(certificate.results)), "failures": str(len(failed)), "errors": "0"}
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name=name)
    for result in certificate.results:
        case = ElementTree.SubElement(
            suite, "testcase", classname=name, name=printable(result.property)
        )
        if result in failed:
            message = result.witness["summary"] if result.witness else result.reason
            failure = ElementTree.SubElement(case, "failure", message=printable(message))
            failure.text = describe(result)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _results(results: Sequence[Result], *, with_markets: bool) -> list[str]:
    rows = [(each.property, each.verdict, f"{each.cases:,}") for each in results]
    details = [describe(each, with_market=with_markets) for each in results]
    return [format_table(["property", "verdict", "cases"], rows, left=2), *filter(None, details)]


def _accuracy(tolerance: Fraction) -> str:
    if not tolerance:
        return "Judged exactly."
    return f"Judged within a relative tolerance of {format_size(tolerance)}."
