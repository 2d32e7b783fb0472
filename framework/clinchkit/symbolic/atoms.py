"""Whole unknowns: counts of a unit, and the atoms that stand for a rounding or a maximum.

An atom is named for what it stands for, and each has a standard form. So where an auction in
micros and a checker in money round the same price, they get the same unknown, with no question.
"""

import hashlib
import math
from typing import Any, Literal, Self

from clinchkit.base.amounts import Fast, to_fast
from clinchkit.symbolic.algebra import (
    ONE,
    Polynomial,
    Ratio,
    collected,
    memoized,
    names_in,
    scaled,
    whole_multiple,
)

WHOLE = "#"
"""Starts the name of each unknown that is a whole number."""
_HALF = to_fast(1) / 2


class Atom(str):
    """The name of floor(`argument`), or of max(`argument`, 0) for a whole argument.

    The floor of a division by 0 counts as 0, so that every atom has a value at every point.
    """

    kind: Literal["floor", "max"]
    argument: Ratio

    def __new__(cls, kind: Literal["floor", "max"], argument: Ratio) -> Self:
        digest = hashlib.blake2b(repr(argument).encode(), digest_size=12).hexdigest()
        atom = super().__new__(cls, f"{WHOLE}{kind}_{digest}")
        atom.kind, atom.argument = kind, argument
        return atom

    def __reduce__(self) -> tuple[Any, ...]:
        return Atom, (self.kind, self.argument)


class Point(dict[str, Fast]):
    """A number for each unknown. Those of the atoms follow, and are worked out when asked for."""

    def __missing__(self, atom: str) -> Fast:
        if not isinstance(atom, Atom):
            raise KeyError(atom)
        top, bottom = (Ratio(each).at(self) for each in atom.argument)
        value = max(top, 0) if atom.kind == "max" else bottom and top // bottom
        self[atom] = to_fast(value)
        return self[atom]


def is_whole(name: str) -> bool:
    return name.startswith(WHOLE)


def is_stepped(ratio: Ratio) -> bool:
    """Whether it is a whole multiple of some constant, since all its unknowns are whole."""
    return ratio.bottom == ONE and all(map(is_whole, names_in(ratio.top)))


def floor(ratio: Ratio) -> Ratio:
    """As it was written."""
    if ratio.is_constant:
        return Ratio.of(ratio.at({}) // 1)
    if is_stepped(ratio) and all(factor.denominator == 1 for _, factor in ratio.top):
        return ratio
    return Ratio.named(Atom("floor", ratio))


@memoized
def standard_floor(ratio: Ratio) -> Ratio:
    """For whole x, each of floor(7x/3), 2x + floor(x/3) and ceil((7x - 2)/3) gives the same."""
    if not is_stepped(ratio):
        return floor(ratio)
    parts = math.lcm(*(factor.denominator for monomial, factor in ratio.top if monomial))
    # The sum of the other terms is a multiple of 1/parts, so no finer part of the constant counts.
    top = collected((m, x if m else to_fast(x * parts // 1) / parts) for m, x in ratio.top)
    if parts == 1:
        return Ratio(top)
    mirror = collected([*scaled(top, -1), ((), to_fast(parts - 1) / parts)])
    forms = [(*_rest_and_whole(top), 1), (*_rest_and_whole(mirror), -1)]
    rest, whole, sign = max(forms, key=lambda form: form[0][::-1])
    return Ratio(whole).plus(floor(Ratio(rest))).scaled(sign)


def _rest_and_whole(polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The rest has a constant from 0 to under 1, and its other coefficients within a half of 0."""
    whole = collected(
        (monomial, to_fast(math.ceil(x - _HALF) if monomial else math.floor(x)))
        for monomial, x in polynomial
    )
    return collected(polynomial + scaled(whole, -1)), whole


@memoized
def positive_part(ratio: Ratio) -> Ratio:
    """max(`ratio`, 0), for one that `is_stepped` and is no constant."""
    multiple = whole_multiple(ratio.top)
    if ratio.top[-1][1] < 0:
        return ratio.plus(positive_part(ratio.negated()))
    return Ratio.named(Atom("max", ratio.scaled(multiple))).scaled(1 / multiple)


@memoized
def renamed(ratio: Ratio, old: str, new: str) -> Ratio:
    """Within atoms too, so each one that depends on `old` becomes another."""

    def name_for(name: str) -> str:
        if isinstance(name, Atom):
            return Atom(name.kind, renamed(name.argument, old, new))
        return new if name == old else name

    return Ratio(
        *(collected((tuple(sorted(map(name_for, m))), x) for m, x in each) for each in ratio)
    )
