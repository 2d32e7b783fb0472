"""`clinch deliver`."""

from typing import Annotated

import typer

from clinchkit.analysis.delivery import deliver
from clinchkit.base.errors import InputError
from clinchkit.cli.analysis import show
from clinchkit.cli.common import (
    SeedOption,
    TabularFormat,
    TabularFormatOption,
    about_market,
    progress_bar,
)
from clinchkit.cli.imports import EncodingOption, columns_of
from clinchkit.cli.options import (
    BaseOption,
    MarketArgument,
    OutputOption,
    SetOption,
    SolverOption,
    ValueOption,
    chosen_format,
    tuning,
)
from clinchkit.formats.documents import load_market
from clinchkit.views.delivery import delivery_blocks, delivery_records


def deliver_command(
    market: MarketArgument,
    queries: Annotated[
        str, typer.Option(metavar="LOG", help="A log with one search a line, or -.")
    ],
    base: BaseOption = None,
    value: ValueOption = None,
    seed: SeedOption = 0,
    solver: SolverOption = None,
    settings: SetOption = None,
    exact: Annotated[bool, typer.Option("--exact", help="Never round the plan.")] = False,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="keyword=HEADER", help="Name the log's column of searches."),
    ] = None,
    encoding: EncodingOption = None,
    form: TabularFormatOption = None,
    output: OutputOption = None,
) -> None:
    """Replay a log of searches against the market's lottery.

    Shows each bidder's planned and delivered clicks, and who would have overpaid. Every page is
    shown within one search of its expected count.
    """
    chosen = chosen_format(form, output, TabularFormat)
    if market == queries == "-":
        raise InputError("only one of the market and the log can be standard input", "--queries")
    loaded = load_market(market)
    with progress_bar("Planning") as progress, about_market(market):
        delivery = deliver(
            loaded,
            queries,
            base=base,
            seed=seed,
            solver=solver,
            exact=exact,
            columns=columns_of(column),
            encoding=encoding,
            progress=progress,
            **tuning(value, settings),
        )
    show(delivery, delivery_blocks, delivery_records, chosen, output)
