"""Verdicts for a terminal, and as JUnit XML for a CI system."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any
from xml.etree import ElementTree

import attrs

from clinchkit.base.amounts import format_size
from clinchkit.base.text import counted, printable, quote
from clinchkit.certification.certificate import Audit, Certificate, Coverage, Result, unmet
from clinchkit.formats.jsontext import json_line
from clinchkit.views.formula import formula_table
from clinchkit.views.tables import format_table, paragraph

_MOST_LINES = 40  # of a market
_GOODS = {
    "divisible": "Slots can be split.",
    "whole": "Slots are whole.",
    "lottery": "Slots are drawn by lot.",
}


def audit_table(audit: Audit) -> str:
    skipped = ", ".join(x.property for x in audit.results if x.verdict == "not-applicable")
    if any(result.violations for result in audit.results):
        ending = "A property is violated."
    elif audit.passed:
        ending = "No property is violated." + f" Not judged: {skipped}." * bool(skipped)
    else:
        ending = f"NOT passed: {skipped} could not be judged."
    if any(result.cases for result in audit.results):
        ending += f" {_GOODS[audit.goods]} {_accuracy(audit.tolerance)}"
    if audit.money_tolerance:
        ending += f" That is at most {format_size(audit.money_tolerance)} in money."
    return "\n".join([*_results(audit.results, with_markets=False), paragraph(ending)])


def certificate_table(certificate: Certificate) -> str:
    subject = ", ".join(f"{key} {name}" for key, name in certificate.subject.items())
    ending = [
        f"{'Passed' if certificate.passed else 'NOT passed'}: {subject}, against the spec "
        f"{certificate.spec.get('name')} with seed {certificate.seed}. "
        + _accuracy(certificate.tolerance)
    ]
    if certificate.passed and (features := " or ".join(map(quote, certificate.untried))):
        ending.insert(0, f"This says nothing of markets with {features}, which it declares.")
    if all(part.method == "proof" for part in certificate.domains):
        ending.append(certificate.spec.get("description", ""))  # it has the sizes that were tried
    return "\n".join(
        [
            *([] if certificate.formula is None else [formula_table(certificate.formula)]),
            *_coverage([*certificate.domains, *certificate.added]),
            *_results(certificate.results, with_markets=True),
            *map(paragraph, filter(None, ending)),
        ]
    )


def _coverage(parts: Sequence[Coverage]) -> list[str]:
    header = ["domain", "chosen", "cases"]
    if not (declining := [part for part in parts if part.declined]):
        return [format_table(header, [(x.name, x.method, f"{x.cases:,}") for x in parts], left=2)]
    rows = [(x.name, x.method, f"{x.cases:,}", f"{x.declined:,}") for x in parts]
    markets = counted(sum(part.declined for part in declining), "market")
    return [
        format_table([*header, "declined"], rows, left=2),
        paragraph(f"It declined {markets}. The first: {declining[0].reason}."),
    ]


def describe(result: Result, *, with_market: bool = True) -> str:
    """What there is to say about a result beyond its verdict."""
    name, witness = result.property, result.witness
    if witness is None:
        return paragraph(f"{name}: {said}") if (said := _remark(result)) else ""
    text = paragraph(f"{name}{', as expected' if result.expect else ''}: {witness['summary']}")
    for failure in witness.get("failures", [])[1:]:
        text += paragraph(f"{name}: {failure['summary']}")
    if with_market and "market" in witness:
        text += _market_lines(witness["market"])
    return text + (paragraph(result.reason) if result.reason else "")


def _remark(result: Result) -> str:
    missing = "The spec expects a violation, and none was found. " if result.expect else ""
    return (missing + result.reason).strip()


def _market_lines(market: dict[str, Any]) -> str:
    """As JSON to copy, with a line for each keyword and each bidder."""
    fields = [
        f"  {json_line(key)}: "
        + (
            "[\n" + ",\n".join(f"    {json_line(part)}" for part in item) + "\n  ]"
            if key in ("keywords", "bidders") and item
            else json_line(item)
        )
        for key, item in market.items()
    ]
    lines = ["{", *",\n".join(fields).split("\n"), "}"]
    if (more := len(lines) - _MOST_LINES) > 1:
        lines[_MOST_LINES:] = [f"… and {more:,} more lines, which the JSON certificate has"]
    return "".join(f"    {line}\n" for line in lines)


def junit_xml(certificate: Certificate, seconds: float = 0) -> str:
    """A test case for each property. One that does not apply is a failure, as it is no pass.

    `seconds` is the time of the whole run, shared evenly where properties were not timed apart.
    """
    name = printable(" ".join([*certificate.subject.values(), str(certificate.spec.get("name"))]))
    failed = unmet(certificate.results)
    counts = {"tests": str(len(certificate.results)), "failures": str(len(failed)), "errors": "0"}
    even = seconds / len(certificate.results)
    times = {x.property: certificate.seconds.get(x.property, even) for x in certificate.results}
    counts["time"] = f"{sum(times.values()):.3f}"
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name=name)
    for result in certificate.results:
        case = ElementTree.SubElement(
            suite,
            "testcase",
            classname=name,
            name=printable(result.property),
            time=f"{times[result.property]:.3f}",
        )
        if result in failed:
            message = result.witness["summary"] if result.witness else _remark(result)
            failure = ElementTree.SubElement(case, "failure", message=printable(message))
            failure.text = describe(result)
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _results(results: Sequence[Result], *, with_markets: bool) -> list[str]:
    rows = [(each.property, _verdict(each), f"{each.cases:,}") for each in results]
    alike: dict[tuple[str, str], list[Result]] = {}  # a remark that several share is made once
    for each in results:
        alike.setdefault((each.property if each.witness else "", _remark(each)), []).append(each)
    details = [
        describe(
            attrs.evolve(group[0], property=", ".join(x.property for x in group)),
            with_market=with_markets,
        )
        for group in alike.values()
    ]
    return [format_table(["property", "verdict", "cases"], rows, left=2), *filter(None, details)]


def _verdict(result: Result) -> str:
    if not result.expect:
        return result.verdict
    return f"{result.verdict}, {'as' if result.verdict == result.expect else 'NOT as'} expected"


def _accuracy(tolerance: Fraction) -> str:
    if not tolerance:
        return "Judged exactly."
    return f"Judged within a relative tolerance of {format_size(tolerance)}."
