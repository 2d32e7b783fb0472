"""Specs: the properties an auction must have, and the markets on which to test them."""

import os
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypeVar, cast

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
from clinchkit.host.interfaces import Mechanism, PropertyChecker
from clinchkit.host.lookup import MechanismRef, get_mechanism
from clinchkit.host.parameters import read_parameters, recorded
from clinchkit.host.registry import Origin, known_as, registry
from clinchkit.model.fields import check_amount, check_unique
from clinchkit.model.market import FEATURES, Market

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
    shares: tuple[str, ...] = ()
    """The parameters that it takes too when they are set for the mechanism, such as a rounding."""

    @property
    def checker(self) -> PropertyChecker:
        """By name only: a spec is data, and must never cause a file to be run."""
        return cast(PropertyChecker, registry().get("checker", self.name))

    def given(self, own: Mapping[str, Any], everyones: Mapping[str, Any]) -> "Property":
        """With the user's parameters, all in the form in which a certificate holds them."""
        shared = {key: everyones[key] for key in self.shares if key in everyones}
        if not (stated := {**shared, **(self.parameters or {}), **own}):
            return self
        read = recorded(read_parameters(self.checker, stated))
        return attrs.evolve(self, parameters={key: read[key] for key in stated})

    def read_parameters(self) -> Any:
        return read_parameters(self.checker, self.parameters)


def _compares_worked_cases(name: str) -> bool:
    entry = registry().find("checker", name)
    return entry is not None and "worked-cases" in entry.item.roles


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
    untried: tuple[str, ...] = ()
    """Features that it leaves out on purpose, though the mechanism may declare them."""
    properties: tuple[Property, ...] = ()
    domains: tuple[Domain, ...] = ()
    cases: tuple[WorkedCase, ...] = ()

    def __attrs_post_init__(self) -> None:
        check_amount(self.max_tolerance, "max_tolerance")
        for feature in self.untried:
            check_choice(feature, sorted(FEATURES), "untried")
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
            try:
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


def default_spec(mechanism: MechanismRef | None) -> SpecSource:
    """The one that it promises, or else that of the reference mechanism for its goods."""
    auction = None if mechanism is None else get_mechanism(mechanism)
    if not (auction and auction.spec):
        goods = auction.goods if auction else Mechanism.goods
        references = registry().with_role("mechanism", "reference")
        auction = next((x for x in references if x.goods == goods and x.spec), None)
    if not (auction and auction.spec):
        raise InputError(f"no installed spec is the default for {goods} goods; name one", "spec")
    makers = [x.origin for x in registry().claims("mechanism", auction.name) if x.item is auction]
    if makers and isinstance(auction.spec, str):
        return _as_meant("spec", auction.spec, makers[0])
    return auction.spec


def load_spec(reference: SpecSource) -> Spec:
    """The spec with this name, in this file, or in this dict."""
    if isinstance(reference, Mapping):
        source, spec = "", _resolve({"name": "unnamed", **to_data(reference)}, Path(), None, 0)
    else:
        source, spec = _read(reference, Path(), 0)
    with reading(source):
        spec.check_complete()
    return spec


def _as_meant(kind: str, name: str, author: Origin | None) -> str:
    """The shortest reference for a name. Where it is contested, an author means its own.

    So no plugin can weaken another package's spec by taking one of its names.
    """
    claims = registry().claims(kind, name)
    own = [each for each in claims if author and each.origin.package == author.package]
    entry = own[0] if own else registry().find(kind, name)
    if entry is None:
        return name
    return entry.full_name if registry().claims(kind, entry.name)[1:] else entry.name


