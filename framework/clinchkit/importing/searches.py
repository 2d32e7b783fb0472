"""How often each keyword is searched for: from a log of searches, or a table of volumes."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from clinchkit.base.errors import InputError
from clinchkit.base.text import counted
from clinchkit.importing.figures import DecimalMark, Figures, is_empty
from clinchkit.importing.headers import Table, find_table
from clinchkit.importing.records import Skips, data_rows, keyword_key, name_in
from clinchkit.importing.sheets import Row, grids, is_workbook, text_of


class Searches(NamedTuple):
    """`volumes` is keyed by the keywords' first spellings. `title` is their column's header."""

    volumes: dict[str, Fraction]
    notes: list[str]
    title: str = ""


def read_log(data: bytes, columns: Mapping[str, str]) -> Searches:
    """One search on each line, or in the keyword column of a table."""
    notes = []
    if table := _log_table(data, columns):
        notes = Skips(table).notes()
        searches = [name_in(table.cell(row, "keyword")) for row in table.rows]
    elif is_workbook(data):
        searches = [name_in(row.cells[0]) for row in next(grids(data)).rows if row.cells]
    else:
        searches = _lines(data)
    counts = Counter(searches)
    pairs = [(_unquoted(search.strip()), Fraction(count)) for search, count in counts.items()]
    return Searches(_merged([pair for pair in pairs if pair[0]]), notes)


def read_volumes(data: bytes, columns: Mapping[str, str], mark: DecimalMark | None) -> Searches:
    table = find_table(grids(data), ["keyword", "volume"], [], columns)
    skips, pairs = Skips(table), []
    rows = data_rows(table, skips)
    figures = Figures(table, rows, mark)
    for row in rows:
        if (volume := figures.read(row, "volume")) is None:
            skips.add(row, "with no volume")
        elif is_empty(keyword := table.cell(row, "keyword")):
            skips.add(row, "with no keyword")
        else:
            pairs.append((name_in(keyword), volume))
    volumes, notes = _merged(pairs), skips.notes()
    if repeats := len(pairs) - len(volumes):
        notes.append(f"Added up the volumes of {counted(repeats, 'row')} that repeat a keyword.")
    return Searches(volumes, notes, table.title("volume"))


def _log_table(data: bytes, columns: Mapping[str, str]) -> Table | None:
    """A log has a header only if it comes first: further down, `query` is someone's search."""
    tables = []
    for grid in grids(data):
        with suppress(InputError):
            tables.append(find_table([grid], ["keyword"], ["volume"], columns))
    headed = [each for each in tables if not each.title_rows]
    table = max(headed, key=lambda each: len(each.header.cells), default=None)
    if table and len(table.header.cells) == 1 and not table.grid.sheet:
        # One column of text: a comma is part of a search, so take whole lines.
        lines = _lines(data)[table.header.number :]
        table = table._replace(rows=[Row(0, [line]) for line in lines])
    if table and "volume" in table.columns:
        raise InputError("has a column of volumes, so it is no log; give it with --volumes")
    return table


def _lines(data: bytes) -> list[str]:
    return re.split(r"\r\n?|\n", text_of(data))


def _unquoted(search: str) -> str:
    quoted = len(search) > 1 and search[0] == search[-1] == '"'
    return search[1:-1].replace('""', '"') if quoted else search


def _merged(pairs: list[tuple[str, Fraction]]) -> dict[str, Fraction]:
    spelling: dict[str, str] = {}
    volumes: dict[str, Fraction] = {}
    for name, volume in pairs:
        name = spelling.setdefault(keyword_key(name), " ".join(name.split()))
        volumes[name] = volumes.get(name, 0) + volume
    return volumes
