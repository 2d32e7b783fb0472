"""`report`: a memo in one HTML file, with no script and nothing to fetch."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from clinchkit.analysis.columns import Column, fates
from clinchkit.analysis.contenders import Choices
from clinchkit.analysis.phrases import difference, figure, reserve_side
from clinchkit.analysis.ranges import worth
from clinchkit.analysis.reruns import Bounds
from clinchkit.analysis.study import Study, study
from clinchkit.base.amounts import format_short
from clinchkit.base.text import counted
from clinchkit.formats.files import Source
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef
from clinchkit.model.market import Market, check_market
from clinchkit.model.variants import ValueRule
from clinchkit.views import charts
from clinchkit.views.comparison import (
    bidder_cells,
    figure_rows,
    format_ranges,
    verdict_key,
    verdict_rows,
)
from clinchkit.views.figures import new_chart
from clinchkit.views.memo import Claim, conclusion
from clinchkit.views.pages import check_output, page
from clinchkit.views.slots import slot_bars
from clinchkit.views.tables import Table, decimal_column

_MOST_BIDDERS, _MOST_KEYWORDS = 5_000, 1_000


def report(
    market: Market,
    mechanisms: Sequence[MechanismRef] = (),
    *,
    output: Source | None = None,
    current: MechanismRef | None = None,
    title: str | None = None,
    bidder: str | None = None,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    value: ValueRule | None = None,
    parameters: Mapping[str, Any] | None = None,
    seed: int = 0,
    max_runs: int | None = None,
    orders: int | None = None,
    jobs: int = 1,
    progress: Progress | None = None,
) -> str:
    """The HTML of a memo on the first of the `mechanisms`, which is also written to `output`.

    With `current`, the auction in use today, it says what changes on moving from that one. It
    holds all that `compare` finds, a curve of reserves, and one `bidder`'s utility at other bids.
    Values by keyword are merged only if `value` says how. `max_runs` bounds each one's reruns.
    """
    check_market(market)
    check_output(output)
    with new_chart("trial"):  # a missing matplotlib should fail now, and not after the runs
        pass
    choices, bounds = Choices(solver, base, value, parameters, seed), Bounds(max_runs, orders)
    options: dict[str, Any] = {"bidder": bidder, "jobs": jobs, "progress": progress}
    found = study(market, mechanisms, choices, bounds, current=current, **options)
    field, claims = found.comparison.mechanisms, conclusion(found)
    header = ["", *(x.mechanism + " (today)" * (x.mechanism == found.current) for x in field)]
    return page(
        "report.html.jinja",
        output,
        title=title or "Auction report",
        about=_about(market),
        is_truthful=_is_truthful(found, claims),
        study=found,
        claims=claims,
        changes=_changes(found) if found.current else None,
        figures=Table(header, [*_against_today(found), *figure_rows(field)]),
        verdicts=Table(header, verdict_rows(field)),
        verdict_key=verdict_key(field),
        bidders=[(column, *_bidders(market, column)) for column in field],
        pages=slot_bars(market, found.outcome, _MOST_KEYWORDS),
        charts={name: chart.inline_svg() for name, chart in _charts(found).items()},
    )


def _is_truthful(found: Study, claims: Sequence[Claim]) -> bool:
    """Whether nothing in the memo speaks against the promise that lying does not pay."""
    is_refuted = found.best_lie or found.checked_lie
    return not is_refuted and all(claim.text.kind != "lying" for claim in claims)


def _against_today(found: Study) -> Iterator[list[str]]:
    for name in ("revenue", "welfare") if found.current else ():
        today, field = found.rivals[0], found.comparison.mechanisms
        cells = ["-" if x is today else difference(x.span(name), today.span(name)) for x in field]
        yield [f"{name} against today", *(cell.rpartition(" ")[0] or cell for cell in cells)]


def _changes(found: Study) -> tuple[Table, dict[str, list[str]]]:
    """Each bidder's figures after the move, with today's in small print."""

    def cells(column: Column) -> dict[str, list[str]]:
        awards = column.bidders
        return {
            "payment": decimal_column([each.payment for each in awards]),
            "clicks": decimal_column([each.clicks for each in awards]),
            "worth": decimal_column([*map(worth, awards)]),
            "return": decimal_column([column.returns.get(each.name) for each in awards]),
            "limit": [column.binding.get(each.name, "none") for each in awards],
        }

    lead, [today] = found.lead, found.rivals
    names = [each.name for each in lead.bidders]
    after = cells(lead)
    small = {
        title: [f"was {old}" * (old != new) for old, new in zip(before, after[title], strict=True)]
        for title, before in cells(today).items()
    }
    small["bidder"] = [
        fate + (f", target {figure(lead.targets[name])}" if name in lead.targets else "")
        for name, fate in zip(names, fates(lead, today), strict=True)
    ]
    return Table.of({"bidder": names, **after}).cut(_MOST_BIDDERS), small


def _about(market: Market) -> str:
    clicks = figure(market.capacity).removesuffix(".00")
    return (
        f"{counted(len(market.bidders), 'bidder')}, {counted(len(market.keywords), 'keyword')}, "
        f"{clicks} {'click' if clicks == '1' else 'clicks'} for sale, and a reserve on "
        f"{reserve_side(market)} of {format_short(market.economy.reserve())}"
    )


def _bidders(market: Market, column: Column) -> tuple[Table, dict[str, list[str]]]:
    """The table, and by a column's title, the small print under each of its cells."""
    budgets = decimal_column([each.budget for each in market.bidders])
    small = {"bidder": ["no budget limit" if x == "-" else f"budget {x}" for x in budgets]}
    if any(each.moved for each in column.reruns):
        small |= {
            x: format_ranges(column.bidder_spans(x)) for x in ("payment", "clicks", "utility")
        }
    cells = bidder_cells(column) | {"bidder": [each.name for each in market.bidders]}
    return Table.of(cells).cut(_MOST_BIDDERS), small


def _charts(found: Study) -> dict[str, Any]:
    drawn = {"spend": charts.spend_chart(found.market, found.outcome)}
    if found.reserves:
        drawn["reserve"] = charts.reserve_chart(found.reserves)
    if found.outcome.ledger is not None:
        drawn["price"] = charts.price_chart(found.market_as_run, found.outcome)
    if found.bidder is not None and found.bids:
        drawn["utility"] = charts.utility_curves(
            found.market.bidders[found.bidder].value, found.bids
        )
    return drawn
