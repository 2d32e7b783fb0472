"""Bytes in and text out, with clear errors and no half-written file."""

import os
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, NamedTuple, TextIO, TypeAlias

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import shorten

Source: TypeAlias = str | os.PathLike[str]
"""A path, or `-` for standard input or output."""

_CHUNK = 2**20
_FORMAT_ENDINGS = ("csv", "tsv", "xls", "xlsx", "html", "json", "pdf", "xml", "py")
_FOLDER = Note("is a folder; name a file in it", "folder")


class _Command(NamedTuple):
    """The `clinch` command that is running: where its result goes, and the files that it uses."""

    stdout: TextIO | None
    files: dict[tuple[int, int], dict[str, str]]
    """By device and inode, so that no link or redirection hides one: its name in each role."""


_command: ContextVar[_Command | None] = ContextVar("command", default=None)


def path_text(source: Source) -> str:
    if not isinstance(source, str | os.PathLike):
        raise InputError(Note(f"expected a file's path, not {type(source).__name__}", "wrong-type"))
    if "\0" in (name := os.fspath(source)):
        raise InputError("a file's path cannot hold a NUL character")
    return name


def label(source: Source) -> str:
    return "standard input" if source == "-" else path_text(source)


def read_bytes(source: Source) -> bytes:
    try:
        if source == "-":
            if sys.stdin is None:
                raise InputError("is closed; pipe the input in, or name a file")
            protect(sys.stdin)
            return _read_bounded(sys.stdin.buffer)
        with Path(source).open("rb") as file:
            protect(source)
            _check_size(os.fstat(file.fileno()).st_size)
            return _read_bounded(file)
    except FileNotFoundError:
        raise InputError(Note("no such file; check the path", "no-file")) from None
    except IsADirectoryError:
        raise InputError(_FOLDER) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def protect(source: Source | TextIO) -> None:
    """If this is a file, the running command may not write to it."""
    _use_as("input", source)


def _use_as(role: str, file: Source | TextIO | None) -> None:
    command, found = _command.get(), _status(file)
    if not (command and found and stat.S_ISREG(found.st_mode)):
        return
    names = command.files.setdefault((found.st_dev, found.st_ino), {})
    names[role] = path_text(file) if isinstance(file, str | os.PathLike) else f"standard {role}"
    if len(names) > 1:
        problem = Note("is also an input; write to another file", "output-is-input")
        raise InputError(problem, source=names["output"])


def _status(file: Source | TextIO | None) -> os.stat_result | None:
    """None for a missing file, a closed stream, or a file system that does not number its files."""
    with suppress(OSError, ValueError):
        if file is not None:
            found = os.stat(file if isinstance(file, str | os.PathLike) else file.fileno())  # noqa: PTH116
            return found if found.st_ino else None
    return None


def _read_bounded(file: BinaryIO) -> bytes:
    data = bytearray()
    while chunk := file.read(_CHUNK):
        data += chunk
        _check_size(len(data))
    return bytes(data)


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        problem = f"is larger than the limit of {limits.FILE_BYTES // 2**20} MB"
        raise InputError(Note(problem, "too-large", limit=limits.FILE_BYTES))


@contextmanager
def guarding_command() -> Iterator[None]:
    """Keep today's standard output for `write_text`, and inputs from being written to."""
    token = _command.set(_Command(sys.stdout, {}))
    try:
        _use_as("output", sys.stdout)
        yield
    finally:
        _command.reset(token)


def write_text(text: str, target: Source | None = None) -> None:
    """Write UTF-8 to standard output, or replace a file with it all at once or not at all."""
    name = "-" if target is None else path_text(target)
    stdout = command.stdout if (command := _command.get()) else sys.stdout
    with _writing(name):
        if name == "-" or _is_stream(name, stdout):
            _write_all(stdout, text)
        else:
            check_writable(name)
            _replace(Path(name), text.encode(errors="backslashreplace"))


def check_writable(target: Source | None) -> None:
    """Fail before a long run, not after it, if its result would have nowhere to go."""
    if target is None or target == "-":
        return
    with _writing(name := path_text(target)):
        with suppress(FileNotFoundError):
            if stat.S_ISDIR(Path(name).stat().st_mode):
                raise InputError(_FOLDER, source=name)
            _use_as("output", name)
            return
        if not Path(name).resolve().parent.is_dir():
            problem = Note("its folder does not exist; create it first", "no-folder")
            raise InputError(problem, source=name)


@contextmanager
def _writing(name: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        source = "standard output" if name == "-" else shorten(name, 200)
        cure = "" if name == "-" else "; name another file"
        problem = f"cannot be written: {error.strerror}{cure}"
        raise InputError(Note(problem, "unwritable", errno=error.errno), source=source) from None


def _is_stream(name: str, stream: TextIO | None) -> bool:
    """Like /dev/stdout. Replacing the file behind it would lose what is already there."""
    named, opened = _status(name), _status(stream)
    return bool(named and opened and os.path.samestat(named, opened))


def _write_all(stream: TextIO | None, text: str) -> None:
    """Python's unbuffered text streams drop the rest of a short write, with no error."""
    if stream is None:
        raise InputError("is closed; leave it open, or write to a file", source="standard output")
    stream.flush()
    if (binary := getattr(stream, "buffer", None)) is None:  # as in a notebook
        stream.write(text)
        stream.flush()
        return
    raw, unsent = getattr(binary, "raw", binary), memoryview(text.encode(errors="backslashreplace"))
    while unsent:
        if (sent := raw.write(unsent)) is None:  # a full pipe that does not block
            time.sleep(0.01)
        unsent = unsent[sent or 0 :]
    raw.flush()


def checked_ending(target: str | None, *formats: str) -> str:
    """The file's ending, which is refused if it promises a format that is not among these."""
    ending = (target or "").rpartition(".")[2].lower()
    if ending in _FORMAT_ENDINGS and ending not in formats:
        problem = f"this command writes {' or '.join(formats)}; change the ending"
        raise InputError(Note(problem, "wrong-ending", formats=formats), source=str(target))
    return ending


def _replace(path: Path, data: bytes) -> None:
    if path.exists() and not path.is_file():  # a device or a pipe must not be renamed over
        path.write_bytes(data)
        return
    path = path.resolve()
    draft = path.with_name(f".clinch-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            draft.chmod(stat.S_IMODE(path.stat().st_mode))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
