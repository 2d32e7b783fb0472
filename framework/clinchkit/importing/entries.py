"""Places each row in its account, where campaigns hold ad groups and those hold keywords.

A row serves if nothing stops it or anything above it.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache

import attrs

from clinchkit.base.text import quote
from clinchkit.importing import platforms
from clinchkit.importing.cells import Cell, Row, is_empty, refusal, words_in
from clinchkit.importing.table import Table, argument_text, plain

_OWNERS = ("bidder", "campaign", "ad_group")
_LEVELS = {"account": 1, "campaign|kampagne|campagne|кампани": 2, "adgroup|anzeigengruppe|групп": 3}
"""How many of the owners' names identify what a status column with these words is about."""


@attrs.define(eq=False)
class NamedBudget:
    """A budget with a name or an id, which campaigns may share. It may have its own `entry`."""

    name: str
    entry: "Entry | None" = None


@attrs.define(eq=False)
class Entry:
    """A row whose `kind` is `campaign`, `ad_group`, `keyword` or, for a shared one, `budget`.

    In a plain table every row is of the kind `keyword`, even with no such column. `owners` names
    its bidder, campaign and ad group, and `parents` has their own rows, nearest first.
    """

    row: Row
    kind: str
    owners: tuple[str, ...]
    keyword: str
    parents: tuple["Entry", ...] = ()
    serves: bool = True
    budget: NamedBudget | None = None

    @property
    def bidder(self) -> str:
        return self.owners[0]

    @property
    def campaign(self) -> str:
        return self.owners[1]

    @property
    def rows(self) -> list[Row]:
        """Its own row, and those that it inherits from."""
        return [self.row, *(parent.row for parent in self.parents)]


def entries_of(table: Table) -> list[Entry]:
    """The rows that bear on bids for searches. The others are skipped."""
    entries, type_columns = [], table.consult(platforms.TYPE_HEADER)
    for entry in _placed(table):
        if reason := _why_skipped(table, entry, type_columns):
            table.skip(entry.row, reason)
        else:
            entries.append(entry)
    if heads := [entry for entry in entries if entry.kind in ("campaign", "ad_group")]:
        _link(table, entries, heads)
    if not table.choices.include_paused:
        statuses = _Statuses(table, entries)
        for entry in entries:
            entry.serves = statuses.serves(entry)
    if table.columns.keys() & {"budget_id", "budget_name"}:
        _link_budgets(table, entries)
    return entries


def _placed(table: Table) -> Iterator[Entry]:
    owners = ["", "", ""]
    for row in table.rows:
        for level, role in enumerate(_OWNERS):
            if not table.choices.fill_down or table.cell(row, role) != "":
                owners[level:] = [table.name(row, role), "", ""][: len(_OWNERS) - level]
        keyword = table.name(row, "keyword")
        if table.layout.has_minus_words:
            keyword = platforms.MINUS_WORDS.sub("", keyword)
        if record := table.cell(row, "record"):
            is_match_type = platforms.MATCH_TYPE.match(word := plain(record))
            kind = "keyword" if is_match_type else platforms.RECORDS.get(word, "")
        elif keyword or "keyword" not in table.columns:
            kind = "keyword"
        else:  # as in Google Ads Editor, where what a row leaves empty shows what it is
            kind = "ad_group" if owners[2] else "campaign"
        yield Entry(row, kind, tuple(owners), keyword)


def _why_skipped(table: Table, entry: Entry, type_columns: Sequence[int]) -> str:
    if (
        any(platforms.NEGATIVE.search(str(entry.row.at(at))) for at in type_columns)
        or platforms.YES.fullmatch(str(table.cell(entry.row, "negative")))
        or platforms.NEGATIVE_KEYWORD.fullmatch(entry.keyword)
    ):
        return "negative"
    if platforms.AUTOMATIC_TARGET.fullmatch(entry.keyword) or (
        platforms.PRODUCT_TARGET.fullmatch(entry.keyword)
        and table.is_titled("keyword", platforms.TARGET)
    ):
        return "product"
    return "" if entry.kind else "record"


def _link(table: Table, entries: Sequence[Entry], heads: Sequence[Entry]) -> None:
    """A bulk file may name a campaign or an ad group only on its own row, and use ids below."""

    def id_in(entry: Entry, *roles: str) -> str:
        return next(filter(None, (table.name(entry.row, role) for role in roles)), "")

    def has_no_figure(entry: Entry) -> bool:
        return all(is_empty(table.cell(entry.row, x)) for x in ("budget", "bid", "default_bid"))

    by_id = {(x.kind, key): x for x in heads if (key := id_in(x, f"{x.kind}_id", "id"))}
    by_name: dict[tuple[str, ...], Entry] = {}

    def parent(entry: Entry, kind: str) -> Entry | None:
        names = entry.owners[: _OWNERS.index(kind) + 1]
        return by_id.get((kind, id_in(entry, f"{kind}_id", "parent_id"))) or by_name.get(names)

    for kind in ("campaign", "ad_group", "keyword"):
        # Rows of ads and audiences look like their ad group's own, which has a figure or is first.
        for entry in sorted((x for x in entries if x.kind == kind), key=has_no_figure):
            above = parent(entry, "ad_group") if kind == "keyword" else None
            if kind != "campaign" and (above := above or parent(entry, "campaign")):
                entry.parents = (above, *above.parents)
                entry.owners = tuple(
                    x or y for x, y in zip(entry.owners, above.owners, strict=True)
                )
            if kind != "keyword":
                by_name.setdefault(entry.owners[: _OWNERS.index(kind) + 1], entry)


