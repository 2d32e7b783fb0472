"""`verify`: reach a certificate's verdicts again, and refuse it if it claims too much.

One rule serves the certificates of every release. Each witness replays, each verdict is reproduced,
and at least the recorded number of cases is run. Samples are drawn anew, and a checker's wording
may have changed, so neither is compared.
"""

from fractions import Fraction
from typing import Any

import attrs

from clinchkit.base.errors import InputError, Refuted, blaming, reading
from clinchkit.base.notes import Note, to_note
from clinchkit.base.text import counted, quote, suggest
from clinchkit.certification.certificate import Certificate, Result, unmet
from clinchkit.certification.certify import run_spec, trial_of
from clinchkit.certification.solver_suites import run_suite
from clinchkit.certification.sources import source_hashes
from clinchkit.certification.spec import Spec, load_spec
from clinchkit.certification.subject import DEFAULT_TIMEOUT, Subject
from clinchkit.certification.witnesses import replays
from clinchkit.formats.converter import fingerprint, from_data, to_data
from clinchkit.formats.documents import to_json
from clinchkit.formats.files import Source, label
from clinchkit.formats.jsontext import parse_json, read_json
from clinchkit.formats.versions import opened
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef, names_a_file
from clinchkit.host.registry import registry
from clinchkit.host.scopes import kept_open

_OWN_KINDS = ("mechanism", "solver")
_COMPLETE = ("holds", "proved")
_MORE_SEEDS = 4  # tried where new samples give fewer cases that can be judged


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
) -> Note:
    """Replay a Certificate, or the one in a file, and say what was confirmed, or raise Refuted.

    The note's `kind` is what the certificate rightly records: `pass` or `failure`. Its facts are
    `cases`, the `unmet` properties, `same_source` (false where a hash is missing) and
    `installed_spec` (whether its spec is the installed one; None if none has that name).
    A command or a file named in the certificate is never run: pass it again.
    """
    given = Subject(mechanism, solver, base, command, timeout=timeout)
    with reading("" if isinstance(certificate, Certificate) else label(certificate)):
        if isinstance(certificate, Certificate):
            document = opened(parse_json(to_json(certificate)))
        else:
            document = opened(read_json(certificate))
        if (data := document.content).get("kind") not in _OWN_KINDS:
            return _verify_by_plugin(data)
        content = {key: data[key] for key in data if key != "digest"}
        for seal, sealed in (("digest", content), ("spec_hash", data.get("spec"))):
            if data.get(seal) != fingerprint(sealed):
                raise _refuted(f"the certificate was altered: its {seal} does not match", "altered")
        stored = from_data(document.upgraded("certificate"), Certificate)
        subject = _subject(stored, given)
        if stored.kind == "solver":
            return _verify_solver(stored, subject)
        return _verify_auction(stored, subject, jobs, progress)


def _refuted(text: str, kind: str, **facts: Any) -> Refuted:
    return Refuted(Note(text, kind, **facts))


def _verify_by_plugin(data: dict[str, Any]) -> Note:
    if (kind := data.get("kind")) == "audit" or not isinstance(kind, str):
        raise InputError("is not a certificate; certify writes one")
    if not (verifier := registry().find("verifier", kind)):
        known = suggest(kind, [*_OWN_KINDS, *registry().entries("verifier")])
        raise InputError(f"no plugin verifies {quote(kind)}; {known}", "kind")
    with blaming(f"the verifier of {quote(kind)}"):
        said = verifier.item(data)
        return to_note(said if isinstance(said, str) else str(said))


def _subject(stored: Certificate, given: Subject) -> Subject:
    """Installed plugins are looked up by name. Anything else must come from the user."""
    parts: dict[str, Any] = {"value": stored.subject.get("value")}
    for key in ("command", "mechanism", "solver", "base"):
        name, part = stored.subject.get(key), getattr(given, key)
        if name is not None and part is None and (key == "command" or names_a_file(name)):
            raise InputError(
                f"it is about {quote(name)}, and verify never runs a command or a file that a "
                f"certificate names; give it with `{key}=`"
            )
        if part is not None and not _may_be(part, key, stored):
            raise _refuted(f"the certificate is not about that {key}", "other-code", part=key)
        parts[key] = part or name
    return attrs.evolve(given, seed=stored.seed, parameters=stored.parameters, **parts)


