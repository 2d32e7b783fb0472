"""`certify`: a whole spec against one auction."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import attrs

from clinchkit.base.amounts import Number, to_amount
from clinchkit.base.notes import to_note
from clinchkit.certification.batches import Failure, Sheet, Stopped, run_batch
from clinchkit.certification.certificate import Certificate, Result, unmet
from clinchkit.certification.domain import Domain
from clinchkit.certification.parts import Part, added_parts, parts_of, result_of, untried
from clinchkit.certification.progress import part_of
from clinchkit.certification.sources import source_hashes, versions_of
from clinchkit.certification.spec import Spec, SpecSource, default_spec, load_spec
from clinchkit.certification.subject import DEFAULT_TIMEOUT, Subject
from clinchkit.certification.trials import Trial
from clinchkit.certification.witnesses import explained, smallest_witness
from clinchkit.formats.converter import fingerprint, to_data
from clinchkit.host.case import Finding
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef, portable
from clinchkit.host.workers import Workers, workers
from clinchkit.model.variants import ValueRule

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
    trial = trial_of(subject, spec)
    # Proofs go first, to meet code that has never run.
    parts = sorted(parts_of(spec, trial), key=lambda part: part.method != "proof")
    try:
        with workers(jobs, scheduler) as pool:
            for number, part in enumerate(parts):
                own = part_of(progress, number / len(parts), (number + 1) / len(parts))
                _run(part, trial, pool, jobs, own)
            if not unmet(_results(spec, parts)):
                for part in list(added_parts(spec, trial, parts)):
                    parts.append(part)
                    _run(part, trial, pool, jobs, None)
            failures = _failures(parts) if shrinks else {}
            shrink = partial(smallest_witness, trial, _domains(parts))
            shrunk = pool.map(shrink, list(failures.items()))
    except Stopped as stop:
        so_far = _results(spec, [*parts, Part("", "sampled", sheet=stop.sheet)])
        raise explained(stop, trial, _domains(parts), so_far) from None
    results = _results(spec, parts, dict(zip(failures, shrunk, strict=True)))
    whole = Sheet.total(part.sheet for part in parts)
    return Certificate(
        kind="mechanism",
        subject=subject.names(),
        parameters=subject.recorded_parameters(),
        passed=not unmet(results),
        results=tuple(_with_hint(results, trial)),
        domains=tuple(part.coverage() for part in parts if not part.added_for),
        added=tuple(part.coverage() for part in parts if part.added_for),
        untried=untried(trial, parts),
        seed=subject.seed,
        tolerance=whole.tolerance,
        versions=versions_of(subject, spec.properties),
        sources=sources,
        spec_hash=fingerprint(spec),
        spec=to_data(spec),
        seconds={name: tally.seconds for name, tally in whole.tallies.items()},
    ).sealed()


def _run(part: Part, trial: Trial, pool: Workers, jobs: int, progress: Progress | None) -> None:
    if part.batches:
        part.sheet = Sheet.total(pool.map(run_batch, part.batches, progress))
    elif part.domain:
        from clinchkit.certification.proofs.attempts import prove_domain

        part.sheet.features = part.domain.features
        for name, attempt in prove_domain(trial, part.domain, jobs, progress).items():
            tally, why = part.sheet.tallies[name], to_note(attempt.reason)
            cases = 1 if attempt.witness else part.cases
            tally.count(Finding(attempt.verdict, why, why.facts, why.kind), cases)
            tally.failure = Failure(attempt.witness) if attempt.witness else None


def _domains(parts: Sequence[Part]) -> list[Domain]:
    return [part.domain for part in parts if part.domain]


def _failures(parts: Sequence[Part]) -> dict[str, Failure]:
    tallies = Sheet.total(part.sheet for part in parts).tallies
    return {name: x.failure for name, x in tallies.items() if x.failure}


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
