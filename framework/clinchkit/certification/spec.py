"""Specs: the properties an auction must have, and the markets on which to test them."""

import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar

import attrs

from clinchkit.base import limits
from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import InputError, reading
from clinchkit.base.text import quote, suggest
from clinchkit.certification.domain import Domain
from clinchkit.formats.converter import from_data, to_data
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

SpecSource: TypeAlias = Source | Mapping[str, Any]


@attrs.frozen
class Property:
    """A checker's name, and the theorem or rule that it stands for."""

    name: str
    cites: str = ""
    parameters: dict[str, Any] | None = None
    expect: Literal["holds", "violated"] = "holds"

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
    may_decline: bool = False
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


def load_spec(reference: SpecSource) -> Spec:
    """The spec with this name, in this file, or in this dict."""
    if isinstance(reference, Mapping):
        source, spec = "", _resolve({"name": "unnamed", **to_data(reference)}, Path(), 0)
    else:
        path = _locate(reference, Path())
        source, spec = str(path), _read(path, 0)
    with reading(source):
        spec.check_complete()
    return spec


def _locate(reference: Source, folder: Path) -> Path:
    name, known = path_text(reference), known_specs()
    if isinstance(reference, str) and name in known:
        return known[name]
    if not name.isprintable() or not (Path(name).suffix or os.path.lexists(folder / name)):
        raise InputError(f"no spec is named {quote(name)}; {suggest(name, known)}")
    return folder / name


def _read(path: Path, depth: int) -> Spec:
    with reading(str(path)):
        data = read_json(path)
        named = {"name": path.stem, **data} if isinstance(data, dict) else data
        return _resolve(named, path.parent, depth)


def _resolve(document: Any, folder: Path, depth: int) -> Spec:
    data = dict(opened(document).upgraded("spec"))
    if isinstance(listed := data.get("properties"), list):
        data["properties"] = [{"name": x} if isinstance(x, str) else x for x in listed]
    head = from_data(data | {"domains": []}, _SpecFile)
    if depth > _DEEPEST:
        raise InputError("the specs extend each other in a circle", "extends")
    parent = Spec(name="")
    if head.extends is not None:
        parent = _read(_locate(head.extends, folder), depth + 1)
    _check_inherited(head.without, parent)
    inherited = tuple(_without_stretches(each, head.without) for each in parent.domains)
    own = attrs.evolve(head, domains=_domains(data.get("domains", []), inherited))
    return _extend(attrs.evolve(parent, domains=inherited), own, given=set(data))


def _check_inherited(without: Sequence[str], parent: Spec) -> None:
    inherited = [*_LISTS, *(each.name for key in _LISTS for each in getattr(parent, key))]
    inherited += dict.fromkeys(name for domain in parent.domains for name in domain.stretches)
    for index, name in enumerate(without):
        if name not in inherited:
            problem = f"nothing inherited is named {quote(name)}; {suggest(name, inherited)}"
            raise InputError(problem, f"without[{index}]")


def _without_stretches(domain: Domain, names: Sequence[str]) -> Domain:
    kept = {name: each for name, each in domain.stretches.items() if name not in names}
    return domain if len(kept) == len(domain.stretches) else attrs.evolve(domain, stretches=kept)


def _domains(listed: Any, inherited: Sequence[Domain]) -> tuple[Domain, ...]:
    if not isinstance(listed, list):
        raise InputError("expected a list, in [ ]", "domains")
    domains: list[Domain] = []
    for index, data in enumerate(listed):
        try:
            domains.append(from_data(_spelt_out(data, [*inherited, *domains]), Domain))
        except InputError as error:
            raise error.under(f"domains[{index}]") from None
    return tuple(domains)


def _spelt_out(data: Any, earlier: Sequence[Domain]) -> Any:
    """A domain that is `like` another has its fields and its stretches, but for those it sets."""
    if not isinstance(data, dict) or "like" not in data:
        return data
    models, name = {each.name: each for each in earlier}, str(data["like"])
    if name not in models:
        raise InputError(
            f"no earlier domain is named {quote(name)}; {suggest(name, models)}", "like"
        )
    model = to_data(models[name])
    whole = model | {key: item for key, item in data.items() if key != "like"}
    if isinstance(own := data.get("stretches"), dict):
        both = model.get("stretches", {}) | own
        whole["stretches"] = {key: item for key, item in both.items() if item is not None}
    return whole


def _extend(parent: Spec, own: _SpecFile, given: set[str]) -> Spec:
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
        may_decline=(own if "may_decline" in given else parent).may_decline,
        properties=properties,
        domains=merged("domains", parent.domains, own.domains),
        cases=cases,
    )
