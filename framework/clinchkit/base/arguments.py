"""Checks on what a program passes to the library, where no type checker may have looked."""

from collections.abc import Collection, Iterable, Mapping
from typing import TypeVar

from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import quote, suggest

T = TypeVar("T")


def check_type(value: object, model: type, place: str, cure: str) -> None:
    if not isinstance(value, model):
        problem = f"expected {model.__name__}, not {type(value).__name__}; {cure}"
        raise InputError(Note(problem, "wrong-type"), place)


def check_choice(value: object, choices: Collection[str], place: str = "") -> None:
    if value not in choices:
        problem = f"{quote(str(value))} is not allowed here; {suggest(str(value), choices)}"
        raise InputError(Note(problem, "unknown-choice"), place)


def listed(items: Iterable[T], place: str = "") -> tuple[T, ...]:
    """Refuses text and dicts, which Python would take for their letters and their keys."""
    if isinstance(items, str | Mapping) or not isinstance(items, Iterable):
        problem = f"expected a list, in [ ], not {quote(str(items))}"
        raise InputError(Note(problem, "wrong-type"), place)
    return tuple(items)
