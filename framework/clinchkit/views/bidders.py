"""A comparison from the bidders' side: what each gets, and who gains and who loses."""

from collections.abc import Sequence
from fractions import Fraction

from clinchkit.analysis.comparison import ByBidder, Column, tally, utility_changes
from clinchkit.analysis.spread import Spread
from clinchkit.model.measures import ratio
from clinchkit.views.outcome import award_records, format_multiplier
from clinchkit.views.tables import (
    Cell,
    Records,
    Table,
    decimal_column,
    format_blocks,
    paragraph,
    short_name,
)

_MOVERS = 5
_RANGED = ("clicks", "payment", "utility")


def tally_sentence(new: Column, old: Column) -> str:
    counts = tally(new, old)
    sentence = (
        f"Bidders' utility under {new.mechanism} against {old.mechanism}: {counts.better:,} better "
        f"off, {counts.worse:,} worse off, {counts.same:,} the same."
    )
    unsure = f" For {counts.unsure:,}, another order of the bidders could change that."
    return sentence + unsure * bool(counts.unsure)


def movers_table(new: Column, old: Column) -> Table:
    """The bidders whose utility differs most between two mechanisms, gainers first."""
    changes = utility_changes(new, old)
    moved = sorted((x for x, change in enumerate(changes) if change), key=lambda x: -changes[x])
    shown = moved if len(moved) <= 2 * _MOVERS else moved[:_MOVERS] + moved[-_MOVERS:]
    header = ["bidder", short_name(new.mechanism), short_name(old.mechanism), "change"]
    amounts = [(new.bidders[x].utility, old.bidders[x].utility, changes[x]) for x in shown]
    cells = iter(decimal_column([amount for three in amounts for amount in three]))
    rows = [[short_name(new.bidders[x].name), next(cells), next(cells), next(cells)] for x in shown]
    if new.orders and new.orders.moved:
        header.append(f"{header[1]}, by order")
        ranges = format_ranges([new.orders.bidders[x].utility for x in shown])
        rows = [[*row, text] for row, text in zip(rows, ranges, strict=True)]
    return Table(header, rows)


def format_ranges(spreads: Sequence[Spread]) -> list[str]:
    """Blank where the two ends read the same."""
    ends = decimal_column([end for each in spreads for end in (each.low, each.high)])
    pairs = zip(ends[::2], ends[1::2], strict=True)
    return ["" if low == high else f"{low} to {high}" for low, high in pairs]


def column_table(column: Column, most: int | None = None) -> Table:
    awards = column.bidders[:most]
    cells = {
        "bidder": [short_name(each.name) for each in awards],
        "spend": decimal_column([each.payment for each in awards]),
        "clicks": decimal_column([each.clicks for each in awards]),
        "per click": decimal_column([ratio(each.payment, each.clicks) for each in awards]),
        "utility": decimal_column([each.utility for each in awards]),
    }
    if column.orders and column.orders.moved:
        cells["by order"] = format_ranges([x.utility for x in column.orders.bidders[:most]])
    if (factors := column.multipliers) is not None:
        cells["multiplier"] = [format_multiplier(factors.get(each.name)) for each in awards]
    return Table.of(cells)


def column_heading(column: Column) -> str:
    revenue, welfare = decimal_column([column.revenue, column.welfare])
    merged = f", on the {column.merged_by} of each bidder's values" if column.merged_by else ""
    heading = f"{column.mechanism}{merged}: revenue {revenue}, welfare {welfare}."
    if column.orders and column.orders.moved:
        heading += f" By order: the range of utility over {column.orders.count} orders of bidders."
    return heading


def column_text(column: Column) -> str:
    return f"{paragraph(column_heading(column))}\n{format_blocks(column_table(column))}"


def by_bidder_text(by_bidder: ByBidder) -> str:
    return "\n".join(map(column_text, by_bidder.mechanisms))


def column_records(column: Column) -> Records:
    """The ranges are over the orders of the bidders, and empty where only one was run."""
    header, rows = award_records(column.bidders, column.multipliers or {})
    ends = [(name, end) for name in _RANGED for end in ("low", "high")]

    def ranges(index: int) -> list[Fraction | None]:
        own = column.orders.bidders[index] if column.orders else None
        return [getattr(getattr(own, name), end) if own else None for name, end in ends]

    return Records(
        [*header, *map("_".join, ends)], [[*row, *ranges(index)] for index, row in enumerate(rows)]
    )


def by_bidder_records(by_bidder: ByBidder) -> Records:
    parts = [(each.mechanism, column_records(each)) for each in by_bidder.mechanisms]
    rows: list[list[Cell]] = [[name, *row] for name, part in parts for row in part.rows]
    return Records(["mechanism", *parts[0][1].header], rows)
