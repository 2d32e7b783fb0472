"""`verify`: reach a certificate's verdicts again, and refuse it if anything differs."""

from typing import Any

import attrs

from clinchkit.base.errors import InputError, Refuted, blaming, reading
from clinchkit.base.text import counted, quote, suggest
from clinchkit.base.version import __version__
from clinchkit.certification.agreement import (
    compare,
    compare_with_earlier,
    same_awards,
    same_witness,
)
from clinchkit.certification.certificate import Certificate, unmet
from clinchkit.certification.certify import run_spec, trial_of
from clinchkit.certification.solver_suites import run_suite
from clinchkit.certification.spec import Spec, known_specs, load_spec
from clinchkit.certification.subject import DEFAULT_TIMEOUT, Subject
from clinchkit.certification.tally import Scene
from clinchkit.certification.trials import Trial
from clinchkit.formats.converter import fingerprint, from_data, to_data
from clinchkit.formats.documents import to_json
from clinchkit.formats.files import Source, label
from clinchkit.formats.jsontext import parse_json, read_json
from clinchkit.formats.versions import opened
from clinchkit.host.interfaces import Progress
from clinchkit.host.keeping import kept_open
from clinchkit.host.lookup import MechanismRef, SolverRef, names_a_file
from clinchkit.host.registry import registry
from clinchkit.model.market import Market

_OWN_KINDS = ("mechanism", "solver")


def verify(
    certificate: Source | Certificate,
    *,
    mechanism: MechanismRef | None = None,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    command: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    jobs: int = 1,
    progress: Progress | None = None,
) -> str:
    """Replay a Certificate, or the one in a file, and say what was confirmed, or raise Refuted.

    A command or a .py file named in the certificate is never run: pass it again.
    """
    given = Subject(mechanism=mechanism, solver=solver, base=base, command=command, timeout=timeout)
    source, written = _read(certificate)
    with reading(source):
        document = opened(written)
        data = document.content
        if data.get("kind") not in _OWN_KINDS:
            return _verify_by_plugin(data)
        _check_seals(data)
        stored = from_data(document.upgraded("certificate"), Certificate)
        subject = _subject(stored, given)
        if stored.kind == "solver":
            return _verify_solver(stored, subject)
        return _verify_auction(stored, subject, jobs, progress)


def _read(certificate: Source | Certificate) -> tuple[str, Any]:
    """Its name, for errors, and its JSON."""
    if isinstance(certificate, Certificate):
        return "", parse_json(to_json(certificate))
    with reading(label(certificate)):
        return label(certificate), read_json(certificate)


def _verify_by_plugin(data: dict[str, Any]) -> str:
    kind, verifiers = data.get("kind"), registry().entries("verifier")
    if kind == "audit" or not isinstance(kind, str):
        raise InputError("is not a certificate; certify writes one")
    if kind not in verifiers:
        known = suggest(kind, [*_OWN_KINDS, *verifiers])
        raise InputError(f"no plugin verifies {quote(kind)}; {known}", "kind")
    with blaming(f"the verifier of {quote(kind)}"):
        return str(verifiers[kind].item(data))


def _check_seals(data: dict[str, Any]) -> None:
    if data.get("digest") != fingerprint({key: data[key] for key in data if key != "digest"}):
        raise Refuted("the certificate was altered: its digest does not match its content")
    if data.get("spec_hash") != fingerprint(data.get("spec")):
        raise Refuted("the certificate was altered: its spec does not match its spec_hash")


def _subject(stored: Certificate, given: Subject) -> Subject:
    """Installed plugins are looked up by name. Anything else must come from the user."""
    recorded: dict[str, Any] = {
        "seed": stored.seed,
        "value": stored.subject.get("value"),
        "parameters": stored.parameters,
    }
    if "command" in stored.subject:
        if given.command is None:
            raise InputError(
                f"it is about the command {quote(stored.subject['command'])}, and verify never "
                "runs a command from a file; give it with `command=`"
            )
        return attrs.evolve(given, **recorded)
    parts: dict[str, Any] = {}
    for key in ("mechanism", "solver", "base"):
        name, part = stored.subject.get(key), getattr(given, key)
        if part is None and names_a_file(name):
            raise InputError(
                f"it is about the file {quote(str(name))}, and verify never runs a file named in "
                f"a certificate; give it with `{key}=`"
            )
        installed = name in registry().entries("solver" if key == "solver" else "mechanism")
        if part is not None and (name is None or (installed and part != name)):
            raise Refuted(f"the certificate is not about that {key}")
        parts[key] = part or name
    return attrs.evolve(given, **recorded, **parts)


