"""A number that stands for every amount at once.

It computes and compares like a Fraction. Anything else that a Fraction allows would show the code
which amount it has, with no record on the path, and so ends the proof.
"""

import math
import numbers
import operator
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NoReturn

from gmpy2 import mpq, mpz, xmpz

from clinchkit.base.amounts import Symbolic, to_fraction
from clinchkit.symbolic.algebra import Ratio
from clinchkit.symbolic.logic import ABOVE, BELOW, ZERO, sign_of
from clinchkit.symbolic.obstacles import module_of, standing
from clinchkit.symbolic.path import Path

MOST_STEPS = 1_024
MOST_TERMS = 500

_FLOAT, _TEXT = "turns an amount into a float", "turns an amount into text"
_FAST_TYPES = (mpq, mpz)
_EXACT_TYPES = (int, *_FAST_TYPES)
_NUMBERS = (numbers.Number, xmpz)


def ratio_of(amount: Any) -> Ratio:
    return amount._ratio if type(amount) is Unknown else Ratio.of(amount)


def is_fraction(amount: Any) -> bool:
    """Whether a plain run has a Fraction or an int there."""
    return not amount._fast if type(amount) is Unknown else type(amount) in (Fraction, int)


def _is_exact(other: object) -> bool:
    """Not a subclass of Fraction: on a plain run, its own operators would go first."""
    return type(other) is Fraction or isinstance(other, _EXACT_TYPES)


def _arithmetic(
    operation: Callable[["Unknown", Ratio, Ratio], Any], *, reflected: bool = False
) -> Callable[["Unknown", Any], Any]:
    def method(self: "Unknown", other: Any) -> Any:
        if type(other) is Unknown:
            ratio, fast = other._ratio, other._fast
        elif _is_exact(other):
            ratio, fast = Ratio.of(other), isinstance(other, _FAST_TYPES)
        elif isinstance(other, _NUMBERS):
            return self._with_float(operation, other, reflected)
        else:
            return NotImplemented
        own = self.converted(fast=True) if fast and not self._fast else self
        return operation(own, ratio, own._ratio) if reflected else operation(own, own._ratio, ratio)

    return method


def _comparison(signs: int) -> Callable[["Unknown", Any], Any]:
    def method(self: "Unknown", other: Any) -> Any:
        if type(other) is Unknown or _is_exact(other):
            return self._path.asks(self._ratio.minus(ratio_of(other)).top, signs)
        if isinstance(other, float) and not math.isfinite(other):
            return signs == BELOW | ABOVE if math.isnan(other) else bool(sign_of(-other) & signs)
        if isinstance(other, float) or (isinstance(other, Decimal) and other.is_finite()):
            return method(self, Fraction(other))  # Fraction compares with these exactly too
        if isinstance(other, _NUMBERS):
            self._path.refuse(f"compares an amount with a {type(other).__name__}")
        return NotImplemented

    return method


def _refusal(deed: str) -> Callable[..., NoReturn]:
    def method(self: "Unknown", *_: object) -> NoReturn:
        self._path.refuse(deed)

    return method


