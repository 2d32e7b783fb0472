"""Polynomials in the unknowns, and their ratios.

They are tuples, and not python-flint's `fmpq_mpoly`, which can be neither hashed nor pickled and
needs its unknowns in advance. A proof repeats a few small sums many times and looks up each
comparison: on the sums of two real proofs, flint took 3 and 5 times as long as this with its memo.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from clinchkit.base.amounts import Fast, to_fast

Monomial: TypeAlias = tuple[str, ...]
"""The names of the unknowns that are multiplied, in order. With none, it is 1."""
Polynomial: TypeAlias = tuple[tuple[Monomial, Fast], ...]
"""Monomials in order, each with a coefficient other than 0."""

ONE: Polynomial = (((), to_fast(1)),)

memoized = lru_cache(maxsize=2**13)
"""Paths share their beginnings, so most sums have been done before."""


def collected(terms: Iterable[tuple[Monomial, Fast]]) -> Polynomial:
    sums: dict[Monomial, Fast] = {}
    for monomial, factor in terms:
        sums[monomial] = sums[monomial] + factor if monomial in sums else factor
    return tuple(sorted([term for term in sums.items() if term[1]]))


def scaled(polynomial: Polynomial, by: Fast) -> Polynomial:
    return tuple([(monomial, factor * by) for monomial, factor in polynomial]) if by else ()


def whole_multiple(polynomial: Polynomial) -> Fast:
    """The factor above 0 that makes the coefficients the smallest whole numbers."""
    factors = [factor for _, factor in polynomial]
    multiple = math.lcm(*(factor.denominator for factor in factors))
    return to_fast(multiple) / (math.gcd(*(factor.numerator for factor in factors)) or 1)


def names_in(polynomial: Polynomial) -> list[str]:
    return [name for monomial, _ in polynomial for name in monomial]


def value_at(polynomial: Polynomial, point: Mapping[str, Fast]) -> Fast:
    total: Fast = 0
    for monomial, term in polynomial:
        for name in monomial:
            term = term * point[name]
        total += term
    return total


def is_constant(polynomial: Polynomial) -> bool:
    return not polynomial or not polynomial[-1][0]


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    if is_constant(right):
        return left if right is ONE else scaled(left, value_at(right, {}))
    return collected((tuple(sorted(m + n)), a * b) for m, a in left for n, b in right)


def _quotient(top: Polynomial, bottom: Polynomial) -> Polynomial | None:
    """None unless the division leaves nothing over."""

    def leading(polynomial: Polynomial) -> tuple[Monomial, Fast]:
        return min(polynomial, key=lambda term: (-len(term[0]), term[0]))

    (divisor, by), terms = leading(bottom), []
    while top:
        monomial, factor = leading(top)
        left = list(monomial)
        for name in divisor:
            if name not in left:
                return None
            left.remove(name)
        terms.append((tuple(left), factor / by))
        top = collected(top + _product(bottom, ((tuple(left), -factor / by),)))
    return collected(terms)


class Ratio(NamedTuple):
    """`top` over `bottom`, which is above 0 on the path that made it. So `top` has its sign."""

    top: Polynomial
    bottom: Polynomial = ONE

    @classmethod
    def of(cls, number: Fraction | Fast) -> "Ratio":
        return _constant(to_fast(number))

    @classmethod
    def named(cls, name: str) -> "Ratio":
        return cls((((name,), to_fast(1)),))

    @property
    def is_constant(self) -> bool:
        return self.bottom == ONE and is_constant(self.top)

    def at(self, point: Mapping[str, Fast]) -> Fast:
        return value_at(self.top, point) / value_at(self.bottom, point)

    @memoized
    def plus(self, other: "Ratio") -> "Ratio":
        if self.bottom == other.bottom:
            return _reduced(collected(self.top + other.top), self.bottom)
        for first, second in ((self, other), (other, self)):
            if factor := _quotient(first.bottom, second.bottom):
                return _reduced(collected(first.top + _product(second.top, factor)), first.bottom)
        top = collected(_product(self.top, other.bottom) + _product(other.top, self.bottom))
        return _reduced(top, _product(self.bottom, other.bottom))

    @memoized
    def minus(self, other: "Ratio") -> "Ratio":
        return self.plus(other.negated())

    def negated(self) -> "Ratio":
        return Ratio(scaled(self.top, -1), self.bottom)

    @memoized
    def times(self, other: "Ratio") -> "Ratio":
        left, right = _reduced(self.top, other.bottom), _reduced(other.top, self.bottom)
        return _reduced(_product(left.top, right.top), _product(left.bottom, right.bottom))

    def scaled(self, by: Fast) -> "Ratio":
        return self.times(Ratio.of(by))

    def inverse(self, sign: int) -> "Ratio":
        """For a ratio that has this `sign`, 1 or -1."""
        return _reduced(scaled(self.bottom, sign), scaled(self.top, sign))


@memoized
def _constant(number: Fast) -> Ratio:
    return Ratio(scaled(ONE, number))


def _reduced(top: Polynomial, bottom: Polynomial) -> Ratio:
    """Only a whole bottom is cancelled, for a part of it might be below 0."""
    if bottom is ONE:
        return Ratio(top)
    whole = _quotient(top, bottom)
    return Ratio(top, bottom) if whole is None else Ratio(whole)
