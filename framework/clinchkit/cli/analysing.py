"""`clinch compare`, `clinch explain`, `clinch sweep` and `clinch report`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from clinchkit.analysis.comparing import DEFAULT_LIES, Contender, compare, contenders, line_up
from clinchkit.analysis.explaining import explain, position
from clinchkit.analysis.sweeping import Recipe, parse_range, sweep
from clinchkit.base import limits
from clinchkit.base.errors import InputError, PluginError, needing_extra
from clinchkit.base.text import counted
from clinchkit.cli.common import (
    JobsOption,
    SchedulerOption,
    SeedOption,
    TabularFormat,
    TabularFormatOption,
    about_market,
    cores,
    progress_bar,
    tell,
)
from clinchkit.cli.options import (
    BaseOption,
    FormatOption,
    MarketArgument,
    MechanismOption,
    OutputOption,
    SolverOption,
    chosen_format,
)
from clinchkit.formats.documents import load_market, to_json
from clinchkit.formats.files import checked_ending, write_text
from clinchkit.host.running import default_mechanism
from clinchkit.model.generating import generate
from clinchkit.model.market import Market
from clinchkit.views.comparison import comparison_csv, comparison_table
from clinchkit.views.explanation import explanation_text
from clinchkit.views.report import report
from clinchkit.views.sweep import sweep_csv, sweep_table

MechanismsOption = Annotated[
    list[str] | None, typer.Option("--mechanism", metavar="M", help="Give it once for each.")
]
BidderOption = Annotated[str | None, typer.Option(metavar="NAME", help="The bidder to follow.")]
LiesOption = Annotated[int, typer.Option(metavar="N", min=1, help="The most lies to try on each.")]


def compare_command(
    market: MarketArgument,
    mechanisms: MechanismsOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    seed: SeedOption = 0,
    max_runs: LiesOption = DEFAULT_LIES,
    form: TabularFormatOption = None,
    output: OutputOption = None,
) -> None:
    """Put mechanisms side by side on one market.

    By default: the clinching auction, gsp, first-price and vcg.
    """
    chosen = chosen_format(form, output, TabularFormat)
    loaded = load_market(market)
    with progress_bar("Comparing") as progress, about_market(market):
        comparison = compare(
            loaded,
            mechanisms or (),
            solver=solver,
            base=base,
            seed=seed,
            max_runs=max_runs,
            progress=progress,
        )
    if chosen == "csv":
        tell(comparison.notes)
    view = {"table": comparison_table, "csv": comparison_csv}.get(chosen, to_json)
    write_text(view(comparison), output)


def explain_command(
    market: MarketArgument,
    bidder: BidderOption = None,
    mechanism: MechanismOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Tell, in plain words, who clinched what as the price rose.

    With --bidder: what it clinched, what stopped it, and its utility at other bids.
    """
    as_json = chosen_format(form, output) == "json"
    loaded = load_market(market)
    contender = Contender(mechanism or default_mechanism(loaded, solver).name, solver, base)
    with about_market(market):
        explanation = explain(loaded, contender, bidder)
    tell(explanation.notes)
    write_text(to_json(explanation) if as_json else explanation_text(explanation), output)


def sweep_command(
    market: Annotated[
        str | None, typer.Argument(metavar="[MARKET]", help="A market's file, or -; or --generate.")
    ] = None,
    reserve: Annotated[
        str | None, typer.Option(metavar="RANGE", help="Like 0:1:0.05, or 0.1,0.2,0.5.")
    ] = None,
    budget_scale: Annotated[
        str, typer.Option(metavar="RANGE", help="Multiply every budget by each of these.")
    ] = "1",
    count: Annotated[
        int | None,
        typer.Option(
            "--generate",
            metavar="N",
            min=1,
            max=limits.SWEEP_POINTS,
            help="Sweep N random markets.",
        ),
    ] = None,
    bidders: Annotated[int, typer.Option(metavar="N", help="With --generate.")] = 10,
    keywords: Annotated[int, typer.Option(metavar="K", help="With --generate.")] = 1,
    slots: Annotated[int, typer.Option(metavar="M", help="With --generate.")] = 3,
    seed: SeedOption = 0,
    mechanisms: MechanismsOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    form: TabularFormatOption = None,
    output: OutputOption = None,
) -> None:
    """Rerun a market over reserves and budget scales, with a row for each point.

    A point that fails is reported, and the others are kept.
    """
    chosen = chosen_format(form, output, TabularFormat)
    if (market is None) == (count is None):
        raise InputError("give either a MARKET or --generate N")
    markets: Sequence[Market | Recipe]
    if market is None:
        first = generate(bidders, keywords, slots, seed=seed)
        markets = [Recipe(bidders, keywords, slots, seed + n) for n in range(count or 0)]
    else:
        markets = [first := load_market(market)]
    with progress_bar("Sweeping") as progress:
        rows = sweep(
            markets,
            [None] if reserve is None else parse_range(reserve, "--reserve"),
            parse_range(budget_scale, "--budget-scale"),
            contenders(mechanisms or [default_mechanism(first, solver).name], solver, base),
            jobs=jobs or cores(),
            scheduler=scheduler,
            progress=progress,
        )
    view = sweep_csv if chosen == "csv" else sweep_table
    write_text(to_json({"points": rows}) if chosen == "json" else view(rows), output)
    _report_failures(rows)


def _report_failures(rows: list[dict[str, Any]]) -> None:
    if not (failed := [row for row in rows if row["error"]]):
        return
    reasons = dict.fromkeys(f"{row['mechanism']}: {row['error']}" for row in failed)
    tell(list(reasons)[:10], "failed: ")
    crashed = any(row["status"] == PluginError.status for row in failed)
    problem = f"{len(failed):,} of {counted(len(rows), 'point')} failed; the others are kept"
    raise PluginError(problem) if crashed else InputError(problem)


def report_command(
    market: MarketArgument,
    output: OutputOption = None,
    mechanisms: MechanismsOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    bidder: BidderOption = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The heading.")] = None,
    max_runs: LiesOption = DEFAULT_LIES,
) -> None:
    """Write one HTML page, which works offline, with figures, charts and verdicts.

    It is about the first --mechanism, and compares it with the others.
    """
    if output is None:
        raise InputError("name the page to write, with -o FILE.html")
    checked_ending(output, "html")
    loaded = load_market(market)
    if bidder is not None:
        position(loaded, bidder)
    with needing_extra("report"):
        import matplotlib  # noqa: F401  # fail now, not after the comparison
    with progress_bar("Comparing") as progress, about_market(market):
        comparison = compare(
            loaded, mechanisms or (), solver=solver, base=base, max_runs=max_runs, progress=progress
        )
        field = line_up(loaded, mechanisms or (), solver, base)
        heading = title or ("Auction report" if market == "-" else Path(market).stem)
        write_text(report(loaded, heading, field, comparison, bidder), output)