def _may_be(part: object, key: str, stored: Certificate) -> bool:
    """Where there is no hash to tell, nothing may stand in for an installed plugin."""
    if key not in stored.subject or key == "command" or key in (stored.sources or ()):
        return key in stored.subject
    entry = registry().find("solver" if key == "solver" else "mechanism", stored.subject[key])
    return entry is None or part in (entry.name, entry.full_name, entry.item)


def _has_same_source(stored: Certificate, hashes: dict[str, str]) -> bool:
    """Refuses other code. False if some of the code to be run has no hash in the certificate."""
    for part, recorded in (stored.sources or {}).items():
        if recorded not in hashes.values():
            text = f"it is about other code: its {part} has changed, or was not given again"
            raise _refuted(text, "other-code", part=part)
    return stored.sources is not None and set(hashes.values()) <= set(stored.sources.values())


def _verify_solver(stored: Certificate, subject: Subject) -> Note:
    if subject.solver is None:
        raise InputError("names no solver", "subject")
    same_source = _has_same_source(stored, source_hashes(subject))
    fresh = run_suite(subject.solver, stored.spec, stored.seed)
    _compare(stored, fresh, fresh.tolerance)
    for old, new in zip(stored.results, fresh.results, strict=True):
        _require(old.cases <= new.cases, old, "cases", new.cases)
        if old.witness and not _failed_cases(old) <= _failed_cases(new):
            raise _no_replay(old)
    return _confirmation(stored, fresh, same_source, None)


def _failed_cases(result: Result) -> set[str]:
    witness = result.witness or {}
    failures = witness.get("failures")
    listed = [witness, *(failures if isinstance(failures, list) else ())]
    return {str(each.get("case")) for each in listed if isinstance(each, dict)}


def _verify_auction(
    stored: Certificate, subject: Subject, jobs: int, progress: Progress | None
) -> Note:
    spec = _spec_of(stored)
    try:
        subject.recorded_parameters()
    except InputError as error:
        if error.place != "parameters":
            raise
        raise _refuted(f"it is about another auction: {error.problem}", "other-code") from None
    same_source = _has_same_source(stored, source_hashes(subject, spec.properties))
    trial = trial_of(subject, spec)
    with kept_open:
        for result in stored.results:
            witness = result.witness if result.property in trial.checkers else None
            if witness and not replays(witness, result.property, trial, spec.cases):
                raise _no_replay(result)
    fresh = run_spec(subject, spec, jobs, None, progress, shrinks=False)
    _compare(stored, fresh, spec.max_tolerance)
    _run_enough(stored, fresh, subject, spec, jobs)
    if stored.formula is not None:
        from clinchkit.certification.proofs.formula import formula_holds

        if not (spec.domains and formula_holds(stored.formula, trial, spec.domains[0], jobs)):
            raise _refuted("the replay does not give the certificate's formula", "formula")
    return _confirmation(stored, fresh, same_source, _is_installed(spec))


def _spec_of(stored: Certificate) -> Spec:
    try:
        spec = from_data(stored.spec, Spec)
        for name in (x.name for x in spec.properties if not registry().find("checker", x.name)):
            cure = "install its plugin, or name its file as for certify"
            raise InputError(f"it needs the checker {quote(name)}; {cure}")
        spec.check_complete()
    except InputError as error:
        raise error.under("spec") from None
    return spec


def _compare(stored: Certificate, fresh: Certificate, max_tolerance: Fraction) -> None:
    if [x.property for x in stored.results] != [x.property for x in fresh.results]:
        raise _refuted("its results are not for the properties of its spec", "results")
    if stored.passed == bool(unmet(stored.results)):
        raise _refuted('its "passed" does not follow from its results', "results")
    if not fresh.tolerance <= stored.tolerance <= max_tolerance:
        raise _refuted("the replay does not keep to its tolerance", "tolerance")
    run = {(x.name, x.method): x.cases for x in fresh.domains}
    for part in stored.domains:
        cases = run.get((part.name, part.method), 0)
        if part.cases > cases or (part.cases < cases and part.method != "sampled"):
            text = f"its spec does not give {counted(part.cases, 'case')} in {quote(part.name)}"
            raise _refuted(text, "cases", domain=part.name)
    total = sum(part.cases for part in (*stored.domains, *stored.added))
    for old, new in zip(stored.results, fresh.results, strict=True):
        _compare_verdicts(old, new, has_added=bool(stored.added))
        _require(old.violations <= old.cases <= total, old, "cases", new.cases)
        _require(old.expect == new.expect, old, "expect", new.expect)
        known = new.parameters or {}  # today's checker may have more
        _require(known | (old.parameters or {}) == known, old, "parameters", known)


