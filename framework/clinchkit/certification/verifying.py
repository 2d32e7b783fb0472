"""`verify`: reach a certificate's verdicts again, and refuse it if anything differs."""

from typing import Any

import attrs

from clinchkit.base.errors import InputError, Refuted, blaming, reading
from clinchkit.base.text import counted, quote, suggest
from clinchkit.certification.certificate import Certificate, Result, unmet
from clinchkit.certification.certifying import run_spec, trial_of
from clinchkit.certification.solver_suites import run_suite
from clinchkit.certification.spec import Spec, compares_worked_cases, known_specs, load_spec
from clinchkit.certification.subject import DEFAULT_TIMEOUT, Subject
from clinchkit.formats.converter import fingerprint, from_data, to_data
from clinchkit.formats.files import Source, label
from clinchkit.formats.jsontext import read_json
from clinchkit.formats.versions import opened
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef, names_a_file
from clinchkit.host.registry import registry
from clinchkit.host.workers import kept_open
from clinchkit.model.market import Market

_OWN_KINDS = ("mechanism", "solver")


def verify(
    certificate: Source,
    *,
    mechanism: MechanismRef | None = None,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    command: str | None = None,
    timeout: float = DEFAULT_TIMEOUT,
    jobs: int = 1,
    progress: Progress | None = None,
) -> str:
    """Replay the certificate in a file, and say what was confirmed, or raise Refuted.

    A command or a .py file named in the certificate is never run: pass it again.
    """
    given = Subject(mechanism=mechanism, solver=solver, base=base, command=command, timeout=timeout)
    with reading(label(certificate)):
        document = opened(read_json(certificate))
        data = document.content
        if data.get("kind") not in _OWN_KINDS:
            return _verify_by_plugin(data)
        _check_seals(data)
        stored = from_data(document.upgraded("certificate"), Certificate)
        subject = _subject(stored, given)
        if stored.kind == "solver":
            return _verify_solver(stored, subject)
        try:
            spec = from_data(stored.spec, Spec)
            spec.check_complete()
        except InputError as error:
            raise error.under("spec") from None
        fresh = run_spec(subject, spec, jobs, None, progress)
        _compare(stored, fresh)
        with kept_open:
            for result in stored.results:
                _replay_witness(result, subject, spec, stored.versions == fresh.versions)
    return f"{_confirmation(stored)} {_provenance(spec)}".strip()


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


def _verify_solver(stored: Certificate, subject: Subject) -> str:
    if subject.solver is None:
        raise InputError("names no solver", "subject")
    fresh = run_suite(subject.solver, stored.spec)
    _compare(stored, fresh)
    for old, new in zip(stored.results, fresh.results, strict=True):
        if not _same_witness(old.witness, new.witness, stored.versions == fresh.versions):
            raise Refuted(f"the witness against {quote(old.property)} does not replay")
    return _confirmation(stored)


def _compare(stored: Certificate, fresh: Certificate) -> None:
    """Sentences are left out, so that a later release may word them better."""
    if [x.property for x in stored.results] != [x.property for x in fresh.results]:
        raise Refuted("the certificate's results are not for the properties of its spec")
    for old, new in zip(stored.results, fresh.results, strict=True):
        for field in ("verdict", "cases", "violations", "domains", "cites"):
            if (claimed := getattr(old, field)) != (found := getattr(new, field)):
                raise Refuted(
                    f"for {quote(old.property)} the certificate has {field} {claimed}, "
                    f"but the replay gives {found}"
                )
        if (old.witness is None) != (new.witness is None):
            raise Refuted(f"a witness must go with each violation of {quote(old.property)}")
    for field in ("passed", "domains", "tolerance"):
        if getattr(stored, field) != getattr(fresh, field):
            raise Refuted(f'the replay does not give the certificate\'s "{field}"')


def _replay_witness(result: Result, subject: Subject, spec: Spec, same_release: bool) -> None:
    if result.witness is None:
        return
    market, worked = from_data(result.witness.get("market"), Market), None
    if compares_worked_cases(result.property):
        named = (case for case in spec.cases if case.name == result.witness.get("case"))
        worked = next((case for case in named if case.market == market), None)
    again = trial_of(subject, spec).try_one(result.property, market, worked)
    if not _same_witness(result.witness, again, same_release):
        raise Refuted(f"the witness against {quote(result.property)} does not replay")


def _same_witness(old: dict[str, Any] | None, new: dict[str, Any] | None, wording: bool) -> bool:
    if old is None or new is None:
        return old is new
    if not wording and "outcome" in old and "outcome" in new:
        # Shares are not unique, and notes are wording.
        old, new = ({**x, "outcome": _awards(x["outcome"])} for x in (old, new))
    keys = old.keys() | new.keys() if wording else old.keys() - {"summary"}
    return all(old.get(key) == new.get(key) for key in keys)


def _awards(outcome: Any) -> Any:
    return outcome.get("bidders") if isinstance(outcome, dict) else None


def _confirmation(stored: Certificate) -> str:
    cases = counted(sum(part.cases for part in stored.domains), "case")
    failed = [result.property for result in unmet(stored.results)]
    ending = f"that the spec is NOT met ({', '.join(failed)})" if failed else "a pass"
    return f"Replayed {cases} with the same verdicts. The certificate rightly records {ending}."


def _provenance(spec: Spec) -> str:
    """A certificate carries its own spec, which may be weaker than its name suggests."""
    if spec.name not in known_specs():
        return ""
    if to_data(load_spec(spec.name)) == to_data(spec):
        return f"Its spec is the installed {quote(spec.name)}."
    return f"Its spec DIFFERS from the installed {quote(spec.name)}."
