"""Messages name arguments, as `solver=highs`. Under the command line, they are shown as flags."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar

_ARGUMENT = re.compile(r"`([a-z_]+)=([^`]*)`")
_flags: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)


@contextmanager
def spelling(flags: Mapping[str, str]) -> Iterator[None]:
    """In here, `respelt` shows each of these arguments as its flag."""
    token = _flags.set(flags)
    try:
        yield
    finally:
        _flags.reset(token)


def respelt(message: str) -> str:
    flags = _flags.get() or {}

    def flag(match: re.Match[str]) -> str:
        name, value = match.groups()
        if name not in flags:
            return match[0]
        return flags[name] if value in ("", "True") else f"{flags[name]} {_as_words(value)}"

    return _ARGUMENT.sub(flag, message)


def _as_words(value: str) -> str:
    """A dict of one entry is KEY=VALUE on a command line, and JSON text is quoted for a shell."""
    with suppress(ValueError):
        if entry := re.fullmatch(r'\{"(\w+)": (".*")\}', value):
            return f"{entry[1]}={shlex.quote(json.loads(entry[2]))}"
        if value.startswith('"'):
            return shlex.quote(json.loads(value))
    return value
