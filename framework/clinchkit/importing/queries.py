"""A log of searches: one on each line, or on each row of a table."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain, islice
from typing import Any, NamedTuple, TypeAlias

from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.importing import platforms
from clinchkit.importing.cells import (
    Grid,
    check_cells,
    is_error,
    keyword_key,
    name_in,
    refusal,
    tidy,
)
from clinchkit.importing.choices import Choices
from clinchkit.importing.headers import HEADER_WITHIN, Wanted, find_table, top_rows
from clinchkit.importing.periods import period_of_searches
from clinchkit.importing.sources import DELIMITERS, Document, TableSource, lines_of
from clinchkit.importing.table import Table, plain

LogSource: TypeAlias = TableSource | Iterable[str]

_WANTED = Wanted(
    ("keyword",),
    platforms.SEARCH_HEADERS,
    {role: platforms.LOG_HEADERS[role] for role in ("auction", "time", "bidder")},
)
_LONGEST_SEARCH = 10_000
_CHUNK = re.compile(r"(?s:.{1,1000000}).*")  # whole lines, so that not all are in memory at once
_NO_LOG = "so it is no log; a log has a row for each search, and totals go in `volumes=`"


class Log(NamedTuple):
    """How often each search was made, in order of first appearance, and over how many `days`."""

    counts: Counter[str]
    notes: list[Note]
    days: Fraction | None


def read_queries(source: Any, choices: Choices) -> Log:
    table = None
    if isinstance(source, str | os.PathLike) or len(getattr(source, "shape", ())) == 2:
        searches, table = _searches(Document(source, choices.encoding), choices)
    else:
        searches = _listed(source)
    counts: Counter[str] = Counter()
    for search, count in Counter(searches).items():  # a Counter is taken as it is
        counts[tidy(search)] += count
    del counts[""]
    notes = table.notes() if table else []
    if errors := [search for search in counts if is_error(search)]:
        rows = sum(map(counts.pop, errors))
        example = quote(errors[0])
        text = f"Skipped {counted(rows, 'row')} with a spreadsheet's error, like {example}."
        notes.append(Note(text, "error-cells", rows=rows))
    if not counts:
        raise refusal("no-searches", "has no searches; give one on each line")
    days = period_of_searches(table, 1) if table else choices.volume_period
    return Log(counts, notes, days)


def _listed(source: Any) -> Iterable[str]:
    """The searches in a series or a list."""
    if hasattr(source, "iloc") and source.index.dtype.kind == "O" and source.dtype.kind in "iuf":
        raise refusal("no-log", f"holds counts, {_NO_LOG}")
    if hasattr(source, "iloc") or hasattr(source, "to_frame") or hasattr(source, "chunks"):
        [grid] = Document(source, "").grids("keyword")
        return (name_in(row.cells[-1]) for row in grid.rows if row.number >= 0)
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        searches = list(source)
        if all(isinstance(each, str) for each in searches):
            return searches
    raise refusal("no-log", "expected a file's path, a data frame, or a list of searches as text")


def _searches(document: Document, choices: Choices) -> tuple[Iterable[str], Table | None]:
    if document.text is not None:
        check_cells(max(map(document.text.count, DELIMITERS)))
    table = _headed(document, choices)
    if table and (document.text is None or len(table.header.cells) > 1):
        table.read_rows()
        return _tabled(table), table
    if document.text is not None:
        return _lines(document.text, table.header.number if table else 0), table
    rows = list(next(document.grids("keyword"), Grid(iter(()))).rows)
    _check_one_column([len(row.filled) for row in rows[:HEADER_WITHIN]])
    return (name_in(next(x for x in row.cells if x != "")) for row in rows if row.number >= 0), None


def _headed(document: Document, choices: Choices) -> Table | None:
    """The widest table that has a header. Below the first line, `query` may be a search."""
    tables, faults = [], []
    for grid in document.grids("keyword"):
        top, fault = top_rows(grid)
        try:
            table = find_table([grid._replace(rows=iter(top))], _WANTED, choices)
        except InputError as error:
            if error.kind == "two-columns":
                raise
            faults += [error] * (error.kind == "no-column")
            continue
        width, wide = len(table.header.filled), sum(len(row.cells) > 1 for row in table.rows)
        if not table.above or (width > 1 and 2 * wide >= len(table.rows)):
            if fault and width > 1:  # lines that are no table may hold any quotes
                raise fault
            table.grid = grid
            tables.append(table)
    if not tables and faults and choices.columns.keys() - {"keyword"}:
        raise faults[0]
    return max(tables, key=lambda table: len(table.header.filled), default=None)


def _tabled(table: Table) -> list[str]:
    if "volume" in table.columns:
        raise refusal("no-log", f"has volumes under {quote(table.title('volume'))}, {_NO_LOG}")
    searches = [table.name(row, "keyword") for row in table.rows]
    # Alone, a header such as `query_id` may as well number the different texts.
    is_sure = "bidder" in table.columns or not table.is_titled("auction", "(search|query)id")
    if "auction" in table.columns and (is_sure or "auction" in table.choices.columns):
        auctions: dict[object, str] = {}
        for row, search in zip(table.rows, searches, strict=True):
            auction = table.name(row, "auction") or row.number
            auctions.setdefault((auction, keyword_key(search)), search)
        return list(auctions.values())
    totals = [x for x in table.unused if re.fullmatch(platforms.REPORT_HEADER, plain(x))]
    if totals and len(set(searches)) == len(searches):
        raise refusal("no-log", f"has each search once, with its {quote(totals[0])}, {_NO_LOG}")
    if "bidder" in table.columns and table.titled("|".join(platforms.LOG_HEADERS["slot"])):
        cure = 'name the column that tells them apart, with `columns={"auction": "HEADER"}`'
        raise refusal("no-log", f"has a row for each bidder, and not for each search; {cure}")
    return searches


def _lines(text: str, skipped: int) -> Counter[str]:
    """One column of text: a comma is part of a search, so take whole lines."""
    top, padding = [line for _, line in islice(lines_of(text), HEADER_WITHIN)], ""
    for delimiter in () if skipped else DELIMITERS:
        # A delimiter before a space is punctuation.
        rows = (re.split(rf"\{delimiter}(?! )", re.sub('"[^"]*"', "x", line)) for line in top)
        _check_one_column([sum(bool(cell.strip()) for cell in cells) for cells in rows])
        if all(line.endswith(delimiter) for line in top):  # a spreadsheet's empty columns
            padding = delimiter
    every = chain.from_iterable(chunk[0].split("\n") for chunk in _CHUNK.finditer(text))
    searches: Counter[str] = Counter()
    for line, count in Counter(islice(every, skipped, None)).items():
        if len(line) > _LONGEST_SEARCH:
            raise refusal("limit", f"the line {quote(line)} is too long; give each search its own")
        if line.strip(DELIMITERS):
            search = line.rstrip(padding).strip()
            is_quoted = len(search) > 1 and search[0] == search[-1] == '"'
            searches[search[1:-1].replace('""', '"') if is_quoted else search] += count
    return searches


def _check_one_column(widths: Sequence[int]) -> None:
    if 2 * (wide := sum(width > 1 for width in widths)) > len(widths) and wide > 1:
        problem = "has several columns, and no header such as 'query' over the searches; add one"
        raise refusal("no-log", f"{problem}. If the rows count searches, they go in `volumes=`")