def _check_installed(spec: Spec) -> None:
    known = registry().entries("checker")
    if missing := [each.name for each in spec.properties if each.name not in known]:
        cure = "install its plugin, or name its file as for certify"
        raise InputError(f"it needs the checker {quote(missing[0])}; {cure}")


def _verify_solver(stored: Certificate, subject: Subject) -> str:
    if subject.solver is None:
        raise InputError("names no solver", "subject")
    fresh = run_suite(subject.solver, stored.spec, stored.seed)
    compare(stored, fresh)
    for old, new in zip(stored.results, fresh.results, strict=True):
        if not same_witness(
            old.witness, new.witness, same_release=stored.versions == fresh.versions
        ):
            raise Refuted(f"the witness against {quote(old.property)} does not replay")
    return _confirmation(stored)


def _verify_auction(
    stored: Certificate, subject: Subject, jobs: int, progress: Progress | None
) -> str:
    try:
        spec = from_data(stored.spec, Spec)
        _check_installed(spec)
        spec.check_complete()
    except InputError as error:
        raise error.under("spec") from None
    fresh, found = run_spec(subject, spec, jobs, None, progress)
    news = []
    if _is_earlier(stored):
        news = compare_with_earlier(stored, fresh, found)
        if stored.passed == bool(unmet(stored.results)) or stored.tolerance > spec.max_tolerance:
            raise Refuted("the certificate's summary does not follow from its results and its spec")
    else:
        compare(stored, fresh)
    if stored.formula is not None:
        _replay_formula(stored, trial_of(subject, spec), spec, jobs)
    with kept_open:
        _replay_witnesses(stored, fresh, trial_of(subject, spec), spec)
    return " ".join(filter(None, [_confirmation(stored), *news, _provenance(spec)]))


def _replay_formula(stored: Certificate, trial: Trial, spec: Spec, jobs: int) -> None:
    from clinchkit.certification.proofs.formula import formula_of

    if len(spec.domains) != 1 or formula_of(trial, spec.domains[0], jobs) != stored.formula:
        raise Refuted("the replay does not give the certificate's formula")


def _is_earlier(stored: Certificate) -> bool:
    return stored.versions.get("clinchkit") != __version__


def _replay_witnesses(stored: Certificate, fresh: Certificate, trial: Trial, spec: Spec) -> None:
    for old, new in zip(stored.results, fresh.results, strict=True):
        if (witness := old.witness) is None:
            continue
        runner = trial.runner()
        if witness.get("found_by") == "proof":
            from clinchkit.certification.proofs.witness import replay_counterexample

            again = replay_counterexample(trial, old.property, witness)
        elif again := trial.try_one(old.property, _scene(witness, spec), runner):
            again["original"] = (new.witness or {}).get("original")
        if again and _is_earlier(stored) and (runner.runs > 1 or runner.tolerance):
            # Today's search may find another lie, and today's tolerance another bidder.
            replays = same_awards(witness, again)
        else:
            replays = same_witness(witness, again, same_release=stored.versions == fresh.versions)
        if not replays:
            raise Refuted(f"the witness against {quote(old.property)} does not replay")


def _scene(witness: dict[str, Any], spec: Spec) -> Scene:
    market = from_data(witness.get("market"), Market)
    named = (case for case in spec.cases if case.name == witness.get("case"))
    worked = next((case for case in named if case.market == market), None)
    limit = witness.get("max_runs")
    return Scene(market, worked, None if limit is None else max(1, from_data(limit, int)))


def _confirmation(stored: Certificate) -> str:
    cases = counted(sum(part.cases for part in stored.domains), "case")
    failed = [result.property for result in unmet(stored.results)]
    ending = f"that the spec is NOT met ({', '.join(failed)})" if failed else "a pass"
    how = "by today's checks" if _is_earlier(stored) else "with the same verdicts"
    return f"Replayed {cases} {how}. The certificate rightly records {ending}."


def _provenance(spec: Spec) -> str:
    """A certificate carries its own spec, which may be weaker than its name suggests."""
    if spec.name not in known_specs():
        return ""
    if to_data(load_spec(spec.name)) == to_data(spec):
        return f"Its spec is the installed {quote(spec.name)}."
    return f"Its spec DIFFERS from the installed {quote(spec.name)}."
