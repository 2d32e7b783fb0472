"""A log of searches: one on each line, or on each row of a table."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple, TypeAlias

from clinchkit.base.errors import InputError
from clinchkit.base.text import counted, quote
from clinchkit.importing import layouts
from clinchkit.importing.cells import Grid, Row, is_error, name_in, tidy
from clinchkit.importing.frames import cells_in, is_pandas
from clinchkit.importing.headers import Wanted, find_table
from clinchkit.importing.records import Skips, data_rows
from clinchkit.importing.sources import Document, TableSource
from clinchkit.importing.table import Table, plain
from clinchkit.importing.texts import DELIMITERS, check_cells, lines_of

LogSource: TypeAlias = TableSource | Iterable[str]

_WANTED = Wanted(("keyword",), ("volume",), {**layouts.HEADERS, **layouts.SEARCH_HEADERS})
_SAMPLE = 100
_LONGEST_SEARCH = 10_000
_CHUNK = re.compile(r"(?s:.{1,1000000}).*")  # whole lines, so that not all are in memory at once
_QUOTED = re.compile(r'"[^"]*"')
_NO_LOG = "so it is no log; a log has a row for each search, and totals go in `volumes=`"


class Log(NamedTuple):
    """How often each search was made, in order of first appearance."""

    counts: Counter[str]
    notes: list[str]


def read_log(
    source: LogSource, columns: Mapping[str, str], encoding: str | None, *, utf8_first: bool = False
) -> Log:
    if isinstance(source, str | os.PathLike) or is_pandas(source, "DataFrame"):
        document = Document(source, encoding, utf8_first=utf8_first)  # type: ignore[arg-type]
        searches, notes = _searches(document, columns)
    else:
        searches, notes = _listed(source), []
    counts: Counter[str] = Counter()
    for search, count in Counter(searches).items():  # a Counter is taken as it is
        counts[tidy(search)] += count
    del counts[""]
    if errors := [search for search in counts if is_error(search)]:
        some = counted(sum(map(counts.pop, errors)), "row")
        notes.append(f"Skipped {some} with a spreadsheet's error, such as {quote(errors[0])}.")
    if not counts:
        raise InputError("has no searches; give one on each line")
    return Log(counts, notes)


def _listed(source: object) -> Iterable[str]:
    if is_pandas(source, "Series"):
        if source.index.dtype.kind == "O" and source.dtype.kind in "iuf":  # type: ignore[attr-defined]
            raise InputError(f"holds counts, {_NO_LOG}")
        return map(name_in, cells_in(source))
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        searches = list(source)
        if all(isinstance(each, str) for each in searches):
            return searches
    raise InputError("expected a file's path, a pandas frame, or a list of searches as text")


def _searches(document: Document, columns: Mapping[str, str]) -> tuple[Iterable[str], list[str]]:
    if document.text is not None:
        check_cells(max(map(document.text.count, DELIMITERS)))
    table = _headed(document, columns)
    notes = list(document.notes)
    if table and (document.text is None or len(table.header.cells) > 1):
        skips = Skips(table)
        searches = [name_in(table.cell(row, "keyword")) for row in data_rows(table, skips)]
        _check_is_log(table, searches)
        return searches, notes + skips.notes()
    if document.text is None:
        rows = list(next(document.grids("keyword"), Grid(iter(()))).rows)
        _check_one_column([sum(cell != "" for cell in row.cells) for row in rows[:_SAMPLE]])
        firsts = (next(x for x in row.cells if x != "") for row in rows if row.number >= 0)
        return map(name_in, firsts), notes
    return _lines(document.text, table), notes + (Skips(table).notes() if table else [])


def _lines(text: str, table: Table | None) -> Counter[str]:
    """One column of text: a comma is part of a search, so take whole lines."""
    top, padding = [line for _, line in islice(lines_of(text), _SAMPLE)], ""
    for delimiter in () if table else DELIMITERS:
        _check_one_column([_width(line, delimiter) for line in top])
        if all(line.endswith(delimiter) for line in top):  # a spreadsheet's empty columns
            padding = delimiter
    every = chain.from_iterable(chunk[0].split("\n") for chunk in _CHUNK.finditer(text))
    searches: Counter[str] = Counter()
    for line, count in Counter(islice(every, table.header.number if table else 0, None)).items():
        if len(line) > _LONGEST_SEARCH:
            raise InputError(f"the line {quote(line)} is too long; give each search its own")
        if line.strip(DELIMITERS):
            searches[_unquoted(line.rstrip(padding))] += count
    return searches


def _headed(document: Document, columns: Mapping[str, str]) -> Table | None:
    """The widest table that has a header. Below the first line, `query` may be a search."""
    best: Table | None = None
    for grid in document.grids("keyword"):
        top: list[Row] = []
        try:
            top.extend(islice(grid.rows, _SAMPLE))
        except InputError:  # lines that are no table may hold any quotes
            if not _is_headed(_table(grid, top, columns), least=2):
                continue
            raise
        table = _table(grid, top, columns)
        if (
            table
            and _is_headed(table)
            and (not best or _filled(table.header) > _filled(best.header))
        ):
            best = table._replace(grid=grid)
    if best and (document.text is None or len(best.header.cells) > 1):
        best.rows.extend(best.grid.rows)
    return best


def _table(grid: Grid, top: list[Row], columns: Mapping[str, str]) -> Table | None:
    try:
        return find_table([grid._replace(rows=iter(top))], _WANTED, columns)
    except InputError as error:
        if "could be the" in error.problem:
            raise
        return None


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _is_headed(table: Table | None, least: int = 1) -> bool:
    if table is None or (width := _filled(table.header)) < least:
        return False
    wide = sum(len(row.cells) > 1 for row in table.rows)
    return not table.title_rows or (width > 1 and 2 * wide >= len(table.rows))


def _check_is_log(table: Table, searches: Sequence[str]) -> None:
    if "volume" in table.columns:
        raise InputError(f"has a column of volumes, {quote(table.title('volume'))}, {_NO_LOG}")
    totals = [x for x in table.unused if re.fullmatch(layouts.REPORT_HEADER, plain(x))]
    if totals and len(set(searches)) == len(searches):
        raise InputError(f"has each search once, with its {quote(totals[0])}, {_NO_LOG}")


def _width(line: str, delimiter: str) -> int:
    """A delimiter before a space is punctuation."""
    cells = re.split(rf"{re.escape(delimiter)}(?! )", _QUOTED.sub("x", line))
    return sum(bool(cell.strip()) for cell in cells)


def _check_one_column(widths: Sequence[int]) -> None:
    if 2 * (wide := sum(width > 1 for width in widths)) > len(widths) and wide > 1:
        raise InputError(
            "has several columns, and no header such as 'query' over the searches; add one. "
            "If the rows count searches, they go in `volumes=`"
        )


def _unquoted(search: str) -> str:
    search = search.strip()
    quoted = len(search) > 1 and search[0] == search[-1] == '"'
    return search[1:-1].replace('""', '"') if quoted else search
