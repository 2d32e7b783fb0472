"""A comparison for people and for spreadsheets."""

from fractions import Fraction

import attrs

from clinchkit.analysis.comparing import Column, Comparison
from clinchkit.base.amounts import format_percent
from clinchkit.model.measures import Measures
from clinchkit.views.tables import (
    decimal_column,
    format_csv,
    format_table,
    paragraph,
    short_name,
)

_MOVERS = 5
_SAMPLED = "none found"


def figure_rows(comparison: Comparison) -> list[list[str]]:
    """A row for each figure and each property, and a column for each mechanism."""
    field = comparison.mechanisms
    rows = {
        "revenue": decimal_column([each.revenue for each in field]),
        "welfare": decimal_column([each.welfare for each in field]),
        "liquid welfare": decimal_column([each.liquid_welfare for each in field]),
        "share of its optimum": [format_percent(each.share_of_optimum) for each in field],
        "price per click": decimal_column([each.price_per_click for each in field]),
        "fill": [format_percent(each.fill) for each in field],
        "budgets spent": [f"{each.budgets_spent:,}" for each in field],
        "budgets broken": [f"{each.budgets_broken:,}" for each in field],
        "exact": ["yes" if each.exact else "no" for each in field],
    }
    return [[label, *cells] for label, cells in rows.items()]


def verdict_rows(comparison: Comparison) -> list[list[str]]:
    field = comparison.mechanisms
    return [[name, *(each.properties[name] for each in field)] for name in field[0].properties]


def mover_rows(first: Column, second: Column) -> list[list[str]]:
    """The bidders whose utility differs most between two mechanisms, gainers first."""
    pairs = zip(first.bidders, second.bidders, strict=True)
    changed = sorted(
        (pair for pair in pairs if pair[0].utility != pair[1].utility),
        key=lambda pair: pair[1].utility - pair[0].utility,
    )
    shown = changed if len(changed) <= 2 * _MOVERS else changed[:_MOVERS] + changed[-_MOVERS:]
    amounts: list[Fraction | None] = [
        amount
        for new, old in shown
        for amount in (new.utility, old.utility, new.utility - old.utility)
    ]
    cells = iter(decimal_column(amounts))
    return [[short_name(new.name), next(cells), next(cells), next(cells)] for new, _ in shown]


def movers_sentence(first: Column, second: Column) -> str:
    changes = [a.utility - b.utility for a, b in zip(first.bidders, second.bidders, strict=True)]
    gain, lose = sum(each > 0 for each in changes), sum(each < 0 for each in changes)
    most = " The largest changes:" if gain + lose > 2 * _MOVERS else ""
    return (
        f"Bidders' utility under {first.mechanism} against {second.mechanism}: {gain:,} better "
        f"off, {lose:,} worse off, {len(changes) - gain - lose:,} the same.{most}"
    )


def comparison_table(comparison: Comparison) -> str:
    field = comparison.mechanisms
    header = ["", *(short_name(each.mechanism) for each in field)]
    # The full name of this verdict would take four mechanisms past 80 columns.
    verdicts = [
        [x.replace("no-counterexample", _SAMPLED) for x in row] for row in verdict_rows(comparison)
    ]
    parts = [format_table(header, [*figure_rows(comparison), [], *verdicts])]
    if any(_SAMPLED in row for row in verdicts):
        parts.append(paragraph(f"{_SAMPLED}: no counterexample in a sample."))
    if len(field) > 1:
        parts.append(paragraph(movers_sentence(*field[:2])))
        if rows := mover_rows(*field[:2]):
            parts.append(format_table(["bidder", *header[1:3], "change"], rows))
    parts.append("".join(paragraph(note, "- ") for note in comparison.notes))
    return "\n".join(filter(None, parts))


def comparison_csv(comparison: Comparison) -> str:
    figures = ["mechanism", *attrs.fields_dict(Measures), "share_of_optimum"]
    rows = (
        [*(getattr(each, name) for name in figures), *each.properties.values()]
        for each in comparison.mechanisms
    )
    return format_csv([*figures, *comparison.mechanisms[0].properties], rows)
