"""A file as grids of cells. There may be several: a workbook's sheets, or a text's delimiters."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.formats.files import decode

Cell: TypeAlias = str | Decimal
"""Text, or a number that a workbook stores as one."""

_DELIMITERS = ",;\t|"
_UNCALCULATED = "=formula with no saved result"


class Row(NamedTuple):
    number: int
    cells: list[Cell]


class Grid(NamedTuple):
    """`rows` is read on demand, so that a wrong guess at the delimiter costs little."""

    rows: Iterator[Row]
    delimiter: str = ""
    sheet: str = ""
    other_sheets: tuple[str, ...] = ()


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def grids(data: bytes, sheet: str | None = None) -> Iterator[Grid]:
    if is_workbook(data):
        yield from _workbook(data, sheet)
        return
    text, delimiters = text_of(data), _DELIMITERS
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text):
        text, delimiters = text[hint.end() :], hint[1]
    for delimiter in delimiters:
        yield Grid(_bounded(_records(text, delimiter)), delimiter)


def text_of(data: bytes) -> str:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or protected workbook; save it as .xlsx or CSV")
    text = decode(data).rstrip("\x1a")
    if not text.strip():
        raise InputError("is empty")
    if "\0" in text:
        raise InputError("is not a text file; save it as CSV or .xlsx")
    return text


def _records(text: str, delimiter: str) -> Iterator[Row]:
    # A last line of our own shows whether a quote was left open, which `csv` lets pass.
    lines = io.StringIO(f"{text}\n\0", newline="")
    reader, number = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if cells == ["\0"]:
                return
            if cells and cells[-1].endswith("\0"):
                break
            yield Row(number, [_tidy(cell) for cell in cells])
            number = reader.line_num + 1
    except csv.Error:
        pass
    raise InputError("a double quote is never closed, or a cell is too long", f"row {number}")


def _tidy(text: str) -> str:
    return " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())


def _bounded(rows: Iterable[Row]) -> Iterator[Row]:
    cells = 0
    for row in rows:
        if (cells := cells + len(row.cells) + 1) > limits.TABLE_CELLS:
            raise InputError(f"has more than {limits.TABLE_CELLS:,} cells; split it")
        yield row


def _workbook(data: bytes, wanted: str | None) -> Iterator[Grid]:
    values, formulas = _open(data, data_only=True), _open(data, data_only=False)
    names = [each.title for each in values.worksheets if each.sheet_state == "visible"]
    if wanted is not None and wanted not in (known := [x.title for x in values.worksheets]):
        raise InputError(f"has no sheet {quote(wanted)}; {suggest(wanted, known)}")
    for name in names if wanted is None else [wanted]:
        others = tuple(other for other in names if other != name and wanted is None)
        yield Grid(_bounded(_sheet_rows(values[name], formulas[name])), "", name, others)


def _open(data: bytes, *, data_only: bool) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= limits.WORKBOOK_BYTES:
            with warnings.catch_warnings(action="ignore"):  # about styles, which we never read
                return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
    except Exception:  # openpyxl lets through whatever zip, XML or its own code raises
        raise _damaged() from None
    raise InputError(f"unpacks to over {limits.WORKBOOK_BYTES // 2**20} MB; save the sheet as CSV")


def _damaged() -> InputError:
    return InputError("is damaged, or is not an .xlsx workbook; save it again, or as CSV")


def _sheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some writers state a wrong size, and openpyxl would trust it
    pairs, number = zip(values.iter_rows(), formulas.iter_rows(), strict=False), 0
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                pair = next(pairs, None)
        except Exception:
            raise _damaged() from None
        if pair is None:
            return
        number += 1
        yield Row(number, [_cell(*both) for both in zip(*pair, strict=False)])


def _cell(saved: Any, written: Any) -> Cell:
    value = saved.value
    if value is None:
        # A formula that gave "" is saved as an empty string; one never run has no type.
        return _UNCALCULATED if written.data_type == "f" and saved.data_type == "n" else ""
    if isinstance(value, float):
        return Decimal(f"{value:.15g}")  # what a spreadsheet shows, without binary noise
    return Decimal(value) if type(value) is int else _tidy(str(value))
