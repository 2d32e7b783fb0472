"""`clinch compare`, `clinch explain`, `clinch sweep` and `clinch report`."""

from pathlib import Path
from typing import Annotated

import typer

from clinchkit.analysis.comparing import compare
from clinchkit.analysis.explaining import explain
from clinchkit.analysis.sweeping import Sweep, sweep
from clinchkit.base.errors import InputError, PluginError
from clinchkit.base.text import counted
from clinchkit.cli.analysis_options import (
    BidderOption,
    BudgetScalesOption,
    GenerateOption,
    JitterOption,
    MechanismsOption,
    OrdersOption,
    RepeatsOption,
    RerunsOption,
    ReservesOption,
    jobs_for,
)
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
    SetOption,
    SolverOption,
    ValueOption,
    chosen_format,
    tuning,
)
from clinchkit.formats.documents import load_market, to_json
from clinchkit.formats.files import write_text
from clinchkit.views.bidders import by_bidder_records, by_bidder_text
from clinchkit.views.comparison import comparison_records, comparison_text
from clinchkit.views.explanation import explanation_text
from clinchkit.views.report import report
from clinchkit.views.sweep import advice_and_notes, failures, sweep_records, sweep_text
from clinchkit.views.tables import format_csv


def compare_command(
    market: MarketArgument,
    mechanisms: MechanismsOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    value: ValueOption = None,
    settings: SetOption = None,
    by_bidder: Annotated[
        bool, typer.Option("--by-bidder", help="A row for every bidder under each mechanism.")
    ] = False,
    seed: SeedOption = 0,
    max_runs: RerunsOption = None,
    orders: OrdersOption = None,
    jobs: JobsOption = None,
    form: TabularFormatOption = None,
    output: OutputOption = None,
) -> None:
    """Put mechanisms side by side on one market.

    By default: the clinching auction, the baselines and the paced auctions. One that takes a single
    value for each bidder gets the mean, unless --value says otherwise.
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
            orders=orders,
            jobs=jobs_for(jobs, loaded),
            progress=progress,
            **tuning(value, settings),
        )
    if chosen == "json":
        text = to_json(comparison)
    elif by_bidder:
        rows = comparison.by_bidder
        text = format_csv(*by_bidder_records(rows)) if chosen == "csv" else by_bidder_text(rows)
    elif chosen == "csv":
        text = format_csv(*comparison_records(comparison))
    else:
        text = comparison_text(comparison)
    if chosen == "csv" or (by_bidder and chosen == "table"):
        tell(comparison.notes)
    write_text(text, output)


def explain_command(
    market: MarketArgument,
    bidder: BidderOption = None,
    mechanism: MechanismOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    value: ValueOption = None,
    settings: SetOption = None,
    max_runs: RerunsOption = None,
    jobs: JobsOption = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Tell, in plain words, who clinched what as the price rose, or who is paced.

    With --bidder: what it got, what stopped it, and its utility at other bids.
    """
    as_json = chosen_format(form, output) == "json"
    loaded = load_market(market)
    with progress_bar("Explaining") as progress, about_market(market):
        told = explain(
            loaded,
            bidder,
            mechanism=mechanism,
            solver=solver,
            base=base,
            max_runs=max_runs,
            jobs=jobs_for(jobs, loaded),
            progress=progress,
            **tuning(value, settings),
        )
    tell(told.notes)
    write_text(to_json(told) if as_json else explanation_text(told, with_notes=False), output)


def sweep_command(
    market: Annotated[
        str | None, typer.Argument(metavar="[MARKET]", help="A market's file, or -; or --generate.")
    ] = None,
    reserve: ReservesOption = None,
    budget_scale: BudgetScalesOption = "1",
    jitter: JitterOption = None,
    repeats: RepeatsOption = None,
    count: GenerateOption = None,
    bidders: Annotated[int, typer.Option(metavar="N", help="With --generate.")] = 10,
    keywords: Annotated[int, typer.Option(metavar="K", help="With --generate.")] = 1,
    slots: Annotated[int, typer.Option(metavar="M", help="With --generate.")] = 3,
    seed: SeedOption = 0,
    mechanisms: MechanismsOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    value: ValueOption = None,
    settings: SetOption = None,
    jobs: JobsOption = None,
    scheduler: SchedulerOption = None,
    form: TabularFormatOption = None,
    output: OutputOption = None,
) -> None:
    """Rerun a market over reserves and budget scales, with a row for each point.

    With --jitter, it recommends a reserve that survives noise. A point that fails is reported, and
    the others are kept.
    """
    chosen = chosen_format(form, output, TabularFormat)
    if (market is None) == (count is None):
        raise InputError("give either a MARKET or --generate N")
    loaded = None if market is None else load_market(market)
    with progress_bar("Sweeping") as progress:
        swept = sweep(
            loaded,
            mechanisms or (),
            reserve=reserve,
            budget_scale=budget_scale,
            jitter=jitter,
            repeats=repeats,
            generate=count,
            bidders=bidders,
            keywords=keywords,
            slots=slots,
            seed=seed,
            solver=solver,
            base=base,
            jobs=jobs or cores(),
            scheduler=scheduler,
            progress=progress,
            **tuning(value, settings),
        )
    if chosen == "table":
        write_text(sweep_text(swept, with_failures=False), output)
    else:
        tell(advice_and_notes(swept))
        write_text(format_csv(*sweep_records(swept)) if chosen == "csv" else to_json(swept), output)
    _report_failures(swept)


def _report_failures(swept: Sweep) -> None:
    if not (failed := [point for point in swept.points if point.error]):
        return
    tell(failures(swept), "failed: ")
    crashed = any(point.status == PluginError.status for point in failed)
    problem = (
        f"{len(failed):,} of {counted(len(swept.points), 'point')} failed; the others are kept"
    )
    raise PluginError(problem) if crashed else InputError(problem)


def report_command(
    market: MarketArgument,
    output: OutputOption = None,
    mechanisms: MechanismsOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    value: ValueOption = None,
    settings: SetOption = None,
    bidder: BidderOption = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The heading.")] = None,
    seed: SeedOption = 0,
    max_runs: RerunsOption = None,
    orders: OrdersOption = None,
    jobs: JobsOption = None,
) -> None:
    """Write a memo as one HTML page, which works offline: the conclusion, then the evidence.

    It is about the first --mechanism, and compares it with the others.
    """
    if output is None:
        raise InputError("name the page to write, with -o FILE.html")
    loaded = load_market(market)
    with progress_bar("Reporting") as progress, about_market(market):
        report(
            loaded,
            mechanisms or (),
            output=output,
            title=title or (None if market == "-" else Path(market).stem),
            bidder=bidder,
            solver=solver,
            base=base,
            seed=seed,
            max_runs=max_runs,
            orders=orders,
            jobs=jobs_for(jobs, loaded),
            progress=progress,
            **tuning(value, settings),
        )
