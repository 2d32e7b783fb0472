"""Brings a linear program into the range where floating-point solvers can be trusted.

They accept absolute errors near 1e-7. With the largest number scaled to about 1e4, one that is
1e10 times smaller still stands clear of that. A wider spread is declined.
"""

from collections.abc import Iterable
from fractions import Fraction

from clinchkit import Constraint, Declined

_LARGEST_BITS = 14
_SPREAD = 10**10
_ROW_SPREAD = 10**6


def scale_of(numbers: Iterable[Fraction], what: str) -> Fraction:
    """The power of two that takes the largest of `numbers` to about 1e4."""
    largest = _largest(numbers, _SPREAD, what)
    bits = largest.numerator.bit_length() - largest.denominator.bit_length()
    return Fraction(2) ** (_LARGEST_BITS - bits)


def row_scale(row: Constraint) -> Fraction:
    """What takes the row's largest coefficient to 1."""
    return 1 / _largest(set(row.terms.values()), _ROW_SPREAD, "coefficients in one constraint")


def _largest(numbers: Iterable[Fraction], spread: int, what: str) -> Fraction:
    sizes = [abs(number) for number in numbers if number] or [Fraction(1)]
    largest = max(sizes)
    if largest > min(sizes) * spread:
        raise Declined(f"its {what} differ by a factor over {spread:.0e}, too much for floats")
    return Fraction(largest)
