"""Format versions. A document is written in the newest, and an older one is brought up to date."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from clinchkit.base.amounts import to_amount
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.formats.jsontext import Numeral, expect

Content: TypeAlias = dict[str, Any]

NEWEST = 3

# From a version to the next, for a kind of document. Where there is none, the next only adds keys.
_MIGRATIONS: dict[tuple[str, int], Callable[[Content], Content]] = {
    ("certificate", 1): lambda content: {"parameters": {}, **content},
}


class Document(NamedTuple):
    """`content` is as it was written, less the header. Seals are checked on that."""

    version: int
    content: Content

    def upgraded(self, kind: str) -> Content:
        content = self.content
        for version in range(self.version, NEWEST):
            content = _MIGRATIONS.get((kind, version), dict)(content)
        return content


def opened(data: Any) -> Document:
    """Parsed JSON, once its `version` is known to be one that we can read. With none, it is 1."""
    expect(isinstance(data, dict), "an object, in { }", data)
    given = data.get("version", 1)
    try:
        version = to_amount(given.text if isinstance(given, Numeral) else given)
    except InputError as error:
        raise error.under("version") from None
    if version < 1 or version.denominator != 1:
        raise InputError(f"must be a whole number from 1 to {NEWEST}, or left out", "version")
    if version > NEWEST:
        shown = min(int(version), 10**9)
        problem = f"format {shown} is newer than this clinchkit's {NEWEST}; upgrade it"
        raise InputError(Note(problem, "newer-format"), "version")
    content = {key: value for key, value in data.items() if key not in ("version", "$schema")}
    return Document(int(version), content)
