"""Exact amounts: reading them, writing them, and rounding them for display.

Long numbers pass through gmpy2, because Python's own conversions between integers and text are
quadratic and refuse more than 4,300 digits.
"""

import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, Protocol, TypeAlias

from gmpy2 import mpq, mpz, remove

from clinchkit.base import limits
from clinchkit.base.errors import InputError, NotANumber
from clinchkit.base.text import quote

Number: TypeAlias = int | float | str | Decimal | Fraction


class Fast(Protocol):
    """A `gmpy2.mpq`, or an int: as exact as a Fraction and several times faster.

    gmpy2 has no types of its own. With this one, mypy refuses a Fast where a Fraction is due.
    """

    @property
    def numerator(self) -> int: ...
    @property
    def denominator(self) -> int: ...
    def __add__(self, other: Any, /) -> "Fast": ...
    def __radd__(self, other: Any, /) -> "Fast": ...
    def __sub__(self, other: Any, /) -> "Fast": ...
    def __rsub__(self, other: Any, /) -> "Fast": ...
    def __mul__(self, other: Any, /) -> "Fast": ...
    def __rmul__(self, other: Any, /) -> "Fast": ...
    def __mod__(self, other: Any, /) -> "Fast": ...
    def __floordiv__(self, other: Any, /) -> int: ...
    def __truediv__(self, other: Any, /) -> "Fast | Any": ...  # int / int is a float
    def __rtruediv__(self, other: Any, /) -> "Fast | Any": ...
    def __neg__(self) -> "Fast": ...
    def __abs__(self) -> "Fast": ...
    def __lt__(self, other: Any, /) -> bool: ...
    def __le__(self, other: Any, /) -> bool: ...
    def __gt__(self, other: Any, /) -> bool: ...
    def __ge__(self, other: Any, /) -> bool: ...
    def __trunc__(self) -> int: ...
    def __floor__(self) -> int: ...
    def __ceil__(self) -> int: ...
    def __hash__(self) -> int: ...
    def __float__(self) -> float: ...


_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?\d+)/(\d+)", re.ASCII)
_EXACT_PLACES = 60  # a longer decimal reads better as p/q
_SHORT_RATIO, _SHORT_DECIMAL = 4, 16  # characters


class _LowestTerms(NamedTuple):
    """Lets Fraction skip its own slow gcd for a number that gmpy2 has already reduced."""

    numerator: int
    denominator: int


numbers.Rational.register(_LowestTerms)


class Symbolic:
    """An amount that a proof leaves open; see symbolic/unknown.py. Conversions hand it on."""

    __slots__ = ()

    def converted(self, *, fast: bool) -> Any:
        """The same amount, standing for a Fast one or for a Fraction."""
        raise NotImplementedError


def to_fast(amount: Fast) -> Fast:
    try:
        return mpq(amount)  # type: ignore[no-any-return]
    except TypeError:
        if isinstance(amount, Symbolic):
            return amount.converted(fast=True)  # type: ignore[no-any-return]
        raise


def to_fraction(amount: Fast) -> Fraction:
    if isinstance(amount, Symbolic):
        return amount.converted(fast=False)  # type: ignore[no-any-return]
    if (denominator := amount.denominator) == 1:
        return Fraction(int(amount))
    return Fraction(_LowestTerms(int(amount.numerator), int(denominator)))  # type: ignore[call-overload,no-any-return]


def to_amount(number: Number) -> Fraction:
    """Read a number exactly. A float means the decimal that it prints as: 0.1 is one tenth."""
    if type(number) is Fraction:
        return number
    if type(number) is int:
        return Fraction(number)
    if isinstance(number, Symbolic):
        return number.converted(fast=False)  # type: ignore[no-any-return]
    if isinstance(number, bool):
        raise NotANumber(f"expected a number, not {str(number).lower()}")
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if isinstance(number, str | Decimal | numbers.Real):
        return _parse(str(number).strip())
    raise NotANumber(f"expected a number, not {type(number).__name__}")


