"""`certify`: a whole spec against one auction."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import attrs

from clinchkit.base.amounts import Number, to_amount
from clinchkit.base.errors import InputError
from clinchkit.certification.certificate import (
    Certificate,
    Coverage,
    Method,
    Result,
    unmet,
    versions_of,
)
from clinchkit.certification.check import with_parameters
from clinchkit.certification.domain import Domain
from clinchkit.certification.leeway import Leeway
from clinchkit.certification.progress import part_of
from clinchkit.certification.spec import Spec, SpecSource, compares_worked_cases, load_spec
from clinchkit.certification.subject import DEFAULT_TIMEOUT, Subject
from clinchkit.certification.tally import Failure, Part, Sheet, result_of
from clinchkit.certification.trials import Batch, Stopped, Trial, run_batch
from clinchkit.certification.witnesses import Shrinking, explained, smallest_witness
from clinchkit.formats.converter import fingerprint, to_data
from clinchkit.host.case import Finding
from clinchkit.host.interfaces import Mechanism, Progress
from clinchkit.host.lookup import (
    MechanismRef,
    SolverRef,
    get_checker,
    get_mechanism,
    portable,
)
from clinchkit.host.registry import registry
from clinchkit.host.workers import Workers, workers
from clinchkit.model.variants import ValueRule

WORKED = "worked cases"
_BATCHES = 16  # for each part of the spec
_DOMAINS_IN_FULL = 4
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

    By default the spec is the one that the mechanism promises. `jobs` and `scheduler` (a Dask
    address) change only the speed.
    """
    subject = Subject(
        mechanism=mechanism,
        solver=solver,
        base=base,
        command=command,
        timeout=timeout,
        seed=seed,
        value=value,
    )
    loaded = load_spec(default_spec(mechanism) if spec is None or spec == "" else spec)
    checkers = [get_checker(each.name) for each in loaded.properties]
    subject, settings = with_parameters(subject, checkers, parameters)
    subject.runner()  # a wrong name or option should fail before any worker starts
    loaded = attrs.evolve(
        loaded, properties=tuple(x.given(settings[x.name]) for x in loaded.properties)
    )
    if max_tolerance is not None:
        loaded = attrs.evolve(loaded, max_tolerance=to_amount(max_tolerance))
    return run_spec(subject, loaded, jobs, scheduler, progress)[0]


def default_spec(mechanism: MechanismRef | None) -> str:
    """The one that it promises, or else that of the reference mechanism for its goods."""
    auction = None if mechanism is None else get_mechanism(mechanism)
    goods = auction.goods if auction else Mechanism.goods
    references = [x for x in registry().with_role("mechanism", "reference") if x.goods == goods]
    for each in [auction, *references]:
        if each and each.spec:
            return each.spec
    raise InputError(f"no installed spec is the default for {goods} goods; name one", "spec")


def trial_of(subject: Subject, spec: Spec) -> Trial:
    return Trial(
        subject=subject.for_workers(),
        checkers={each.name: portable("checker", each.name) for each in spec.properties},
        parameters={each.name: each.read_parameters() for each in spec.properties},
        goods=spec.goods,
        max_tolerance=spec.max_tolerance,
        may_decline=spec.may_decline,
    )


def run_spec(
    subject: Subject, spec: Spec, jobs: int, scheduler: str | None, progress: Progress | None
) -> tuple[Certificate, Sheet]:
    """The certificate, and the findings that it sums up."""
    trial, leeway = trial_of(subject, spec), Leeway(spec.domains)
    plan, parts = list(_plan(trial, spec)), []
    try:
        with workers(jobs, scheduler) as pool:
            for step, report in _reporting(plan, progress):
                parts.append(Part(step.coverage, _carry_out(step, trial, pool, report)))
            parts.sort(key=lambda part: [step.coverage for step in plan].index(part.coverage))
            whole = Sheet.total(part.sheet for part in parts)
            tasks = [Shrinking(trial, name, x, leeway) for name, x in _failures(whole).items()]
            shrunk = pool.map(smallest_witness, tasks)
    except Stopped as stop:
        parts.append(Part(Coverage(name="", method="sampled", cases=0), stop.sheet))
        failures = _failures(Sheet.total(part.sheet for part in parts))
        so_far = _results(spec, parts, {name: each.witness for name, each in failures.items()})
        raise explained(stop, trial, leeway, so_far) from None
    results = _results(spec, parts, {x.name: y for x, y in zip(tasks, shrunk, strict=True)})
    return _certificate(subject, spec, parts, _with_hint(results), whole), whole


