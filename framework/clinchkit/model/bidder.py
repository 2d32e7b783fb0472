"""An advertiser: what a click is worth to it, and what it can pay."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import cast

import attrs

from clinchkit.base.amounts import Number, to_amount
from clinchkit.base.arguments import listed
from clinchkit.base.errors import InputError
from clinchkit.model.fields import (
    by_keyword,
    check_fields,
    check_name,
    check_unique,
    declared,
    optional_amount,
    readable_repr,
)

_ZERO = Fraction(0)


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
    return by_keyword(values, "values")


def _qualities(qualities: Mapping[str, Number] | None) -> Mapping[str, Fraction] | None:
    return by_keyword(qualities, "qualities")


@attrs.frozen(repr=False, unsafe_hash=False)
class Bidder:
    """An advertiser who values a click at `value` and can pay `budget` in all (None: any sum).

    It takes at most `max_slots` positions on a page, of the keywords in `interests` (None: all).
    Given `values` by keyword, `value` is the highest of them and `interests` their keywords.
    Its clicks are its exposure times its `quality`, or its `qualities` by keyword. It may also
    limit what it pays, by a `cost_cap` on its average price or by a `target_roas`.
    """

    name: str = attrs.field(metadata=declared("No two bidders have the same.", "name"))
    value: Fraction = attrs.field(
        default=None,
        converter=_value,
        metadata=declared("Money for one click.", "price", domain_key="values", role="bid"),
    )
    budget: Fraction | None = attrs.field(
        default=None,
        converter=optional_amount,
        metadata=declared(
            "The most money for the whole period; null is unlimited.",
            "money",
            domain_key="budgets",
            role="budget",
        ),
    )
    max_slots: int = attrs.field(
        default=1,
        converter=_plain_int,
        metadata=declared(
            "The most positions on one page; by default 1.",
            "count",
            domain_key="max_slots",
            role="max_slots",
        ),
    )
    interests: tuple[str, ...] | None = attrs.field(
        default=None,
        converter=_interests,
        metadata=declared(
            "The keywords it wants; by default all.", "name", shape="list", domain_key="interests"
        ),
    )
    quality: Fraction = attrs.field(
        default=Fraction(1),
        converter=to_amount,
        kw_only=True,
        metadata=declared(
            "Multiplies its clicks; by default 1.",
            "factor",
            positive=True,
            feature="quality",
            domain_key="qualities",
            role="quality",
        ),
    )
    values: Mapping[str, Fraction] | None = attrs.field(
        default=None,
        converter=_values,
        kw_only=True,
        metadata=declared(
            "Money for one click on each keyword it wants, in place of value and interests.",
            "price",
            shape="by-keyword",
            feature="values",
            replaces=("value", "interests"),
            domain_key="values_by_keyword",
        ),
    )
    qualities: Mapping[str, Fraction] | None = attrs.field(
        default=None,
        converter=_qualities,
        kw_only=True,
        metadata=declared(
            "A quality for each keyword it wants, in place of quality.",
            "factor",
            shape="by-keyword",
            positive=True,
            feature="qualities",
            replaces=("quality",),
            domain_key="qualities_by_keyword",
        ),
    )
    cost_cap: Fraction | None = attrs.field(
        default=None,
        converter=optional_amount,
        kw_only=True,
        metadata=declared(
            "It pays at most this times its clicks.",
            "price",
            feature="cost-cap",
            domain_key="cost_caps",
            role="cost_cap",
        ),
    )
    target_roas: Fraction | None = attrs.field(
        default=None,
        converter=optional_amount,
        kw_only=True,
        metadata=declared(
            "It wants the most worth, and pays at most that worth over this; 400% is 4.",
            "factor",
            positive=True,
            feature="target-roas",
            domain_key="targets",
            role="target_roas",
        ),
    )

    __repr__ = readable_repr

    def __attrs_post_init__(self) -> None:
        check_name(self.name)
        if self.values is not None:
            self._take_values(self.values)
        elif self.value is None:
            raise InputError('"value" is missing; add it, or "values" by keyword')
        elif self.interests:
            check_unique(self.interests, "interests")
        if self.qualities is not None and self.quality != 1:
            raise _one_of_two("quality", "qualities")
        check_fields(self)

    def __hash__(self) -> int:
        """By name, so that the order of a set of bidders tells nothing about their amounts."""
        return hash(self.name)

    def wants(self, keyword: str) -> bool:
        """Whether it bids on the keyword of this name."""
        if self.values is not None:
            return keyword in self.values
        return self.interests is None or keyword in self._wanted

    def value_of(self, keyword: str) -> Fraction:
        """The value that it states for a click on a keyword that it wants."""
        return self.value if self.values is None else self.values.get(keyword, _ZERO)

    @cached_property
    def _wanted(self) -> frozenset[str]:
        return frozenset(self.interests or ())

    @property
    def _implied_fields(self) -> tuple[str, ...]:
        return () if self.values is None else ("value", "interests")

    def _take_values(self, values: Mapping[str, Fraction]) -> None:
        given = self.interests
        if not (isinstance(given, _Implied) and self.value is given.value):
            for field in ("value", "interests"):
                if getattr(self, field) is not None:
                    raise _one_of_two(field, "values")
        implied = _Implied(values)
        implied.value = max(values.values(), default=_ZERO)
        object.__setattr__(self, "interests", implied)
        object.__setattr__(self, "value", implied.value)


def _one_of_two(replaced: str, field: str) -> InputError:
    return InputError(f'stands in place of "{replaced}"; keep one of the two', field)
