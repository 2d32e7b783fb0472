"""`clinch compare`, `clinch explain`, `clinch sweep` and `clinch report`."""

from collections.abc import Callable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from clinchkit.analysis.comparison import compare
from clinchkit.analysis.explanation import explain
from clinchkit.analysis.reruns import default_reruns
from clinchkit.analysis.sweep import Sweep, sweep
from clinchkit.base import limits
from clinchkit.base.errors import InputError, PluginError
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
from clinchkit.model.market import Market
from clinchkit.views import comparison as views
from clinchkit.views.explanation import explanation_blocks, explanation_records
from clinchkit.views.report import report
from clinchkit.views.sweep import sweep_blocks, sweep_records
from clinchkit.views.tables import Block, Records, as_text, format_csv
from clinchkit.views.walkthrough import walkthrough

_QUICK = 100  # with more runs than this affordable, they take less time than starting a worker
_MOST_REASONS = 10

StoryFormat = StrEnum("StoryFormat", "table json html")

MechanismsOption = Annotated[
    list[str] | None, typer.Option("--mechanism", metavar="M", help="Give it once for each.")
]
CurrentOption = Annotated[
    str | None,
    typer.Option(metavar="M", help="The auction in use today, to measure each change against."),
]
BidderOption = Annotated[str | None, typer.Option(metavar="NAME", help="The bidder to follow.")]
RerunsOption = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=0, help="The most reruns of each mechanism; by default, by the size."
    ),
]
OrdersOption = Annotated[
    int | None,
    typer.Option(
        metavar="N", min=0, max=limits.SWEEP_POINTS, help="Other orders of the bidders to try."
    ),
]
ReservesOption = Annotated[
    str | None, typer.Option(metavar="RANGE", help="Like 0:1:0.05, or 0.1,0.2,0.5.")
]
BudgetScalesOption = Annotated[
    str, typer.Option(metavar="RANGE", help="Multiply every budget by each of these.")
]
JitterOption = Annotated[
    str | None,
    typer.Option(metavar="SHARE", help="Repeat with values and volumes off by up to, say, 0.1."),
]
RepeatsOption = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="With --jitter; by default 20.")
]
GenerateOption = Annotated[
    int | None,
    typer.Option(
        "--generate", metavar="N", min=1, max=limits.SWEEP_POINTS, help="Sweep N random markets."
    ),
]


def show(
    result: Any,
    blocks: Callable[[Any], Sequence[Block]],
    records: Callable[[Any], Records],
    form: str,
    output: str | None,
) -> None:
    """A table ends with the result's notes. Beside CSV or JSON, they go to standard error."""
    if form == "table":
        write_text(as_text(blocks(result), result.notes), output)
        return
    tell(result.notes)
    write_text(format_csv(*records(result)) if form == "csv" else to_json(result), output)


def _jobs(asked: int | None, market: Market) -> int:
    return asked or (1 if default_reruns(market) > _QUICK else cores())


def compare_command(
    market: MarketArgument,
    mechanisms: MechanismsOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    value: ValueOption = None,
    settings: SetOption = None,
    current: CurrentOption = None,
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

    By default: the clinching auction, the baselines and the paced auctions. Clinching takes one
    value from each bidder, so on a market with values by keyword or targets it is left out unless
    --value is given. The others are then run on the merged bids too.
    """
    chosen = chosen_format(form, output, TabularFormat)
    loaded = load_market(market)
    with progress_bar("Comparing") as progress, about_market(market):
        comparison = compare(
            loaded,
            mechanisms or (),
            current=current,
            solver=solver,
            base=base,
            seed=seed,
            max_runs=max_runs,
            orders=orders,
            jobs=_jobs(jobs, loaded),
            progress=progress,
            **tuning(value, settings),
        )
    if by_bidder and chosen != "json":
        show(comparison.by_bidder, views.by_bidder_blocks, views.by_bidder_records, chosen, output)
    else:
        show(comparison, views.comparison_blocks, views.comparison_records, chosen, output)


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
    form: Annotated[
        StoryFormat | None,
        typer.Option("--format", help="By default text, or what the -o file's ending says."),
    ] = None,
    output: OutputOption = None,
) -> None:
    """Tell, in plain words, who clinched what as the price rose, or who is paced.

    With --bidder: what it got, which limit stopped it, and its utility at other bids. With --format
    html: one offline page, with a slider for the price, for a market of up to 30 bidders.
    """
    chosen = chosen_format(form, output, StoryFormat)
    loaded = load_market(market)
    options = {"mechanism": mechanism, "solver": solver, "base": base, **tuning(value, settings)}
    with progress_bar("Explaining") as progress, about_market(market):
        if chosen == "html":
            write_text(walkthrough(loaded, bidder, progress=progress, **options), output)
            return
        options |= {"max_runs": max_runs, "jobs": _jobs(jobs, loaded)}
        told = explain(loaded, bidder, progress=progress, **options)
    show(told, explanation_blocks, explanation_records, chosen, output)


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
    show(swept, sweep_blocks, sweep_records, chosen, output)
    _report_failures(swept)


def _report_failures(swept: Sweep) -> None:
    if not (failed := [point for point in swept.points if point.error]):
        return
    tell([*dict.fromkeys(f"{x.mechanism}: {x.error}" for x in failed)][:_MOST_REASONS], "failed: ")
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
    current: CurrentOption = None,
    bidder: BidderOption = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="The heading.")] = None,
    seed: SeedOption = 0,
    max_runs: RerunsOption = None,
    orders: OrdersOption = None,
    jobs: JobsOption = None,
) -> None:
    """Write a memo as one HTML page, which works offline: the conclusion, then the evidence.

    It is about the first --mechanism, by default clinching, and compares it with the others.
    Clinching needs --value on a market with values by keyword or targets.
    """
    if output is None:
        raise InputError("name the page to write, with -o FILE.html")
    loaded = load_market(market)
    with progress_bar("Reporting") as progress, about_market(market):
        report(
            loaded,
            mechanisms or (),
            output=output,
            current=current,
            title=title or (None if market == "-" else Path(market).stem),
            bidder=bidder,
            solver=solver,
            base=base,
            seed=seed,
            max_runs=max_runs,
            orders=orders,
            jobs=_jobs(jobs, loaded),
            progress=progress,
            **tuning(value, settings),
        )
