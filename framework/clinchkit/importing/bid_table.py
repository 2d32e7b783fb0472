"""What a bid table says about each bidder and keyword, before anything is merged."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import attrs

from clinchkit.base.errors import InputError
from clinchkit.base.text import counted, quote, suggest
from clinchkit.importing import layouts
from clinchkit.importing.cells import Row, is_empty, is_error, keyword_key, name_in
from clinchkit.importing.entries import Entry, entries, inactive_rows
from clinchkit.importing.figures import DecimalMark, Figures, is_number
from clinchkit.importing.headers import Wanted, find_table
from clinchkit.importing.records import Skips, data_rows, row_list
from clinchkit.importing.sources import Document
from clinchkit.importing.table import Table, likely, listing, naming, offer
from clinchkit.importing.units import Units, header_scales, scale_notes

_WANTED = Wanted(
    ("bidder", "bid"),
    tuple(
        dict.fromkeys(
            role
            for ranks in (layouts.HEADERS, layouts.CONTEXT, *(x.headers for x in layouts.LAYOUTS))
            for role in ranks
            if role not in ("bidder", "bid")
        )
    ),
    {**layouts.HEADERS, **layouts.CONTEXT},
)


class Stated(NamedTuple):
    """An amount on a `row`. Those with different `owner`s belong to different things."""

    amount: Fraction
    row: int
    owner: str = ""


@attrs.define
class Account:
    """One bidder's rows. `bids` is by keyword, which is "" in a table with none."""

    bids: dict[str, list[Stated]] = attrs.field(factory=dict)
    budget: list[Stated] = attrs.field(factory=list)
    max_slots: list[Stated] = attrs.field(factory=list)
    quality: list[Stated] = attrs.field(factory=list)


