"""How a field of a market is declared, and the checks that follow from its declaration.

A field is declared once, where its class defines it. Its checks, schema and feature follow from
that, as do its key in a spec's domains, its column in a table of bids, and how it is rescaled.
"""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, Literal, TypeAlias

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import Number, Symbolic, format_short, to_amount
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote

Unit: TypeAlias = Literal["price", "money", "searches", "rate", "factor", "count", "choice", "name"]
"""A `price` is money for one click, `money` is a sum for the period, and a `factor` has no unit."""

_AMOUNTS = ("price", "money", "searches", "rate", "factor")
_TOO_LONG = 10**limits.MARKET_DIGITS


@attrs.frozen(kw_only=True)
class Field:
    """The declaration of one field of a Market, a Keyword or a Bidder."""

    about: str
    """What it means, for the schema."""
    unit: Unit
    shape: Literal["one", "list", "by-keyword"] = "one"
    positive: bool = False
    """Whether 0 is refused."""
    feature: str | None = None
    """What a mechanism or checker must declare, to get a market in which it is not the default."""
    replaces: tuple[str, ...] = ()
    """The fields that it stands in place of."""
    domain_key: str | None = None
    """The key of a spec's domain that lists its choices, or that switches it on."""
    role: str | None = None
    """Its column in a table of bids."""

    # These three come from the class that defines it.
    name: str = ""
    owner: str = ""
    """`market`, `keyword` or `bidder`."""
    default: Any = None

    @property
    def is_amount(self) -> bool:
        return self.unit in _AMOUNTS

    def is_set(self, part: object) -> bool:
        """Whether `part` has it at anything but its default."""
        content = getattr(part, self.name, self.default)
        return content is not self.default and (self.default is None or content != self.default)

    def amounts(self, part: object) -> Iterable[Fraction]:
        """Every amount that it holds in `part`, whatever its shape."""
        content = getattr(part, self.name)
        if content is None or not self.is_amount:
            return ()
        if self.shape == "one":
            return (content,)
        return tuple(content.values() if self.shape == "by-keyword" else content)


def declared(about: str, unit: Unit, **rest: Any) -> dict[str, Field]:
    """The `metadata` of an attrs field. `rest` sets the other attributes of its `Field`."""
    return {"field": Field(about=about, unit=unit, **rest)}


@cache
def fields_of(model: type) -> tuple[Field, ...]:
    """A field that nobody declared is a feature, so that none can be added unnoticed."""
    found = []
    for each in attrs.fields(model):
        field = each.metadata.get("field") or Field(about="", unit="choice", feature=each.name)
        owner = model.__mro__[-2].__name__.lower()  # a subclass's fields are its base's too
        found.append(attrs.evolve(field, name=each.name, owner=owner, default=each.default))
    return tuple(found)


def check_fields(part: object) -> None:
    """Refuse what the declarations of `part`'s fields rule out."""
    model: type = type(part)
    for field in _checked(model):
        if (content := getattr(part, field.name)) is field.default:
            continue
        if field.unit == "count":
            if type(content) is not int or content < 1:
                raise InputError("must be a whole number, 1 or more", field.name)
        elif field.shape == "one":
            _check_entry(field, content, field.name)
        elif field.shape == "list":
            _check_rates(field, content)
        elif field.positive:  # `ByKeyword` has checked the rest
            for keyword in (name for name, amount in content.items() if not amount):
                raise InputError("must be more than 0", f"{field.name}[{quote(keyword)}]")


@cache
def _checked(model: type) -> tuple[Field, ...]:
    return tuple(each for each in fields_of(model) if each.is_amount or each.unit == "count")


def _check_entry(field: Field, amount: Fraction, place: str) -> None:
    check_amount(amount, place)
    if field.positive and not amount:
        default = "none" if field.default is None else format_short(field.default)
        raise InputError(f"must be more than 0; leave it out for {default}", place)


def _check_rates(field: Field, rates: Sequence[Fraction]) -> None:
    if not rates:
        raise InputError("is empty; give the click-through rate of at least one slot", field.name)
    check_count(len(rates), limits.SLOTS, field.name)
    for position, rate in enumerate(rates):
        check_amount(rate, f"{field.name}[{position}]")


class ByKeyword(Mapping[str, Fraction]):
    """An amount for each keyword. Unlike a dict it can be hashed, as a Bidder must be."""

    def __init__(self, amounts: Mapping[str, Number], place: str) -> None:
        self._amounts: dict[str, Fraction] = {}
        for keyword, number in amounts.items():
            try:
                self._amounts[keyword] = to_amount(number)
                check_amount(self._amounts[keyword], "")
            except InputError as error:
                raise error.under(f"{place}[{quote(str(keyword))}]") from None

    def __getitem__(self, keyword: str) -> Fraction:
        return self._amounts[keyword]

    def __contains__(self, keyword: object) -> bool:
        return keyword in self._amounts

    def __iter__(self) -> Iterator[str]:
        return iter(self._amounts)

    def __len__(self) -> int:
        return len(self._amounts)

    def __hash__(self) -> int:
        return hash(frozenset(self._amounts.items()))

    def __repr__(self) -> str:
        return "{" + ", ".join(f"{key!r}: {format_short(x)}" for key, x in self.items()) + "}"


def by_keyword(amounts: Mapping[str, Number] | None, place: str) -> Mapping[str, Fraction] | None:
    if amounts is None or isinstance(amounts, ByKeyword):
        return amounts
    if not isinstance(amounts, Mapping):
        raise InputError('expected a number for each keyword, like {"tent": 1.2}', place)
    return ByKeyword(amounts, place)


def optional_amount(number: Number | None) -> Fraction | None:
    return None if number is None else to_amount(number)


def check_amount(amount: Fraction | None, place: str) -> None:
    """Refuse an amount that no market may hold."""
    if amount is None or (isinstance(amount, Symbolic) and amount >= 0):
        return
    if amount.numerator < 0:
        raise InputError(f"must be 0 or more, not {format_short(amount)}", place)
    if amount.numerator >= _TOO_LONG or amount.denominator >= _TOO_LONG:
        raise InputError(f"has more than {limits.MARKET_DIGITS} digits; round it", place)


def check_count(count: int, limit: int, place: str) -> None:
    if count > limit:
        raise InputError(f"has {count:,} entries, and the limit is {limit:,}", place)


def check_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise InputError("must be text, and not empty", "name")


def check_unique(names: Sequence[str], place: str) -> None:
    if len(set(names)) == len(names):
        return
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            problem = f"{quote(name)} is already at position {first[name]}; names must differ"
            raise InputError(problem, f"{place}[{index}]")


def stated_fields(model: Any, always: Container[str] = ()) -> dict[str, Any]:
    """The fields that it takes to build `model` again: no defaults, and nothing implied."""
    implied = getattr(model, "_implied_fields", ())
    return {
        field.name: value
        for field in attrs.fields(type(model))
        if ((value := getattr(model, field.name)) != field.default or field.name in always)
        and field.name not in implied
    }


def readable_repr(model: Any) -> str:
    """Like attrs' own repr, but with short numbers and without the defaults."""

    def show(value: object) -> str:
        if isinstance(value, tuple):
            return f"[{', '.join(map(show, value))}]"
        return format_short(value) if isinstance(value, Fraction) else repr(value)

    shown = (f"{name}={show(value)}" for name, value in stated_fields(model).items())
    return f"{type(model).__name__}({', '.join(shown)})"
