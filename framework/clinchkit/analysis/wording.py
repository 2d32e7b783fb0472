"""Small parts of sentences, for the notes and stories that results carry."""

from collections.abc import Sequence
from fractions import Fraction

from clinchkit.base.amounts import format_decimal, places_for


def figure(amount: Fraction) -> str:
    """Rounded as in a table: two decimals, or more for a small amount."""
    return format_decimal(amount, max(2, places_for(amount, 3)), grouped=True)


def joined(words: Sequence[str]) -> str:
    """`a`, `a and b`, `a, b and c`."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
