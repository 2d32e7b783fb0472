"""Whether a replay bears out what a certificate records.

Sentences are left out, so that a later release may word them better. An earlier release's
certificate is judged by today's checks, which may find more than its own did.
"""

from typing import Any

from clinchkit.base.errors import Refuted
from clinchkit.base.text import quote
from clinchkit.certification.certificate import Certificate, Result
from clinchkit.certification.tally import Sheet

Witness = dict[str, Any]

_PASSES = ("holds", "no-counterexample")
_FIELDS = ("verdict", "expect", "cases", "violations", "domains", "cites", "parameters")


def compare(stored: Certificate, fresh: Certificate) -> None:
    for old, new in _pairs(stored, fresh):
        _require_same(old, new, *_FIELDS)
        if "proved" in (old.domains or {}).values():  # there, the sentence is the claim
            _require_same(old, new, "reason")
        if (old.witness is None) != (new.witness is None):
            raise Refuted(f"a witness must go with each violation of {quote(old.property)}")
    for field in ("passed", "domains", "untried", "tolerance"):
        _require(getattr(stored, field) == getattr(fresh, field), field)


def compare_with_earlier(stored: Certificate, fresh: Certificate, found: Sheet) -> list[str]:
    """Returns a sentence for each property on which today's checks find more."""
    sampled = {part.name for part in fresh.domains if part.method == "sampled" or part.declined}
    news = []
    for old, new in _pairs(stored, fresh):
        _require_same(old, new, "expect", "cites")
        _check_counts(old, new, found.tally(new.property).verdicts["no-counterexample"])
        _check_verdicts(old, new, sampled)
        if new.violations > old.violations:
            news.append(
                f"Today's checks find {new.violations:,} violations of {new.property}, where it "
                f"records {old.violations:,}."
            )
    _require(stored.domains == fresh.domains, "domains")
    _require(fresh.tolerance <= stored.tolerance, "tolerance")
    return news


def _check_counts(old: Result, new: Result, unsettled: int) -> None:
    """Where only a sample is tried within a case, today's may miss what the earlier one found."""
    if old.violations > new.violations + unsettled:
        _require_same(old, new, "violations")
    if old.cases > new.cases or (old.verdict in _PASSES and old.cases < new.cases):
        _require_same(old, new, "cases")
    if not (old.verdict == "violated") == (old.witness is not None) == (old.violations > 0):
        raise Refuted(f"a witness must go with each violation of {quote(old.property)}")


def _check_verdicts(old: Result, new: Result, sampled: set[str]) -> None:
    if old.verdict not in ("violated", "not-applicable") and new.witness:
        raise Refuted(
            f"today's checks refute the pass that it records for {quote(old.property)}. "
            + new.witness["summary"].rstrip(".")
        )
    if old.verdict == "proved" or (old.verdict in _PASSES and new.verdict not in _PASSES):
        _require_same(old, new, "verdict")
    was, now = old.domains or {}, new.domains or {}
    if old.verdict == "holds" and sampled & was.keys():
        _require_same(old, new, "verdict")
    overstated = [
        name
        for name, verdict in was.items()
        if (verdict == "holds" and name in sampled)
        or (verdict == "proved" and now.get(name) != "proved")
    ]
    if overstated or was.keys() != now.keys():
        _require_same(old, new, "domains")


def _pairs(stored: Certificate, fresh: Certificate) -> list[tuple[Result, Result]]:
    if [x.property for x in stored.results] != [x.property for x in fresh.results]:
        raise Refuted("the certificate's results are not for the properties of its spec")
    return list(zip(stored.results, fresh.results, strict=True))


def _require_same(old: Result, new: Result, *fields: str) -> None:
    for field in fields:
        if (claimed := getattr(old, field)) != (found := getattr(new, field)):
            raise Refuted(
                f"for {quote(old.property)} the certificate has {field} {claimed}, "
                f"but the replay gives {found}"
            )


def _require(met: bool, field: str) -> None:
    if not met:
        raise Refuted(f'the replay does not give the certificate\'s "{field}"')


def same_witness(old: Witness | None, new: Witness | None, *, same_release: bool) -> bool:
    if old is None or new is None:
        return old is new
    if same_release:
        return old == new
    facts = old.keys() - {"summary", "outcome", "original"}
    return same_awards(old, new) and all(old[key] == new.get(key) for key in facts)


def same_awards(old: Witness, new: Witness) -> bool:
    """Shares are not unique, and notes are wording."""
    return _awards(old.get("outcome")) == _awards(new.get("outcome"))


def _awards(outcome: Any) -> list[tuple[Any, ...]] | None:
    try:
        return [(each["name"], each["clicks"], each["payment"]) for each in outcome["bidders"]]
    except (TypeError, KeyError):
        return None
