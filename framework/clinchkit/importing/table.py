"""Rows under a header whose columns have roles, and an account of what was not used."""

import json
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import chain

import attrs

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, printable, quote
from clinchkit.importing import platforms
from clinchkit.importing.cells import Cell, Grid, Row, is_empty, is_error, name_in, refusal
from clinchkit.importing.choices import Choices

_LISTED, _ROWS_LISTED, _OFFERED, _TITLE_LENGTH = 12, 5, 3, 200
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_UNIT = re.compile(rf"(?<=.)(?:{platforms.UNIT_ENDING})+$")
_SKIPPED = {
    "title": "above the header",
    "header": "repeating the header",
    "total": "of totals",
    "footer": "of small print",
    "record": "of other records than campaigns, ad groups and keywords",
    "parent": "with no keyword, read only for what keywords inherit",
    "negative": "with a negative keyword or target",
    "product": "targeting no keyword",
    "paused": "not serving, which `include_paused=True` keeps",
    "automated": "under an automated strategy with no target, and so no bid",
    "unvalued": "with a target, but no conversions that give a click a value",
    "no-bid": "with no bid",
    "no-keyword": "with no keyword",
    "no-volume": "with no volume",
}


@attrs.define
class Table:
    """`columns` maps each role found to its position in `header` and in each of `rows`.

    `copies` maps a position to another, which is read where the first is empty. `consulted` has
    the positions that were read though they have no role. `choices` say how to read it all.
    """

    choices: Choices
    grid: Grid
    above: list[Row]
    header: Row
    rows: list[Row]
    columns: dict[str, int]
    layout: platforms.Layout
    copies: dict[int, int]
    ignored: set[int]
    consulted: set[int] = attrs.field(factory=set)
    skipped: dict[str, list[int]] = attrs.field(factory=dict)

    def cell(self, row: Row, role: str) -> Cell:
        if (position := self.columns.get(role)) is None:
            return ""
        cell = row.at(position)
        return row.at(self.copies[position]) if cell == "" and position in self.copies else cell

    def name(self, row: Row, role: str) -> str:
        """Nothing but dashes is an empty cell; "n/a" or "none" may be a real name."""
        name = name_in(self.cell(row, role)) if role in self.columns else ""
        return name if name.strip("-–—") else ""

    def title(self, role: str) -> str:
        return str(self.cell(self.header, role))

    def is_titled(self, role: str, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, plain(self.title(role))))

    def titled(self, pattern: str) -> list[int]:
        """The positions of all columns so titled, whether they have a role or not."""
        titles = enumerate(map(plain, self.header.cells))
        return [at for at, x in titles if re.fullmatch(pattern, x) and at not in self.ignored]

    def consult(self, pattern: str) -> list[int]:
        self.consulted.update(positions := self.titled(pattern))
        return positions

    def place(self, row: Row, role: str) -> str:
        return f"{row.place}, column {quote(self.title(role) or role)}"

    @property
    def unused(self) -> list[str]:
        used = {*self.columns.values(), *self.consulted, *self.ignored, *self.copies.values()}
        return [str(x) for at, x in enumerate(self.header.cells) if x != "" and at not in used]

    def skip(self, row: Row, reason: str) -> None:
        self.skipped.setdefault(reason, []).append(row.number)

    def check_name(self, row: Row, role: str, name: str, cure: str = "remove the row") -> None:
        if is_error(name):
            problem = f"{quote(name)} is a spreadsheet's error, not a name; write the {role} in"
            raise refusal("error-cell", problem, self.place(row, role))
        if not name:
            raise refusal("no-name", f"is empty; name the {role} or {cure}", self.place(row, role))

    def read_rows(self) -> None:
        """Read the rest of the grid, and leave in `rows` only those that hold data."""
        rows = list(self._within_limit(chain(self.rows, self.grid.rows)))
        totals, self.rows = _Totals(self, rows), []
        for row in self.above:
            self.skip(row, "title")
        for row in rows:
            _check_quotes(self, row)
            if not (label := next((str(cell) for cell in row.cells if not is_empty(cell)), "")):
                continue
            if row.cells == self.header.cells:
                self.skip(row, "header")
            elif platforms.TOTAL.fullmatch(label) and totals.has(row, label):
                self.skip(row, "total")
            elif platforms.FOOTER.fullmatch(label) and len(row.filled) == 1:
                self.skip(row, "footer")
            else:
                _check_width(self, row)
                self.rows.append(row)

    def _within_limit(self, rows: Iterator[Row]) -> Iterator[Row]:
        names: set[Cell] = set()
        for row in rows:
            name = self.cell(row, "bidder")
            if not (name in names or is_empty(name) or platforms.TOTAL.fullmatch(str(name))):
                names.add(name)
                if len(names) > limits.BIDDERS:
                    raise too_many("bidders", limits.BIDDERS, row)
            yield row

    def skipped_note(self) -> Note:
        """Empty if no row was skipped."""
        parts = [f"{len(x):,} {_SKIPPED[why]} ({row_list(x)})" for why, x in self.skipped.items()]
        rows = counted(sum(map(len, self.skipped.values())), "row")
        text = f"Skipped {rows}: {'; '.join(parts)}." if parts else ""
        return Note(text, "skipped", rows=self.skipped)

    def notes(self) -> list[Note]:
        titles = {role: self.title(role) for role in self.columns}
        roles: dict[str, str] = {}
        for role, title in titles.items():
            roles.setdefault(title, role)
        # A header that is the name of its role needs no more words, and nor does a table of those.
        renamed = {x for x, role in roles.items() if plain(x) != plain(role)}
        used = [f"{role} " * (x in renamed) + quote(x) for x, role in roles.items()]
        others = sorted(self.consulted - set(self.columns.values()))
        used += [quote(str(self.header.at(position))) for position in others]
        name = self.layout.name
        text = f"Columns used{name and f', as in {name}'}: {', '.join(used)}."
        text *= bool(renamed or others)
        notes = [Note(text, "columns", titles=titles, layout=name), self.skipped_note()]
        if unused := self.unused:
            text = f"Columns not used: {listing(unused)}. {naming('ROLE', 'HEADER')} takes one in."
            notes.append(Note(text, "unused-columns", titles=unused))
        if sheets := self.grid.other_sheets:
            text = f"Read the sheet {quote(self.grid.sheet)}, and not {listing(sheets)}."
            notes.append(Note(text, "sheet", sheet=self.grid.sheet, others=sheets))
        return list(filter(None, notes))


