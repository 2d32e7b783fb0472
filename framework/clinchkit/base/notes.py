"""A sentence for people, with its kind and its facts for programs."""

from collections.abc import Iterable, Mapping
from typing import Any, Self


class Note(str):
    """Text that also has a `kind`, such as `rounded`, and the `facts` that it speaks of.

    The words may change from one release to the next, so a program should read the other two.
    """

    kind: str
    facts: Mapping[str, Any]

    def __new__(cls, text: str, kind: str = "", /, **facts: Any) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.facts = kind, facts
        return note

    def reworded(self, text: str) -> "Note":
        """The same kind and facts, in other words."""
        return Note(text, self.kind, **self.facts)


def to_note(text: str) -> Note:
    """A plain string is a note of no kind."""
    return text if isinstance(text, Note) else Note(text)


def to_notes(texts: Iterable[str]) -> tuple[Note, ...]:
    return tuple(map(to_note, texts))
