"""Checks on what a program passes to the library, where no type checker may have looked."""

from collections.abc import Collection, Iterable, Mapping
from typing import TypeVar

from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest

T = TypeVar("T")


def check_type(value: object, model: type, place: str, cure: str) -> None:
    if not isinstance(value, model):
        raise InputError(f"expected {model.__name__}, not {type(value).__name__}; {cure}", place)


def check_choice(value: object, choices: Collection[str], place: str = "") -> None:
    if value not in choices:
        problem = f"{quote(str(value))} is not allowed here; {suggest(str(value), choices)}"
        raise InputError(problem, place)


def listed(items: Iterable[T], place: str = "") -> tuple[T, ...]:
    """Refuses text and dicts, which Python would take for their letters and their keys."""
    if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
        raise InputError(f"expected a list, in [ ], not {quote(str(items))}", place)
    return tuple(items)
