"""Specs: the properties an auction must have, and the markets on which to test them."""

import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

import attrs

from clinchkit.base import limits
from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import InputError, reading
from clinchkit.base.text import quote, suggest
from clinchkit.certification.domain import Domain
from clinchkit.formats.converter import from_data
from clinchkit.formats.files import Source, path_text
from clinchkit.formats.jsontext import read_json
from clinchkit.formats.versions import opened
from clinchkit.host.case import Goods
from clinchkit.host.parameters import read_parameters, recorded
from clinchkit.host.registry import registry
from clinchkit.model.fields import check_amount, check_unique
from clinchkit.model.market import Market

DEFAULT_MAX_TOLERANCE = Fraction(1, 10**6)
_DEEPEST = 16


@attrs.frozen
class Property:
    """A checker's name, and the theorem or rule that it stands for."""

    name: str
    cites: str = ""
    parameters: dict[str, Any] | None = None

    def given(self, parameters: Mapping[str, Any]) -> "Property":
        """With these on top of its own, all in the form in which a certificate holds them."""
        if not (stated := {**(self.parameters or {}), **parameters}):
            return self
        read = recorded(read_parameters(registry().get("checker", self.name), stated))
        return attrs.evolve(self, parameters={key: read[key] for key in stated})

    def read_parameters(self) -> Any:
        return read_parameters(registry().get("checker", self.name), self.parameters)


def compares_worked_cases(name: str) -> bool:
    return any(each.name == name for each in registry().with_role("checker", "worked-cases"))


@attrs.frozen(kw_only=True)
class WorkedCase:
    name: str
    market: Market
    clicks: tuple[Fraction, ...] | None = None
    payments: tuple[Fraction, ...] | None = None

    def __attrs_post_init__(self) -> None:
        for key, amounts in self.expected.items():
            if len(amounts) != (bidders := len(self.market.bidders)):
                raise InputError(f"needs one amount for each of the {bidders} bidders", key)

    @property
    def expected(self) -> dict[str, tuple[Fraction, ...]]:
        listed = {"clicks": self.clicks, "payments": self.payments}
        return {key: amounts for key, amounts in listed.items() if amounts is not None}


@attrs.frozen(kw_only=True)
class Spec:
    """A spec that stands alone: whatever it extends is already part of it."""

    name: str
    description: str = ""
    goods: Goods = "divisible"
    max_tolerance: Fraction = DEFAULT_MAX_TOLERANCE
    properties: tuple[Property, ...] = ()
    domains: tuple[Domain, ...] = ()
    cases: tuple[WorkedCase, ...] = ()

    def __attrs_post_init__(self) -> None:
        check_amount(self.max_tolerance, "max_tolerance")
        for key in _LISTS:
            check_unique([each.name for each in getattr(self, key)], key)

    def check_complete(self) -> None:
        """A spec that would test nothing, or too much, or that names an unknown checker."""
        if not self.properties:
            raise InputError("is empty; name at least one property to check", "properties")
        if not self.cases and not self.domains:
            raise InputError('has no markets; add "cases" or "domains"')
        if sum(domain.size for domain in self.domains) > limits.DOMAIN_MARKETS:
            raise InputError(f"have more than {limits.DOMAIN_MARKETS:,} markets in all", "domains")
        for index, each in enumerate(self.properties):
            try:  # by name only: a spec is data, and must never cause a file to be run
                each.read_parameters()
            except InputError as error:
                raise error.under(f"properties[{index}]") from None
        kinds = sorted({entry.item.kind for entry in registry().entries("solver").values()})
        for index, domain in enumerate(self.domains):
            for kind in domain.solver_kinds or ():
                check_choice(kind, kinds, f"domains[{index}].solver_kinds")


@attrs.frozen(kw_only=True)
class _SpecFile(Spec):
    extends: str | None = None
    without: tuple[str, ...] = ()


_LISTS = ("properties", "domains", "cases")
Named = TypeVar("Named", Property, Domain, WorkedCase)


def known_specs() -> dict[str, Path]:
    return {name: Path(entry.item) for name, entry in registry().entries("spec").items()}


def load_spec(reference: Source) -> Spec:
    """The spec with this name, or in this file."""
    path = _locate(reference, Path())
    with reading(str(path)):
        spec = _resolve(path, 0)
        spec.check_complete()
    return spec


def _locate(reference: Source, folder: Path) -> Path:
    name, known = path_text(reference), known_specs()
    if isinstance(reference, str) and name in known:
        return known[name]
    if not name.isprintable() or not (Path(name).suffix or os.path.lexists(folder / name)):
        raise InputError(f"no spec is named {quote(name)}; {suggest(name, known)}")
    return folder / name


def _resolve(path: Path, depth: int) -> Spec:
    with reading(str(path)):
        data = _expand(opened(read_json(path)).upgraded("spec"), path)
        own = from_data(data, _SpecFile)
        if depth > _DEEPEST:
            raise InputError("the specs extend each other in a circle", "extends")
        parent = Spec(name="")
        if own.extends is not None:
            parent = _resolve(_locate(own.extends, path.parent), depth + 1)
        return _extend(parent, own, given=set(data))


def _expand(data: dict[str, Any], path: Path) -> dict[str, Any]:
    """Spell out the short forms: no name, and a property given as a bare name."""
    data = {"name": path.stem, **data}
    if isinstance(listed := data.get("properties"), list):
        data["properties"] = [{"name": x} if isinstance(x, str) else x for x in listed]
    return data


def _extend(parent: Spec, own: _SpecFile, given: set[str]) -> Spec:
    inherited = [*_LISTS, *(each.name for key in _LISTS for each in getattr(parent, key))]
    for index, name in enumerate(own.without):
        if name not in inherited:
            problem = f"nothing inherited is named {quote(name)}; {suggest(name, inherited)}"
            raise InputError(problem, f"without[{index}]")

    def merged(key: str, old: Sequence[Named], new: Sequence[Named]) -> tuple[Named, ...]:
        kept = {x.name: x for x in old if x.name not in own.without and key not in own.without}
        return tuple((kept | {x.name: x for x in new}).values())

    cases = merged("cases", parent.cases, own.cases)
    properties = merged("properties", parent.properties, own.properties)
    # Listing an expected outcome is asking for it to be checked, and the reverse.
    if any(case.expected for case in own.cases):
        if not any(compares_worked_cases(each.name) for each in properties):
            properties += tuple(
                Property(x.name) for x in registry().with_role("checker", "worked-cases")[:1]
            )
    elif "cases" in own.without:
        properties = tuple(each for each in properties if not compares_worked_cases(each.name))
    return Spec(
        name=own.name,
        description=own.description,
        goods=(own if "goods" in given else parent).goods,
        max_tolerance=(own if "max_tolerance" in given else parent).max_tolerance,
        properties=properties,
        domains=merged("domains", parent.domains, own.domains),
        cases=cases,
    )