class BidTable:
    """`volumes` has each keyword bid on, in order, with the searches that each bidder saw."""

    def __init__(
        self,
        document: Document,
        columns: Mapping[str, str],
        *,
        sheet: str | None,
        mark: DecimalMark | None,
        units: Units | None,
        fill_down: bool,
    ) -> None:
        self.table = table = find_table(document.grids("bid", sheet), _WANTED, columns)
        _check_named(table, columns)
        _drop_wordy_quality(table, columns)
        self.has_costs = table.is_titled("bid", layouts.COST_HEADER) or (
            table.is_titled("bid", "cpc") and "clicks" in table.columns
        )
        self.accounts: dict[str, Account] = {}
        self.volumes: dict[str, list[Stated]] = {}
        self._skips, self._scales = Skips(table), header_scales(table, units)
        self._spellings: dict[str, str] = {}
        self._searches: dict[str, list[Stated]] = {}
        self._inherited: list[int] = []
        self._said: set[tuple[str, str, Fraction]] = set()
        self.entries = entries(
            table, data_rows(table, self._skips), self._skips, fill_down=fill_down
        )
        self._inactive: set[int] = set()
        for row, title in inactive_rows(table, self.entries):
            self._inactive.add(row.number)
            self._skips.doubt(row, f"where {quote(title)} is paused or removed")
        self._figures = Figures(table, [entry.row for entry in self.entries], mark, self._scales)
        self._defaults = self._default_bids(self.entries)
        for entry in self.entries:
            self._read(entry)
        self._figures.currencies.check()
        self._idle = [name for name, each in self.accounts.items() if not each.bids]
        self.accounts = {name: each for name, each in self.accounts.items() if each.bids}
        if not self.accounts:
            raise self._no_bids()

    def _no_bids(self) -> InputError:
        others = self.table.grid.other_sheets
        cures = [offer("bid", self.table.unused), others and f"`sheet=` reads {listing(others)}"]
        problem = "; ".join(map(str, filter(None, ["has a header, but no row with a bid", *cures])))
        return InputError(f"{problem}. {self._skips.summary()}".rstrip(". "))

    def notes(self) -> list[str]:
        table = self.table
        notes = self._skips.notes() + scale_notes(table, self._scales)
        notes += self._mixed_periods() + self._dormant_leaders()
        if self._idle:
            some = f"{counted(len(self._idle), 'bidder')}, such as {quote(self._idle[0])}"
            notes.append(f"Left out, with no bid on any row: {some}.")
        if self._inherited:
            some = f"{counted(len(self._inherited), 'keyword')} ({row_list(self._inherited)})"
            notes.append(f"With no bid of their own, and so their ad group's: {some}.")
        if self.has_costs:
            notes.append(
                f"{quote(table.title('bid'))} holds costs, not bids: what a click cost is usually "
                "less than was bid for it."
            )
        if "quality" not in table.columns and (scores := likely("quality", table.unused)):
            notes.append(
                f"Every bidder has a quality of 1; {naming('quality', scores[0])} multiplies "
                "each one's clicks by its score."
            )
        if len(self.accounts) == 1 and len({entry.campaign for entry in self.entries} - {""}) > 1:
            cure = naming("bidder", table.title("campaign"))
            notes.append(f"There is only one bidder; {cure} makes a bidder of each campaign.")
        return notes

    def _mixed_periods(self) -> list[str]:
        if not (columns := self.table.positions(layouts.BUDGET_TYPE_HEADER)):
            return []
        first: dict[str, int] = {}
        for row in (entry.row for entry in self.entries):
            said = " ".join(str(row.cells[at]) for at in columns if at < len(row.cells))
            found = layouts.BUDGET_PERIOD.search(said)
            if found and not is_empty(self.table.cell(row, "budget")):
                first.setdefault(found[0].lower(), row.number)
        if len(first) < 2:
            return []
        periods = ", ".join(f"{period} on row {row}" for period, row in first.items())
        return [f"The budgets cover different periods ({periods}); scale them to one."]

    def _dormant_leaders(self) -> list[str]:
        if not self._inactive:
            return []
        rows = []
        for account in self.accounts.values():
            for bids in account.bids.values():
                live = [bid.amount for bid in bids if bid.row not in self._inactive]
                if live and (top := max(bids)).amount > max(live):
                    rows.append(top.row)
        if not rows:
            return []
        return [
            "A paused or removed bid is above the same bidder's live one, and counts, on "
            f"{row_list(sorted(rows))}; remove it to use the live bid."
        ]

    def _default_bids(self, found: Sequence[Entry]) -> dict[tuple[str, ...], Fraction]:
        """An ad group's own row comes before those of its audiences, which may have bids too."""
        defaults: dict[tuple[str, ...], Fraction] = {}
        for entry in found:
            if entry.kind == "ad_group" and not self.has_costs:
                read = self._figures.read
                if bid := read(entry.row, "default_bid") or read(entry.row, "bid"):
                    defaults.setdefault(entry.owners, bid)
        return defaults

    def _read(self, entry: Entry) -> None:
        row, table = entry.row, self.table
        if entry.bidder:
            self._read_terms(entry, self.accounts.setdefault(entry.bidder, Account()))
        bid = self._bid(entry)
        is_parent = entry.kind == "ad_group" or bid is None or "record" in table.columns
        if entry.kind != "keyword" and is_parent:
            self._skips.add(row, "with no keyword, read only for budgets and default bids")
        elif bid is None:
            self._skips.add(row, "with no bid")
        elif self.has_costs and (not bid or table.cell(row, "clicks") in (0, "0")):
            self._skips.add(row, "with no click, and so no cost")
            self._read_searches(entry)
        else:
            self._read_bid(entry, bid)

    def _read_terms(self, entry: Entry, account: Account) -> None:
        row = entry.row
        if (budget := self._figures.read(row, "budget")) is not None:
            self._check_name(row, "bidder", entry.bidder)
            shared = self.table.cell(row, "shared_budget")
            owner = entry.campaign if is_empty(shared) or shared in (0, "0") else name_in(shared)
            account.budget.append(Stated(budget, row.number, owner))
        if (seats := self._figures.read(row, "max_slots")) is not None:
            account.max_slots.append(Stated(seats, row.number))
        if (quality := self._figures.read(row, "quality")) is not None:
            account.quality.append(Stated(quality, row.number, entry.kind))

    def _bid(self, entry: Entry) -> Fraction | None:
        """Where there is a default, a keyword's bid of 0 asks for it."""
        own = self._figures.read(entry.row, "bid")
        if own or self.has_costs or entry.kind != "keyword":
            return own
        default = self._figures.read(entry.row, "default_bid") or self._defaults.get(entry.owners)
        if default:
            self._inherited.append(entry.row.number)
        return default or own

    def _read_bid(self, entry: Entry, bid: Fraction) -> None:
        row, table = entry.row, self.table
        self._check_name(row, "bidder", entry.bidder)
        if "keyword" in table.columns:
            self._check_name(row, "keyword", entry.keyword)
        key = keyword_key(entry.keyword)
        keyword = self._spellings.setdefault(key, entry.keyword)
        self.volumes[keyword] = self._read_searches(entry)
        marks = "" if key == entry.keyword.casefold() else entry.keyword.casefold()
        criterion = repr((entry.owners, table.cell(row, "match_type"), marks))
        bids = self.accounts[entry.bidder].bids.setdefault(keyword, [])
        bids.append(Stated(bid, row.number, criterion))
        if (said := (entry.bidder, keyword, bid)) in self._said:
            self._skips.add(row, "repeating a bid")
        self._said.add(said)

    def _read_searches(self, entry: Entry) -> list[Stated]:
        stated = self._searches.setdefault(keyword_key(entry.keyword), [])
        if (volume := self._figures.read(entry.row, "volume")) is not None:
            stated.append(Stated(volume, entry.row.number, entry.bidder))
        return stated

    def _check_name(self, row: Row, role: str, name: str) -> None:
        if is_error(name):
            problem = f"{quote(name)} is a spreadsheet's error, not a name; write the {role} in"
        elif name:
            return
        elif role == "bidder":
            problem = "is empty; name the bidder or, if it is the one above, pass `fill_down=True`"
        else:
            problem = "is empty; name the keyword, or remove the row"
        raise InputError(problem, self.table.place(row, role))


def _check_named(table: Table, columns: Mapping[str, str]) -> None:
    """A header that the user named must be there."""
    for role, header in columns.items():
        if role not in table.columns:
            headers = [str(cell) for cell in table.header.cells if not is_empty(cell)]
            problem = f"no column {quote(header)}; {suggest(header, headers)}"
            raise InputError(problem, table.header.place)


def _drop_wordy_quality(table: Table, columns: Mapping[str, str]) -> None:
    """A column that was not asked for, and says `high` and `low`, is no factor on clicks."""
    if "quality" in table.columns.keys() - columns.keys():
        cells = (table.cell(row, "quality") for row in table.rows)
        if not any(map(is_number, cells)):
            del table.columns["quality"]
