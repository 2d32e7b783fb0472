"""`clinch prove`."""

import time
from typing import Annotated

import typer

from clinchkit.certification.proofs.proving import prove
from clinchkit.cli.certificates import check_destinations, deliver_certificate
from clinchkit.cli.common import JobsOption, cores, progress_bar
from clinchkit.cli.options import (
    BaseOption,
    FormatOption,
    MechanismOption,
    OutputOption,
    SetOption,
    SolverOption,
    ValueOption,
    tuning,
)


def prove_command(
    mechanism: MechanismOption = None,
    bidders: Annotated[int, typer.Option(metavar="N", min=1, help="How many bidders.")] = 2,
    slots: Annotated[str, typer.Option(metavar="3,2,1", help="The rate of each slot.")] = "1",
    keywords: Annotated[int, typer.Option(metavar="K", min=1, help="How many keywords.")] = 1,
    values: Annotated[
        str | None, typer.Option(metavar="1,2,3", help="Only these values; a clock needs a list.")
    ] = None,
    tick: Annotated[str, typer.Option(metavar="X", help="The step of the price clock.")] = "1",
    budgets: Annotated[
        bool, typer.Option("--budgets", help="Every budget from 0, in place of none.")
    ] = False,
    properties: Annotated[
        list[str] | None, typer.Option("--property", metavar="P", help="Prove only these.")
    ] = None,
    formula: Annotated[
        bool, typer.Option("--formula", help="Show the auction itself too, as cases.")
    ] = False,
    solver: SolverOption = None,
    base: BaseOption = None,
    value: ValueOption = None,
    settings: SetOption = None,
    command: Annotated[str | None, typer.Option(hidden=True)] = None,  # only to say why not
    max_paths: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Give up after this many paths.")
    ] = None,
    max_seconds: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Give up after this long.")
    ] = None,
    jobs: JobsOption = None,
    junit: Annotated[str | None, typer.Option(metavar="FILE", help="Write JUnit XML too.")] = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Prove a mechanism's own code right for every value and budget, at one size.

    Exits with 1 if a property is violated, with a counterexample, or if there is no proof, with
    the reason. -o FILE.json keeps the certificate for `clinch verify`.
    """
    check_destinations(form, output, junit)
    started = time.monotonic()
    with progress_bar("Proving") as progress:
        certificate = prove(
            mechanism,
            bidders,
            slots=slots.split(","),
            keywords=keywords,
            values=None if values is None else values.split(","),
            tick=tick,
            budgets=budgets,
            properties=properties or None,
            formula=formula,
            solver=solver,
            base=base,
            command=command,
            max_paths=max_paths,
            max_seconds=max_seconds,
            jobs=jobs or cores(),
            progress=progress,
            **tuning(value, settings),
        )
    deliver_certificate(certificate, form, output, junit, time.monotonic() - started)
