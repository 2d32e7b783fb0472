"""Lets `Fraction(x)` and `Fraction(x, 2)` take an unknown amount.

Careful code writes these to stay exact. Fraction has no hook for it and would read the digits, so
its constructor is wrapped while any proof runs. For all other arguments it does as before.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from clinchkit.symbolic.unknown import Unknown, is_fraction

_PLAIN = Fraction.__new__
_LOCK = threading.Lock()
_proofs: list[None] = []


def _new(cls: Any, numerator: Any = 0, denominator: Any = None, **options: Any) -> Any:
    if cls is Fraction and (type(numerator) is Unknown or type(denominator) is Unknown):
        bottom = 1 if denominator is None else denominator
        if is_fraction(numerator) and is_fraction(bottom):
            return numerator / bottom
    return _PLAIN(cls, numerator, denominator, **options)


@contextmanager
def fractions_of_unknowns() -> Iterator[None]:
    with _LOCK:
        if not _proofs:
            _construct_with(_new)
        _proofs.append(None)
    try:
        yield
    finally:
        with _LOCK:
            _proofs.pop()
            if not _proofs:
                _construct_with(_PLAIN)


def _construct_with(constructor: Any) -> None:
    Fraction.__new__ = staticmethod(constructor)  # type: ignore[method-assign]
