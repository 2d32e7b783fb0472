"""Tells a table's data from its totals, blank rows and repeated headers, and accounts for all."""

import re
import unicodedata
from collections import defaultdict

from clinchkit.base.errors import InputError
from clinchkit.base.text import counted, quote
from clinchkit.importing.figures import is_empty
from clinchkit.importing.headers import Table
from clinchkit.importing.sheets import Cell, Row

_TOTALS = "totals?|sum|summe|gesamt|gesamtsumme|gesamtergebnis"
_TOTAL = re.compile(
    rf"(grand |sub-?)?({_TOTALS})( ?[:(–-].*| for .*| général)?|.+ ((sub)?total|ergebnis)", re.I
)
_MATCH_MARKS = re.compile(r'\[(.+)\]|"(.+)"')
_INACTIVE = {case(x) for x in ("paused", "removed") for case in (str.lower, str.title, str.upper)}
_LISTED = 5


class Skips:
    """The rows left out of one table, and the doubtful ones kept, by reason."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._rows: dict[str, list[int]] = defaultdict(list)
        self._doubts: dict[str, list[int]] = defaultdict(list)

    def add(self, row: Row, reason: str) -> None:
        self._rows[reason].append(row.number)

    def doubt(self, row: Row, reason: str) -> None:
        self._doubts[reason].append(row.number)

    def notes(self) -> list[str]:
        table = self._table
        used = (f"{role} {quote(table.title(role))}" for role in table.columns)
        notes = [f"Columns used: {', '.join(used)}."]
        parts = [f"{table.title_rows:,} above the header"] if table.title_rows else []
        parts += [f"{len(rows):,} {reason} ({_rows(rows)})" for reason, rows in self._rows.items()]
        if skipped := table.title_rows + sum(map(len, self._rows.values())):
            notes.append(f"Skipped {counted(skipped, 'row')}: {'; '.join(parts)}.")
        for reason, rows in self._doubts.items():
            notes.append(f"Kept {_rows(rows)}, {reason}; remove what does not belong.")
        if table.unused:
            listed = ", ".join(map(quote, table.unused[:12]))
            notes.append(f"Columns not used: {listed}. --column ROLE=HEADER takes one in.")
        if table.grid.other_sheets:
            others = ", ".join(map(quote, table.grid.other_sheets[:12]))
            notes.append(f"Read the sheet {quote(table.grid.sheet)}, and not {others}.")
        return notes


def _rows(numbers: list[int]) -> str:
    listed = ", ".join(map(str, numbers[:_LISTED])) + (", …" if numbers[_LISTED:] else "")
    return f"{'rows' if numbers[1:] else 'row'} {listed}"


def data_rows(table: Table, skips: Skips) -> list[Row]:
    rows, width = [], len(table.header.cells)
    last = max((row.number for row in table.rows if any(x != "" for x in row.cells)), default=0)
    figure = "bid" if "bid" in table.columns else "volume"
    end = max((row.number for row in table.rows if table.cell(row, figure) != ""), default=0)
    for row in table.rows:
        if all(map(is_empty, row.cells)):
            if row.number < last:
                skips.add(row, "blank")
        elif row.cells == table.header.cells:
            skips.add(row, "repeating the header")
        elif _is_total(table, row, is_last=row.number >= end):
            skips.add(row, "of totals")
        elif table.grid.delimiter and not all(map(is_empty, row.cells[width:])):
            raise InputError(
                f"has {len(row.cells)} cells under {width} headers; put quotes around any cell "
                f"that holds {quote(table.grid.delimiter)}",
                f"row {row.number}",
            )
        else:
            rows.append(row)
            _note_doubts(table, row, skips)
    return rows


def _note_doubts(table: Table, row: Row, skips: Skips) -> None:
    if _TOTAL.fullmatch(str(table.cell(row, "bidder"))):
        skips.doubt(row, "where the bidder is named like a total")
    for title, cell in zip(table.header.cells, row.cells, strict=False):
        if cell in _INACTIVE and "status" in str(title).casefold():
            skips.doubt(row, f"where {quote(str(title))} is paused or removed")


def _is_total(table: Table, row: Row, *, is_last: bool) -> bool:
    """A firm may be called Total, and a search may end in it; only a row of totals lacks a name."""
    label = next(str(cell) for cell in row.cells if not is_empty(cell))
    if not _TOTAL.fullmatch(label):
        return False
    roles = [role for role in ("bidder", "keyword", "bid") if role in table.columns]
    cells = [table.cell(row, role) for role in roles]
    if any(map(is_empty, cells)):
        return True
    if {"bidder", "keyword"} <= table.columns.keys():  # in a pivot table, a count of keywords
        return is_last and str(table.cell(row, "keyword")).isdigit()
    if "bidder" in table.columns:
        return is_last or not label.isalpha()
    return ":" in label or (is_last and (" " not in label or label.lower().startswith("grand")))


def name_in(cell: Cell) -> str:
    return unicodedata.normalize("NFC", cell if isinstance(cell, str) else f"{cell:f}")


def keyword_key(name: str) -> str:
    """Keywords match whatever their case, spacing and [exact] or "phrase" marks."""
    if marked := _MATCH_MARKS.fullmatch(name):
        name = marked[1] or marked[2]
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
