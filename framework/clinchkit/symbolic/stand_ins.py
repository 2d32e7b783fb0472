"""What takes the place of parts of Python in a proof's own process, where they offer no hook."""

import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from typing import Any

from clinchkit.symbolic.unknown import Unknown, kind_of, larger, smaller

_NOTHING = object()


def prepare_process() -> None:
    """For good, so only in a process that does nothing but prove.

    `Fraction(x, 2)` would read the digits of an unknown, and so would the text of a log entry.
    Nor does anyone want to read that entry once for each path.
    """
    plain = Fraction.__new__

    def new(cls: Any, numerator: Any = 0, denominator: Any = None, **options: Any) -> Any:
        if cls is Fraction and Unknown in (type(numerator), type(denominator)):
            bottom = 1 if denominator is None else denominator
            if {kind_of(numerator), kind_of(bottom)} <= {Fraction, int}:
                return numerator * Fraction(1) / bottom
        return plain(cls, numerator, denominator, **options)

    Fraction.__new__ = staticmethod(new)  # type: ignore[method-assign]
    logging.Logger.handle = lambda self, record: None  # type: ignore[method-assign]
    warnings.simplefilter("ignore")
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # noqa: PTH123, SIM115


class _LikeInt(type):
    """Makes a class pass for `int` wherever it is used as a type."""

    def __instancecheck__(cls, thing: object) -> bool:
        return kind_of(thing) is int

    def __subclasscheck__(cls, model: type) -> bool:
        return issubclass(model, int)

    def __eq__(cls, other: object) -> bool:
        return other is int or other is cls

    def __hash__(cls) -> int:
        return hash(int)

    @property
    def dtype(cls) -> Any:
        return sys.modules["numpy"].dtype(int)


class Int(int, metaclass=_LikeInt):
    """`int`, but its result may be an unknown."""

    def __new__(cls, *given: Any, **options: Any) -> Any:
        if len(given) == 1 and type(given[0]) is Unknown and not options:
            return given[0].as_int()
        return int(*given, **options)


def _extreme(plain: Callable[..., Any], of_two: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def stand_in(*given: Any, **options: Any) -> Any:
        if options.keys() - {"default"} or not given or (options and len(given) > 1):
            return plain(*given, **options)
        items = iter(given[0] if len(given) == 1 else given)
        first = next(items, _NOTHING)
        return plain((), **options) if first is _NOTHING else reduce(of_two, items, first)

    return stand_in


STAND_INS = {"int": Int, "min": _extreme(min, smaller), "max": _extreme(max, larger)}


@contextmanager
def standing_in(namespaces: Iterable[dict[str, Any]]) -> Iterator[None]:
    """Bind these names in each of the modules that does not bind them itself."""
    free = [(each, name) for each in namespaces for name in STAND_INS if name not in each]
    for namespace, name in free:
        namespace[name] = STAND_INS[name]
    try:
        yield
    finally:
        for namespace, name in free:
            if namespace.get(name) is STAND_INS[name]:
                del namespace[name]
