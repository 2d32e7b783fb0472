"""A text file as lines, and as a grid under each delimiter that it may have."""

import codecs
import csv
import re
from collections.abc import Iterator

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.formats.files import decode
from clinchkit.importing.cells import Cell, Grid, Row, tidy

DELIMITERS = ",;\t|"

_LINE_LENGTH = 1_000_000
_COLUMNS = 16_384  # as many as a spreadsheet has
_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_SNIFFED = 400


def check_encoding(encoding: str) -> None:
    try:
        b"\0\0\0\0".decode(encoding)
    except (LookupError, ValueError, TypeError):
        problem = f"{quote(str(encoding))} is no text encoding; try cp1250, cp1251 or shift_jis"
        raise InputError(problem, "encoding") from None


def is_utf8(data: bytes) -> bool:
    return b"\0" not in data[:_SNIFFED] and _stray_byte(data) is None


def text_of(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text, with every line ending in \\n. A byte order mark overrules `encoding`."""
    if encoding and not data.startswith(_MARKS):
        text = _decoded_as(data, encoding)
    elif b"\0" in data[:_SNIFFED] or (stray := _stray_byte(data)) is None:
        text = decode(data)
    else:
        text = _guessed(data, stray, notes)
    text = text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError("is empty")
    if "\0" in text:
        raise InputError("is not a text file; save it as CSV or .xlsx")
    return text


def _stray_byte(data: bytes) -> int | None:
    try:
        data.isascii() or data.decode()
    except UnicodeDecodeError as error:
        return error.start
    return None


def _row_at(data: bytes, position: int) -> str:
    ends = data.count(b"\n", 0, position) or data.count(b"\r", 0, position)
    return f"row {ends + 1}"


def _decoded_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except UnicodeError as error:
        problem = f"is not text in {quote(encoding)}; name the right one with `encoding=`"
        raise InputError(problem, _row_at(data, getattr(error, "start", 0))) from None


def _guessed(data: bytes, stray: int, notes: list[str]) -> str:
    cure = "save the file as UTF-8, or name its encoding with `encoding=`"
    if letter := _UTF8_LETTER.search(data):  # one name would be spelt in two ways
        problem = f"is not UTF-8, though {_row_at(data, letter.start())} seems to hold some"
        raise InputError(f"{problem}; type the row again, or {cure}", _row_at(data, stray))
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError as error:
        problem = f"is not text in UTF-8, UTF-16 or Windows-1252; {cure}"
        raise InputError(problem, _row_at(data, error.start)) from None
    before = re.split(r'[,;\t|"\r\n]', text[max(0, stray - 20) : stray])[-1]
    after = re.split(r'[,;\t|"\r\n]', text[stray : stray + 20])[0]
    notes.append(
        f"The text is not UTF-8, so Windows-1252 was guessed: {_row_at(data, stray)} has "
        f"{quote(before + after)}. If that is garbled, name the encoding, as in `encoding=cp1251`."
    )
    return text


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not empty, with its number."""
    number, end = 1, 0
    for line in re.finditer(r"[^\n]+", text):
        number += text.count("\n", end, line.start())
        end = line.end()
        if end - line.start() > _LINE_LENGTH:
            problem = f"is over {_LINE_LENGTH:,} characters long; give each row a line of its own"
            raise InputError(problem, f"row {number}")
        yield number, line[0]


def text_grids(text: str) -> Iterator[Grid]:
    delimiters = DELIMITERS
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
        text, delimiters = text[hint.end() :], hint[1]
    for delimiter in delimiters:
        yield Grid(_rows(text, delimiter), delimiter)


def check_cells(count: int) -> None:
    if count > limits.TABLE_CELLS:
        raise InputError(f"has more than {limits.TABLE_CELLS:,} cells; split it")


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    check_cells(text.count(delimiter) + text.count("\n"))  # before any of them is built
    numbers: list[int] = []  # of the lines in the row being read

    def feed() -> Iterator[str]:
        for number, line in lines_of(text):
            if numbers or line.strip(delimiter):
                numbers.append(number)
                yield line + "\n"
        yield "\0"  # shows whether a quote was left open, which `csv` lets pass

    try:
        for written in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True):
            if not numbers:
                return
            if written[-1].endswith("\0"):
                break
            if len(written) > _COLUMNS:
                raise InputError(f"has more than {_COLUMNS:,} columns", f"row {numbers[0]}")
            cells: list[Cell] = [cell and tidy(cell) for cell in written]
            if any(cells):
                yield Row(numbers[0], cells, tuple(written) if numbers[1:] else ())
            numbers.clear()
    except csv.Error:
        pass
    place = f"row {numbers[0]}" if numbers else ""
    raise InputError("a double quote is never closed, or a cell is too long", place)
