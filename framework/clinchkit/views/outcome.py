"""An outcome for people and for spreadsheets."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from clinchkit.base.amounts import (
    format_decimal,
    format_percent,
    format_short,
    format_size,
    places_for,
)
from clinchkit.base.text import counted
from clinchkit.model.market import Market
from clinchkit.model.measures import measure, ratio
from clinchkit.model.outcome import Award, Outcome
from clinchkit.views.tables import (
    Cell,
    Records,
    Table,
    decimal_column,
    format_csv,
    format_table,
    paragraph,
    short_name,
)

_MOST_ROWS = 1_000
_MOST_PAGES = 20


def outcome_table(outcome: Outcome, market: Market | None = None) -> str:
    """Each bidder's totals in rounded decimals; with the `market`, budgets and pages too."""
    table = awards_table(outcome, market, _MOST_ROWS).text()
    summary = "".join(map(paragraph, summary_lines(outcome, market)))
    parts = [table + _more(outcome.bidders, _MOST_ROWS, "bidder"), summary]
    if market is not None:
        parts += [_holdings(outcome, market), _pages(outcome), _ledger(outcome)]
    return "\n".join(filter(None, parts))


def awards_table(outcome: Outcome, market: Market | None, most: int) -> Table:
    shown = outcome.bidders[:most]
    total = Award("total", outcome.clicks, outcome.revenue, outcome.welfare - outcome.revenue)
    awards = [*shown, total]
    columns = {
        "bidder": [short_name(award.name) for award in awards],
        "clicks": decimal_column([award.clicks for award in awards]),
        "payment": decimal_column([award.payment for award in awards]),
        "per click": decimal_column([ratio(award.payment, award.clicks) for award in awards]),
    }
    if market is not None:
        spent = (ratio(a.payment, b.budget) for a, b in zip(shown, market.bidders, strict=False))
        columns["budget spent"] = [*map(format_percent, spent), ""]
    columns["utility"] = decimal_column([award.utility for award in awards])
    if (factors := outcome.multipliers) is not None:
        columns["multiplier"] = [*(format_multiplier(factors.get(x.name)) for x in shown), ""]
    *rows, footer = zip(*columns.values(), strict=True)
    return Table(list(columns), rows, footer)


def format_multiplier(factor: Fraction | None) -> str:
    """Only a bidder who is not paced reads 1."""
    if factor is None or factor in (0, 1):
        return "-" if factor is None else str(factor)
    return format_decimal(
        min(factor, Fraction("0.999")) if factor < 1 else factor, places_for(factor, 3)
    )


def award_records(awards: Sequence[Award], multipliers: Mapping[str, Fraction] | None) -> Records:
    header = ["bidder", "clicks", "payment", "price_per_click", "utility"]
    rows = [[x.name, x.clicks, x.payment, ratio(x.payment, x.clicks), x.utility] for x in awards]
    return _with_multipliers(header, rows, multipliers)


def _with_multipliers(
    header: Sequence[str], rows: Sequence[Sequence[Cell]], factors: Mapping[str, Fraction] | None
) -> Records:
    if factors is None:
        return Records(header, rows)
    return Records([*header, "multiplier"], [[*row, factors.get(str(row[0]))] for row in rows])


def outcome_csv(outcome: Outcome, market: Market) -> str:
    header = "bidder value budget clicks payment price_per_click budget_spent utility exact"
    rows = [
        (
            *(bidder.name, bidder.value, bidder.budget, award.clicks, award.payment),
            *(ratio(award.payment, award.clicks), ratio(award.payment, bidder.budget)),
            *(award.utility, outcome.exact),
        )
        for bidder, award in zip(market.bidders, outcome.bidders, strict=True)
    ]
    return format_csv(*_with_multipliers(header.split(), rows, outcome.multipliers))


def _more(items: Sequence[object], shown: int, noun: str) -> str:
    if len(items) <= shown:
        return ""
    return f"… and {counted(len(items) - shown, 'more ' + noun)}; the JSON has them all.\n"


def summary_lines(outcome: Outcome, market: Market | None) -> list[str]:
    revenue, welfare = decimal_column([outcome.revenue, outcome.welfare])
    figures = f"Revenue {revenue}, welfare {welfare}"
    if market is not None and (budgets := sum(bool(each.budget) for each in market.bidders)):
        measures = measure(market, outcome)
        figures += f", {measures.budgets_spent:,} of {counted(budgets, 'budget')} spent in full"
        figures += f", {measures.budgets_broken:,} broken" if measures.budgets_broken else ""
    method = f" by {outcome.mechanism}" if outcome.mechanism else ""
    method += f" ({outcome.solver})" if outcome.solver else ""
    lines = [f"{figures}.", f"Exact result{method}, shown rounded."]
    if not outcome.exact and outcome.tolerance is not None:
        lines[1] = f"Result{method}, not exact: within {format_size(outcome.tolerance)}."
    if outcome.lottery is not None:
        lines.append("Clicks and utilities are in expectation, over the lottery.")
    # The command line has a place of its own for notes.
    return [*lines, *(outcome.notes if market is None else ())]


def _holdings(outcome: Outcome, market: Market) -> str:
    """Where whole slots of several keywords were sold, who won which."""
    whole = outcome.shares and all(share.share == 1 for share in outcome.shares)
    if not whole or outcome.pages or len(market.keywords) == 1:
        return ""
    won: dict[str, dict[str, None]] = {award.name: {} for award in outcome.bidders}
    for share in outcome.shares:
        won.setdefault(share.bidder, {})[short_name(share.keyword)] = None
    rows = [(short_name(name), ", ".join(keywords)) for name, keywords in won.items() if keywords]
    table = format_table(["bidder", "keywords won"], rows[:_MOST_ROWS], left=2)
    return table + _more(rows, _MOST_ROWS, "bidder")


def _pages(outcome: Outcome) -> str:
    if not outcome.pages:
        return ""
    rows = [
        (short_name(draw.keyword), ", ".join(short_name(name or "(empty)") for name in draw.page))
        for draw in outcome.pages[:_MOST_PAGES]
    ]
    table = format_table(["keyword", f"page drawn (seed {outcome.seed})"], rows, left=2)
    return table + _more(outcome.pages, _MOST_PAGES, "page")


def _ledger(outcome: Outcome) -> str:
    if not outcome.ledger:
        return ""
    sales = outcome.ledger[:_MOST_ROWS]
    clicks = decimal_column([sale.clicks for sale in sales])
    rows = [
        (short_name(sale.bidder or "(unsold)"), amount, format_short(sale.price))
        for sale, amount in zip(sales, clicks, strict=True)
    ]
    table = format_table(["bidder", "clinched", "at price"], rows)
    return table + _more(outcome.ledger, _MOST_ROWS, "sale")
