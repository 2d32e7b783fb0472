"""A number that stands for every amount at once.

It computes, rounds and compares as a Fraction or an int does. Anything else that those allow would
show the code which amount it has, with no record on the path, and so ends the proof.
"""

import math
import numbers
import operator
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from gmpy2 import mpq, mpz, xmpz

from clinchkit.base.amounts import Symbolic, to_fraction
from clinchkit.symbolic.algebra import Ratio
from clinchkit.symbolic.atoms import floor, is_stepped, positive_part, standard_floor
from clinchkit.symbolic.logic import ABOVE, BELOW, ZERO, sign_of
from clinchkit.symbolic.path import Path
from clinchkit.symbolic.purity import module_of, standing
from clinchkit.symbolic.source import only_logs

MOST_STEPS = 1_024
MOST_TERMS = 500

_FLOAT, _TEXT = "turns an amount into a float", "turns an amount into text"
_WHOLE_KINDS, _FAST_KINDS = (int, mpz), (mpq, mpz)
_NUMBERS = (numbers.Number, xmpz)
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47)
_HALF = Fraction(1, 2)
# These test the other side's type only to hand the operation over to it.
_FRACTION_OPERATORS = frozenset({"forward", "reverse", "__eq__", "_richcmp"})


def ratio_of(amount: Any) -> Ratio:
    return amount._ratio if type(amount) is Unknown else Ratio.of(amount)


def kind_of(amount: Any) -> type | None:
    """Fraction, int, mpq or mpz: its type on a plain run. None for anything else.

    That includes a subclass of Fraction, whose own operators would go first.
    """
    if (kind := type(amount)) is Unknown:
        return amount._kind  # type: ignore[no-any-return]
    return kind if kind in (Fraction, mpq, mpz) else int if isinstance(amount, int) else None


def _common(one: type, other: type) -> Any:
    """The type of a sum of these two."""
    is_fast = one in _FAST_KINDS or other in _FAST_KINDS
    if one in _WHOLE_KINDS and other in _WHOLE_KINDS:
        return mpz if is_fast else int
    return mpq if is_fast else Fraction


def _arithmetic(
    plain: Callable[[Any, Any], Any], exact: Callable[["Unknown", Ratio, Ratio], Ratio]
) -> tuple[Any, Any]:
    """The methods for an unknown on the left of an operator, and on its right."""

    def method(self: "Unknown", other: Any, order: int) -> Any:
        if (other_kind := kind_of(other)) is None:
            if not isinstance(other, _NUMBERS):
                return NotImplemented
            return plain(*(self._beside(other, plain), other)[::order])
        kind = _common(self._kind, other_kind)
        if plain is operator.truediv and kind in _WHOLE_KINDS:
            deed = "makes a float with `/` between whole numbers, in place of `//` or a Fraction"
            return plain(*(self._plain(deed), other)[::order])
        ratio = exact(self, *(self._ratio, ratio_of(other))[::order])
        return self._amount(ratio, _whole(kind) if plain is operator.floordiv else kind)

    return lambda self, other: method(self, other, 1), lambda self, other: method(self, other, -1)


def _whole(kind: type) -> Any:
    return mpz if kind in _FAST_KINDS else int


def _comparison(signs: int) -> Callable[["Unknown", Any], Any]:
    def method(self: "Unknown", other: Any) -> Any:
        if kind_of(other):
            return self._path.asks(self._ratio.minus(ratio_of(other)).top, signs)
        if isinstance(other, float) and not math.isfinite(other):
            return signs == BELOW | ABOVE if math.isnan(other) else bool(sign_of(-other) & signs)
        if isinstance(other, float) or (isinstance(other, Decimal) and other.is_finite()):
            return method(self, Fraction(other))  # Fraction compares with these exactly too
        if isinstance(other, _NUMBERS):
            self._path.refuse(f"compares an amount with a {type(other).__name__}")
        return NotImplemented

    return method


def _bitwise(
    plain: Callable[[Any, Any], Any], with_constant: Callable[[Any, int], Any]
) -> Callable[["Unknown", Any], Any]:
    def method(self: "Unknown", other: Any) -> Any:
        if self._kind not in _WHOLE_KINDS or kind_of(other) not in _WHOLE_KINDS:
            return NotImplemented
        if type(other) is int:
            return with_constant(self, other)
        return plain(self._plain("takes the bits of two amounts"), other)

    return method


def _masked(whole: Any, mask: int) -> Any:
    """`whole & mask`, by the remainders at both ends of each run of 1s in the mask."""
    if mask < 0:
        return whole - _masked(whole, ~mask)
    edges = [n for n in range(mask.bit_length() + 1) if (mask ^ mask << 1) >> n & 1]
    runs = zip(edges[::2], edges[1::2], strict=True)
    return sum((whole % (1 << end) - whole % (1 << start) for start, end in runs), 0 * whole)


