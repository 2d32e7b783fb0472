"""`clinch run` and `clinch generate`."""

from enum import StrEnum
from typing import Annotated, Any, cast

import typer

from clinchkit.cli.common import (
    SeedOption,
    TabularFormat,
    TabularFormatOption,
    about_market,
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
from clinchkit.formats.files import checked_ending, write_text
from clinchkit.host.runner import run
from clinchkit.model.generator import generate
from clinchkit.views.outcome import outcome_csv, outcome_table


def run_command(
    market: MarketArgument,
    mechanism: MechanismOption = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    value: ValueOption = None,
    settings: SetOption = None,
    seed: Annotated[int | None, typer.Option(metavar="N", min=0, help="Repeats the draws.")] = None,
    draws: Annotated[int, typer.Option(metavar="N", help="Pages drawn for each keyword.")] = 1,
    exact: Annotated[bool, typer.Option("--exact", help="Never round, however long.")] = False,
    ledger: Annotated[bool, typer.Option("--ledger", help="List every sale too.")] = False,
    form: TabularFormatOption = None,
    output: OutputOption = None,
) -> None:
    """Run an auction, and print who gets what at what price.

    Without --mechanism: divisible where every bidder wants every keyword, else polyhedral. JSON
    keeps every number exact, and has each bidder's share of each slot.
    """
    chosen = chosen_format(form, output, TabularFormat)
    loaded = load_market(market)
    with progress_bar("Raising the price") as progress, about_market(market):
        outcome = run(
            loaded,
            mechanism,
            solver=solver,
            base=base,
            seed=seed,
            draws=draws,
            exact=exact,
            ledger=ledger,
            progress=progress,
            **tuning(value, settings),
        )
    tell(outcome.notes)
    view = outcome_csv if chosen == "csv" else outcome_table
    write_text(to_json(outcome) if chosen == "json" else view(outcome, loaded), output)


Shape = StrEnum("Shape", "uniform skewed wide")


def generate_command(
    bidders: Annotated[int, typer.Option(metavar="N", help="How many bidders.")] = 10,
    keywords: Annotated[
        int | None,
        typer.Option(metavar="K", help="How many keywords; by default as the shape has."),
    ] = None,
    slots: Annotated[int, typer.Option(metavar="M", help="Slots on each page.")] = 3,
    shape: Annotated[
        Shape, typer.Option(help="Real markets are skewed or wide: a long tail, unequal budgets.")
    ] = Shape.uniform,
    interests: Annotated[
        int | None, typer.Option(metavar="N", help="Keywords that each bidder wants.")
    ] = None,
    ticks: Annotated[
        int | None, typer.Option(metavar="N", help="Ticks up to the top value.")
    ] = None,
    seed: SeedOption = 0,
    output: OutputOption = None,
) -> None:
    """Print a random market in which budgets bind."""
    checked_ending(output, "json")
    market = generate(
        bidders,
        keywords,
        slots,
        seed=seed,
        interests=interests,
        ticks=ticks,
        shape=cast(Any, shape.value),
    )
    write_text(to_json(market), output)
