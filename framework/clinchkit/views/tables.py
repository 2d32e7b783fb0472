"""Rows as a terminal table or as CSV. In both, users' text stays text."""

import csv
import io
import textwrap
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TypeAlias

from clinchkit.base.amounts import format_decimal, format_rounded, places_for
from clinchkit.base.spelling import respelt
from clinchkit.base.text import printable, shorten

Cell: TypeAlias = str | int | bool | Fraction | None

_CSV_DIGITS = 15  # what a spreadsheet keeps
_FORMULA_STARTS = ("=", "+", "-", "@")
_NAME_WIDTH = 32
_PROSE_WIDTH = 80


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
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE, show_edge=False, pad_edge=False, show_footer=bool(footer))
    table.collapse_padding = True
    for index, title in enumerate(header):
        total = Text(footer[index] if footer else "")
        table.add_column(Text(printable(title)), total, justify="left" if index < left else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))  # Text, so [bold] is no markup
    page = io.StringIO()
    Console(file=page, width=100_000, color_system=None, force_jupyter=False).print(table)
    return "".join(line.rstrip() + "\n" for line in page.getvalue().splitlines())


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
