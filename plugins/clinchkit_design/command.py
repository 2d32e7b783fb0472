"""`clinch design`."""

from enum import StrEnum
from typing import Annotated, Any, cast

import typer

from clinchkit import InputError, to_json
from clinchkit.toolkit import write_text
from clinchkit.toolkit.options import FormatOption, OutputOption, SolverOption, chosen_format

Objective = StrEnum("Objective", "revenue welfare")
Truthful = StrEnum("Truthful", "dominant bayesian")


def design_command(
    problem: Annotated[
        str,
        typer.Argument(metavar="PROBLEM", help="A market whose bidders have types, or -."),
    ],
    objective: Annotated[
        Objective, typer.Option(help="What to make the most of, in expectation.")
    ] = Objective.revenue,
    truthful: Annotated[
        Truthful,
        typer.Option(help="No lie pays, whatever the others report, or on average over them."),
    ] = Truthful.dominant,
    against: Annotated[
        list[str] | None,
        typer.Option(metavar="M", help="Measure this mechanism on the same types too."),
    ] = None,
    solver: SolverOption = None,
    chart: Annotated[
        str | None, typer.Option(metavar="FILE.svg", help="Draw what each type gets and pays.")
    ] = None,
    form: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Find the best truthful auction for bidders of known types.

    The answer is exact, and comes with a proof that no auction does better. -o FILE.json keeps
    both: `clinch verify FILE.json` checks the proof, and --mechanism FILE.json runs the auction.
    """
    from clinchkit_design.library import design
    from clinchkit_design.views import design_text

    as_json = chosen_format(form, output) == "json"
    if chart is not None and (chart == output or not chart.lower().endswith(".svg")):
        raise InputError("needs a file of its own, which ends in .svg", "--chart")
    found = design(
        problem,
        objective=cast(Any, objective.value),
        truthful=cast(Any, truthful.value),
        against=against or (),
        solver=solver,
    )
    write_text(to_json(found) if as_json else design_text(found), output)
    if as_json and output not in (None, "-"):
        typer.echo(design_text(found), err=True, nl=False)
    if chart:
        write_text(found.chart()._repr_svg_(), chart)
