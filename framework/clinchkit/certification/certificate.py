"""What `check` and `certify` produce."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any, ClassVar, Literal, TypeAlias

import attrs

from clinchkit.base.display import Displayed
from clinchkit.formats.converter import fingerprint, to_data
from clinchkit.host.case import Finding, Goods, Verdict

Method: TypeAlias = Literal["listed", "exhaustive", "sampled", "proof", "skipped", "added"]


@attrs.frozen(kw_only=True)
class Result:
    """One property's verdict over `cases` cases.

    A `witness` is JSON data: a `summary` to read, the finding's `kind` and facts, and the `market`
    and `outcome` on which to replay it. `domains` gives the verdict on each part of a spec.
    """

    property: str
    parameters: dict[str, Any] | None = None
    verdict: Verdict
    expect: Literal["violated"] | None = None
    """Where it is set, only a violation passes."""
    cases: int
    violations: int = 0
    reason: str = ""
    kind: str = ""
    """That of the finding behind the verdict, such as `over-budget`."""
    facts: dict[str, Any] | None = None
    """Those of that finding, if it is no violation and stands for every case."""
    cites: str = ""
    domains: dict[str, Verdict] | None = None
    witness: dict[str, Any] | None = None


@attrs.frozen(kw_only=True, repr=False)
class Audit(Displayed):
    """The verdicts on one market. `tolerance` is the largest that was applied.

    `money_tolerance` is what the outcome's own comes to in money. An audit is true if it passed.
    """

    kind: Literal["audit"]
    subject: dict[str, str]
    parameters: dict[str, Any] | None = None
    passed: bool
    goods: Goods
    tolerance: Fraction
    money_tolerance: Fraction
    results: tuple[Result, ...]

    def __bool__(self) -> bool:
        return self.passed


@attrs.frozen
class Coverage:
    """How many cases a part of the spec gave, and how they were chosen."""

    name: str
    method: Method
    cases: int
    declined: int = 0
    reason: str = attrs.field(default="", eq=False)
    """Why the auction declined the first of them."""


@attrs.frozen(kw_only=True, repr=False)
class Certificate(Displayed):
    """The verdicts on a whole spec, with all that is needed to reach them again.

    `digest` covers every other field. It shows an edit, but it is no signature: only a replay
    shows that the verdicts are true.
    """

    kind: Literal["mechanism", "solver"]
    subject: dict[str, str]
    parameters: dict[str, Any] = attrs.field(factory=dict)
    """The mechanism's, defaults included."""
    passed: bool
    results: tuple[Result, ...]
    domains: tuple[Coverage, ...]
    added: tuple[Coverage, ...] = ()
    """Samples with each declared feature that the spec's own markets lack."""
    untried: tuple[str, ...] = ()
    """The features that the mechanism declares, and that no market had."""
    seed: int
    tolerance: Fraction
    versions: dict[str, str]
    sources: dict[str, str] | None = None
    """A hash of each piece of code that is not clinchkit's own."""
    spec_hash: str
    digest: str = ""
    spec: dict[str, Any]
    formula: tuple[dict[str, Any], ...] | None = None
    """The auction itself as cases, where a proof was asked for it."""
    seconds: Mapping[str, float] = attrs.field(factory=dict, eq=False)
    """The time that each property took. It is neither sealed nor written."""

    _implied_fields: ClassVar[tuple[str, ...]] = ("seconds",)

    def __bool__(self) -> bool:
        return self.passed

    def sealed(self) -> "Certificate":
        return attrs.evolve(self, digest=fingerprint(attrs.evolve(self, digest="")))


def witness_of(finding: Finding, **scene: object) -> dict[str, Any]:
    kind = {"kind": finding.kind} if finding.kind else {}
    data: dict[str, Any] = to_data({"summary": finding.reason, **kind, **finding.facts, **scene})
    return data


def unmet(results: Iterable[Result]) -> list[Result]:
    """The results that are no pass: a spec's property must apply, as well as not be violated."""
    return [result for result in results if not _is_met(result)]


def _is_met(result: Result) -> bool:
    if result.expect:
        return result.verdict == result.expect
    return result.verdict not in ("violated", "not-applicable")