def _revealing(plain: Callable[..., Any], deed: str) -> Callable[..., Any]:
    return lambda self, *others: plain(self._plain(deed), *others)


class Unknown(Symbolic):
    """A ratio of polynomials, where a plain run has a number of the type `kind`."""

    __slots__ = ("_kind", "_path", "_ratio")

    def __init__(self, ratio: Ratio, path: Path, kind: type = Fraction) -> None:
        self._ratio, self._path, self._kind = ratio, path, kind

    def converted(self, *, fast: bool) -> "Unknown":
        kind = mpq if fast else Fraction
        return self if kind is self._kind else Unknown(self._ratio, self._path, kind)

    def _amount(self, ratio: Ratio, kind: type) -> Any:
        if ratio.is_constant:
            return _number(ratio.at({}), kind)
        if len(ratio.top) + len(ratio.bottom) > MOST_TERMS:
            self._path.refuse(f"passes the limit of {MOST_TERMS} terms in one amount", "limit")
        return Unknown(ratio, self._path, kind)

    def _plain(self, deed: str) -> Any:
        """The number itself, for a `deed` that needs it.

        A log may have it. A whole number in a small range takes a path for each of its values.
        """
        if not only_logs(sys._getframe(1)):
            if self._kind not in _WHOLE_KINDS or not -MOST_STEPS <= self < MOST_STEPS:
                self._path.refuse(deed)
            low, high = -MOST_STEPS, MOST_STEPS
            while high - low > 1:  # the same questions in the same order, from whatever point
                middle = (low + high) // 2
                low, high = (middle, high) if self >= middle else (low, middle)
        return _number(self._ratio.at(self._path.point), self._kind)

    def _beside(self, number: Any, operation: object) -> Any:
        """A plain number to compute with a float. With infinity, at most the sign counts."""
        if type(number) is float and math.isinf(number) and self._kind not in _FAST_KINDS:
            if operation in (operator.add, operator.sub):
                return 0
            if operation in (operator.mul, operator.truediv):
                return (self > 0) - (self < 0)
        return self._plain(f"mixes an amount with a {type(number).__name__}")

    def _quotient(self, left: Ratio, right: Ratio) -> Ratio:
        if self._path.asks(right.top, ZERO):
            raise ZeroDivisionError("division by zero")
        return left.times(right.inverse(1 if self._path.asks(right.top, ABOVE) else -1))

    def _floor(self, ratio: Ratio) -> Ratio:
        return standard_floor(ratio) if self._path.style == "quick" else floor(ratio)

    def _whole_quotient(self, left: Ratio, right: Ratio) -> Ratio:
        return self._floor(self._quotient(left, right))

    def _remainder(self, left: Ratio, right: Ratio) -> Ratio:
        return left.minus(right.times(self._whole_quotient(left, right)))

    def _excess(self, other: Any) -> Any:
        """max(self - other, 0) as one amount, or None where that takes a fork."""
        is_alike = kind_of(other) is self._kind and not isinstance(other, bool)
        if self._path.style == "readable" or not is_alike:
            return None
        difference = self._ratio.minus(ratio_of(other))
        if difference.is_constant or not is_stepped(difference):
            return None
        return self._amount(positive_part(difference), self._kind)

    __add__, __radd__ = _arithmetic(operator.add, lambda _, left, right: left.plus(right))
    __sub__, __rsub__ = _arithmetic(operator.sub, lambda _, left, right: left.minus(right))
    __mul__, __rmul__ = _arithmetic(operator.mul, lambda _, left, right: left.times(right))
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv, _quotient)
    __floordiv__, __rfloordiv__ = _arithmetic(operator.floordiv, _whole_quotient)
    __mod__, __rmod__ = _arithmetic(operator.mod, _remainder)

    __lt__, __le__ = _comparison(BELOW), _comparison(BELOW | ZERO)
    __gt__, __ge__ = _comparison(ABOVE), _comparison(ABOVE | ZERO)
    __eq__, __ne__ = _comparison(ZERO), _comparison(BELOW | ABOVE)

    __lshift__ = _bitwise(operator.lshift, lambda x, bits: x * (1 << bits))
    __rshift__ = _bitwise(operator.rshift, lambda x, bits: x // (1 << bits))
    __and__ = __rand__ = _bitwise(operator.and_, _masked)
    __or__ = __ror__ = _bitwise(operator.or_, lambda x, mask: x + mask - _masked(x, mask))
    __xor__ = __rxor__ = _bitwise(operator.xor, lambda x, mask: x + mask - 2 * _masked(x, mask))

    def __divmod__(self, other: Any) -> tuple[Any, Any]:
        return self // other, self % other

    def __rdivmod__(self, other: Any) -> tuple[Any, Any]:
        return other // self, other % self

    def __pow__(self, power: Any) -> Any:
        if type(power) is not int or (power < 0 and self._kind in _WHOLE_KINDS):
            return self._plain("raises an amount to a power that may give a float") ** power
        product = math.prod([self] * abs(power), start=self._kind(1))
        return product if power >= 0 else 1 / product

    def __bool__(self) -> bool:
        return self._path.asks(self._ratio.top, BELOW | ABOVE)

    def __pos__(self) -> Any:
        return self._amount(self._ratio, self._kind)

    def __neg__(self) -> Any:
        return self._amount(self._ratio.negated(), self._kind)

    def __abs__(self) -> Any:
        return +self if self >= 0 else -self

    def __floor__(self) -> Any:
        return self // 1

    def __ceil__(self) -> Any:
        return -(-self // 1)

    def __trunc__(self) -> Any:
        down = self // 1
        return down if ratio_of(down) == self._ratio or self >= 0 else math.ceil(self)

    def as_int(self) -> Any:
        """`int(self)`, which Python itself wants to be a true int."""
        return self._amount(ratio_of(math.trunc(self)), int)

    def __int__(self) -> int:
        return operator.index(self.as_int())

    def __index__(self) -> int:
        if self._kind not in _WHOLE_KINDS:
            raise TypeError(f"{self._kind.__name__!r} object cannot be interpreted as an integer")
        deed = f"needs a true int, as a count or an index does, of an amount past {MOST_STEPS:,}"
        return int(self._plain(deed))

    def __round__(self, places: int | None = None) -> Any:
        if places is not None and self._kind in _FAST_KINDS:
            return round(self._plain("rounds a Fast amount to decimal places"), places)
        if places is not None:
            unit = Fraction(10) ** -places
            return self._amount(ratio_of(round(self / unit) * unit), self._kind)
        if ratio_of(down := self // 1) == self._ratio:
            return down
        return (self + _HALF) // 2 - (_HALF - self) // 2  # a half goes to the even side

    def __copy__(self) -> "Unknown":
        return self

    def __deepcopy__(self, memo: object) -> "Unknown":
        return self

    __float__, __complex__ = _revealing(float, _FLOAT), _revealing(complex, _FLOAT)
    __str__, __repr__ = _revealing(str, _TEXT), _revealing(repr, _TEXT)
    __format__ = _revealing(format, _TEXT)
    __hash__ = _revealing(hash, "hashes an amount, as a set, a dict's key or a cache does")
    __reduce_ex__ = _revealing(lambda x, version: x.__reduce_ex__(version), "pickles an amount")
    __invert__ = _revealing(operator.invert, "inverts the bits of an amount")
    __rpow__ = _revealing(lambda x, base: base**x, "raises a number to the power of an amount")

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """`isinstance` reads this before it says no, and so answers as on a plain run."""
        frame = sys._getframe(1)
        while frame.f_back and frame.f_code.co_name == "__instancecheck__":
            frame = frame.f_back
        if (module := module_of(frame)) == "fractions":
            if frame.f_code.co_name not in _FRACTION_OPERATORS:
                self._path.refuse("has Fraction read the digits of an amount")
            return Unknown
        return Unknown if standing(module) == "ours" else self._kind

    def __getattr__(self, name: str) -> Any:
        if name == "__array_struct__" and self._kind is int:  # NumPy asks each object for this
            self._path.refuse("gives NumPy a whole amount, which it would cut to 64 bits")
        if name.startswith("__") or not hasattr(self._kind, name):
            raise AttributeError(f"{self._kind.__name__!r} object has no attribute {name!r}")
        caller = sys._getframe(1)
        if module_of(caller) == Symbolic.__module__ or only_logs(caller):
            return getattr(self._plain(_TEXT), name)
        if name == "is_integer":
            return lambda: not self % 1
        if name in ("numerator", "denominator", "as_integer_ratio") and (terms := self._terms()):
            return {"numerator": terms[0], "denominator": terms[1]}.get(name, lambda: terms)
        return getattr(self._plain(f"reads `.{name}` of an amount"), name)

    def _terms(self) -> tuple[Any, Any] | None:
        """Its lowest terms, with a path for each denominator. None unless those are few."""
        if not is_stepped(self._ratio):
            return None
        bottom = rest = math.lcm(*(factor.denominator for _, factor in self._ratio.top))
        for prime in _PRIMES:
            while rest % prime == 0:
                rest //= prime
                if not self * (bottom // prime) % 1:
                    bottom //= prime
        return (self * bottom // 1, _whole(self._kind)(bottom)) if rest == 1 else None


def _number(value: Any, kind: type) -> Any:
    return to_fraction(value) if kind is Fraction else kind(value)


def larger(first: Any, second: Any) -> Any:
    """`max(first, second)`, with no fork between whole multiples of a unit."""
    for one, other in ((first, second), (second, first)):
        if type(one) is Unknown and (excess := one._excess(other)) is not None:
            return other + excess
    return max(first, second)


def smaller(first: Any, second: Any) -> Any:
    for one, other in ((first, second), (second, first)):
        if type(one) is Unknown and (excess := one._excess(other)) is not None:
            return one - excess
    return min(first, second)