def _parse(text: str) -> Fraction:
    if len(text) > limits.DIGITS:
        raise InputError(f"a number may have at most {limits.DIGITS:,} digits")
    if match := _DECIMAL.fullmatch(text):
        sign, whole, part, exponent = match.groups(default="")
        if len(exponent) > 8 or abs(int(exponent or 0)) > limits.EXPONENT:
            raise InputError(f"the exponent of {quote(text)} is past ±{limits.EXPONENT:,}")
        amount = mpz(whole + part, 10) * mpq(10) ** (int(exponent or 0) - len(part))
        return to_fraction(-amount if sign == "-" else amount)
    if match := _RATIO.fullmatch(text):
        if not (denominator := mpz(match[2], 10)):
            raise InputError(f"{quote(text)} divides by zero")
        return to_fraction(mpq(mpz(match[1].lstrip("+"), 10), denominator))
    raise NotANumber(_why_not_a_number(text))


def _why_not_a_number(text: str) -> str:
    word = text.lower().lstrip("+-")
    if word == "nan":
        return "NaN is not a number; give an amount"
    if word in ("inf", "infinity"):
        return "an amount must be finite; for an unlimited budget, write null or leave it out"
    return f'{quote(text)} is not a number; write it like 12, 0.35 or "7/3"'


def format_exact(amount: Fast) -> str:
    """An integer, a decimal or `p/q`, with nothing lost."""
    numerator, denominator = mpz(amount.numerator), mpz(amount.denominator)
    odd, twos = remove(denominator, 2)
    rest, fives = remove(odd, 5)
    if rest == 1 and (places := max(twos, fives)) <= _EXACT_PLACES:
        return format_decimal(amount, places)
    return f"{numerator.digits()}/{denominator.digits()}"


def format_decimal(amount: Fast, places: int, *, grouped: bool = False) -> str:
    """`amount` rounded to `places` decimals, never with an exponent."""
    units = (2 * abs(to_fast(amount)) * 10**places + 1) // 2
    digits: str = mpz(units).digits().rjust(places + 1, "0")
    whole, part = digits[: len(digits) - places], digits[len(digits) - places :]
    if grouped:
        head = len(whole) % 3 or 3
        whole = ",".join([whole[:head], *(whole[at : at + 3] for at in range(head, len(whole), 3))])
    return ("-" if amount < 0 and units else "") + whole + (f".{part}" if places else "")


def places_for(amount: Fast, significant: int) -> int:
    """How many decimals show `significant` digits of `amount`."""
    return max(0, significant - 1 - magnitude(amount)) if amount else 0


def magnitude(amount: Fast) -> int:
    """⌊log10 |amount|⌋, for an amount other than 0."""
    size: Any = abs(to_fast(amount))
    power: int = size.numerator.num_digits() - size.denominator.num_digits() + 1
    while mpq(10) ** power > size:
        power -= 1
    return power


def format_rounded(amount: Fast, significant: int) -> str:
    """A plain decimal with about `significant` digits and no trailing zeros."""
    text = format_decimal(amount, places_for(amount, significant))
    return text.rstrip("0").rstrip(".") if "." in text else text


def format_short(amount: Fast) -> str:
    """For a sentence: exact where that is short, else rounded and marked with ≈."""
    exact = format_exact(amount)
    if len(exact) <= (_SHORT_RATIO if "/" in exact else _SHORT_DECIMAL):
        return exact
    return "≈" + format_rounded(amount, 6)


def format_size(amount: Fraction) -> str:
    """For a tolerance: `1e-6`."""
    power = magnitude(amount) if amount else 0
    return f"{format_rounded(amount / Fraction(10) ** power, 3)}e{power}"


def format_percent(ratio: Fraction | None) -> str:
    """A share for a table; only a whole share reads 100%."""
    if ratio is None:
        return "-"
    text = format_decimal(ratio * 100, 1)
    return ("99.9" if text == "100.0" and ratio < 1 else text) + "%"


def measured(amount: Fast, unit: str, plural: str = "") -> str:
    """`1 click`, `0.5 clicks`."""
    return f"{format_short(amount)} {unit if amount == 1 else plural or unit + 's'}"
