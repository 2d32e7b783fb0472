"""`report`: a memo in one HTML file, with no script and nothing to fetch."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from clinchkit.analysis.columns import Column
from clinchkit.analysis.contenders import Choices
from clinchkit.analysis.phrases import figure, joined, reserve_side
from clinchkit.analysis.reruns import Bounds
from clinchkit.analysis.study import Study, study
from clinchkit.base.amounts import format_short
from clinchkit.base.spelling import respelt
from clinchkit.base.text import counted, printable
from clinchkit.base.version import __version__
from clinchkit.formats.files import Source, check_writable, checked_ending, path_text, write_text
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
from clinchkit.views.memo import conclusion
from clinchkit.views.slots import slot_bars
from clinchkit.views.tables import Table, decimal_column

_MOST_BIDDERS, _MOST_KEYWORDS = 5_000, 1_000


class Page(str):
    """A page's HTML. A notebook shows it in a frame, where its style touches nothing else."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        size = "width: 100%; height: 80vh; border: 0"
        return f'<iframe sandbox style="{size}" srcdoc="{escape(self)}"></iframe>'

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(f"<a report of {len(self):,} characters of HTML>")


def report(
    market: Market,
    mechanisms: Sequence[MechanismRef] = (),
    *,
    output: Source | None = None,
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

    It holds all that `compare` finds, a curve of reserves, and one `bidder`'s utility at other
    bids. Values by keyword are merged only if `value` says how. `max_runs` bounds each
    mechanism's reruns for all of these.
    """
    check_market(market)
    if output is not None:
        checked_ending(path_text(output), "html")
        check_writable(output)
    charts.check_can_draw()  # fail now, not after the runs
    choices, bounds = Choices(solver, base, value, parameters, seed), Bounds(max_runs, orders)
    found = study(market, mechanisms, choices, bounds, bidder=bidder, jobs=jobs, progress=progress)
    page = Page(_render(found, title or "Auction report"))
    if output is not None:
        write_text(page, output)
    return page


def _render(found: Study, title: str) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("clinchkit.views", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda x: printable(x) if isinstance(x, str) and not hasattr(x, "__html__") else x,
    )
    environment.filters |= {"respelt": respelt, "joined": joined}
    market, field = found.market, found.comparison.mechanisms
    header = ["", *(each.mechanism for each in field)]
    return environment.get_template("report.html.jinja").render(
        title=title,
        version=__version__,
        about=_about(market),
        study=found,
        claims=conclusion(found),
        figures=Table(header, figure_rows(field)),
        verdicts=Table(header, verdict_rows(field)),
        verdict_key=verdict_key(field),
        bidders=[(column, *_bidders(market, column)) for column in field],
        pages=slot_bars(market, found.outcome, _MOST_KEYWORDS),
        charts={name: chart.inline_svg() for name, chart in _charts(found).items()},
    )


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
        for title, name in (("spend", "payment"), ("clicks", "clicks"), ("utility", "utility")):
            small[title] = format_ranges(column.bidder_spans(name))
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