def _read(reference: Source, folder: Path, depth: int) -> tuple[str, Spec]:
    """The file that `reference` means, and the spec in it."""
    name = path_text(reference)
    entry = registry().find("spec", name) if isinstance(reference, str) else None
    is_path = name.isprintable() and (Path(name).suffix or os.path.lexists(folder / name))
    if not entry and not is_path:
        cure = suggest(name, registry().entries("spec"))
        raise InputError(f"no spec is named {quote(name)}; {cure}")
    path = Path(entry.item) if entry else folder / name
    with reading(str(path)):
        if isinstance(data := read_json(path), dict):
            is_contested = entry and registry().claims("spec", entry.name)[1:]
            data = {"name": path.stem} | data | ({"name": name} if is_contested else {})
        return str(path), _resolve(data, path.parent, entry.origin if entry else None, depth)


def _resolve(document: Any, folder: Path, author: Origin | None, depth: int) -> Spec:
    data = dict(opened(document).upgraded("spec"))
    if isinstance(listed := data.get("properties"), list):
        data["properties"] = [{"name": x} if isinstance(x, str) else x for x in listed]
    head = from_data(data | {"domains": []}, _SpecFile)
    if depth > _DEEPEST:
        raise InputError("the specs extend each other in a circle", "extends")
    parent = Spec(name="")
    if head.extends is not None:
        _, parent = _read(_as_meant("spec", head.extends, author), folder, depth + 1)
    _check_inherited(head.without, parent)
    inherited = tuple(x.keeping(lambda name: name not in head.without) for x in parent.domains)
    meant = [attrs.evolve(x, name=_as_meant("checker", x.name, author)) for x in head.properties]
    domains = _domains(data.get("domains", []), inherited)
    own = attrs.evolve(head, properties=tuple(meant), domains=domains)
    return _extend(attrs.evolve(parent, domains=inherited), own, given=set(data))


def _names_of(item: Property | Domain | WorkedCase) -> set[str]:
    """A property can be dropped by its plain name, even where it needs its package's."""
    return {item.name, item.name.rpartition(":")[2]} if isinstance(item, Property) else {item.name}


def _check_inherited(without: Sequence[str], parent: Spec) -> None:
    items = [each for key in _LISTS for each in getattr(parent, key)]
    inherited = [*_LISTS, *(name for each in items for name in _names_of(each))]
    inherited += dict.fromkeys(name for domain in parent.domains for name in domain.stretches)
    for index, name in enumerate(without):
        if name not in inherited:
            problem = f"nothing inherited is named {quote(name)}; {suggest(name, inherited)}"
            raise InputError(problem, f"without[{index}]")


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
        problem = f"no earlier domain is named {quote(name)}; {suggest(name, models)}"
        raise InputError(problem, "like")
    model = to_data(models[name])
    whole = model | {key: item for key, item in data.items() if key != "like"}
    if isinstance(own := data.get("stretches"), dict):
        both = model.get("stretches", {}) | own
        whole["stretches"] = {key: item for key, item in both.items() if item is not None}
    return whole


def _extend(parent: Spec, own: _SpecFile, given: set[str]) -> Spec:
    def merged(key: str, old: Sequence[Named], new: Sequence[Named]) -> tuple[Named, ...]:
        kept = {x.name: x for x in old if ({key} | _names_of(x)).isdisjoint(own.without)}
        return tuple((kept | {x.name: x for x in new}).values())

    cases = merged("cases", parent.cases, own.cases)
    properties = merged("properties", parent.properties, own.properties)
    # Listing an expected outcome is asking for it to be checked, and the reverse.
    if any(case.expected for case in own.cases):
        if not any(_compares_worked_cases(each.name) for each in properties):
            properties += tuple(
                Property(known_as(x)) for x in registry().with_role("checker", "worked-cases")[:1]
            )
    elif "cases" in own.without:
        properties = tuple(each for each in properties if not _compares_worked_cases(each.name))
    settings = ("goods", "max_tolerance", "may_decline", "untried")
    return Spec(
        name=own.name,
        description=own.description,
        **{key: getattr(own if key in given else parent, key) for key in settings},
        properties=properties,
        domains=merged("domains", parent.domains, own.domains),
        cases=cases,
    )
