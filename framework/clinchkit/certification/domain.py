"""A set of markets, described by what each part of a market may be."""

import itertools
import math
import typing
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal

import attrs

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.certification.choices import (
    Choices,
    amounts,
    amounts_or_unlimited,
    counts,
    counts_from_zero,
)
from clinchkit.certification.names import PLAIN, read_names
from clinchkit.formats.converter import from_data
from clinchkit.model.bidder import Bidder
from clinchkit.model.market import Keyword, Market, revalued

_ZERO, _ONE = Choices([Fraction(0)]), Choices([Fraction(1)])
_WHOLE_DOMAIN = (
    *("name", "samples", "solver_kinds", "optional"),
    *("stretches", "max_paths", "max_seconds"),
)
_ONLY_SAMPLED = (
    *("stretches", "names", "slot_counts", "rates", "shuffled_slots", "values_by_keyword"),
    *("relative_budgets", "value_offsets", "value_orders", "money_scales"),
)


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
    budgets: Choices = attrs.field(default=Choices([None]), converter=amounts_or_unlimited)
    max_slots: Choices = attrs.field(default=Choices([1]), converter=counts)
    interests: Literal["all", "any", "shuffled", "few"] = "all"
    keywords: Choices = attrs.field(default=Choices([1]), converter=counts)
    volumes: Choices = attrs.field(default=_ONE, converter=amounts)
    slots: tuple[tuple[Fraction, ...], ...] = ((Fraction(1),),)
    slots_by_keyword: bool = False
    tick: Fraction = Fraction(1)
    reserves: Choices = attrs.field(default=_ZERO, converter=amounts)
    qualities: Choices = attrs.field(default=_ONE, converter=amounts)
    values_by_keyword: bool = False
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
    """Skip the domain for an auction that does not declare the features of its markets."""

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

    @property
    def asks_proof(self) -> bool:
        parts = (self.values, self.budgets, self.volumes, self.reserves, self.qualities)
        return not self.samples and any(part.ranges for part in parts)

    @property
    def features(self) -> set[str]:
        """Those that some of its markets may have."""
        used = {"quality": self.qualities != _ONE, "values": self.values_by_keyword}
        stretched = (self.stretched([name]).features for name in self.stretches)
        return {name for name in used if used[name]}.union(*stretched)

    @property
    def size(self) -> int:
        """In a proof, a range counts as one choice."""
        return self.samples or sum(
            count * len(self.values) ** bidders for (bidders, _), count in self._shapes()
        )

    @property
    def families(self) -> int:
        """Markets of one family differ only in their values, and share the runs of their lies."""
        return self.samples or sum(count for _, count in self._shapes())

    def stretched(self, names: Sequence[str]) -> "Domain":
        changes = {key: item for name in names for key, item in self.stretches[name].items()}
        return attrs.evolve(self, stretches={}, **changes) if self.stretches else self

    def family(self, number: int) -> Iterator[Market]:
        """For a domain with no samples. The order is part of the format of certificates."""
        for shape, count in self._shapes():
            if 0 <= number < count:
                choices = _nth(self._axes(*shape), number)
                alike = [self._market(shape, choices, value) for value in self.values]
                for bidders in itertools.product(*zip(*(x.bidders for x in alike), strict=True)):
                    yield revalued(alike[0], bidders)
            number -= count

    def _shapes(self) -> Iterator[tuple[tuple[int, int], int]]:
        """Each count of bidders and keywords, with its number of families."""
        for shape in itertools.product(self.bidders.every_count(), self.keywords.every_count()):
            sizes = [len(axis) for axis in self._axes(*shape) if len(axis) > 1]
            count = math.prod(sizes[:64])  # 2^64 is past the limit anyway
            yield shape, count
            if count > limits.DOMAIN_MARKETS:
                return

    def _axes(self, bidders: int, keywords: int) -> list[Sequence[Any]]:
        own_slots = [self.slots] if self.slots_by_keyword else []
        wanted = [(True, False)] * keywords if self.interests == "any" else []
        return [
            self.reserves,
            *([] if self.slots_by_keyword else [self.slots]),
            *[self.volumes, *own_slots] * keywords,
            *[self.budgets, self.max_slots.every_count(), self.qualities, *wanted] * bidders,
        ]

    def _market(self, shape: tuple[int, int], choices: Sequence[Any], value: Fraction) -> Market:
        """Takes the choices in the order of `_axes`."""
        take = iter(choices).__next__
        reserve, slots = take(), None if self.slots_by_keyword else take()
        keywords = [
            Keyword(f"k{number}", take(), take() if self.slots_by_keyword else None)
            for number in range(1, shape[1] + 1)
        ]
        bidders = [
            Bidder(
                f"b{number}",
                value,
                budget=take(),
                max_slots=take(),
                quality=take(),
                interests=[k.name for k in keywords if take()] if self.interests == "any" else None,
            )
            for number in range(1, shape[0] + 1)
        ]
        return Market(
            tick=self.tick, reserve=reserve, slots=slots, keywords=keywords, bidders=bidders
        )

    def _check_choices(self) -> None:
        for field in attrs.fields(Domain):
            if getattr(self, field.name) == () != field.default:
                raise InputError("is empty; list at least one choice", field.name)
        for key in ("qualities", "money_scales"):
            if 0 in getattr(self, key).least:
                raise InputError("must all be more than 0", key)
        for key in ("max_runs", "max_paths", "max_seconds"):
            if (limit := getattr(self, key)) is not None and limit < 1:
                raise InputError("must be 1 or more", key)
        for slots in self.slots:
            Market(tick=self.tick, slots=slots, bidders=[])
        for reserve in self.reserves.least:
            Market(tick=self.tick, reserve=reserve, slots=[1], bidders=[])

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


def _nth(axes: list[Sequence[Any]], number: int) -> list[Any]:
    """Entry `number` of the axes' product."""
    choices = []
    for axis in reversed(axes):
        number, index = divmod(number, len(axis))
        choices.append(axis[index])
    return choices[::-1]
