"""A set of markets, described by what each part of a market may be.

Which key gives which field of a market is in that field's declaration. So a new field needs only
its key here, as one line of `Domain`.
"""

import itertools
import math
import typing
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal

import attrs

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.certification.choices import (
    Choices,
    Range,
    amounts,
    amounts_or_unlimited,
    counts,
    counts_from_zero,
    reserve_kinds,
)
from clinchkit.certification.names import PLAIN, plain_names, read_names
from clinchkit.formats.converter import from_data
from clinchkit.model.bidder import Bidder
from clinchkit.model.fields import Field
from clinchkit.model.market import FIELDS, Keyword, Market, revalued

_ZERO, _ONE, _UNLIMITED = Choices([Fraction(0)]), Choices([Fraction(1)]), Choices([None])
_WHOLE_DOMAIN = (
    *("name", "samples", "solver_kinds", "optional"),
    *("stretches", "max_paths", "max_seconds"),
)
_ONLY_SAMPLED = (
    *("stretches", "names", "slot_counts", "rates", "shuffled_slots", "values_by_keyword"),
    *("relative_budgets", "value_offsets", "value_orders", "money_scales"),
)
_PLAIN = {each.name: each for each in FIELDS if each.domain_key and not each.replaces}


def plain_field(field: Field) -> Field:
    """The field whose choices it takes: itself, or the one that it replaces."""
    return _PLAIN[field.replaces[0]] if field.replaces else field


def _naming_places(_: type, fields: list[Any]) -> list[Any]:
    """Makes a fault in a field of choices name that field."""

    def placed(field: Any) -> Any:
        def read(data: Any) -> Any:
            try:
                return field.converter(data)
            except InputError as error:
                raise error.under(field.name) from None

        return field.evolve(converter=read)

    return [placed(each) if each.type is Choices else each for each in fields]


