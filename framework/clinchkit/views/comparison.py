"""A comparison's figures and verdicts, with a column for each mechanism."""

from collections.abc import Sequence

import attrs

from clinchkit.analysis.comparison import Column, Comparison
from clinchkit.base.amounts import format_percent
from clinchkit.model.measures import Measures
from clinchkit.views.bidders import movers_table, tally_sentence
from clinchkit.views.tables import (
    Cell,
    Records,
    Table,
    decimal_column,
    format_blocks,
    paragraph,
    short_name,
)

# The verdicts' full names would take four mechanisms past 80 columns.
SHORT_VERDICTS = {"no-counterexample": "none found", "not-applicable": "unchecked"}
_MEANINGS = {
    "none found": "no counterexample in a sample",
    "unchecked": "not tried, or the check does not apply",
}


def figure_rows(field: Sequence[Column]) -> list[list[str]]:
    """Rows about merged values are there only if some were merged."""
    spans = [each.welfare_range for each in field]
    lows, highs = [x.low if x else None for x in spans], [x.high if x else None for x in spans]
    is_merged = any(each.merged_by for each in field)
    rows = {
        "values used": is_merged and [each.merged_by or "true" for each in field],
        "forecast of pacing": [_yes(each.forecast) for each in field],
        "revenue": decimal_column([each.revenue for each in field]),
        "welfare": decimal_column([each.welfare for each in field]),
        "welfare range, low": any(spans) and decimal_column(lows),
        "welfare range, high": any(spans) and decimal_column(highs),
        "liquid welfare": decimal_column([each.liquid_welfare for each in field]),
        "share of its optimum": [format_percent(each.share_of_optimum) for each in field],
        "price per click": decimal_column([each.price_per_click for each in field]),
        "fill": [format_percent(each.fill) for each in field],
        "budgets spent": [f"{each.budgets_spent:,}" for each in field],
        "budgets broken": [f"{each.budgets_broken:,}" for each in field],
        "bidders overcharged": is_merged and [f"{each.overcharged:,}" for each in field],
        "exact": [_yes(each.exact) for each in field],
    }
    return [[label, *cells] for label, cells in rows.items() if cells]


def _yes(is_so: bool) -> str:
    return "yes" if is_so else "no"


def verdict_rows(field: Sequence[Column]) -> list[list[str]]:
    return [
        [name, *(SHORT_VERDICTS.get(x.properties[name], x.properties[name]) for x in field)]
        for name in field[0].properties
    ]


def verdict_key(field: Sequence[Column]) -> str:
    used = {cell for row in verdict_rows(field) for cell in row}
    return " ".join(f"{word}: {meaning}." for word, meaning in _MEANINGS.items() if word in used)


def side_by_side(comparison: Comparison) -> Table:
    field = comparison.mechanisms
    header = ["", *(short_name(each.mechanism) for each in field)]
    return Table(header, [*figure_rows(field), [], *verdict_rows(field)])


def comparison_text(comparison: Comparison) -> str:
    field = comparison.mechanisms
    parts = [format_blocks(side_by_side(comparison), repeated=2)]
    if key := verdict_key(field):
        parts.append(paragraph(key))
    if len(field) > 1:
        movers = movers_table(*field[:2])
        is_cut = 0 < len(movers.rows) < len(field[0].bidders)
        largest = " The largest changes (`by_bidder=` has every bidder):"
        parts.append(paragraph(tally_sentence(*field[:2]) + largest * is_cut))
        parts.append(format_blocks(movers) if movers.rows else "")
    parts.append("".join(paragraph(note, "- ") for note in comparison.notes))
    return "\n".join(filter(None, parts))


def comparison_records(comparison: Comparison) -> Records:
    rows = [_record(each) for each in comparison.mechanisms]
    return Records(list(rows[0]), [list(row.values()) for row in rows])


def _record(column: Column) -> dict[str, Cell]:
    figures = ["mechanism", *attrs.fields_dict(Measures), "share_of_optimum"]
    span, orders = column.welfare_range, column.orders
    return {
        **{name: getattr(column, name) for name in figures},
        **column.properties,
        "forecast": column.forecast,
        "merged_by": column.merged_by,
        "overcharged": column.overcharged,
        "welfare_low": span.low if span else None,
        "welfare_high": span.high if span else None,
        "orders": orders.count if orders else 1,
        "revenue_low": orders.revenue.low if orders else None,
        "revenue_high": orders.revenue.high if orders else None,
    }
