"""`certify`: a whole spec against one auction."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.base.amounts import Number, to_amount
from clinchkit.base.errors import InputError
from clinchkit.base.text import counted
from clinchkit.certification.auditing import with_parameters
from clinchkit.certification.certificate import (
    Certificate,
    Coverage,
    Result,
    unmet,
    versions_of,
)
from clinchkit.certification.domain import Domain
from clinchkit.certification.spec import Property, Spec, load_spec
from clinchkit.certification.subject import DEFAULT_TIMEOUT, Subject
from clinchkit.certification.trials import Batch, Tally, Trial, run_batch, smallest_witness
from clinchkit.formats.converter import fingerprint, to_data
from clinchkit.formats.files import Source
from clinchkit.host.case import Verdict
from clinchkit.host.interfaces import Mechanism, Progress
from clinchkit.host.lookup import (
    MechanismRef,
    SolverRef,
    get_checker,
    get_mechanism,
    get_solver,
    portable,
)
from clinchkit.host.parameters import recorded
from clinchkit.host.registry import registry
from clinchkit.host.workers import workers
from clinchkit.model.market import ValueRule

WORKED = "worked cases"
_BATCHES = 16  # for each part of the spec


def certify(
    mechanism: MechanismRef | None = None,
    spec: Source | None = None,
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
    """Run a spec (a name or a file) against a `mechanism` or an outside `command`.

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
    loaded = load_spec(spec or default_spec(mechanism))
    checkers = [get_checker(each.name) for each in loaded.properties]
    subject, settings = with_parameters(subject, checkers, parameters)
    subject.runner()  # a wrong name or option should fail before any worker starts
    loaded = attrs.evolve(
        loaded, properties=tuple(x.given(settings[x.name]) for x in loaded.properties)
    )
    if max_tolerance is not None:
        loaded = attrs.evolve(loaded, max_tolerance=to_amount(max_tolerance))
    return run_spec(subject, loaded, jobs, scheduler, progress)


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
    )


def run_spec(
    subject: Subject, spec: Spec, jobs: int, scheduler: str | None, progress: Progress | None
) -> Certificate:
    parts = list(_parts(trial_of(subject, spec), spec))
    with workers(jobs, scheduler) as pool:
        answers = pool.map(run_batch, [each for _, part in parts for each in part], progress)
        owners = [coverage for coverage, part in parts for _ in part]
        tallies: dict[str, dict[Coverage, Tally]] = {each.name: {} for each in spec.properties}
        for coverage, (found, _) in zip(owners, answers, strict=True):
            for name, tally in found.items():
                tallies[name].setdefault(coverage, Tally()).merge(tally)
        firsts = (_total(by_part).first_failure for by_part in tallies.values())
        failures = [failure for failure in firsts if failure]
        shrunk = pool.map(smallest_witness, failures)
    witnesses = {failure.name: witness for failure, witness in zip(failures, shrunk, strict=True)}
    results = tuple(_result(x, tallies[x.name], witnesses.get(x.name)) for x in spec.properties)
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
        results=results,
        domains=tuple(coverage for coverage, _ in parts),
        seed=subject.seed,
        tolerance=max((tolerance for _, tolerance in answers), default=Fraction(0)),
        versions=versions_of(components + [("checker", name) for name in tallies]),
        spec_hash=fingerprint(spec),
        spec=to_data(spec),
    ).sealed()


def _parts(trial: Trial, spec: Spec) -> Iterator[tuple[Coverage, list[Batch]]]:
    solver = trial.subject.solver
    if spec.cases:
        pieces = (spec.cases[piece.start : piece.stop] for piece in _pieces(len(spec.cases)))
        batches = [Batch(trial, None, worked=piece) for piece in pieces]
        yield Coverage(name=WORKED, method="listed", cases=len(spec.cases)), batches
    for domain in spec.domains:
        if solver and domain.solver_kinds and get_solver(solver).kind not in domain.solver_kinds:
            yield Coverage(name=domain.name, method="skipped", cases=0), []
        else:
            yield _coverage(domain), [Batch(trial, domain, x) for x in _pieces(domain.families)]


def _coverage(domain: Domain) -> Coverage:
    if domain.samples:
        return Coverage(name=domain.name, method="sampled", cases=domain.size)
    return Coverage(name=domain.name, method="exhaustive", cases=domain.size)


def _pieces(count: int) -> list[range]:
    length = -(-count // _BATCHES)
    return [range(start, min(start + length, count)) for start in range(0, count, length)]


def _total(by_part: dict[Coverage, Tally]) -> Tally:
    total = Tally()
    for tally in by_part.values():
        total.merge(tally)
    return total


def _result(
    wanted: Property, by_part: dict[Coverage, Tally], witness: dict[str, Any] | None
) -> Result:
    """Over the whole spec, a property gets the weakest verdict of any part."""
    judged = {part: tally for part, tally in by_part.items() if tally.verdicts}
    total = _total(judged)
    verdict = total.verdict(exhaustive=all(part.method != "sampled" for part in judged))
    return Result(
        property=wanted.name,
        parameters=recorded(wanted.read_parameters()) or None,
        verdict=verdict,
        cases=total.verdicts.total() - total.verdicts["not-applicable"],
        violations=total.verdicts["violated"],
        reason=_reason(total, verdict),
        cites=wanted.cites,
        domains={
            part.name: tally.verdict(exhaustive=part.method != "sampled")
            for part, tally in judged.items()
        },
        witness=witness,
    )


def _reason(total: Tally, verdict: Verdict) -> str:
    if skipped := total.verdicts["not-applicable"]:
        return f"Not applicable to {counted(skipped, 'case')}. {total.reasons['not-applicable']}"
    if verdict == "not-applicable":
        return "The spec has no case for it."
    if sampled := total.verdicts["no-counterexample"]:
        return f"Within {counted(sampled, 'case')}, only a sample was tried."
    return "" if verdict == "violated" else total.reasons["holds"]
