"""Bytes in and text out, with clear errors and no half-written file."""

import codecs
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple, TextIO, TypeAlias

from clinchkit.base import limits
from clinchkit.base.errors import InputError

Source: TypeAlias = str | os.PathLike[str]
"""A path, or `-` for standard input or output."""

_CHUNK = 2**20
_FORMAT_ENDINGS = ("csv", "tsv", "xls", "xlsx", "html", "json", "pdf", "xml")


class _Command(NamedTuple):
    """The `clinch` command that is running: where its result goes, and what it has read."""

    stdout: TextIO
    inputs: set[Path]


_commands: list[_Command] = []


def path_text(source: Source) -> str:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a file's path, not {type(source).__name__}")
    return os.fspath(source)


def label(source: Source) -> str:
    return "standard input" if source == "-" else path_text(source)


def read_bytes(source: Source) -> bytes:
    try:
        if source == "-":
            return _read_bounded(sys.stdin.buffer)
        with Path(source).open("rb") as file:
            for command in _commands:
                command.inputs.add(Path(source).resolve())
            _check_size(os.fstat(file.fileno()).st_size)
            return _read_bounded(file)
    except FileNotFoundError:
        raise InputError("no such file; check the path") from None
    except IsADirectoryError:
        raise InputError("is a folder; name a file in it") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def _read_bounded(file: BinaryIO) -> bytes:
    data = bytearray()
    while chunk := file.read(_CHUNK):
        data += chunk
        _check_size(len(data))
    return bytes(data)


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(f"is larger than the limit of {limits.FILE_BYTES // 2**20} MB")


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16 or UTF-32, with or without a mark, or else Windows-1252."""
    try:
        return data.decode(_encoding(data)).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        if error.encoding == "utf-8" and not data.startswith(codecs.BOM_UTF8):
            with suppress(UnicodeDecodeError):
                return data.decode("cp1252")
        problem = "is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8"
        raise InputError(problem, f"byte {error.start + 1}") from None


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = data[:400]  # with no mark, UTF-16 shows in the zero halves of its Latin letters
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


@contextmanager
def guarding_command() -> Iterator[None]:
    """Keep standard output for `write_text`, and the command's input files from being replaced.

    Whatever a plugin prints goes to standard error.
    """
    _commands.append(_Command(sys.stdout, set()))
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _commands.pop()


def write_text(text: str, target: Source | None = None) -> None:
    """Write UTF-8 to standard output, or replace a file with it all at once or not at all."""
    name = "-" if target is None else path_text(target)
    try:
        if name == "-":
            stream = _commands[-1].stdout if _commands else sys.stdout
            stream.write(text)
            stream.flush()
        else:
            _replace(Path(name), text.encode(errors="backslashreplace"))
    except BrokenPipeError:
        raise
    except OSError as error:
        name = "standard output" if name == "-" else name
        raise InputError(f"cannot be written: {error.strerror}", source=name) from None


def check_writable(target: Source | None) -> None:
    """Fail before a long run, not after it, if its result would have nowhere to go."""
    if target is None or target == "-":
        return
    if Path(target).is_dir():
        raise InputError("is a folder; name a file in it", source=os.fspath(target))
    if not Path(target).parent.is_dir():
        raise InputError("its folder does not exist; create it first", source=os.fspath(target))


def checked_ending(target: str | None, *formats: str) -> str:
    """The file's ending, which is refused if it promises a format that is not among these."""
    ending = (target or "").rpartition(".")[2].lower()
    if ending in _FORMAT_ENDINGS and ending not in formats:
        problem = f"this command writes {' or '.join(formats)}; change the ending"
        raise InputError(problem, source=str(target))
    return ending


def _replace(path: Path, data: bytes) -> None:
    if path.exists() and not path.is_file():  # a device or a pipe must not be renamed over
        path.write_bytes(data)
        return
    if any(path.resolve() in command.inputs for command in _commands):
        raise InputError("is also an input; write to another file", source=str(path))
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
