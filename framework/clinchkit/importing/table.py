"""Rows under a header whose columns have roles, and how messages speak of those columns."""

import json
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from clinchkit.base.text import printable, quote
from clinchkit.importing import layouts
from clinchkit.importing.cells import Cell, Grid, Row
from clinchkit.importing.layouts import Layout

_LISTED, _OFFERED, _TITLE_LENGTH = 12, 3, 200
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_NOT_A_LETTER = re.compile(r"[\W_]+")
_UNIT = re.compile(rf"(?<=.)(?:{layouts.UNIT_ENDING})+$")


class Table(NamedTuple):
    """`columns` maps each role found to its position in `header` and in each of `rows`.

    `copies` maps a position to another, which is read where the first is empty.
    """

    grid: Grid
    header: Row
    columns: dict[str, int]
    rows: list[Row]
    title_rows: int
    layout: Layout | None
    copies: dict[int, int]

    def cell(self, row: Row, role: str) -> Cell:
        cells = row.cells
        if (index := self.columns.get(role)) is None or index >= len(cells):
            return ""
        if cells[index] == "" and self.copies.get(index, len(cells)) < len(cells):
            return cells[self.copies[index]]
        return cells[index]

    def title(self, role: str) -> str:
        return str(self.cell(self.header, role))

    def is_titled(self, role: str, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, plain(self.title(role))))

    def positions(self, pattern: str) -> list[int]:
        """Of all columns so titled, whether they have a role or not."""
        return [at for at, x in enumerate(self.header.cells) if re.fullmatch(pattern, plain(x))]

    def place(self, row: Row, role: str) -> str:
        return f"{row.place}, column {quote(self.title(role) or role)}"

    @property
    def unused(self) -> list[str]:
        used = set(self.columns.values())
        used |= {copy for index, copy in self.copies.items() if index in used}
        return [str(x) for at, x in enumerate(self.header.cells) if x != "" and at not in used]


def plain(title: Cell) -> str:
    """`Max. CPC (USD)` and `max_cpc_micros` both become `maxcpc`."""
    text = _BRACKETS.sub("", unicodedata.normalize("NFKC", str(title)[:_TITLE_LENGTH]))
    return _UNIT.sub("", _NOT_A_LETTER.sub("", text.casefold()))


def listing(titles: Sequence[str]) -> str:
    more = f" and {len(titles) - _LISTED:,} more" if titles[_LISTED:] else ""
    return ", ".join(map(quote, titles[:_LISTED])) + more


def naming(role: str, title: str) -> str:
    """The argument that gives `role` to the column called `title`."""
    text = json.dumps(printable(title[:_TITLE_LENGTH]), ensure_ascii=False).replace("`", r"\u0060")
    return f'`columns={{"{role}": {text}}}`'


def likely(role: str, titles: Sequence[str]) -> list[str]:
    return [title for title in titles if re.search(layouts.LIKELY[role], plain(title))]


def offer(role: str, titles: Sequence[str]) -> str:
    """A cure that names the likely columns for `role`, or "" if there are none."""
    if not (found := likely(role, titles)[:_OFFERED]):
        return ""
    which = "the first" if found[1:] else "it"
    return f"{' or '.join(map(quote, found))} may do, and {naming(role, found[0])} takes {which}"
