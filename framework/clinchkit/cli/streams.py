"""The standard streams, which may be closed, full, or printed to by a plugin."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from typing import Any, TextIO, cast

from clinchkit.base.errors import in_plugin
from clinchkit.formats.files import write_text


class _Wrapper:
    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


class _Forgiving(_Wrapper):
    """Standard error. If it fails there is nowhere to say so, and the exit status must stand."""

    def write(self, text: str) -> int:
        with suppress(OSError):
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with suppress(OSError):
            self._stream.flush()


class _Result(_Wrapper):
    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError("this stream takes text")  # as Click finds out
        if in_plugin.get():
            return sys.stderr.write(text)
        write_text(text)
        return len(text)


def result_stream() -> TextIO:
    """What a command prints is its result. What a mechanism or solver prints is a note."""
    return cast(TextIO, _Result(sys.stdout))


@contextmanager
def standard_streams() -> Iterator[None]:
    _occupy_closed_descriptors()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        with redirect_stderr(cast(TextIO, _Forgiving(sys.stderr))):
            yield
    finally:
        _release(sys.__stdout__)
        _release(sys.__stderr__)


def _occupy_closed_descriptors() -> None:
    """Or the next file to be opened would get that number, and whatever a library prints."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def _release(stream: TextIO | None) -> None:
    """After a closed pipe or a full disk, Python would fail again as it flushes on exit."""
    if stream is not None and not stream.closed:
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
