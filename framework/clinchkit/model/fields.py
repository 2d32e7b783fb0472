"""Converters and checks that the models' fields share."""

from collections.abc import Container, Sequence
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import Number, Symbolic, format_short, to_amount
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote

_TOO_LONG = 10**limits.MARKET_DIGITS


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
