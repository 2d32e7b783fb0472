"""Tables and sentences for a terminal, a notebook or CSV. In each, users' text stays text."""

import csv
import io
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from html import escape
from typing import NamedTuple, TypeAlias

import attrs

from clinchkit.base.amounts import format_decimal, format_rounded, format_size, places_for
from clinchkit.base.errors import InputError
from clinchkit.base.flags import respelt
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, printable, shorten

Cell: TypeAlias = str | int | bool | Fraction | None

_CSV_DIGITS = 15  # what a spreadsheet keeps
_FORMULA_STARTS = ("=", "+", "-", "@")
_LARGEST_FLOAT = 10**150
_NAME_WIDTH = 32
_PROSE_WIDTH = 80
_GAP = 2  # between columns
_NOTEBOOK_ROWS = 200
# A notebook would set the text between two dollar signs as a formula.
_NO_FORMULAS = "tex2jax_ignore mathjax_ignore"


class Records(NamedTuple):
    """Unrounded rows, for CSV and for a data frame."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]


class Table(NamedTuple):
    """Rounded rows, for a terminal and for HTML. An empty row is a gap.

    The first `left` columns are aligned left. `more` rows were left out. In a terminal, columns
    that would pass 80 go on below, after the first `repeated` ones again.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footer: Sequence[str] = ()
    left: int = 1
    more: int = 0
    repeated: int = 0

    @classmethod
    def of(cls, columns: Mapping[str, Sequence[str]], **layout: int) -> "Table":
        return cls(list(columns), list(zip(*columns.values(), strict=True)), (), **layout)

    def with_footer(self) -> "Table":
        """Its last row holds the totals."""
        return self._replace(rows=self.rows[:-1], footer=self.rows[-1])

    def cut(self, most: int) -> "Table":
        return self._replace(rows=self.rows[:most], more=self.more + len(self.rows[most:]))

    def text(self) -> str:
        if self.repeated:
            return _format_wrapped(self)
        return format_table(self.header, self.rows, footer=self.footer, left=self.left)

    @property
    def rest(self) -> str:
        return f"… and {counted(self.more, 'more row')}; the JSON has them all." * bool(self.more)


Block: TypeAlias = Table | str
"""A view gives its result as tables and paragraphs, which `as_text` and `as_html` lay out."""


def as_text(blocks: Iterable[Block], notes: Iterable[str] = ()) -> str:
    parts = [
        x.text() + (x.rest and x.rest + "\n") if isinstance(x, Table) else x and paragraph(x)
        for x in blocks
    ]
    return "\n".join(filter(None, [*parts, "".join(paragraph(note, "- ") for note in notes)]))


def as_html(blocks: Iterable[Block]) -> str:
    parts = (
        _html_table(x.cut(_NOTEBOOK_ROWS)) if isinstance(x, Table) else _tag("p", x)
        for x in blocks
        if x
    )
    return f'<div class="{_NO_FORMULAS}">{"".join(parts)}</div>'


def _html_table(table: Table) -> str:
    def row(cells: Sequence[str], tag: str) -> str:
        sides = ["left" if index < table.left else "right" for index in range(len(cells))]
        styles = [f' style="text-align: {side}"' for side in sides]
        return f"<tr>{''.join(map(_tag, [tag] * len(cells), cells, styles))}</tr>" * bool(cells)

    body = "".join(row(cells, "td") for cells in table.rows)
    return (
        f"<table><thead>{row(table.header, 'th')}</thead><tbody>{body}</tbody>"
        f"<tfoot>{row(table.footer, 'th')}</tfoot></table>{table.rest}"
    )


def _tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{escape(printable(text))}</{name}>"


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


def _format_wrapped(table: Table) -> str:
    rows, repeated = table.rows, table.repeated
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


def records_of(model: type, rows: Iterable[object]) -> Records:
    """A column for each field of the attrs class `model`."""
    names = list(attrs.fields_dict(model))
    return Records(names, [[getattr(row, name) for name in names] for row in rows])


def to_float(amount: Fraction) -> float:
    """For a chart or a frame, which do their own sums in floats."""
    if abs(amount) > _LARGEST_FLOAT:
        problem = f"an amount of {format_size(amount)} is too large for a chart or a frame"
        raise InputError(Note(f"{problem}; state the market in larger units", "too-large"))
    return float(amount)


def _csv_cell(cell: Cell) -> str:
    if isinstance(cell, str):
        text = printable(cell)
        return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text
    if isinstance(cell, Fraction):
        return format_rounded(cell, _CSV_DIGITS)
    return "" if cell is None else str(cell).lower()
