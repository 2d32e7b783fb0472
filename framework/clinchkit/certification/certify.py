"""`certify`: a whole spec against one auction."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from clinchkit.base.amounts import Number, to_amount
from clinchkit.certification.batches import Batch, Stopped, run_batch
from clinchkit.certification.certificate import Certificate, Coverage, Method, Result, unmet
from clinchkit.certification.domain import Domain
from clinchkit.certification.leeway import Leeway
from clinchkit.certification.progress import part_of
from clinchkit.certification.sources import source_hashes, versions_of
from clinchkit.certification.spec import Spec, SpecSource, default_spec, load_spec
from clinchkit.certification.subject import DEFAULT_TIMEOUT, Subject
from clinchkit.certification.tally import Failure, Part, Sheet, result_of
from clinchkit.certification.trials import Trial
from clinchkit.certification.witnesses import Shrinking, explained, smallest_witness
from clinchkit.formats.converter import fingerprint, to_data
from clinchkit.host.case import Finding
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef, portable
from clinchkit.host.workers import Workers, workers
from clinchkit.model.variants import ValueRule

_BATCHES = 16  # for each part of the spec
_DOMAINS_IN_FULL = 4
_FEWEST_ADDED, _MOST_ADDED, _ADDED_RUNS = 12, 120, 12  # markets for a feature, and reruns of each
_ONLY_WORKED_CASES = (
    "Nothing else fails, and another order of ties can cause this. If yours differs on purpose, "
    'certify against a spec file that extends this one with "without": ["cases"].'
)


def certify(
    mechanism: MechanismRef | None = None,
    spec: SpecSource | None = None,
    *,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    command: str | None = None,
    seed: int = 0,
    max_tolerance: Number | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    value: ValueRule | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Certificate:
    """Run a spec (a name, a file or a dict) against a `mechanism` or an outside `command`.

    By default the spec is the one that the mechanism promises. `parameters` are the mechanism's,
    or a property's: `{"NAME.KEY": ...}` says whose. `jobs` and `scheduler` (a Dask address) change
    only the speed.
    """
    subject = Subject(mechanism, solver, base, command, timeout=timeout, seed=seed, value=value)
    loaded = load_spec(default_spec(mechanism) if spec is None or spec == "" else spec)
    subject, settings = subject.tuned([each.checker for each in loaded.properties], parameters)
    subject.runner()  # a wrong name or option should fail before any worker starts
    properties = [x.given(settings[x.checker.name], parameters or {}) for x in loaded.properties]
    cap = loaded.max_tolerance if max_tolerance is None else to_amount(max_tolerance)
    loaded = attrs.evolve(loaded, properties=tuple(properties), max_tolerance=cap)
    return run_spec(subject, loaded, jobs, scheduler, progress)


def trial_of(subject: Subject, spec: Spec) -> Trial:
    return Trial(
        subject.for_workers(),
        {each.name: portable("checker", each.name) for each in spec.properties},
        {each.name: each.read_parameters() for each in spec.properties},
        goods=spec.goods,
        max_tolerance=spec.max_tolerance,
        may_decline=spec.may_decline,
    )


def run_spec(
    subject: Subject,
    spec: Spec,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    *,
    shrinks: bool = True,
) -> Certificate:
    sources = source_hashes(subject, spec.properties)  # first, since a file may change meanwhile
    trial, parts = trial_of(subject, spec), list[Part]()
    plan = sorted(_plan(trial, spec), key=lambda step: step.coverage.method != "proof")
    leeway = Leeway([step.domain for step in plan if step.domain])
    try:
        with workers(jobs, scheduler) as pool:
            for number, step in enumerate(plan):  # proofs first, to meet code that has never run
                own = part_of(progress, number / len(plan), (number + 1) / len(plan))
                parts.append(Part(step.coverage, _carry_out(step, trial, pool, own)))
            if not unmet(_results(spec, parts)):
                added = list(_feature_plan(trial, spec, plan, _untried(subject, parts)))
                leeway = Leeway([step.domain for step in plan + added if step.domain])
                for step in added:
                    sheet = _carry_out(step, trial, pool, None)
                    parts.append(Part(step.coverage, sheet, step.added_for))
            failures = _failures(parts) if shrinks else {}
            tasks = [Shrinking(trial, name, each, leeway) for name, each in failures.items()]
            shrunk = dict(zip(failures, pool.map(smallest_witness, tasks), strict=True))
    except Stopped as stop:
        parts.append(Part(Coverage(name="", method="sampled", cases=0), stop.sheet))
        raise explained(stop, trial, leeway, _results(spec, parts)) from None
    results = _with_hint(_results(spec, parts, shrunk), trial)
    return _certificate(subject, spec, parts, results, sources)


class _Step(NamedTuple):
    coverage: Coverage
    domain: Domain | None = None
    batches: Sequence[Batch] = ()
    added_for: str = ""


def _plan(trial: Trial, spec: Spec) -> Iterator[_Step]:
    # Checkers spread their dearest tests over a domain; in a spec of many, each gets fewer.
    least = sum(domain.size for domain in spec.domains) // _DOMAINS_IN_FULL
    if count := len(spec.cases):
        pieces = (spec.cases[piece.start : piece.stop] for piece in _pieces(count))
        batches = [Batch(trial, max(count, least), worked=piece) for piece in pieces]
        yield _Step(Coverage(name="worked cases", method="listed", cases=count), None, batches)
    features, kind = trial.subject.features, trial.subject.solver_kind
    for whole in spec.domains:
        domain = whole.within(features)
        if not domain or (kind and domain.solver_kinds and kind not in domain.solver_kinds):
            yield _Step(Coverage(name=whole.name, method="skipped", cases=0))
        elif domain.asks_proof:
            yield _Step(Coverage(name=domain.name, method="proof", cases=domain.size), domain)
        else:
            yield _step(trial, domain, "sampled" if domain.samples else "exhaustive", least)


def _feature_plan(
    trial: Trial, spec: Spec, plan: Sequence[_Step], features: Sequence[str]
) -> Iterator[_Step]:
    """For each declared feature that the spec left out, samples of its richest domain with it."""
    domains = [step.domain for step in plan if step.domain and step.batches]
    richest = max(domains, key=lambda x: (len(x.stretches), x.size), default=None)
    size = sum(domain.size for domain in domains)
    for feature in features:
        kept = [x for x in spec.properties if x.expect == "holds" and feature in x.checker.features]
        if richest and kept and feature not in spec.untried:
            domain = richest.with_feature(feature, max(_FEWEST_ADDED, min(size // 8, _MOST_ADDED)))
            checkers = {each.name: trial.checkers[each.name] for each in kept}
            own = attrs.evolve(trial, checkers=checkers, may_decline=True)
            step = _step(own, attrs.evolve(domain, max_runs=_ADDED_RUNS), "added", size)
            yield step._replace(added_for=feature)


def _step(trial: Trial, domain: Domain, method: Method, least: int) -> _Step:
    batches = [Batch(trial, max(domain.size, least), domain, x) for x in _pieces(domain.families)]
    return _Step(Coverage(name=domain.name, method=method, cases=domain.size), domain, batches)


def _pieces(count: int) -> list[range]:
    length = -(-count // _BATCHES)
    return [range(start, min(start + length, count)) for start in range(0, count, length)]


def _carry_out(step: _Step, trial: Trial, pool: Workers, progress: Progress | None) -> Sheet:
    if step.batches or not step.domain:
        return Sheet.total(pool.map(run_batch, step.batches, progress))
    from clinchkit.certification.proofs.attempts import prove_domain

    sheet = Sheet(features=step.domain.features)
    attempts = prove_domain(trial, step.domain, pool, progress, may_decline=trial.may_decline)
    for name, attempt in attempts.items():
        finding = Finding(attempt.verdict, attempt.reason, kind="no-proof")
        cases = 1 if attempt.witness else step.coverage.cases
        sheet.tallies[name].count(finding, cases)
        sheet.tallies[name].first_failure = Failure(attempt.witness) if attempt.witness else None
    return sheet


def _untried(subject: Subject, parts: Sequence[Part]) -> tuple[str, ...]:
    return tuple(sorted(subject.features.difference(*(part.sheet.features for part in parts))))


def _failures(parts: Sequence[Part]) -> dict[str, Failure]:
    tallies = Sheet.total(part.sheet for part in parts).tallies
    return {name: x.first_failure for name, x in tallies.items() if x.first_failure}


def _results(
    spec: Spec, parts: Sequence[Part], shrunk: Mapping[str, Any] | None = None
) -> list[Result]:
    witnesses = {name: x.witness for name, x in _failures(parts).items()} | dict(shrunk or {})
    return [result_of(each, parts, witnesses.get(each.name)) for each in spec.properties]


def _with_hint(results: list[Result], trial: Trial) -> list[Result]:
    failed = unmet(results)
    if any(x.property not in trial.with_role("worked-cases") or not x.witness for x in failed):
        return results
    return [attrs.evolve(x, reason=_ONLY_WORKED_CASES) if x in failed else x for x in results]


def _certificate(
    subject: Subject,
    spec: Spec,
    parts: Sequence[Part],
    results: Sequence[Result],
    sources: dict[str, str],
) -> Certificate:
    whole = Sheet.total(part.sheet for part in parts)
    covered = [attrs.evolve(x, declined=y.declined, reason=y.why_declined) for x, y, _ in parts]
    return Certificate(
        kind="mechanism",
        subject=subject.names(),
        parameters=subject.recorded_parameters(),
        passed=not unmet(results),
        results=tuple(results),
        domains=tuple(each for each in covered if each.method != "added"),
        added=tuple(each for each in covered if each.method == "added"),
        untried=_untried(subject, parts),
        seed=subject.seed,
        tolerance=whole.tolerance,
        versions=versions_of(subject, spec.properties),
        sources=sources,
        spec_hash=fingerprint(spec),
        spec=to_data(spec),
        seconds={name: tally.seconds for name, tally in whole.tallies.items()},
    ).sealed()
