"""An advertiser: what a click is worth to it, and what it can pay."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from numbers import Integral
from typing import cast

import attrs

from clinchkit.base.amounts import Number, format_short, to_amount
from clinchkit.base.arguments import listed
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.model.fields import (
    check_amount,
    check_name,
    check_unique,
    optional_amount,
    readable_repr,
)

_ZERO = Fraction(0)


class Values(Mapping[str, Fraction]):
    """A value per click for each keyword. Unlike a dict it can be hashed, as a Bidder must be."""

    def __init__(self, values: Mapping[str, Number]) -> None:
        self._values: dict[str, Fraction] = {}
        for keyword, number in values.items():
            try:
                self._values[keyword] = to_amount(number)
                check_amount(self._values[keyword], "")
            except InputError as error:
                raise error.under(f"values[{quote(str(keyword))}]") from None

    def __getitem__(self, keyword: str) -> Fraction:
        return self._values[keyword]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{key!r}: {format_short(x)}" for key, x in self.items()) + "}"


class _Implied(tuple[str, ...]):
    """The interests, and the `value`, that a bidder's `values` imply.

    `attrs.evolve` hands both back with the new fields, and this tells them from a user's own.
    """

    value: Fraction


def _plain_int(count: int) -> int:
    """A NumPy integer is as good as Python's."""
    if isinstance(count, int) or not isinstance(count, Integral):
        return count
    return int(count)


def _value(number: Number | None) -> Fraction:
    return cast(Fraction, optional_amount(number))  # None lasts only until `values` is read


def _interests(names: Iterable[str] | None) -> tuple[str, ...] | None:
    return names if names is None or isinstance(names, _Implied) else listed(names, "interests")


def _values(values: Mapping[str, Number] | None) -> Mapping[str, Fraction] | None:
    if values is None or isinstance(values, Values):
        return values
    if not isinstance(values, Mapping):
        raise InputError('expected a value for each keyword, like {"tent": 1.2}', "values")
    return Values(values)


@attrs.frozen(repr=False, unsafe_hash=False)
class Bidder:
    """An advertiser who values a click at `value` and can pay `budget` in all (None: any sum).

    It takes at most `max_slots` positions on a page, of the keywords in `interests` (None: all).
    Its clicks are `quality` times its exposure. Given `values` by keyword, `value` is the highest
    of them and `interests` their keywords.
    """

    name: str
    value: Fraction = attrs.field(default=None, converter=_value)
    budget: Fraction | None = attrs.field(default=None, converter=optional_amount)
    max_slots: int = attrs.field(default=1, converter=_plain_int)
    interests: tuple[str, ...] | None = attrs.field(default=None, converter=_interests)
    quality: Fraction = attrs.field(default=Fraction(1), converter=to_amount, kw_only=True)
    values: Mapping[str, Fraction] | None = attrs.field(
        default=None, converter=_values, kw_only=True
    )

    __repr__ = readable_repr

    def __attrs_post_init__(self) -> None:
        check_name(self.name)
        if self.values is not None:
            self._take_values(self.values)
        elif self.value is None:
            raise InputError('"value" is missing; add it, or "values" by keyword')
        check_amount(self.value, "value")
        check_amount(self.budget, "budget")
        check_amount(self.quality, "quality")
        if not self.quality:
            raise InputError("must be more than 0; leave it out for 1", "quality")
        if type(self.max_slots) is not int or self.max_slots < 1:
            raise InputError("must be a whole number, 1 or more", "max_slots")
        if self.interests:
            check_unique(self.interests, "interests")

    def __hash__(self) -> int:
        """By name, so that the order of a set of bidders tells nothing about their amounts."""
        return hash(self.name)

    def wants(self, keyword: str) -> bool:
        if self.values is not None:
            return keyword in self.values
        return self.interests is None or keyword in self.interests

    def value_of(self, keyword: str) -> Fraction:
        """What a click is worth to it on a keyword that it wants."""
        return self.value if self.values is None else self.values.get(keyword, _ZERO)

    @property
    def _implied_fields(self) -> tuple[str, ...]:
        return () if self.values is None else ("value", "interests")

    def _take_values(self, values: Mapping[str, Fraction]) -> None:
        given = self.interests
        if not (isinstance(given, _Implied) and self.value is given.value):
            for field in ("value", "interests"):
                if getattr(self, field) is not None:
                    raise InputError(f'stands in place of "{field}"; keep one of the two', "values")
        implied = _Implied(values)
        implied.value = max(values.values(), default=_ZERO)
        object.__setattr__(self, "interests", implied)
        object.__setattr__(self, "value", implied.value)
