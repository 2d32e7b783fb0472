"""A sweep for people and for spreadsheets."""

from typing import Any

from clinchkit.base.amounts import format_percent, format_short
from clinchkit.views.tables import decimal_column, format_csv, format_table, paragraph


def sweep_csv(rows: list[dict[str, Any]]) -> str:
    return format_csv(list(rows[0]), (list(row.values()) for row in rows))


def sweep_table(rows: list[dict[str, Any]]) -> str:
    settings = {
        "mechanism": [row["mechanism"] for row in rows],
        "market": [str(row["market_seed"]) for row in rows],
        "reserve": [format_short(row["reserve"]) for row in rows],
        "budgets ×": [format_short(row["budget_scale"]) for row in rows],
    }
    varied = {key: cells for key, cells in settings.items() if len(set(cells)) > 1}
    columns = {"mechanism": settings["mechanism"], **varied}
    for key in ("revenue", "welfare", "liquid_welfare", "price_per_click"):
        title = key.replace("_", " ").removeprefix("price ")
        columns[title] = decimal_column([row[key] for row in rows])
    columns["fill"] = [format_percent(row["fill"]) for row in rows]
    table = format_table(list(columns), zip(*columns.values(), strict=True))
    remarks = []
    if varied.keys() - {"mechanism"} == {"reserve"}:
        remarks += [_best(rows, name) for name in dict.fromkeys(settings["mechanism"])]
    if any(row["exact"] is False for row in rows):
        remarks.append(paragraph("Some results are not exact; the CSV and JSON say which."))
    return "\n".join(filter(None, [table, "".join(remarks)]))


def _best(rows: list[dict[str, Any]], mechanism: str) -> str:
    done = [row for row in rows if row["mechanism"] == mechanism and row["error"] is None]
    if not done:
        return ""
    top = max(done, key=lambda row: row["revenue"])
    revenue, reserve = decimal_column([top["revenue"]])[0], format_short(top["reserve"])
    return paragraph(f"{mechanism} earns most, {revenue}, at a reserve of {reserve}.")
