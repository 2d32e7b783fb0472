"""A sweep as a table."""

import attrs

from clinchkit.analysis.points import Point
from clinchkit.analysis.sweep import Sweep
from clinchkit.base.amounts import format_percent, format_short
from clinchkit.views.tables import Block, Records, Table, decimal_column

_FIGURES = {
    "revenue": "revenue",
    "welfare": "welfare",
    "liquid welfare": "liquid_welfare",
    "per click": "price_per_click",
}
_NOISY_FIGURES = {
    "revenue": "revenue",
    "lowest": "revenue_low",
    "mean": "revenue_mean",
    "highest": "revenue_high",
    "welfare": "welfare",
}


def sweep_records(sweep: Sweep) -> Records:
    """The fields that have a default are those of noise."""
    names = [x.name for x in attrs.fields(Point) if sweep.noise or x.default is attrs.NOTHING]
    rows = [[*(getattr(point, name) for name in names), sweep.reserve_on] for point in sweep.points]
    return Records([*names, "reserve_on"], rows)


def sweep_blocks(sweep: Sweep) -> list[Block]:
    points = sweep.points
    settings = {
        "market": [str(each.market_seed) for each in points],
        f"reserve on {sweep.reserve_on}": [format_short(each.reserve) for each in points],
        "budgets ×": [format_short(each.budget_scale) for each in points],
    }
    columns = {"mechanism": [each.mechanism for each in points]}
    columns |= {key: cells for key, cells in settings.items() if len(set(cells)) > 1}
    for title, name in (_NOISY_FIGURES if sweep.noise else _FIGURES).items():
        columns[title] = decimal_column([getattr(each, name) for each in points])
    if not sweep.noise:
        columns["fill"] = [format_percent(each.fill) for each in points]
    noisy = f"Lowest, mean and highest are of revenue, over today's bids and {sweep.noise}."
    inexact = "Some results are not exact; the CSV and JSON say which."
    is_inexact = any(point.exact is False for point in points)
    failed = sum(bool(point.error) for point in points)
    gaps = f"Points that failed have no figures: {failed:,}; the CSV and JSON have their errors."
    return [Table.of(columns), noisy * bool(sweep.noise), inexact * is_inexact, gaps * bool(failed)]