class _Step(NamedTuple):
    coverage: Coverage
    batches: Sequence[Batch] = ()
    to_prove: Domain | None = None


def _plan(trial: Trial, spec: Spec) -> Iterator[_Step]:
    # Checkers spread their dearest tests over a domain; in a spec of many, each gets fewer.
    least = sum(domain.size for domain in spec.domains) // _DOMAINS_IN_FULL
    if count := len(spec.cases):
        pieces = (spec.cases[piece.start : piece.stop] for piece in _pieces(count))
        batches = [Batch(trial, max(count, least), worked=piece) for piece in pieces]
        yield _Step(Coverage(name=WORKED, method="listed", cases=count), batches)
    for domain in spec.domains:
        name, size = domain.name, domain.size
        if _is_skipped(domain, trial.subject):
            yield _Step(Coverage(name=name, method="skipped", cases=0))
        elif domain.asks_proof:
            yield _Step(Coverage(name=name, method="proof", cases=size), to_prove=domain)
        else:
            batches = [Batch(trial, max(size, least), domain, x) for x in _pieces(domain.families)]
            method: Method = "sampled" if domain.samples else "exhaustive"
            yield _Step(Coverage(name=name, method=method, cases=size), batches)


def _is_skipped(domain: Domain, subject: Subject) -> bool:
    if domain.optional and not domain.features <= subject.features:
        return True
    kind = subject.solver_kind
    return bool(kind and domain.solver_kinds and kind not in domain.solver_kinds)


def _untried(subject: Subject, spec: Spec) -> tuple[str, ...]:
    tried = [domain.features for domain in spec.domains if not _is_skipped(domain, subject)]
    tried += [set(case.market.features) for case in spec.cases]
    return tuple(sorted(subject.features.difference(*tried)))


def _pieces(count: int) -> list[range]:
    length = -(-count // _BATCHES)
    return [range(start, min(start + length, count)) for start in range(0, count, length)]


def _reporting(
    plan: Sequence[_Step], progress: Progress | None
) -> Iterator[tuple[_Step, Progress | None]]:
    """Each step with its piece of the bar. Proofs go first, to meet a plugin that has never run."""
    for number, step in enumerate(sorted(plan, key=lambda step: step.to_prove is None)):
        yield step, part_of(progress, number / len(plan), (number + 1) / len(plan))


def _carry_out(step: _Step, trial: Trial, pool: Workers, progress: Progress | None) -> Sheet:
    if step.to_prove is None:
        return Sheet.total(pool.map(run_batch, step.batches, progress))
    from clinchkit.certification.proofs.attempts import prove_domain

    sheet = Sheet()
    attempts = prove_domain(trial, step.to_prove, pool, progress, may_decline=trial.may_decline)
    for name, attempt in attempts.items():
        cases = 1 if attempt.witness else step.coverage.cases
        sheet.tally(name).count(Finding(attempt.verdict, attempt.reason), cases)
        sheet.tally(name).first_failure = Failure(attempt.witness) if attempt.witness else None
    return sheet


def _failures(sheet: Sheet) -> dict[str, Failure]:
    return {name: x.first_failure for name, x in sheet.tallies.items() if x.first_failure}


def _results(spec: Spec, parts: Sequence[Part], witnesses: Mapping[str, Any]) -> list[Result]:
    return [result_of(each, parts, witnesses.get(each.name)) for each in spec.properties]


def _with_hint(results: list[Result]) -> list[Result]:
    failed = unmet(results)
    if len(failed) != 1 or not failed[0].witness or not compares_worked_cases(failed[0].property):
        return results
    return [attrs.evolve(x, reason=_ONLY_WORKED_CASES) if x is failed[0] else x for x in results]


def _certificate(
    subject: Subject, spec: Spec, parts: Sequence[Part], results: Sequence[Result], whole: Sheet
) -> Certificate:
    names = subject.names()
    components = [
        ("solver" if key == "solver" else "mechanism", names[key])
        for key in names
        if key != "value"
    ]
    return Certificate(
        kind="mechanism",
        subject=names,
        parameters=subject.recorded_parameters(),
        passed=not unmet(results),
        results=tuple(results),
        domains=tuple(
            attrs.evolve(coverage, declined=sheet.declined, reason=sheet.why_declined)
            for coverage, sheet in parts
        ),
        untried=_untried(subject, spec),
        seed=subject.seed,
        tolerance=whole.tolerance,
        versions=versions_of(components + [("checker", each.name) for each in spec.properties]),
        spec_hash=fingerprint(spec),
        spec=to_data(spec),
        seconds={name: tally.seconds for name, tally in whole.tallies.items()},
    ).sealed()
