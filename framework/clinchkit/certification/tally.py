"""What the findings of a certification add up to."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

from clinchkit.base.text import counted, quote
from clinchkit.certification.certificate import Coverage, Result
from clinchkit.certification.spec import Property
from clinchkit.certification.trials import Scene
from clinchkit.host.case import Finding, Verdict
from clinchkit.host.parameters import recorded

_WEAKEST_FIRST: tuple[Verdict, ...] = (
    "violated",
    "not-applicable",
    "no-counterexample",
    "holds",
    "proved",
)


class Failure(NamedTuple):
    """A violation as it was first seen. With no `scene`, its witness is final."""

    witness: dict[str, Any]
    scene: Scene | None = None


@attrs.define
class Tally:
    """One property's findings."""

    verdicts: Counter[Verdict] = attrs.field(factory=Counter)
    first: dict[Verdict, Finding] = attrs.field(factory=dict)
    first_failure: Failure | None = None
    seconds: float = 0

    def count(self, finding: Finding, cases: int = 1) -> None:
        self.verdicts[finding.verdict] += cases
        if finding.verdict not in self.first:  # its facts need not be fit to leave a worker
            self.first[finding.verdict] = attrs.evolve(finding, facts={})

    def merge(self, later: "Tally") -> None:
        self.verdicts += later.verdicts
        self.first = later.first | self.first
        self.first_failure = self.first_failure or later.first_failure
        self.seconds += later.seconds


@attrs.define
class Sheet:
    """Every property's tally over some markets, their features, and the largest tolerance."""

    tallies: dict[str, Tally] = attrs.field(factory=lambda: defaultdict(Tally))
    features: set[str] = attrs.field(factory=set)
    tolerance: Fraction = Fraction(0)
    declined: int = 0
    why_declined: str = ""

    @classmethod
    def total(cls, sheets: Iterable["Sheet"]) -> "Sheet":
        total = cls()
        for sheet in sheets:
            for name, tally in sheet.tallies.items():
                total.tallies[name].merge(tally)
            total.features |= sheet.features
            total.tolerance = max(total.tolerance, sheet.tolerance)
            total.decline(sheet.why_declined, sheet.declined)
        return total

    def decline(self, why: str, markets: int = 1) -> None:
        self.declined += markets
        self.why_declined = self.why_declined or why


class Part(NamedTuple):
    """A domain, or the worked cases, and what was found there."""

    coverage: Coverage
    sheet: Sheet
    added_for: str = ""
    """The feature that it was added to the spec for."""

    def verdict(self, name: str) -> Verdict:
        complete = self.coverage.method != "sampled" and not self.sheet.declined
        return _weakest(self.sheet.tallies[name].verdicts, complete)

    def counts_for(self, name: str) -> bool:
        """What was added to a spec can refute a verdict on the spec's own markets, but no more."""
        found = self.sheet.tallies[name].verdicts
        return bool(found["violated"] if self.added_for else found)


def _weakest(verdicts: Iterable[Verdict], complete: bool) -> Verdict:
    weakest = _WEAKEST_FIRST[min(map(_WEAKEST_FIRST.index, list(verdicts) or ["not-applicable"]))]
    return "no-counterexample" if weakest in ("holds", "proved") and not complete else weakest


def result_of(wanted: Property, parts: Sequence[Part], witness: dict[str, Any] | None) -> Result:
    """Over the whole spec, a property gets the weakest verdict of any part."""
    name, judged = wanted.name, [part for part in parts if part.counts_for(wanted.name)]
    total = Sheet.total(part.sheet for part in judged).tallies[name]
    declined = any(part.sheet.declined for part in parts if not part.added_for)
    verdict = _weakest((part.verdict(name) for part in judged), complete=not declined)
    finding = _summary(total, verdict, declined)
    for _, sheet, feature in parts:
        if feature and sheet.declined and feature not in sheet.features and not witness:
            text = f"It declares {quote(feature)}, but declined every market with it"
            finding = Finding.not_applicable(f"{text}: {sheet.why_declined}.", "untried")
    proofs = [x.sheet.tallies[name].first.get("proved") for x in judged]
    return Result(
        property=name,
        parameters=recorded(wanted.read_parameters()) or None,
        verdict=finding.verdict,
        expect="violated" if wanted.expect == "violated" else None,
        cases=total.verdicts.total() - total.verdicts["not-applicable"],
        violations=total.verdicts["violated"],
        reason=" ".join(each.reason for each in [*proofs, finding] if each and each.reason),
        kind=witness.get("kind", "") if witness else finding.kind,
        cites=wanted.cites,
        domains={part.coverage.name: part.verdict(name) for part in judged},
        witness=witness,
    )


def _summary(total: Tally, verdict: Verdict, declined: bool) -> Finding:
    if first := total.first.get("not-applicable"):
        skipped = total.verdicts["not-applicable"]
        count = f"Not applicable to {counted(skipped, 'case')}. " * (first.kind != "no-proof")
        return Finding(verdict, count + first.reason, kind=first.kind)
    if verdict == "not-applicable" and declined:
        return Finding.not_applicable("Every market for it was declined.", "declined")
    if verdict == "not-applicable":
        return Finding.not_applicable("The spec has no case for it.", "no-case")
    if verdict == "violated":
        return Finding(verdict)
    if sampled := total.verdicts["no-counterexample"]:
        return Finding(verdict, f"Within {counted(sampled, 'case')}, only a sample was tried.")
    return attrs.evolve(total.first.get("holds", Finding(verdict)), verdict=verdict)
