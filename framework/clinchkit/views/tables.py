"""Rows as a terminal table or as CSV. In both, users' text stays text."""

import csv
import io
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from clinchkit.base.amounts import format_decimal, format_rounded, places_for
from clinchkit.base.spelling import respelt
from clinchkit.base.text import printable, shorten

Cell: TypeAlias = str | int | bool | Fraction | None

_CSV_DIGITS = 15  # what a spreadsheet keeps
_FORMULA_STARTS = ("=", "+", "-", "@")
_NAME_WIDTH = 32
_PROSE_WIDTH = 80
_GAP = 2  # between columns


class Records(NamedTuple):
    """Unrounded rows, for CSV and for a data frame."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


class Table(NamedTuple):
    """Rounded rows, for a terminal and for HTML. An empty row is a gap."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footer: Sequence[str] = ()
    left: int = 1

    @classmethod
    def of(cls, columns: Mapping[str, Sequence[str]], left: int = 1) -> "Table":
        return cls(list(columns), list(zip(*columns.values(), strict=True)), left=left)

    def text(self) -> str:
        return format_table(self.header, self.rows, footer=self.footer, left=self.left)


def format_table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    footer: Sequence[str] = (),
    left: int = 1,
) -> str:
    """A table as wide as its content, the first `left` columns aligned left and the rest right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table as Grid
    from rich.text import Text

    table = Grid(box=box.SIMPLE, show_edge=False, pad_edge=False, show_footer=bool(footer))
    table.collapse_padding = True
    for index, title in enumerate(header):
        total = Text(footer[index] if footer else "")
        table.add_column(Text(printable(title)), total, justify="left" if index < left else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))  # Text, so [bold] is no markup
    page = io.StringIO()
    Console(file=page, width=100_000, color_system=None, force_jupyter=False).print(table)
    return "".join(line.rstrip() + "\n" for line in page.getvalue().splitlines())


def format_blocks(table: Table, repeated: int = 1) -> str:
    """Columns that would pass 80 go on below, after the first `repeated` columns again."""
    rows = table.rows
    widths = [
        max(map(len, cells)) + _GAP for cells in zip(table.header, *filter(None, rows), strict=True)
    ]
    limit = _PROSE_WIDTH + _GAP
    if sum(widths[:repeated]) + max(widths[repeated:], default=0) > limit:
        repeated = 1
    blocks = [list(range(min(repeated + 1, len(widths))))]
    for index in range(repeated + 1, len(widths)):
        if sum(widths[x] for x in blocks[-1]) + widths[index] > limit:
            blocks.append(list(range(repeated)))
        blocks[-1].append(index)
    return "\n".join(
        format_table(
            [table.header[x] for x in block], [row and [row[x] for x in block] for row in rows]
        )
        for block in blocks
    )


def short_name(name: str) -> str:
    """A long name, cut in the middle: names in a series tend to differ at the end."""
    if len(name) <= _NAME_WIDTH:
        return name
    return shorten(name, _NAME_WIDTH - 10) + name[-10:]


def paragraph(text: str, indent: str = "") -> str:
    return (
        textwrap.fill(
            printable(respelt(text)),
            _PROSE_WIDTH,
            initial_indent=indent,
            subsequent_indent=" " * len(indent),
            break_long_words=False,
            break_on_hyphens=False,
        )
        + "\n"
    )


def decimal_column(amounts: Sequence[Fraction | None]) -> list[str]:
    """Amounts rounded alike: two decimals, or more where even the largest is small."""
    largest = max((abs(amount) for amount in amounts if amount), default=Fraction(0))
    places = max(2, places_for(largest, 3))
    return ["-" if each is None else format_decimal(each, places, grouped=True) for each in amounts]


def format_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> str:
    page = io.StringIO()
    writer = csv.writer(page, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_csv_cell, row) for row in rows)
    return page.getvalue()


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        text = printable(cell)
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
    if isinstance(cell, Fraction):
        return format_rounded(cell, _CSV_DIGITS)
    return "" if cell is None else str(cell).lower()
