"""What a table may come as, which is a text file, a workbook or a data frame, and its rows."""

import codecs
import csv
import io
import math
import numbers
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, TypeAlias

import webencodings

from clinchkit.formats.files import Source, label, read_bytes
from clinchkit.importing.cells import Cell, Grid, Row, check_cells, refusal, shown, tidy
from clinchkit.importing.workbooks import workbook_grids

DELIMITERS = ",;\t|"

_LINE_LENGTH = 1_000_000
_COLUMNS = 16_384  # as many as a spreadsheet has
_OTHER_FILES = {
    (b"\xd0\xcf\x11\xe0",): "is an old or protected workbook; save it as .xlsx or CSV",
    (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf"): "is zipped; unzip it, and give the CSV",
    (b"%PDF-",): "is a PDF; download the report as CSV or .xlsx",
    (b"PAR1\x15",): "is Parquet; save it as CSV or, for a log of auctions, pass `log=True`",
}


class Frame(Protocol):
    """A data frame or a series, of pandas, polars or PyArrow."""

    @property
    def shape(self) -> tuple[int, ...]: ...


TableSource: TypeAlias = Source | Frame


def name_of(source: object, argument: str) -> str:
    """What messages call a table: its path, or else the argument that it came in."""
    return label(source) if isinstance(source, str | os.PathLike) else argument


class Document:
    """One input. `text` is None unless it is a text file."""

    def __init__(self, source: TableSource, encoding: str) -> None:
        self._source, self._workbook = source, b""
        self.text: str | None = None
        if isinstance(source, str | os.PathLike):
            data = read_bytes(source)
            for openings, problem in _OTHER_FILES.items():
                if data.startswith(openings):
                    raise refusal("no-table", problem)
            if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                self._workbook = data
            else:
                self.text = "".join(decoded([data], encoding))

    def grids(self, series_role: str, sheet: str | None = None) -> Iterator[Grid]:
        """One for each sheet, or for each delimiter. A lone series is a column of `series_role`."""
        if self.text is not None:
            return text_grids(self.text)
        if self._workbook:
            return workbook_grids(self._workbook, sheet)
        return iter([Grid(_frame_rows(self._source, series_role))])


def decoded(chunks: Iterable[bytes], encoding: str, noun: str = "row") -> Iterator[str]:
    """The text, in pieces of whole lines that end in \\n.

    A byte order mark overrules `encoding`. `noun` is what an error calls a line.
    """
    newlines, rest, lines = io.IncrementalNewlineDecoder(None, translate=True), "", 0
    chunks = chunks if encoding.startswith("utf") else _unless_utf8(iter(chunks), encoding)
    codec = webencodings.Encoding(encoding, codecs.lookup(encoding))
    cure = "save it as UTF-8, or name its encoding, as in `encoding=cp1252`"
    problem = f"is not text in {encoding.upper()}; {cure}"
    try:
        for piece in webencodings.iter_decode(chunks, codec, "strict")[0]:
            if "\0" in piece:
                raise refusal("encoding", problem)
            text = rest + newlines.decode(piece)
            end, lines = text.rfind("\n") + 1, lines + text.count("\n")
            _check_line(len(rest := text[end:]), lines + 1, noun)
            yield text[:end]
    except UnicodeDecodeError as error:
        lines += len((error.object[: error.start] + b".").splitlines())
        raise refusal("encoding", problem, f"{noun} {lines}") from None
    yield rest.rstrip("\x1a") + "\n"


def _unless_utf8(chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
    """One `encoding` is given for all files, and would garble one that is UTF-8 with no error."""
    for chunk in chunks:
        with suppress(UnicodeDecodeError):
            text, _ = codecs.utf_8_decode(chunk)  # it lets a chunk end inside a character
            if not (text.isascii() or text.startswith("\ufeff")):
                problem = f"reads as UTF-8 too, so is it really in {encoding.upper()}?"
                cure = "Save every file as UTF-8, and leave out `encoding=`"
                raise refusal("two-encodings", f"{problem} {cure}")
        yield chunk
        if not chunk.isascii():
            yield from chunks


def _check_line(length: int, number: int, noun: str = "row") -> None:
    if length > _LINE_LENGTH:
        problem = f"is over {_LINE_LENGTH:,} characters long; give each row a line of its own"
        raise refusal("limit", problem, f"{noun} {number}")


def lines_of(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not empty, with its number."""
    number, end = 1, 0
    for line in re.finditer(r"[^\n]+", text):
        number += text.count("\n", end, line.start())
        end = line.end()
        _check_line(end - line.start(), number)
        yield number, line[0]


def text_grids(text: str) -> Iterator[Grid]:
    delimiters = DELIMITERS
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
        text, delimiters = text[hint.end() :], hint[1]
    for delimiter in delimiters:
        yield Grid(_text_rows(text, delimiter), delimiter)


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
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
                raise refusal("limit", f"has more than {_COLUMNS:,} columns", f"row {numbers[0]}")
            cells: list[Cell] = [cell and tidy(cell) for cell in written]
            if any(cells):
                yield Row(numbers[0], cells, tuple(written) if numbers[1:] else ())
            numbers.clear()
    except csv.Error:
        pass
    place = f"row {numbers[0]}" if numbers else ""
    raise refusal("quote", "a double quote is never closed, or a cell is too long", place)


def _frame_rows(source: Any, series_role: str) -> Iterator[Row]:
    """Rows are numbered by position, from 0."""
    import narwhals

    titles: list[Any] = []
    if narwhals.dependencies.is_pandas_like_series(source):
        source = source.to_frame(series_role)
    if narwhals.dependencies.is_pandas_like_dataframe(source):
        source, titles = _without_index(source)
    frame = narwhals.from_native(source, allow_series=True, pass_through=True)
    if isinstance(frame, narwhals.Series):
        frame = frame.alias(series_role).to_frame()
    if not isinstance(frame, narwhals.DataFrame):
        kind = type(source).__name__
        raise refusal("no-table", f"expected a file's path or a data frame, not {kind}")
    check_cells(math.prod(frame.shape))
    yield Row(-1, [_title(title) for title in titles or frame.columns])
    for number, cells in enumerate(zip(*map(_column_cells, frame.iter_columns()), strict=True)):
        if any(cell != "" for cell in cells):
            yield Row(number, list(cells))


def _without_index(frame: Any) -> tuple[Any, list[Any]]:
    """An index of labels becomes columns. The titles come apart, since pandas lets them repeat."""
    titles, index = list(frame.columns), frame.index
    frame = frame.set_axis(range(len(titles)), axis=1).reset_index(drop=True)
    for level in map(index.get_level_values, reversed(range(index.nlevels))):
        is_labels = level.dtype.kind not in "iu" if level.name is None else level.name not in titles
        if is_labels:
            frame.insert(0, len(titles), level.array)
            titles.insert(0, level.name)
    return frame.rename(columns=str), titles


def _title(title: object) -> str:
    parts = title if isinstance(title, tuple) else (title,)
    texts = (str(part) for part in parts if part is not None)
    return tidy(" ".join(text for text in texts if not re.fullmatch(r"Unnamed: \d+\w*", text)))


def _column_cells(column: Any) -> Iterator[Cell]:
    # Only NumPy prints a float32 as one. As a Python float, 0.1 has gained digits.
    array = column.to_numpy()
    values = array if array.dtype in ("float16", "float32") else column.to_list()
    for value, missing in zip(values, column.is_null().to_list(), strict=True):
        yield "" if missing else _cell(value)


def _cell(value: object) -> Cell:
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        return tidy(str(value))
    if isinstance(value, numbers.Integral):
        return Decimal(int(value))
    if isinstance(value, Fraction):
        return value
    if not math.isfinite(value):
        return "" if math.isnan(value) else "∞" if float(value) > 0 else "-∞"
    return value if isinstance(value, Decimal) else shown(float(str(value)))
