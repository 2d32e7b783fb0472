"""What the findings of a certification add up to."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

from clinchkit.base.text import counted
from clinchkit.certification.certificate import Coverage, Result
from clinchkit.certification.spec import Property, WorkedCase
from clinchkit.host.case import Finding, Verdict
from clinchkit.host.parameters import recorded
from clinchkit.model.market import Market

_WEAKEST_FIRST: tuple[Verdict, ...] = (
    "violated",
    "not-applicable",
    "no-counterexample",
    "holds",
    "proved",
)


@attrs.frozen
class Scene:
    """A market of a spec, and how it is to be judged."""

    market: Market
    worked: WorkedCase | None = None
    max_runs: int | None = None


class Failure(NamedTuple):
    """A violation as it was first seen. With no `scene`, its witness is final."""

    witness: dict[str, Any]
    scene: Scene | None = None


@attrs.define
class Tally:
    """One property's findings."""

    verdicts: Counter[Verdict] = attrs.field(factory=Counter)
    reasons: dict[Verdict, str] = attrs.field(factory=dict)
    first_failure: Failure | None = None
    seconds: float = 0

    def count(self, finding: Finding, cases: int = 1) -> None:
        self.verdicts[finding.verdict] += cases
        self.reasons.setdefault(finding.verdict, finding.reason)

    def merge(self, later: "Tally") -> None:
        self.verdicts += later.verdicts
        self.reasons = later.reasons | self.reasons
        self.first_failure = self.first_failure or later.first_failure
        self.seconds += later.seconds


@attrs.define
class Sheet:
    """Every property's tally over some markets, and the largest tolerance that was applied."""

    tallies: dict[str, Tally] = attrs.field(factory=dict)
    tolerance: Fraction = Fraction(0)
    declined: int = 0
    why_declined: str = ""

    @classmethod
    def total(cls, sheets: Iterable["Sheet"]) -> "Sheet":
        total = cls()
        for sheet in sheets:
            for name, tally in sheet.tallies.items():
                total.tally(name).merge(tally)
            total.tolerance = max(total.tolerance, sheet.tolerance)
            total.decline(sheet.why_declined, sheet.declined)
        return total

    def tally(self, name: str) -> Tally:
        if name not in self.tallies:
            self.tallies[name] = Tally()
        return self.tallies[name]

    def decline(self, why: str, markets: int = 1) -> None:
        self.declined += markets
        self.why_declined = self.why_declined or why


class Part(NamedTuple):
    """A domain, or the worked cases, and what was found there."""

    coverage: Coverage
    sheet: Sheet

    def verdict(self, name: str) -> Verdict:
        complete = self.coverage.method != "sampled" and not self.sheet.declined
        return _weakest(self.sheet.tally(name).verdicts, complete)


def _weakest(verdicts: Iterable[Verdict], complete: bool) -> Verdict:
    weakest = _WEAKEST_FIRST[min(map(_WEAKEST_FIRST.index, list(verdicts) or ["not-applicable"]))]
    return "no-counterexample" if weakest in ("holds", "proved") and not complete else weakest


def result_of(wanted: Property, parts: Sequence[Part], witness: dict[str, Any] | None) -> Result:
    """Over the whole spec, a property gets the weakest verdict of any part."""
    name, whole = wanted.name, Sheet.total(part.sheet for part in parts)
    judged = [part for part in parts if part.sheet.tally(name).verdicts]
    verdict = _weakest((part.verdict(name) for part in judged), complete=not whole.declined)
    found = whole.tally(name).verdicts
    proofs = [part.sheet.tally(name).reasons.get("proved") for part in judged]
    return Result(
        property=name,
        parameters=recorded(wanted.read_parameters()) or None,
        verdict=verdict,
        expect="violated" if wanted.expect == "violated" else None,
        cases=found.total() - found["not-applicable"],
        violations=found["violated"],
        reason=" ".join(filter(None, [*proofs, _reason(name, whole, judged, verdict)])),
        cites=wanted.cites,
        domains={part.coverage.name: part.verdict(name) for part in judged},
        witness=witness,
    )


def _reason(name: str, whole: Sheet, judged: Sequence[Part], verdict: Verdict) -> str:
    total = whole.tally(name)
    if skipped := total.verdicts["not-applicable"]:
        first = next(part for part in judged if "not-applicable" in part.sheet.tally(name).reasons)
        count = f"Not applicable to {counted(skipped, 'case')}. "
        return ("" if first.coverage.method == "proof" else count) + total.reasons["not-applicable"]
    if verdict == "not-applicable":
        return (
            "Every market for it was declined."
            if whole.declined
            else "The spec has no case for it."
        )
    if verdict == "violated":
        return ""
    if sampled := total.verdicts["no-counterexample"]:
        return f"Within {counted(sampled, 'case')}, only a sample was tried."
    return total.reasons.get("holds", "")