def _compare_verdicts(old: Result, new: Result, *, has_added: bool) -> None:
    """A violation stands on its witness wherever there are samples, as new ones may miss it."""
    _refuse_refuted_pass(old, new)
    if not (old.verdict == "violated") == (old.witness is not None) == (old.violations > 0):
        raise _no_replay(old)
    may_miss = new.verdict not in _COMPLETE or (has_added and not old.expect)
    is_weaker = (old.verdict, new.verdict) == ("no-counterexample", "holds")
    is_met = old.verdict == new.verdict or is_weaker or (old.verdict == "violated" and may_miss)
    _require(is_met, old, "verdict", new.verdict)
    for name, verdict in (old.domains or {}).items():
        found = (new.domains or {}).get(name)
        _require(verdict not in _COMPLETE or found == verdict, old, "domains", new.domains)


def _refuse_refuted_pass(old: Result, new: Result) -> None:
    if new.witness and old.verdict != "violated":
        text = f"the replay refutes its verdict on {quote(old.property)}. {new.witness['summary']}"
        raise _refuted(text.rstrip("."), "verdict", property=old.property, found="violated")


def _run_enough(
    stored: Certificate, fresh: Certificate, subject: Subject, spec: Spec, jobs: int
) -> None:
    """The auction may decline more of the new samples than of the old, so further ones are run."""
    judged = [each.cases for each in fresh.results]
    samples = attrs.evolve(spec, domains=tuple(x for x in spec.domains if x.samples), cases=())
    for extra in range(1, _MORE_SEEDS + 1 if samples.domains else 0):
        if any(old.cases > cases for old, cases in zip(stored.results, judged, strict=True)):
            other = attrs.evolve(subject, seed=stored.seed + extra)
            for number, new in enumerate(run_spec(other, samples, jobs, shrinks=False).results):
                _refuse_refuted_pass(stored.results[number], new)
                judged[number] += new.cases
    for old, cases in zip(stored.results, judged, strict=True):
        _require(old.cases <= cases, old, "cases", cases)


def _require(met: bool, old: Result, field: str, found: object) -> None:
    if not met:
        text = (
            f"for {quote(old.property)} the certificate has {field} {getattr(old, field)}, "
            f"but the replay gives {found}"
        )
        raise _refuted(text, field, property=old.property, found=found)


def _no_replay(result: Result) -> Refuted:
    text = f"it has no witness that replays against {quote(result.property)}"
    return _refuted(text, "witness", property=result.property)


def _is_installed(spec: Spec) -> bool | None:
    """A certificate carries its own spec, which may be weaker than its name suggests."""
    if not registry().find("spec", spec.name):
        return None
    return bool(to_data(load_spec(spec.name)) == to_data(spec))


def _confirmation(
    stored: Certificate, fresh: Certificate, same_source: bool, is_installed: bool | None
) -> Note:
    cases = sum(part.cases for part in fresh.domains)
    failed = [result.property for result in unmet(stored.results)]
    ending = f"that the spec is NOT met ({', '.join(failed)})" if failed else "a pass"
    said = [f"Replayed {counted(cases, 'case')} with the same verdicts."]
    said.append(f"The certificate rightly records {ending}.")
    # A proof's sentence is its claim, so where the words differ, the replay's count.
    pairs = zip(stored.results, fresh.results, strict=True)
    claims = [y.reason for x, y in pairs if x.verdict == "proved" and x.reason != y.reason]
    said += [f"In place of its own words: {claim}" for claim in dict.fromkeys(claims)]
    if not same_source:
        said.append("It has no hash of the source, so it may have been made with other code.")
    if is_installed is not None:
        how = "is" if is_installed else "DIFFERS from"
        said.append(f"Its spec {how} the installed {quote(stored.spec['name'])}.")
    facts = {"same_source": same_source, "installed_spec": is_installed}
    return Note(" ".join(said), "failure" if failed else "pass", cases=cases, unmet=failed, **facts)