def _stretches(data: Mapping[str, Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    stretches = {}
    for name, changes in data.items():
        try:
            stretches[name] = {key: _read_field(key, item) for key, item in changes.items()}
        except InputError as error:
            raise error.under(f"stretches[{quote(name)}]") from None
    return stretches


def _read_field(key: str, data: Any) -> Any:
    known: list[Any] = list(attrs.fields(Domain))
    fields = {each.name: each for each in known if each.name not in _WHOLE_DOMAIN}
    if key not in fields:
        raise InputError(f"a stretch cannot set {quote(key)}; {suggest(key, fields)}")
    if convert := fields[key].converter:
        return convert(data)
    try:  # only what has been read already is a tuple
        return data if isinstance(data, tuple) else from_data(data, fields[key].type)
    except InputError as error:
        raise error.under(key) from None


@attrs.frozen(kw_only=True, field_transformer=_naming_places)
class Domain:
    """Every combination of the listed choices or, with `samples`, that many seeded ones.

    A range of amounts with no `samples` asks for a proof. docs/specs.md explains each field.
    """

    name: str
    samples: int | None = None
    bidders: Choices = attrs.field(converter=counts_from_zero)
    values: Choices = attrs.field(converter=amounts)
    budgets: Choices = attrs.field(default=_UNLIMITED, converter=amounts_or_unlimited)
    max_slots: Choices = attrs.field(default=Choices([1]), converter=counts)
    interests: Literal["all", "any", "shuffled", "few"] = "all"
    keywords: Choices = attrs.field(default=Choices([1]), converter=counts)
    volumes: Choices = attrs.field(default=_ONE, converter=amounts)
    slots: tuple[tuple[Fraction, ...], ...] = ((Fraction(1),),)
    slots_by_keyword: bool = False
    tick: Fraction = Fraction(1)
    reserves: Choices = attrs.field(default=_ZERO, converter=amounts)
    qualities: Choices = attrs.field(default=_ONE, converter=amounts)
    cost_caps: Choices = attrs.field(default=_UNLIMITED, converter=amounts_or_unlimited)
    targets: Choices = attrs.field(default=_UNLIMITED, converter=amounts_or_unlimited)
    reserve_on: Choices = attrs.field(default=Choices(["score"]), converter=reserve_kinds)
    values_by_keyword: bool = False
    qualities_by_keyword: bool = False
    reserves_by_keyword: bool = False
    value_orders: tuple[Literal["any", "rising", "falling"], ...] = ("any",)
    slot_counts: Choices = attrs.field(default=Choices(), converter=counts)
    rates: Choices = attrs.field(default=_ONE, converter=amounts)
    shuffled_slots: bool = False
    relative_budgets: bool = False
    value_offsets: Choices = attrs.field(default=_ZERO, converter=amounts)
    money_scales: Choices = attrs.field(default=_ONE, converter=amounts)
    names: tuple[Any, ...] = attrs.field(default=(PLAIN,), converter=read_names)
    max_runs: int | None = None
    max_paths: int | None = None
    max_seconds: int | None = None
    stretches: dict[str, dict[str, Any]] = attrs.field(
        default=typing.cast(Any, {}), converter=_stretches, hash=False
    )
    """Named changes to the fields above, of which each sample gets one to three."""
    solver_kinds: tuple[str, ...] | None = None
    """Skip the domain where the user names a solver of another kind."""
    optional: bool = False
    """Skip the domain, or a stretch of it, for an auction that does not declare its features."""

    def __attrs_post_init__(self) -> None:
        self._check_choices()
        self._check_method()
        if self.size > limits.DOMAIN_MARKETS:
            raise InputError(
                f"has more than {limits.DOMAIN_MARKETS:,} markets; list fewer choices, "
                'or set "samples" within that'
            )
        for name in self.stretches:
            try:
                self.stretched([name])
            except InputError as error:
                raise error.under(f"stretches[{quote(name)}]") from None

    def choices(self, field: Field) -> Any:
        """What it lists for a field of a market."""
        return getattr(self, plain_field(field).domain_key or "")

    @cached_property
    def fields(self) -> list[Field]:
        """Those that it has choices for, with a field by keyword in place of the plain one."""
        spread = [x for x in FIELDS if x.replaces and x.domain_key and getattr(self, x.domain_key)]
        left_out = {"tick", "interests", *(each.replaces[0] for each in spread)}
        return [each for name, each in _PLAIN.items() if name not in left_out] + spread

    @property
    def asks_proof(self) -> bool:
        listed = [self.choices(x) for x in self.fields if x.is_amount and x.shape != "list"]
        return not self.samples and any(choices.ranges for choices in listed)

    @property
    def features(self) -> set[str]:
        """Those that some of its markets may have, stretches apart."""
        used = [x for x in self.fields if x.replaces or set(self.choices(x)) != {x.default}]
        return {field.feature for field in used if field.feature}

    @property
    def size(self) -> int:
        """In a proof, a range counts as one choice."""
        return self.samples or sum(
            count * len(self.values) ** bidders for bidders, _, count in self._shapes()
        )

    @property
    def families(self) -> int:
        """Markets of one family differ only in their values, and share the runs of their lies."""
        return self.samples or sum(count for *_, count in self._shapes())

    def stretched(self, names: Sequence[str]) -> "Domain":
        changes = {key: item for name in names for key, item in self.stretches[name].items()}
        return attrs.evolve(self, stretches={}, **changes) if self.stretches else self

    def keeping(self, wanted: Callable[[str], bool]) -> "Domain":
        """With only the stretches whose names are `wanted`."""
        kept = {name: changes for name, changes in self.stretches.items() if wanted(name)}
        return self if kept == self.stretches else attrs.evolve(self, stretches=kept)

    def within(self, features: Collection[str]) -> "Domain | None":
        """What is left of it for an auction that declares these features."""
        if not self.optional:
            return self
        if not self.features.issubset(features):
            return None
        return self.keeping(lambda name: self.stretched([name]).features.issubset(features))

    def with_feature(self, feature: str, samples: int) -> "Domain":
        """Samples of its markets, changed as little as it takes to have `feature`."""
        [field] = [each for each in FIELDS if each.feature == feature]
        changes: dict[str, Any] = {field.domain_key or "": True} if field.replaces else {}
        varied = [plain_field(field)]
        if field.name == "reserve_on":  # which means nothing without a reserve
            changes, varied = {"reserve_on": "price"}, [_PLAIN["reserve"]]
        for each in varied:
            if set(self.choices(each)) == {each.default}:
                price = Range(self.tick, max(2 * self.tick, *self.values.least))
                other = price if each.unit == "price" else Range(Fraction(1, 10), Fraction(1))
                changes[each.domain_key or ""] = [each.default, other, other, other]
        kept = self.keeping(lambda name: changes.keys().isdisjoint(self.stretches[name]))
        return attrs.evolve(kept, name=f"with {feature}", samples=samples, optional=True, **changes)

    def market(
        self, names: Sequence[str], keywords: Sequence[str], choose: Callable[[Field], Any]
    ) -> Market:
        """The market with these names, where `choose` picks the content of each plain field."""

        def chosen(owner: str) -> dict[str, Any]:
            own = [x for x in self.fields if x.owner == owner and x.shape != "by-keyword"]
            return {field.name: choose(plain_field(field)) for field in own}

        def bidder(name: str) -> Bidder:
            fields = chosen("bidder") | {"interests": (wanted := choose(_PLAIN["interests"]))}
            for field in (each for each in self.fields if each.shape == "by-keyword"):
                drawn = {each: choose(plain_field(field)) for each in keywords}
                fields[field.name] = drawn if wanted is None else {x: drawn[x] for x in wanted}
                fields = {key: fields[key] for key in fields if key not in field.replaces}
            return Bidder(name, **fields)

        return Market(
            tick=self.tick,
            **chosen("market"),
            keywords=[Keyword(name, **chosen("keyword")) for name in keywords],
            bidders=map(bidder, names),
        )

    def family(self, number: int) -> Iterator[Market]:
        """For a domain with no samples."""
        for bidders, keywords, count in self._shapes():
            if 0 <= number < count:
                alike = [self._nth(number, bidders, keywords, value) for value in self.values]
                for profile in itertools.product(*zip(*(x.bidders for x in alike), strict=True)):
                    yield revalued(alike[0], profile)
            number -= count

    def _shapes(self) -> Iterator[tuple[int, int, int]]:
        """Each count of bidders and keywords, with its number of families."""
        listed = [(x, len(self._listed(x))) for x in self.fields if x.name != "value"]
        for bidders, keywords in itertools.product(
            self.bidders.every_count(), self.keywords.every_count()
        ):
            parts = {"market": 1, "keyword": keywords, "bidder": bidders}
            powers = [(2 if self.interests == "any" else 1, bidders * keywords)] + [
                (choices, parts[x.owner] * (keywords if x.shape == "by-keyword" else 1))
                for x, choices in listed
            ]
            count = math.prod(base ** min(power, 64) for base, power in powers)  # past any limit
            yield bidders, keywords, count
            if count > limits.DOMAIN_MARKETS:
                return

    def _listed(self, field: Field) -> Sequence[Any]:
        choices: Choices = self.choices(field)
        return choices.every_count() if field.unit == "count" else choices

    def _nth(self, number: int, bidders: int, keywords: int, value: Fraction) -> Market:
        """The digits of `number` make the choices, one after another."""
        terms = plain_names("k", keywords)

        def take(choices: Sequence[Any]) -> Any:
            nonlocal number
            number, digit = divmod(number, len(choices))
            return choices[digit]

        def choose(field: Field) -> Any:
            if field.name == "interests":
                is_any = self.interests == "any"
                return [each for each in terms if take((True, False))] if is_any else None
            return value if field.name == "value" else take(self._listed(field))

        return self.market(plain_names("b", bidders), terms, choose)

    def _check_choices(self) -> None:
        for field in attrs.fields(Domain):
            if getattr(self, field.name) == () != field.default:
                raise InputError("is empty; list at least one choice", field.name)
        for key in ("money_scales", *(x.domain_key or "" for x in _PLAIN.values() if x.positive)):
            if key != "tick" and 0 in getattr(self, key).least:
                raise InputError("must all be more than 0", key)
        for key in ("max_runs", "max_paths", "max_seconds"):
            if (limit := getattr(self, key)) is not None and limit < 1:
                raise InputError("must be 1 or more", key)
        for slots in self.slots:
            Keyword("any", slots=slots)
        # A reserve that is listed must be on the tick, as in any market.
        off_grid = [each for each in self.reserves.least if self.tick and each % self.tick]
        Market(tick=self.tick, reserve=max(off_grid, default=0), slots=[1], bidders=[])

    def _check_method(self) -> None:
        if self.samples is not None and self.samples < 1:
            raise InputError("must be 1 or more; leave it out to try every market", "samples")
        for field in attrs.fields(Domain):
            item = getattr(self, field.name)
            if self.samples:
                if isinstance(item, Choices) and any(each.high is None for each in item.ranges):
                    raise InputError('a range that is sampled needs an end; add "to"', field.name)
            elif item in ("shuffled", "few") and field.name == "interests":
                raise InputError(f'{quote(item)} is only for a domain with "samples"', field.name)
            elif field.name in _ONLY_SAMPLED and item != field.default:
                raise InputError('is only for a domain with "samples"', field.name)
