"""An .xlsx workbook as a grid for each sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any
from xml.etree import ElementTree

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.importing.cells import UNCALCULATED, Cell, Formatted, Grid, Row, shown, tidy
from clinchkit.importing.texts import check_cells

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_STRICT_TO_USUAL = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": _MAIN.encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def workbook_grids(data: bytes, wanted: str | None) -> Iterator[Grid]:
    _check_archive(data)
    values, formulas = _opened(data)
    names = [each.title for each in values.worksheets if each.sheet_state == "visible"]
    if wanted is not None and wanted not in (known := [x.title for x in values.worksheets]):
        raise InputError(f"has no sheet {quote(wanted)}; {suggest(wanted, known)}")
    for name in names if wanted is None else [wanted]:
        others = tuple(other for other in names if other != name and wanted is None)
        yield Grid(_sheet_rows(values[name], formulas[name]), "", name, others)


def _damaged() -> InputError:
    return InputError("is damaged, or is not an .xlsx workbook; save it again, or as CSV")


def _check_archive(data: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [each for each in archive.infolist() if not each.is_dir()]
    except Exception:  # zipfile raises several kinds
        raise _damaged() from None
    names = [each.filename for each in members if not each.filename.startswith("__MACOSX")]
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise InputError("is an .ods or .xlsb workbook; save it as .xlsx or CSV")
    if "[Content_Types].xml" not in names:
        if tables := [name for name in names if re.search(r"(?i)\.(csv|tsv|txt)$", name)]:
            raise InputError(f"is a zipped CSV; unzip it, and give {quote(tables[0])}")
        raise InputError("is a zip archive, not a workbook; unzip it, and give the table in it")
    if sum(each.file_size for each in members) > limits.WORKBOOK_BYTES:
        size = limits.WORKBOOK_BYTES // 2**20
        raise InputError(f"unpacks to over {size} MB; save the sheet as CSV")


def _opened(data: bytes) -> tuple[Any, Any]:
    """The workbook's saved values, and its formulas."""
    import openpyxl

    for prepared in (bytes, _simplified):
        # openpyxl lets through whatever zip, XML or its own code raises, and warns about styles.
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            ready = prepared(data)
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(ready), read_only=True, data_only=saved)
                for saved in (True, False)
            )
            if values.worksheets:
                return values, formulas
    raise _damaged()


def _simplified(data: bytes) -> bytes:
    """Without Strict OOXML's namespaces and other writers' styles, on which openpyxl fails.

    Readers that take such files as they are drop number formats and error cells, and we need both.
    """
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(copy, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            part = old.read(name)
            for strict, usual in _STRICT_TO_USUAL.items():
                part = part.replace(strict, usual)
            new.writestr(name, _number_formats(part) if name == "xl/styles.xml" else part)
    return copy.getvalue()


def _number_formats(styles: bytes) -> bytes:
    old, new = ElementTree.fromstring(styles), ElementTree.Element(f"{{{_MAIN}}}styleSheet")
    new.extend(old.findall("{*}numFmts"))
    kept = ElementTree.SubElement(new, f"{{{_MAIN}}}cellXfs")
    for style in old.findall("{*}cellXfs/{*}xf"):
        ElementTree.SubElement(kept, style.tag, numFmtId=style.get("numFmtId", "0"))
    return bytes(ElementTree.tostring(new))


def _sheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some writers state a wrong size, and openpyxl would trust it
    pairs, number, count = zip(values.iter_rows(), formulas.iter_rows(), strict=False), 0, 0
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                pair = next(pairs, None)
        except Exception:
            raise _damaged() from None
        if pair is None:
            return
        number, count = number + 1, count + len(pair[0]) + 1
        check_cells(count)
        cells = [_cell(*both) for both in zip(*pair, strict=False)]
        if any(cell != "" for cell in cells):
            yield Row(number, cells)


def _cell(saved: Any, written: Any) -> Cell:
    value = saved.value
    if value is None:
        # A formula that gave "" is saved as an empty string; one never run has no type.
        return UNCALCULATED if written.data_type == "f" and saved.data_type == "n" else ""
    if type(value) not in (int, float):
        return tidy(str(value))
    number = Formatted(shown(value) if isinstance(value, float) else Decimal(value))
    try:
        number.format = saved.number_format
    except IndexError:  # the cell names a style that the workbook lacks
        number.format = ""
    return number
