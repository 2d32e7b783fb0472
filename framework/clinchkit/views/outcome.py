"""An outcome for people and for spreadsheets."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from clinchkit.analysis.phrases import reserve_note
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
    Block,
    Cell,
    Records,
    Table,
    as_text,
    decimal_column,
    format_csv,
    paragraph,
    short_name,
)

if TYPE_CHECKING:
    from clinchkit.analysis.columns import Column

MOST_ROWS = 1_000
_MOST_NAMES = 12
_MOST_PAGES = 20


def outcome_table(outcome: Outcome, market: Market) -> str:
    """Each bidder's totals in rounded decimals, then the pages and the ledger if there are any."""
    summary = "".join(map(paragraph, _summary(outcome, market)))
    details = as_text([_holdings(outcome, market), _pages(outcome), _ledger(outcome)])
    return "\n".join(filter(None, [as_text([_awards(outcome, market)]), summary, details]))


def outcome_text(outcome: Outcome) -> str:
    """Without its market. The command line has a place of its own for the notes."""
    table, *sentences = outcome_blocks(outcome)
    return f"{as_text([table])}\n{''.join(paragraph(str(each)) for each in sentences)}"


def outcome_blocks(outcome: Outcome) -> list[Block]:
    return [_awards(outcome, None), *_summary(outcome, None), *outcome.notes]


def _awards(outcome: Outcome, market: Market | None) -> Table:
    shown = outcome.bidders[:MOST_ROWS]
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
    return Table.of(columns, more=len(outcome.bidders) - len(shown)).with_footer()


def format_multiplier(factor: Fraction | None) -> str:
    """Only a bidder who is not paced reads 1. With a target, a multiplier can be above that."""
    if factor is None or factor in (0, 1):
        return "-" if factor is None else str(factor)
    return format_decimal(
        min(factor, Fraction("0.999")) if factor < 1 else factor, places_for(factor, 3)
    )


def award_records(result: "Outcome | Column", *, always_multipliers: bool = False) -> Records:
    header, factors = (
        ["bidder", "clicks", "payment", "price_per_click", "utility"],
        result.multipliers,
    )
    rows = [
        [x.name, x.clicks, x.payment, ratio(x.payment, x.clicks), x.utility] for x in result.bidders
    ]
    return _with_multipliers(header, rows, (factors or {}) if always_multipliers else factors)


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


def _summary(outcome: Outcome, market: Market | None) -> list[str]:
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
    return [*lines, reserve_note(market)] if market and market.economy.has_reserve() else lines


def _holdings(outcome: Outcome, market: Market) -> Block:
    """Where whole slots of several keywords were sold, who won which."""
    whole = outcome.shares and all(share.share == 1 for share in outcome.shares)
    if not whole or outcome.pages or len(market.keywords) == 1:
        return ""
    won: dict[str, dict[str, None]] = {award.name: {} for award in outcome.bidders}
    for share in outcome.shares:
        won.setdefault(share.bidder, {})[short_name(share.keyword)] = None
    rows = [
        (short_name(name), _first_of([*keywords])) for name, keywords in won.items() if keywords
    ]
    return Table(["bidder", "keywords won"], rows, left=2).cut(MOST_ROWS)


def _first_of(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + f" and {rest:,} more" * (rest > 0)


def _pages(outcome: Outcome) -> Block:
    if not outcome.pages:
        return ""
    rows = [
        (short_name(draw.keyword), ", ".join(short_name(name or "(empty)") for name in draw.page))
        for draw in outcome.pages[:_MOST_PAGES]
    ]
    header = ["keyword", f"page drawn (seed {outcome.seed})"]
    return Table(header, rows, left=2, more=len(outcome.pages) - len(rows))


def _ledger(outcome: Outcome) -> Block:
    if not outcome.ledger:
        return ""
    sales = outcome.ledger[:MOST_ROWS]
    columns = {
        "bidder": [short_name(sale.bidder or "(unsold)") for sale in sales],
        "clinched": decimal_column([sale.clicks for sale in sales]),
        "at price": [format_short(sale.price) for sale in sales],
    }
    return Table.of(columns, more=len(outcome.ledger) - len(sales))
