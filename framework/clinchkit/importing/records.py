"""Tells a table's data from its totals, blank rows and repeated headers, and accounts for all."""

import re
import unicodedata
from collections import defaultdict

from clinchkit.errors import InputError
from clinchkit.importing.figures import is_empty
from clinchkit.importing.headers import Table
from clinchkit.importing.sheets import Cell, Row
from clinchkit.text import counted, quote

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|sum|summe|gesamt|gesamtsumme)( ?[:(–-].*| for .*)?|.+ (sub)?total",
    re.I,
)
_LISTED = 5


class Skips:
    """The rows left out of one table, by reason."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._rows: dict[str, list[int]] = defaultdict(list)

    def add(self, row: Row, reason: str) -> None:
        self._rows[reason].append(row.number)

    def notes(self) -> list[str]:
        table, notes = self._table, []
        parts = [f"{table.title_rows:,} above the header"] if table.title_rows else []
        for reason, rows in self._rows.items():
            listed = ", ".join(map(str, rows[:_LISTED])) + (", …" if rows[_LISTED:] else "")
            parts.append(f"{len(rows):,} {reason} ({'rows' if rows[1:] else 'row'} {listed})")
        if skipped := table.title_rows + sum(map(len, self._rows.values())):
            notes.append(f"Skipped {counted(skipped, 'row')}: {'; '.join(parts)}.")
        if table.unused:
            listed = ", ".join(map(quote, table.unused[:12]))
            notes.append(f"Columns not used: {listed}. --column ROLE=HEADER takes one in.")
        if table.grid.other_sheets:
            others = ", ".join(map(quote, table.grid.other_sheets[:12]))
            notes.append(f"Read the sheet {quote(table.grid.sheet)}, and not {others}.")
        return notes


def data_rows(table: Table, skips: Skips) -> list[Row]:
    rows, width = [], len(table.header.cells)
    last = max((row.number for row in table.rows if any(x != "" for x in row.cells)), default=0)
    for row in table.rows:
        if all(map(is_empty, row.cells)):
            if row.number < last:
                skips.add(row, "blank")
        elif row.cells == table.header.cells:
            skips.add(row, "repeating the header")
        elif _is_total(table, row, is_last=row.number == last):
            skips.add(row, "of totals")
        elif table.grid.delimiter and not all(map(is_empty, row.cells[width:])):
            raise InputError(
                f"has {len(row.cells)} cells under {width} headers; put quotes around any cell "
                f"that holds {quote(table.grid.delimiter)}",
                f"row {row.number}",
            )
        else:
            rows.append(row)
    return rows


def _is_total(table: Table, row: Row, *, is_last: bool) -> bool:
    """A firm may be called Total, and a search may end in it; only a row of totals lacks a name."""
    label = next(str(cell) for cell in row.cells if not is_empty(cell))
    if not _TOTAL.fullmatch(label):
        return False
    roles = [role for role in ("bidder", "keyword", "bid") if role in table.columns]
    cells = [table.cell(row, role) for role in roles]
    lone_name = not {"bidder", "keyword"} <= table.columns.keys()
    plain = ":" in label or (is_last and (" " not in label or label.lower().startswith("grand")))
    return any(map(is_empty, cells)) or (lone_name and plain)


def name_in(cell: Cell) -> str:
    return unicodedata.normalize("NFC", cell if isinstance(cell, str) else f"{cell:f}")


def keyword_key(name: str) -> str:
    """Searches match keywords whatever their case and spacing."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())