def _link_budgets(table: Table, entries: Sequence[Entry]) -> None:
    """A name tells budgets apart only within one account, and an id everywhere."""
    budgets, by_campaign = dict[object, NamedBudget](), dict[object, NamedBudget]()
    for entry in entries:
        roles = ("id" if entry.kind == "budget" else "budget_id", "budget_name")
        cells = (table.name(entry.row, role) for role in roles)
        number, name = ("" if is_empty(cell) or cell == "0" else cell for cell in cells)
        if number or name:
            account = table.name(entry.row, "account") if "campaign" in table.columns else ""
            budget = budgets.setdefault(number or (account, name), NamedBudget(number))
            budget.name = name or budget.name
            if entry.kind == "budget" and not is_empty(table.cell(entry.row, "budget")):
                budget.entry = entry
            elif entry.serves or entry.owners[:2] not in by_campaign:
                by_campaign[entry.owners[:2]] = budget
    for entry in entries:
        entry.budget = by_campaign.get(entry.owners[:2])


class _Statuses:
    """Reads every column of statuses. One that we do not know is a question."""

    def __init__(self, table: Table, entries: Sequence[Entry]) -> None:
        self._table, self._choices = table, table.choices
        self._verdict = cache(self._meaning)
        named = [at for role, at in table.columns.items() if role == "status"]
        found = [
            x for x in table.consult(platforms.STATUS_HEADER) if x not in table.columns.values()
        ]
        self._levels = {at: self._level(at) for at in named + found if not self._is_address(at)}
        table.consulted -= set(found) - self._levels.keys()
        # A column such as `Campaign status` may be filled only once for each campaign.
        self._stated = {
            (at, entry.owners[:level]): entry.row
            for at, level in self._levels.items()
            for entry in entries
            if level and not is_empty(entry.row.at(at))
        }
        levels = () if "record" in table.columns else filter(None, self._levels.values())
        self._has_column = {_OWNERS[level - 1] for level in levels}

    def serves(self, entry: Entry) -> bool:
        cells = list(self._cells(entry))
        verdicts = [self._verdict(at, row.at(at)) for at, row in cells]
        if False in verdicts:
            return False
        if None in verdicts and entry.kind == "keyword":
            at, row = cells[verdicts.index(None)]
            status, text = str(row.at(at)), argument_text(str(row.at(at)))
            problem = f"does a row with the status {quote(status)} serve?"
            cure = f"Pass `serving={text}` or `not_serving={text}`, or `include_paused=True`"
            place = f"{row.place}, column {quote(str(self._table.header.at(at)))}"
            raise refusal("status", f"{problem} {cure}", place, status=status)
        return True

    def _cells(self, entry: Entry) -> Iterator[tuple[int, Row]]:
        """The position and row of each status that bears on `entry`."""
        for at, level in self._levels.items():
            if level:
                rows = [*entry.rows, self._stated.get((at, entry.owners[:level]), entry.row)]
                yield at, next((row for row in rows if not is_empty(row.at(at))), entry.row)
            else:  # where a parent has a column of its own, this one may hold an ad's status
                parents = (x for x in entry.parents if x.kind not in self._has_column)
                yield from ((at, each.row) for each in (entry, *parents))

    def _is_titled(self, at: int, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, plain(self._table.header.at(at))))

    def _level(self, at: int) -> int:
        for words, level in _LEVELS.items():
            is_named = level == 1 or _OWNERS[level - 1] in self._table.columns
            if is_named and self._is_titled(at, f"(?!.*criterion).*({words}).*"):
                return level
        return 0

    def _is_address(self, at: int) -> bool:
        cells = (row.at(at) for row in self._table.rows if not is_empty(row.at(at)))
        return self._is_titled(at, platforms.ADDRESS_HEADER) and all(
            self._verdict(at, cell) is None for cell in cells
        )

    def _meaning(self, at: int, cell: Cell) -> bool | None:
        """Whether a row with this status serves, or None if we do not know."""
        if (status := str(cell)).casefold() in self._choices.not_serving:
            return False
        if status.casefold() in self._choices.serving or is_empty(status):
            return True
        words = platforms.OUT_OF_BUDGET.sub("out of budget", words_in(status))
        if self._is_titled(at, platforms.STOPPED_HEADER) and platforms.YES.fullmatch(words):
            return False
        if platforms.STOPPED.search(words):
            return False
        if self._is_titled(at, platforms.REMARK_HEADER):
            return True
        if platforms.NO.fullmatch(words):
            return self._is_titled(at, platforms.STOPPED_HEADER)
        return True if platforms.SERVING.fullmatch(words) else None
