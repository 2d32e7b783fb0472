"""A comparison's figures and verdicts, with a column for each mechanism, and its bidders."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

import attrs

from clinchkit.analysis.columns import ByBidder, Column, Comparison, fates
from clinchkit.analysis.phrases import figure, tally
from clinchkit.analysis.ranges import Spread
from clinchkit.base.amounts import format_percent
from clinchkit.model.measures import Measures, ratio
from clinchkit.views.outcome import award_records, format_multiplier
from clinchkit.views.tables import Block, Cell, Records, Table, decimal_column, short_name

# The verdicts' full names would take four mechanisms past 80 columns.
_SHORT_VERDICTS = {"no-counterexample": "none found", "not-applicable": "unchecked"}
_MEANINGS = {
    "none found": "no counterexample in a sample",
    "unchecked": "too little was tried, or the check does not apply",
}
_MOVERS = 5
_RANGED = ("clicks", "payment", "utility")


def comparison_blocks(comparison: Comparison) -> list[Block]:
    field = comparison.mechanisms
    header = ["", *(short_name(each.mechanism) for each in field)]
    rows = [*figure_rows(field), [], *verdict_rows(field)]
    blocks: list[Block] = [Table(header, rows, repeated=2), verdict_key(field)]
    for rival in comparison.rivals[:1] if field[0].bidders else ():
        counts = tally(Counter(fates(field[0], rival)))
        blocks.append(f"Bidders under {field[0].mechanism}, against {rival.mechanism}: {counts}.")
        blocks += _movers(field[0], rival)
    return [*blocks, *_returns(field)]


def _returns(field: Sequence[Column]) -> list[Block]:
    if not (targets := field[0].targets):
        return []
    names = list(targets)[: 2 * _MOVERS]
    cells = {
        "return": [*map(short_name, names)],
        "target": decimal_column([targets[x] for x in names]),
    }
    cells |= {short_name(x.mechanism): decimal_column([*map(x.returns.get, names)]) for x in field}
    heading = "What each bidder with a target got back, in worth for each unit of money:"
    return [heading, Table.of(cells, repeated=2, more=len(targets) - len(names))]


def figure_rows(field: Sequence[Column]) -> list[list[str]]:
    """A row that has nothing to say is left out."""

    def amounts(path: str) -> list[str]:
        return decimal_column([_figure_at(each, path) for each in field])

    is_merged, has_targets = any(each.merged_by for each in field), bool(field[0].targets)
    rows: dict[str, list[str]] = {
        "values used": [str(each.merged_by or "as given") for each in field] * is_merged,
        "forecast of pacing": ["yes" if each.forecast else "no" for each in field],
        "revenue": amounts("revenue"),
        "lowest equilibrium found": amounts("equilibria.revenue.low"),
        "highest equilibrium found": amounts("equilibria.revenue.high"),
        "revenue on merged bids": amounts("on_merged_bids.revenue"),
        "effect of merging": amounts("merging_effect"),
        "effect of the auction": amounts("auction_effect"),
        "welfare": amounts("welfare"),
        "welfare range, low": amounts("welfare_range.low"),
        "welfare range, high": amounts("welfare_range.high"),
        "liquid welfare": amounts("liquid_welfare"),
        "share of its optimum": [format_percent(each.share_of_optimum) for each in field],
        "price per click": amounts("price_per_click"),
        "fill": [format_percent(each.fill) for each in field],
        "budgets spent": [f"{each.budgets_spent:,}" for each in field],
        "budgets broken": [f"{each.budgets_broken:,}" for each in field],
        "targets that bind": [f"{len(each.bound_by_targets):,}" for each in field] * has_targets,
        "targets missed": [f"{len(each.under_targets):,}" for each in field] * has_targets,
        "bidders overcharged": [f"{each.overcharged:,}" for each in field] * is_merged,
        "exact": ["yes" if each.exact else "no" for each in field],
    }
    return [[label, *cells] for label, cells in rows.items() if set(cells) - {"-"}]


def _figure_at(column: Column, path: str) -> Fraction | None:
    """`welfare_range.low`, or None where the column has no such part."""
    part: object = column
    for name in path.split("."):
        part = getattr(part, name, None)
    return part if isinstance(part, Fraction) else None


def verdict_rows(field: Sequence[Column]) -> list[list[str]]:
    return [
        [name, *(_SHORT_VERDICTS.get(x.properties[name], x.properties[name]) for x in field)]
        for name in field[0].properties
    ]


def verdict_key(field: Sequence[Column]) -> str:
    used = {cell for row in verdict_rows(field) for cell in row}
    return " ".join(f"{word}: {meaning}." for word, meaning in _MEANINGS.items() if word in used)


def comparison_records(comparison: Comparison) -> Records:
    rows = [_record(each) for each in comparison.mechanisms]
    return Records(list(rows[0]), [list(row.values()) for row in rows])


def _record(column: Column) -> dict[str, Cell]:
    figures = ["mechanism", *attrs.fields_dict(Measures), "share_of_optimum"]
    return {
        **{name: getattr(column, name) for name in figures},
        **column.properties,
        **{name: getattr(column, name) for name in ("forecast", "merged_by", "overcharged")},
        "welfare_low": _figure_at(column, "welfare_range.low"),
        "welfare_high": _figure_at(column, "welfare_range.high"),
        "orders": column.orders.count if column.orders else 1,
        "revenue_low": _figure_at(column, "orders.revenue.low"),
        "revenue_high": _figure_at(column, "orders.revenue.high"),
        "revenue_on_merged_bids": _figure_at(column, "on_merged_bids.revenue"),
        "merging_effect": column.merging_effect,
        "auction_effect": column.auction_effect,
        "equilibrium_low": _figure_at(column, "equilibria.revenue.low"),
        "equilibrium_high": _figure_at(column, "equilibria.revenue.high"),
        "targets_binding": len(column.bound_by_targets),
        "targets_missed": len(column.under_targets),
    }


def _movers(new: Column, old: Column) -> list[Block]:
    """The bidders whose gain differs most between two mechanisms, gainers first."""
    moved = [
        (a.name, new.gain(a), old.gain(b)) for a, b in zip(new.bidders, old.bidders, strict=True)
    ]
    moved.sort(key=lambda each: each[2] - each[1])
    shown = moved if len(moved) <= 2 * _MOVERS else moved[:_MOVERS] + moved[-_MOVERS:]
    cells = iter(decimal_column([x for _, now, then in shown for x in (now, then, now - then)]))
    rows = [[short_name(name), next(cells), next(cells), next(cells)] for name, *_ in shown]
    header = [
        "gain" if new.targets else "utility",
        short_name(new.mechanism),
        short_name(old.mechanism),
        "change",
    ]
    rest = "These are the largest changes; `by_bidder=` has every bidder." * (shown != moved)
    key = "Gain is utility, or for a bidder with a target, worth. " * bool(new.targets)
    return [Table(header, rows, repeated=1), key + rest]


def format_ranges(spreads: Sequence[Spread]) -> list[str]:
    """Blank where the two ends read the same."""
    ends = decimal_column([end for each in spreads for end in (each.low, each.high)])
    pairs = zip(ends[::2], ends[1::2], strict=True)
    return ["" if low == high else f"{low} to {high}" for low, high in pairs]


def bidder_cells(column: Column) -> dict[str, list[str]]:
    awards = column.bidders
    cells = {
        "bidder": [short_name(each.name) for each in awards],
        "payment": decimal_column([each.payment for each in awards]),
        "clicks": decimal_column([each.clicks for each in awards]),
        "per click": decimal_column([ratio(each.payment, each.clicks) for each in awards]),
        "utility": decimal_column([each.utility for each in awards]),
    }
    if column.targets:
        cells["return"] = decimal_column([column.returns.get(each.name) for each in awards])
        cells["target"] = decimal_column([column.targets.get(each.name) for each in awards])
    if (factors := column.multipliers) is not None:
        cells["multiplier"] = [format_multiplier(factors.get(each.name)) for each in awards]
    return cells


def column_blocks(column: Column) -> list[Block]:
    cells = bidder_cells(column)
    merged = f", on the {column.merged_by} of each bidder's values" * bool(column.merged_by)
    totals = f"revenue {figure(column.revenue)}, welfare {figure(column.welfare)}"
    if any(each.moved for each in column.reruns):
        cells["utility in reruns"] = format_ranges(column.bidder_spans("utility"))
    return [f"{column.mechanism}{merged}: {totals}.", Table.of(cells, repeated=1)]


def by_bidder_blocks(by_bidder: ByBidder) -> list[Block]:
    return [block for column in by_bidder.mechanisms for block in column_blocks(column)]


def column_records(column: Column) -> Records:
    """The ranges are over the reruns, and empty where there were none."""
    header, rows = award_records(column, always_multipliers=True)
    extra: dict[str, Sequence[Cell]] = {
        f"{name}_{end}": [getattr(x, end) if column.reruns else None for x in spans]
        for name, spans in zip(_RANGED, map(column.bidder_spans, _RANGED), strict=True)
        for end in ("low", "high")
    }
    for title, by_name in (
        ("return", column.returns),
        ("target", column.targets),
        ("binding", column.binding),
    ):
        extra[title] = [by_name.get(award.name) for award in column.bidders]
    return Records(
        [*header, *extra], [[*a, *b] for a, *b in zip(rows, *extra.values(), strict=True)]
    )


def by_bidder_records(by_bidder: ByBidder) -> Records:
    parts = [(each.mechanism, column_records(each)) for each in by_bidder.mechanisms]
    rows: list[list[Cell]] = [[name, *row] for name, part in parts for row in part.rows]
    return Records(["mechanism", *parts[0][1].header], rows)
