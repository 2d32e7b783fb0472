"""What a table may come as: a text file, a workbook or a pandas frame."""

import os
from collections.abc import Iterator
from typing import Any, Protocol, TypeAlias

from clinchkit.base.errors import InputError
from clinchkit.formats.files import Source, label, read_bytes
from clinchkit.importing.cells import Grid
from clinchkit.importing.frames import frame_grid, is_pandas
from clinchkit.importing.texts import is_utf8, text_grids, text_of
from clinchkit.importing.workbooks import is_zip, workbook_grids

_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "is an old or protected workbook; save it as .xlsx or CSV",
    b"\x1f\x8b": "is zipped with gzip; unzip it, and give the CSV in it",
    b"BZh91AY": "is zipped with bzip2; unzip it, and give the CSV in it",
    b"\xfd7zXZ": "is zipped with xz; unzip it, and give the CSV in it",
    b"7z\xbc\xaf": "is zipped with 7-Zip; unzip it, and give the CSV in it",
    b"%PDF-": "is a PDF; download the report as CSV or .xlsx",
}


class Frame(Protocol):
    """A pandas DataFrame or Series."""

    @property
    def iloc(self) -> Any: ...


TableSource: TypeAlias = Source | Frame


def name_of(source: object, argument: str) -> str:
    """What messages call a table: its path, or else the argument that it came in."""
    return label(source) if isinstance(source, str | os.PathLike) else argument


class Document:
    """One input. `text` is None unless it is a text file, and `notes` say what was guessed.

    With `utf8_first`, `encoding` was named for another file, and is used only if it is needed.
    """

    def __init__(
        self, source: TableSource, encoding: str | None, *, utf8_first: bool = False
    ) -> None:
        self.notes: list[str] = []
        self.text: str | None = None
        self._frame: object = None
        if is_pandas(source, "DataFrame", "Series"):
            self._frame = source
            return
        if not isinstance(source, str | os.PathLike):
            kind = type(source).__name__
            raise InputError(f"expected a file's path or a pandas frame, not {kind}")
        data = read_bytes(source)
        for opening, problem in _OTHER_FILES.items():
            if data.startswith(opening):
                raise InputError(problem)
        if is_zip(data):
            self._workbook = data
        else:
            self.text = text_of(
                data, None if utf8_first and is_utf8(data) else encoding, self.notes
            )

    def grids(self, figure: str, sheet: str | None = None) -> Iterator[Grid]:
        """One for each sheet, or for each delimiter. `figure` is the role of a lone series."""
        if self._frame is not None:
            return iter([frame_grid(self._frame, figure)])
        return workbook_grids(self._workbook, sheet) if self.text is None else text_grids(self.text)