class Unknown(Symbolic):
    """A ratio of polynomials. It is `fast` where a plain run would have an mpq, not a Fraction."""

    __slots__ = ("_fast", "_path", "_ratio")

    def __init__(self, ratio: Ratio, path: Path, fast: bool = False) -> None:
        self._ratio, self._path, self._fast = ratio, path, fast

    def converted(self, *, fast: bool) -> "Unknown":
        return self if fast == self._fast else Unknown(self._ratio, self._path, fast)

    def _amount(self, ratio: Ratio) -> Any:
        if ratio.is_constant:
            return ratio.at({}) if self._fast else to_fraction(ratio.at({}))
        if len(ratio.top) + len(ratio.bottom) > MOST_TERMS:
            self._path.refuse(f"passes the limit of {MOST_TERMS} terms in one amount")
        return Unknown(ratio, self._path, self._fast)

    def _sum(self, left: Ratio, right: Ratio) -> Any:
        return self._amount(left.plus(right))

    def _difference(self, left: Ratio, right: Ratio) -> Any:
        return self._amount(left.minus(right))

    def _product(self, left: Ratio, right: Ratio) -> Any:
        return self._amount(left.times(right))

    def _quotient(self, left: Ratio, right: Ratio) -> Any:
        return self._amount(self._divide(left, right))

    def _whole_quotient(self, left: Ratio, right: Ratio) -> Any:
        return self._floor(self._divide(left, right))

    def _remainder(self, left: Ratio, right: Ratio) -> Any:
        return self._difference(left, right.times(Ratio.of(self._whole_quotient(left, right))))

    def _divide(self, left: Ratio, right: Ratio) -> Ratio:
        if self._path.asks(right.top, ZERO):
            raise ZeroDivisionError("division by zero")
        return left.times(right.inverse(1 if self._path.asks(right.top, ABOVE) else -1))

    def _floor(self, ratio: Ratio) -> Any:
        """Doubles, then bisects: the same questions in the same order, from whatever point."""

        def reaches(whole: int) -> bool:
            return self._path.asks(ratio.minus(Ratio.of(whole)).top, ZERO | ABOVE)

        if ratio.is_constant:
            low = int(ratio.at({}) // 1)
            return mpz(low) if self._fast else low
        low, high = 0, 1
        while not reaches(low) or reaches(high):
            if max(-low, high) >= MOST_STEPS:
                self._path.refuse(
                    f"rounds an amount, which takes a path for each step, past the limit of "
                    f"{MOST_STEPS:,} steps; list the amounts, or give their range an end"
                )
            low, high = (high, 2 * high) if reaches(low) else (2 * low or -1, low)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if reaches(middle) else (low, middle)
        return mpz(low) if self._fast else low

    def _with_float(self, operation: object, other: Any, reflected: bool) -> float:
        """Beside an infinite float, as for a budget with no limit, at most the sign counts."""
        plain = _WITH_INFINITY.get(operation)
        if not (plain and type(other) is float and math.isinf(other)) or self._fast:
            self._path.refuse(f"mixes an amount with a {type(other).__name__}")
        sign = 0 if plain in (operator.add, operator.sub) else (self > 0) - (self < 0)
        return plain(other, sign) if reflected else plain(sign, other)

    __add__ = __radd__ = _arithmetic(_sum)
    __mul__ = __rmul__ = _arithmetic(_product)
    __sub__, __rsub__ = _arithmetic(_difference), _arithmetic(_difference, reflected=True)
    __truediv__, __rtruediv__ = _arithmetic(_quotient), _arithmetic(_quotient, reflected=True)
    __mod__, __rmod__ = _arithmetic(_remainder), _arithmetic(_remainder, reflected=True)
    __floordiv__ = _arithmetic(_whole_quotient)
    __rfloordiv__ = _arithmetic(_whole_quotient, reflected=True)

    __lt__, __le__ = _comparison(BELOW), _comparison(BELOW | ZERO)
    __gt__, __ge__ = _comparison(ABOVE), _comparison(ABOVE | ZERO)
    __eq__, __ne__ = _comparison(ZERO), _comparison(BELOW | ABOVE)

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def __pow__(self, power: Any) -> Any:
        if type(power) is not int:
            self._path.refuse("raises an amount to a power that is not an int")
        product = math.prod([self] * abs(power), start=self._amount(Ratio.of(1)))
        return product if power >= 0 else 1 / product

    def __bool__(self) -> bool:
        return self._path.asks(self._ratio.top, BELOW | ABOVE)

    def __pos__(self) -> Any:
        return self._amount(self._ratio)

    def __neg__(self) -> Any:
        return self._amount(self._ratio.negated())

    def __abs__(self) -> Any:
        return +self if self >= 0 else -self

    def __floor__(self) -> Any:
        return self._floor(self._ratio)

    def __ceil__(self) -> Any:
        return -self._floor(self._ratio.negated())

    def __trunc__(self) -> Any:
        return self.__floor__() if self >= 0 else self.__ceil__()

    def __int__(self) -> int:
        return int(self.__trunc__())

    def __round__(self, places: int | None = None) -> Any:
        if places is not None:
            if self._fast:
                self._path.refuse("rounds a Fast amount to decimal places")
            return round(self * Fraction(10) ** places) / Fraction(10) ** places
        nearest, rest = divmod(self + Fraction(1, 2), 1)
        return nearest - 1 if nearest % 2 and not rest else nearest  # a half goes to the even

    def __copy__(self) -> "Unknown":
        return self

    def __deepcopy__(self, memo: object) -> "Unknown":
        return self

    __float__ = __complex__ = _refusal(_FLOAT)
    __str__ = __repr__ = __format__ = _refusal(_TEXT)
    __hash__ = _refusal("hashes an amount, as a set, a dict's key or a cache does")
    __reduce_ex__ = __reduce__ = _refusal("pickles an amount")
    __rpow__ = _refusal("raises a number to the power of an amount")

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` reads this before it says no, where for a Fraction it may say yes."""
        frame = sys._getframe(1)
        while frame.f_back and frame.f_code.co_name == "__instancecheck__":
            frame = frame.f_back
        if (module := module_of(frame)) == "fractions":
            if frame.f_code.co_name not in _FRACTION_OPERATORS:
                self._path.refuse("has Fraction read the digits of an amount")
        elif standing(module) != "ours":
            self._path.refuse("tests the type of an amount")
        return Unknown

    def _read(self, name: str) -> NoReturn:
        caller = sys._getframe(2)
        formats = module_of(caller) == Symbolic.__module__
        self._path.refuse(_TEXT if formats else f"reads `.{name}` of an amount")


_WITH_INFINITY: dict[object, Callable[[float, float], float]] = {
    Unknown._sum: operator.add,
    Unknown._difference: operator.sub,
    Unknown._product: operator.mul,
    Unknown._quotient: operator.truediv,
}
# These test the other side's type only to hand the operation over to it.
_FRACTION_OPERATORS = frozenset({"forward", "reverse", "__eq__", "_richcmp"})

for _name in {*dir(Fraction), *dir(mpq)} - {*dir(Unknown)}:
    if not _name.startswith("__"):
        setattr(Unknown, _name, property(lambda self, name=_name: self._read(name)))  # type: ignore[misc]
