"""What a bid table says about each bidder and keyword, before anything is merged."""

from collections.abc import Mapping
from fractions import Fraction
from typing import TypeAlias

import attrs

from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.importing.figures import DecimalMark, Figures, is_empty
from clinchkit.importing.headers import Table, find_table
from clinchkit.importing.records import Skips, data_rows, keyword_key, name_in
from clinchkit.importing.sheets import Row, grids

Stated: TypeAlias = dict[Fraction, int]
"""The different amounts given for one thing, each with the first row that gives it."""

_DASHES = "-–—"  # a name of nothing else is an empty cell; "n/a" or "none" may be a real one
_OPTIONAL = ("keyword", "budget", "volume", "max_slots", "quality", "currency")


@attrs.define
class Account:
    """`bids` maps each (keyword, bid) to its row; the keyword is "" in a table with none."""

    bids: dict[tuple[str, Fraction], int] = attrs.field(factory=dict)
    budgets: Stated = attrs.field(factory=dict)
    max_slots: Stated = attrs.field(factory=dict)
    qualities: Stated = attrs.field(factory=dict)


class BidTable:
    def __init__(
        self,
        data: bytes,
        columns: Mapping[str, str],
        *,
        sheet: str | None,
        mark: DecimalMark | None,
        fill_down: bool,
    ) -> None:
        self.table = table = find_table(grids(data, sheet), ["bidder", "bid"], _OPTIONAL, columns)
        self.skips = Skips(table)
        self.accounts: dict[str, Account] = {}
        self.volumes: dict[str, Stated] = {}
        """Has an entry for every keyword bid on, in order of first appearance."""
        self._spellings: dict[str, str] = {}
        _check_named(table, columns)
        rows = data_rows(table, self.skips)
        self._figures = Figures(table, rows, mark)
        name = ""
        for row in rows:
            cell = table.cell(row, "bidder")
            name = name if cell == "" and fill_down else name_in(cell)
            name = name if name.strip(_DASHES) else ""
            self._read(row, name)
        self.accounts = {name: each for name, each in self.accounts.items() if each.bids}
        if not self.accounts:
            raise InputError("has a header, but no row with a bid")

    def _read(self, row: Row, name: str) -> None:
        bid, keyword = self._figures.read(row, "bid"), name_in(self.table.cell(row, "keyword"))
        if name:
            account = self.accounts.setdefault(name, Account())
            self._note(row, "budget", account.budgets)
            self._note(row, "max_slots", account.max_slots)
            self._note(row, "quality", account.qualities)
        if bid is None:
            self.skips.add(row, "with no bid")
        elif not name:
            problem = "is empty; name the bidder or, if it is the one above, pass --fill-down"
            raise InputError(problem, self.table.place(row, "bidder"))
        elif "keyword" in self.table.columns and not keyword.strip(_DASHES):
            problem = "is empty; name the keyword, or remove the row"
            raise InputError(problem, self.table.place(row, "keyword"))
        else:
            spelling = self._spellings.setdefault(keyword_key(keyword), keyword)
            self._note(row, "volume", self.volumes.setdefault(spelling, {}))
            if account.bids.setdefault((spelling, bid), row.number) != row.number:
                self.skips.add(row, "repeating a bid")

    def _note(self, row: Row, role: str, stated: Stated) -> None:
        if (amount := self._figures.read(row, role)) is not None:
            stated.setdefault(amount, row.number)


def _check_named(table: Table, columns: Mapping[str, str]) -> None:
    """A header that the user named must be there."""
    for role, header in columns.items():
        if role not in table.columns:
            headers = [str(cell) for cell in table.header.cells if not is_empty(cell)]
            problem = f"no column {quote(header)}; {suggest(header, headers)}"
            raise InputError(problem, f"row {table.header.number}")
