"""Tells a table's data from its totals, blank rows and repeated headers, and accounts for all."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from clinchkit.base.errors import InputError
from clinchkit.base.text import counted, quote
from clinchkit.importing import layouts
from clinchkit.importing.cells import Row, is_empty
from clinchkit.importing.headers import ROLES
from clinchkit.importing.table import Table, listing, naming

_TOTALS = "totals?|sum|summe|gesamt|gesamtsumme|gesamtergebnis"
_TOTAL = re.compile(
    rf"(grand |sub-?)?({_TOTALS})( ?[:(–-].*| for .*| général)?|.+ ((sub)?total|ergebnis)", re.I
)
_LISTED = 5


class Skips:
    """The rows left out of one table, and the doubtful ones kept, by reason."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._counts: Counter[str] = Counter()
        self._rows: dict[str, list[int]] = defaultdict(list)
        self._doubts: dict[str, list[int]] = defaultdict(list)

    def add(self, row: Row, reason: str) -> None:
        self.add_all([row.number], reason)

    def add_all(self, numbers: Sequence[int], reason: str) -> None:
        if numbers:
            self._counts[reason] += len(numbers)
            self._rows[reason] += numbers[: _LISTED + 1]

    def doubt(self, row: Row, reason: str) -> None:
        self._doubts[reason].append(row.number)

    def summary(self) -> str:
        titles = self._table.title_rows
        parts = [f"{titles:,} above the header"] if titles else []
        parts += [f"{n:,} {why} ({row_list(self._rows[why])})" for why, n in self._counts.items()]
        skipped = titles + self._counts.total()
        return f"Skipped {counted(skipped, 'row')}: {'; '.join(parts)}." if skipped else ""

    def notes(self) -> list[str]:
        table = self._table
        notes = [_columns_used(table), self.summary()]
        for reason, rows in self._doubts.items():
            notes.append(f"Kept {row_list(rows)}, {reason}; remove what does not belong.")
        if table.unused:
            cure = f"{naming('ROLE', 'HEADER')} takes one in"
            notes.append(f"Columns not used: {listing(table.unused)}. {cure}.")
        if table.grid.other_sheets:
            others = listing(table.grid.other_sheets)
            notes.append(f"Read the sheet {quote(table.grid.sheet)}, and not {others}.")
        return list(filter(None, notes))


def _columns_used(table: Table) -> str:
    main = {role: index for role, index in table.columns.items() if role in ROLES}
    text = ", ".join(f"{role} {quote(table.title(role))}" for role in main)
    if context := sorted(set(table.columns.values()) - set(main.values())):
        text += f"; to read them, {listing([str(table.header.cells[at]) for at in context])}"
    return f"Columns used{f', as in {table.layout.name}' if table.layout else ''}: {text}."


def row_list(numbers: Sequence[int]) -> str:
    listed = ", ".join(map(str, numbers[:_LISTED])) + (", …" if numbers[_LISTED:] else "")
    return f"{'rows' if numbers[1:] else 'row'} {listed}"


def data_rows(table: Table, skips: Skips) -> list[Row]:
    rows, above, totals = [], table.header, _Totals(table)
    for row in table.rows:
        _check_shape(table, row)
        if not above.wrapped:
            skips.add_all(range(above.number + 1, row.number), "blank")
        above = row
        label = next((str(cell) for cell in row.cells if not is_empty(cell)), None)
        if label is None:
            skips.add(row, "blank")
        elif row.cells == table.header.cells:
            skips.add(row, "repeating the header")
        elif _TOTAL.fullmatch(label) and totals.has(row, label):
            skips.add(row, "of totals")
        elif layouts.FOOTER.fullmatch(label) and sum(cell != "" for cell in row.cells) == 1:
            skips.add(row, "of small print")
        else:
            _check_width(table, row)
            rows.append(row)
            if _TOTAL.fullmatch(str(table.cell(row, "bidder"))):
                skips.doubt(row, "where the bidder is named like a total")
    return rows


def _check_shape(table: Table, row: Row) -> None:
    """Two stray quotes make one cell of all the rows between them."""
    if not row.wrapped:
        return
    delimiter, used = table.grid.delimiter, table.columns.values()
    lines = delimiter.join(row.wrapped).split("\n")
    are_rows = all(line.count(delimiter) >= len(table.header.cells) - 1 for line in lines)
    if are_rows or any(
        "\n" in x and delimiter in x for i, x in enumerate(row.wrapped) if i in used
    ):
        problem = f"a double quote opens here, and takes in {counted(len(lines) - 1, 'more row')}"
        raise InputError(f'{problem}; remove it, or write the cell like "24"" shelf"', row.place)


def _check_width(table: Table, row: Row) -> None:
    width = len(table.header.cells)
    if table.grid.delimiter and not all(map(is_empty, row.cells[width:])):
        raise InputError(
            f"has {len(row.cells)} cells under {width} headers; put quotes around any cell "
            f"that holds {quote(table.grid.delimiter)}",
            row.place,
        )


class _Totals:
    """A firm may be called Total, and a search may end in it; only a row of totals lacks a name."""

    def __init__(self, table: Table) -> None:
        self._table = table
        figure = "bid" if "bid" in table.columns else "volume"
        self._end = max((x.number for x in table.rows if table.cell(x, figure) != ""), default=0)
        self._is_log = figure not in table.columns
        self._bidding = {
            str(table.cell(row, "bidder"))
            for row in table.rows
            if not is_empty(keyword := table.cell(row, "keyword")) and not str(keyword).isdigit()
        }

    def has(self, row: Row, label: str) -> bool:
        table, is_last = self._table, row.number >= self._end
        if label in self._bidding:  # such as a campaign's own row, with its budget
            return False
        roles = [role for role in ("bidder", "keyword", "bid") if role in table.columns]
        if any(is_empty(table.cell(row, role)) for role in roles):
            return True
        if {"bidder", "keyword", "bid"} <= table.columns.keys():  # a pivot's count of keywords
            return is_last and str(table.cell(row, "keyword")).isdigit()
        if "bidder" in table.columns and "bid" in table.columns:
            return is_last or not label.isalpha()
        if self._is_log:
            return row is table.rows[-1] and label != table.cell(row, "keyword")
        return ":" in label or (is_last and (" " not in label or label.lower().startswith("grand")))
