"""`prove`: `certify` on one domain of all amounts."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import Number, to_amount
from clinchkit.base.arguments import check_choice, check_type, listed
from clinchkit.base.errors import InputError
from clinchkit.certification.certificate import Certificate
from clinchkit.certification.certify import certify, trial_of
from clinchkit.certification.domain import Domain
from clinchkit.certification.spec import Spec
from clinchkit.certification.subject import Subject
from clinchkit.formats.converter import from_data, to_data
from clinchkit.host.interfaces import Mechanism, Progress
from clinchkit.host.lookup import MechanismRef, SolverRef, get_mechanism
from clinchkit.host.registry import registry
from clinchkit.model.variants import ValueRule

_MOST = 10**9
_ANY = {"from": 0}
_ONLY_ZERO = {"from": 0, "to": 0}  # a domain asks for a proof only if it has a range


def prove(
    mechanism: MechanismRef | None = None,
    bidders: int = 2,
    *,
    slots: Sequence[Number] = (1,),
    keywords: int = 1,
    values: Sequence[Number] | None = None,
    tick: Number = 1,
    budgets: bool = False,
    properties: Sequence[str] | None = None,
    formula: bool = False,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    command: str | None = None,
    value: ValueRule | None = None,
    parameters: Mapping[str, Any] | None = None,
    max_paths: int | None = None,
    max_seconds: int | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> Certificate:
    """Prove `properties` (by default, the six) of a mechanism's own code, or refute them.

    The proof covers every value from 0, unless `values` lists them, and with `budgets` every budget
    from 0. With `formula`, the certificate also holds the auction itself, as cases.
    """
    if mechanism is None and command is None:
        raise InputError("name the auction with `mechanism=`")
    if not isinstance(budgets, bool):
        raise InputError("must be True or False; other budgets go in a spec's domain", "budgets")
    domain = Domain(
        name="all amounts",
        bidders=[_count(bidders, "bidders")],
        keywords=[_count(keywords, "keywords")],
        slots=(_amounts(slots, "slots"),),
        values=_ANY if values is None else _amounts(values, "values"),
        budgets=_ANY if budgets else [None],
        reserves=[0] if budgets or values is None else _ONLY_ZERO,
        tick=_amounts([tick], "tick")[0],
        max_paths=None if max_paths is None else _count(max_paths, "max_paths", _MOST),
        max_seconds=None if max_seconds is None else _count(max_seconds, "max_seconds", _MOST),
    )
    spec = {
        "name": "proof",
        "goods": Mechanism.goods if mechanism is None else get_mechanism(mechanism).goods,
        "properties": _names(properties),
        "domains": [to_data(domain)],
    }
    auction: dict[str, Any] = {"solver": solver, "base": base, "command": command, "value": value}
    certificate = certify(
        mechanism, spec, **auction, parameters=parameters, jobs=jobs, progress=progress
    )
    if not formula:
        return certificate
    from clinchkit.certification.proofs.formula import formula_of

    subject = Subject(mechanism=mechanism, **auction, parameters=certificate.parameters)
    trial = trial_of(subject, from_data(certificate.spec, Spec))
    return attrs.evolve(certificate, formula=formula_of(trial, domain, jobs, progress)).sealed()


def _names(properties: Sequence[str] | None) -> list[str]:
    if properties is None:
        return [each.name for each in registry().with_role("checker", "default")]
    for name in (names := listed(properties, "properties")):
        check_type(name, str, "properties", "a certificate names its checkers, so `register` it")
        check_choice(name, registry().entries("checker"), "properties")
    return list(dict.fromkeys(names))


def _count(number: int, place: str, most: int = limits.DOMAIN_SIDE) -> int:
    if type(number) is not int or not 1 <= number <= most:
        raise InputError(f"must be a whole number, from 1 to {most:,}", place)
    return number


def _amounts(numbers: Sequence[Number], place: str) -> tuple[Fraction, ...]:
    try:
        amounts = tuple(map(to_amount, listed(numbers)))
    except InputError as error:
        raise error.under(place) from None
    if not amounts or min(amounts) < 0:
        raise InputError("needs at least one number, and none below 0", place)
    return amounts
