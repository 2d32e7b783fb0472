"""`report`: a memo in one HTML file, with no script and nothing to fetch."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import attrs

from clinchkit.analysis.allowance import Limits
from clinchkit.analysis.comparison import Column
from clinchkit.analysis.contenders import Choices
from clinchkit.analysis.study import Study, study
from clinchkit.analysis.wording import figure, joined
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
from clinchkit.views.bidders import column_table, format_ranges
from clinchkit.views.comparison import figure_rows, verdict_key, verdict_rows
from clinchkit.views.memo import conclusion
from clinchkit.views.slots import slot_bars
from clinchkit.views.sweep import noise_phrase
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
    bids. `max_runs` bounds each mechanism's reruns for all of these.
    """
    check_market(market)
    if output is not None:
        checked_ending(path_text(output), "html")
        check_writable(output)
    charts.check_can_draw()  # fail now, not after the runs
    choices = Choices(
        solver=solver, base=base, value=value or "mean", parameters=parameters, seed=seed
    )
    found = study(market, mechanisms, choices, Limits(max_runs, orders), bidder, jobs, progress)
    page = Page(_render(found, title or "Auction report"))
    if output is not None:
        write_text(page, output)
    return page


def _render(found: Study, title: str) -> str:
    import jinja2

    labels = _labels(found)
    field = [attrs.evolve(x, mechanism=labels[x.mechanism]) for x in found.comparison.mechanisms]
    header = ["", *labels.values()]
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda x: printable(x) if type(x) is str else x,
    )
    environment.filters["respelt"] = respelt
    views = files("clinchkit.views")
    return environment.from_string(views.joinpath("report.html.jinja").read_text("utf-8")).render(
        style=views.joinpath("report.css").read_text("utf-8"),
        title=title,
        version=__version__,
        about=_about(found.market),
        market=found.market,
        claims=conclusion(found, field),
        field=field,
        labels=labels,
        figures=Table(header, figure_rows(field)),
        verdicts=Table(header, verdict_rows(field)),
        verdict_key=verdict_key(field),
        notes=[_relabelled(note, labels) for note in found.comparison.notes],
        bidders=[(column, *_bidders(found.market, column)) for column in field],
        pages=slot_bars(found.market, found.outcome, _MOST_KEYWORDS),
        **_charts(found, labels),
    )


def _labels(found: Study) -> dict[str, str]:
    """A memo's reader knows the auction as clinching, whichever plugin ran it."""
    labels = {each.mechanism: each.mechanism for each in found.comparison.mechanisms}
    several = len(found.clocks) > 1
    return labels | {name: "clinching" + f" ({name})" * several for name in found.clocks}


def _relabelled(note: str, labels: Mapping[str, str]) -> str:
    """Quoted text is a user's name, and stays."""
    note = re.sub(r"(?<!\w)'[^']*'|[\w-]+", lambda word: labels.get(word[0], word[0]), note)
    return re.sub("^clinching", "Clinching", note)


def _about(market: Market) -> str:
    clicks = figure(market.capacity).removesuffix(".00")
    return (
        f"{counted(len(market.bidders), 'bidder')}, {counted(len(market.keywords), 'keyword')}, "
        f"{clicks} {'click' if clicks == '1' else 'clicks'} for sale, tick "
        f"{format_short(market.tick)}, reserve {format_short(market.reserve)}"
    )


def _bidders(market: Market, column: Column) -> tuple[Table, dict[str, list[str]]]:
    """The table, and by a column's title, the small print under each of its cells."""
    table = column_table(attrs.evolve(column, orders=None), _MOST_BIDDERS)
    shown = market.bidders[:_MOST_BIDDERS]
    budgets = decimal_column([each.budget for each in shown])
    small = {"bidder": ["no budget limit" if x == "-" else f"budget {x}" for x in budgets]}
    if column.orders and column.orders.moved:
        ranges = column.orders.bidders[:_MOST_BIDDERS]
        for title, name in (("spend", "payment"), ("clicks", "clicks"), ("utility", "utility")):
            small[title] = format_ranges([getattr(each, name) for each in ranges])
    rows = [(bidder.name, *row[1:]) for bidder, row in zip(shown, table.rows, strict=True)]
    return table._replace(rows=rows), small


def _charts(found: Study, labels: Mapping[str, str]) -> dict[str, Any]:
    market, outcome, sweep = found.market, found.outcome, found.reserves
    drawn, focus, gains = {}, None, ""
    if sweep and sweep.advice:
        name = labels[outcome.mechanism]
        points = tuple(attrs.evolve(each, mechanism=name) for each in sweep.points)
        advice = (attrs.evolve(sweep.advice[0], mechanism=name),)
        drawn["reserve"] = charts.reserve_chart(attrs.evolve(sweep, points=points, advice=advice))
    if outcome.ledger is not None:
        drawn["price"] = charts.price_chart(found.market_as_run, outcome)
    drawn["spend"] = charts.spend_chart(market, outcome)
    if found.bidder is not None and found.bids:
        focus = market.bidders[found.bidder]
        curves = {labels[name]: curve for name, curve in found.bids.items()}
        drawn["utility"] = charts.utility_curves(focus.value, curves)
        names = [labels[name] for name in found.where_lying_pays]
        gains = joined(names) if names else ""
    return {
        "charts": {name: chart.inline_svg() for name, chart in drawn.items()},
        "noise": noise_phrase(sweep.noise) if sweep and sweep.noise else "",
        "focus": focus,
        "gains": gains,
    }
