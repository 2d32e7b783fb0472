"""The parts of a spec as they are run on one auction, and the verdict that they add up to."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import attrs

from clinchkit.base.text import counted, quote
from clinchkit.certification.batches import Batch, Sheet, Tally
from clinchkit.certification.certificate import Coverage, Method, Result
from clinchkit.certification.domain import Domain
from clinchkit.certification.spec import Property, Spec
from clinchkit.certification.trials import Trial
from clinchkit.host.case import Finding, Verdict
from clinchkit.host.parameters import recorded

_BATCHES = 16  # for each part
_DOMAINS_IN_FULL = 4
_FEWEST_ADDED, _MOST_ADDED, _ADDED_RUNS = 12, 120, 12  # markets for a feature, and reruns of each
_WEAKEST_FIRST = ("violated", "not-applicable", "no-counterexample", "holds", "proved")


@attrs.define
class Part:
    """A domain, or the worked cases: the work to be done there, and what has been found."""

    name: str
    method: Method
    cases: int = 0
    domain: Domain | None = None
    batches: Sequence[Batch] = ()
    added_for: str = ""
    """The feature that it was added to the spec for."""
    sheet: Sheet = attrs.field(factory=Sheet)

    def coverage(self) -> Coverage:
        sheet = self.sheet
        return Coverage(self.name, self.method, self.cases, sheet.declined, sheet.why_declined)

    def verdict(self, name: str) -> Verdict:
        complete = self.method != "sampled" and not self.sheet.declined
        return _weakest(self.sheet.tallies[name].verdicts, complete)

    def counts_for(self, name: str) -> bool:
        """What was added to a spec can refute a verdict on the spec's own markets, but no more."""
        found = self.sheet.tallies[name].verdicts
        return bool(found["violated"] if self.added_for else found)

    def refusal(self) -> Finding | None:
        """Declining every market with a declared feature leaves that feature untried."""
        feature, sheet = self.added_for, self.sheet
        if not feature or not sheet.declined or feature in sheet.features:
            return None
        text = f"It declares {quote(feature)}, but declined every market with it"
        return Finding.not_applicable(f"{text}: {sheet.why_declined}.", "untried", feature=feature)


def parts_of(spec: Spec, trial: Trial) -> Iterator[Part]:
    # Checkers spread their dearest tests over a domain; in a spec of many, each gets fewer.
    least = sum(domain.size for domain in spec.domains) // _DOMAINS_IN_FULL
    if count := len(spec.cases):
        batches = [Batch(trial, max(count, least), spec.cases, x) for x in _pieces(count)]
        yield Part("worked cases", "listed", count, None, batches)
    features, kind = trial.subject.features, trial.subject.solver_kind
    for whole in spec.domains:
        domain = whole.within(features)
        if not domain or (kind and domain.solver_kinds and kind not in domain.solver_kinds):
            yield Part(whole.name, "skipped")
        elif domain.asks_proof:
            yield Part(domain.name, "proof", domain.size, domain)
        else:
            yield _part(trial, domain, "sampled" if domain.samples else "exhaustive", least)


def added_parts(spec: Spec, trial: Trial, parts: Sequence[Part]) -> Iterator[Part]:
    """For each declared feature that the spec left out, samples of its richest domain with it."""
    domains = [part.domain for part in parts if part.domain and part.batches]
    richest = max(domains, key=lambda x: (len(x.stretches), x.size), default=None)
    size = sum(domain.size for domain in domains)
    for feature in untried(trial, parts):
        kept = [x for x in spec.properties if x.expect == "holds" and feature in x.checker.features]
        if richest and kept and feature not in spec.untried:
            domain = richest.with_feature(feature, max(_FEWEST_ADDED, min(size // 8, _MOST_ADDED)))
            domain = attrs.evolve(domain, max_runs=domain.max_runs or _ADDED_RUNS)
            checkers = {each.name: trial.checkers[each.name] for each in kept}
            own = attrs.evolve(trial, checkers=checkers, may_decline=True)
            yield attrs.evolve(_part(own, domain, "added", size), added_for=feature)


def untried(trial: Trial, parts: Sequence[Part]) -> tuple[str, ...]:
    return tuple(sorted(trial.subject.features.difference(*(x.sheet.features for x in parts))))


def _part(trial: Trial, domain: Domain, method: Method, least: int) -> Part:
    batches = [Batch(trial, max(domain.size, least), domain, x) for x in _pieces(domain.families)]
    return Part(domain.name, method, domain.size, domain, batches)


def _pieces(count: int) -> list[range]:
    length = -(-count // _BATCHES)
    return [range(start, min(start + length, count)) for start in range(0, count, length)]


def _weakest(verdicts: Iterable[Verdict], complete: bool) -> Verdict:
    weakest = min(list(verdicts) or list[Verdict](["not-applicable"]), key=_WEAKEST_FIRST.index)
    return "no-counterexample" if weakest in ("holds", "proved") and not complete else weakest


def result_of(wanted: Property, parts: Sequence[Part], witness: dict[str, Any] | None) -> Result:
    """Over the whole spec, a property gets the weakest verdict of any part."""
    name, judged = wanted.name, [part for part in parts if part.counts_for(wanted.name)]
    total = Sheet.total(part.sheet for part in judged).tallies[name]
    declined = any(part.sheet.declined for part in parts if not part.added_for)
    verdict = _weakest((part.verdict(name) for part in judged), complete=not declined)
    refusals = (part.refusal() for part in parts if not witness)
    finding = next(filter(None, refusals), None) or _summary(total, verdict, declined)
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
        facts=dict(finding.facts) or None,
        cites=wanted.cites,
        domains={part.name: part.verdict(name) for part in judged},
        witness=witness,
    )


def _summary(total: Tally, verdict: Verdict, declined: bool) -> Finding:
    """What there is to say of all the findings together."""
    if skipped := total.verdicts["not-applicable"]:
        first, is_partly = total.first["not-applicable"], skipped < total.verdicts.total()
        count = f"Not applicable to {counted(skipped, 'case')}. " if is_partly else ""
        return attrs.evolve(first, verdict=verdict, reason=count + first.reason)
    if verdict == "not-applicable" and declined:
        return Finding.not_applicable("Every market for it was declined.", "declined")
    if verdict == "not-applicable":
        return Finding.not_applicable("The spec has no case for it.", "no-case")
    if verdict == "violated":
        return Finding(verdict)
    if sampled := total.verdicts["no-counterexample"]:
        return Finding(verdict, f"Within {counted(sampled, 'case')}, only a sample was tried.")
    first = total.first.get("holds") or attrs.evolve(total.first["proved"], reason="")
    return Finding(verdict, first.reason, kind=first.kind)
