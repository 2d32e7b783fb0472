"""Places each row in its account: a campaign holds ad groups, which hold keywords."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from clinchkit.importing import layouts
from clinchkit.importing.cells import Row, name_in
from clinchkit.importing.records import Skips
from clinchkit.importing.table import Table, plain

_DASHES = "-–—"  # a name of nothing else is an empty cell; "n/a" or "none" may be a real one
_OWNERS = ("bidder", "campaign", "ad_group")


class Entry(NamedTuple):
    """A row whose `kind` is `campaign`, `ad_group` or `keyword`, with the names that it is under.

    In a plain table every row is of the kind `keyword`, even with no such column.
    """

    row: Row
    kind: str
    bidder: str
    campaign: str
    ad_group: str
    keyword: str

    @property
    def owners(self) -> tuple[str, str, str]:
        return self.bidder, self.campaign, self.ad_group


def entries(table: Table, rows: Sequence[Row], skips: Skips, *, fill_down: bool) -> list[Entry]:
    """The rows that bear on bids for searches. The others go to `skips`."""
    found: list[Entry] = []
    type_columns = table.positions(layouts.TYPE_HEADER)
    for entry in _with_parents(table, list(_placed(table, rows, fill_down))):
        if _is_negative(table, entry, type_columns):
            skips.add(entry.row, "with a negative keyword or target")
        elif reason := _why_no_bid(table, entry):
            skips.add(entry.row, reason)
        else:
            found.append(entry)
    return found


def _name(table: Table, row: Row, role: str) -> str:
    name = name_in(table.cell(row, role))
    return name if name.strip(_DASHES) else ""


def _placed(table: Table, rows: Sequence[Row], fill_down: bool) -> Iterator[Entry]:
    owners = ["", "", ""]
    for row in rows:
        for level, role in enumerate(_OWNERS):
            if not fill_down or table.cell(row, role) != "":
                owners[level:] = [_name(table, row, role), "", ""][: len(_OWNERS) - level]
        keyword = _name(table, row, "keyword")
        if record := table.cell(row, "record"):
            kind = layouts.RECORDS.get(word := plain(record), "")
            kind = "keyword" if word.removesuffix("match") in layouts.MATCH_TYPES else kind
        elif keyword or not {"keyword", "ad_group"} <= table.columns.keys():
            kind = "keyword"
        else:  # as in Google Ads Editor, where what a row leaves empty shows what it is
            kind = "ad_group" if owners[2] else "campaign"
        yield Entry(row, kind, owners[0], owners[1], owners[2], keyword)


def _with_parents(table: Table, placed: list[Entry]) -> Iterator[Entry]:
    """A bulk file may name a campaign or an ad group only on its own row, and use ids below."""
    if "record" not in table.columns:
        yield from placed
        return

    def id_in(entry: Entry, *roles: str) -> str:
        return next(filter(None, (_name(table, entry.row, role) for role in roles)), "")

    def filled(entry: Entry, kind: str) -> Entry:
        parent = parents.get((kind, id_in(entry, f"{kind}_id", "parent_id")))
        if parent is None or entry.kind in (kind, "campaign"):
            return entry
        parent = filled(parent, "campaign")
        names = (own or its for own, its in zip(entry.owners, parent.owners, strict=True))
        return Entry(entry.row, entry.kind, next(names), next(names), next(names), entry.keyword)

    parents = {(x.kind, key): x for x in placed if (key := id_in(x, f"{x.kind}_id", "id"))}
    for entry in placed:
        yield filled(filled(entry, "ad_group"), "campaign")


def _is_negative(table: Table, entry: Entry, type_columns: Sequence[int]) -> bool:
    cells, flag = entry.row.cells, str(table.cell(entry.row, "negative"))
    return bool(
        any(layouts.NEGATIVE.search(str(cells[at])) for at in type_columns if at < len(cells))
        or layouts.YES.fullmatch(flag)
        or layouts.NEGATIVE_KEYWORD.fullmatch(entry.keyword)
    )


def _why_no_bid(table: Table, entry: Entry) -> str:
    if not entry.kind:
        return "of other records than campaigns, ad groups and keywords"
    if layouts.PRODUCT_TARGET.fullmatch(entry.keyword) and table.is_titled(
        "keyword", layouts.TARGET_HEADER
    ):
        return "targeting products, not a keyword"
    return ""


def inactive_rows(table: Table, found: Sequence[Entry]) -> Iterator[tuple[Row, str]]:
    """Those that are paused or removed, each with the title of a column that says so."""
    for index, title in enumerate(table.header.cells):
        if re.search(layouts.STATUS_HEADER, plain(title)) and index not in table.columns.values():
            for entry in found:
                if any(layouts.INACTIVE.search(str(x)) for x in entry.row.cells[index : index + 1]):
                    yield entry.row, str(title)