class _Totals:
    """A firm may be called Total, and a search may end in it; only a row of totals lacks a name."""

    def __init__(self, table: Table, rows: Sequence[Row]) -> None:
        self._table, self._rows = table, rows
        figure = next((x for x in ("bid", "volume", "budget") if x in table.columns), "")
        self._end = next((x.number for x in reversed(rows) if table.cell(x, figure) != ""), 0)
        self._is_log = not figure
        self._bidding = {
            str(table.cell(row, "bidder"))
            for row in rows
            if not is_empty(keyword := table.cell(row, "keyword")) and not str(keyword).isdigit()
        }

    def has(self, row: Row, label: str) -> bool:
        table, is_last = self._table, row.number >= self._end
        if label in self._bidding:  # such as a campaign's own row, with its budget
            return False
        roles = [role for role in ("bidder", "keyword", "bid") if role in table.columns]
        if any(is_empty(table.cell(row, role)) for role in roles):
            return True
        if len(roles) == 3:  # a pivot's count of keywords
            return is_last and str(table.cell(row, "keyword")).isdigit()
        if "keyword" in roles and self._is_log:
            return row is self._rows[-1] and label != table.cell(row, "keyword")
        if "keyword" in roles:
            is_bare = " " not in label or label.lower().startswith("grand")
            return ":" in label or (is_last and is_bare)
        if table.choices.names == "exact":
            return False
        if is_last or not label.isalpha():
            return True
        cure = "remove the row if it is a total, or else pass `names=exact`"
        raise refusal("total", f"{quote(label)} may be a total or a bidder; {cure}", row.place)


def _check_quotes(table: Table, row: Row) -> None:
    """Two stray quotes make one cell of all the rows between them."""
    if not row.wrapped:
        return
    delimiter, used = table.grid.delimiter, table.columns.values()
    lines = delimiter.join(row.wrapped).split("\n")
    are_rows = all(line.count(delimiter) >= len(table.header.cells) - 1 for line in lines)
    in_use = (cell for at, cell in enumerate(row.wrapped) if at in used)
    if are_rows or any("\n" in cell and delimiter in cell for cell in in_use):
        problem = f"a double quote opens here, and takes in {counted(len(lines) - 1, 'more row')}"
        cure = 'remove it, or write the cell like "24"" shelf"'
        raise refusal("quote", f"{problem}; {cure}", row.place)


def _check_width(table: Table, row: Row) -> None:
    width, delimiter = len(table.header.cells), table.grid.delimiter
    if delimiter and not all(map(is_empty, row.cells[width:])):
        problem = f"has {len(row.cells)} cells under {width} headers"
        cure = f"put quotes around any cell that holds {quote(delimiter)}"
        raise refusal("width", f"{problem}; {cure}", row.place)


def too_many(things: str, limit: int, row: Row) -> InputError:
    problem = f"takes the {things} past the limit of {limit:,}; split the table"
    return refusal("limit", problem, row.place, limit=limit)


def plain(title: Cell) -> str:
    """`Max. CPC (USD)` and `max_cpc_micros` both become `maxcpc`."""
    text = _BRACKETS.sub("", unicodedata.normalize("NFKC", str(title)[:_TITLE_LENGTH]))
    return _UNIT.sub("", re.sub(r"[\W_]+", "", text.casefold()))


def row_list(numbers: Sequence[int]) -> str:
    listed = ", ".join(map(str, numbers[:_ROWS_LISTED])) + (", …" if numbers[_ROWS_LISTED:] else "")
    return f"{'rows' if numbers[1:] else 'row'} {listed}"


def listing(titles: Sequence[str]) -> str:
    more = f" and {len(titles) - _LISTED:,} more" if titles[_LISTED:] else ""
    return ", ".join(map(quote, titles[:_LISTED])) + more


def argument_text(text: str) -> str:
    """A user's text as an argument in a message, where a backtick would end it."""
    return json.dumps(printable(text[:_TITLE_LENGTH]), ensure_ascii=False).replace("`", r"\u0060")


def naming(role: str, title: str) -> str:
    """The argument that gives `role` to the column called `title`."""
    return f'`columns={{"{role}": {argument_text(title)}}}`'


def likely(role: str, titles: Sequence[str]) -> list[str]:
    return [title for title in titles if re.search(platforms.LIKELY.get(role, role), plain(title))]


def offer(role: str, titles: Sequence[str]) -> str:
    """A cure that names the likely columns for `role`, or "" if there are none."""
    if not (found := likely(role, titles)[:_OFFERED]):
        return ""
    which = "the first" if found[1:] else "it"
    return f"{' or '.join(map(quote, found))} may do, and {naming(role, found[0])} takes {which}"
