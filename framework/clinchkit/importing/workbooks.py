"""An .xlsx workbook as a grid for each sheet.

python-calamine reads the values. It gives no number formats, which may be all that shows two
currencies, and it gives a formula that was never calculated as an empty cell, which would be no
budget. We look both up in the sheet's XML. For want of them, .xls and .ods files are refused.
"""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree
from zipfile import ZipFile

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.importing.cells import (
    UNCALCULATED,
    Cell,
    Formatted,
    Grid,
    Row,
    check_cells,
    refusal,
    shown,
    tidy,
)

_BUILT_IN_FORMATS = {"9": "0%", "10": "0%", **dict.fromkeys(("5", "6", "7", "8", "42", "44"), "$0")}


def workbook_grids(data: bytes, wanted: str | None) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _unless_damaged():
        archive = ZipFile(io.BytesIO(data))
        _check_archive(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if wanted is not None and wanted not in book.sheet_names:
        raise refusal(
            "no-sheet", f"has no sheet {quote(wanted)}; {suggest(wanted, book.sheet_names)}"
        )
    sheets = (each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet)
    visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    names = visible if wanted is None else [wanted]
    for name in names:
        yield Grid(_sheet_rows(book, archive, name), "", name, tuple(x for x in names if x != name))


@contextmanager
def _unless_damaged() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception:  # zip, XML and calamine each raise several kinds
        raise refusal("damaged", "is damaged, or is no .xlsx workbook; save it again") from None


def _check_archive(archive: ZipFile) -> None:
    names = archive.namelist()
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise refusal("no-table", "is an .ods or .xlsb workbook; save it as .xlsx or CSV")
    if "[Content_Types].xml" not in names:
        raise refusal("no-table", "is zipped; unzip it, and give the table in it")
    if sum(each.file_size for each in archive.infolist()) > limits.WORKBOOK_BYTES:
        size = limits.WORKBOOK_BYTES // 2**20
        raise refusal("limit", f"unpacks to over {size} MB; save the sheet as CSV")


def _sheet_rows(book: Any, archive: ZipFile, name: str) -> Iterator[Row]:
    with _unless_damaged():
        remarks = _remarks(archive, name)
        sheet = book.get_sheet_by_name(name, load_merged_cells=False)
        rows = sheet.to_python(skip_empty_area=False, preserve_errors=True)
    height, width = (max(each) for each in zip((0, 0), *remarks, strict=True))
    rows += [[] for _ in range(height - len(rows))]  # formulas may lie outside the values
    for number, values in enumerate(rows, 1):
        values += [""] * (width - len(values))
        cells = [_cell(x, remarks.get((number, column), "")) for column, x in enumerate(values, 1)]
        if any(cell != "" for cell in cells):
            yield Row(number, cells)


def _cell(value: Any, remark: str) -> Cell:
    if type(value) not in (int, float):
        return remark if remark == UNCALCULATED else tidy(str(getattr(value, "value", value)))
    number = Formatted(shown(value) if isinstance(value, float) else value)
    number.format = remark
    return number


def _remarks(archive: ZipFile, sheet: str) -> dict[tuple[int, int], str]:
    """By row and column, each cell's number format, or else UNCALCULATED."""
    formats, remarks = _number_formats(archive), {}
    number = height = width = 0
    for _, row in ElementTree.iterparse(archive.open(_part_of(archive, sheet))):
        if row.tag.rpartition("}")[2] != "row":
            continue
        number = int(row.get("r", number + 1))
        for column, cell in enumerate(row, 1):
            if len(cell) == 0:
                continue
            number, column = _position(cell.get("r")) or (number, column)
            height, width = max(height, number), max(width, column)
            # A formula that gave "" is saved as text; one that was never run has no type.
            is_blank = cell.get("t", "n") == "n" and not cell.findtext("{*}v")
            if is_blank and cell.find("{*}f") is not None:
                remarks[number, column] = UNCALCULATED
            elif code := formats.get(cell.get("s", "0")):
                remarks[number, column] = code
        check_cells(height * width)  # calamine would make the whole rectangle
        row.clear()
    return remarks


def _position(reference: str | None) -> tuple[int, int] | None:
    """`AB7` is row 7, column 28."""
    if not (match := re.fullmatch(r"([A-Z]+)(\d+)", (reference or "").upper())):
        return None
    return int(match[2]), sum((ord(x) - 64) * 26**at for at, x in enumerate(reversed(match[1])))


def _number_formats(archive: ZipFile) -> dict[str, str | None]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = {x.get("numFmtId", ""): x.get("formatCode") for x in styles.iterfind("{*}numFmts/*")}
    codes = {**_BUILT_IN_FORMATS, **own}
    used = enumerate(styles.iterfind("{*}cellXfs/*"))
    return {str(index): codes.get(style.get("numFmtId", "0")) for index, style in used}


def _part_of(archive: ZipFile, sheet: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    [key] = (y for x in sheets if x.get("name") == sheet for at, y in x.items() if "}id" in at)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    [target] = (link.attrib["Target"] for link in links if link.get("Id") == key)
    return "xl/" + target.lstrip("/").removeprefix("xl/")
