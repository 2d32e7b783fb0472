"""`clinch prove`."""

import os
import time
from enum import StrEnum
from pathlib import PurePath
from typing import Annotated, Any

import typer

from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.certification.proofs.prove import prove
from clinchkit.cli.certificates import check_destinations, deliver_certificate
from clinchkit.cli.common import JobsOption, cores, progress_bar
from clinchkit.cli.options import (
    BaseOption,
    MechanismOption,
    OutputOption,
    SetOption,
    SolverOption,
    ValueOption,
    tuning,
)
from clinchkit.formats.files import write_text
from clinchkit.views.formula import NO_FORMULA, formula_latex


class Floor(StrEnum):
    score = "score"
    price = "price"


class ProofFormat(StrEnum):
    table = "table"
    json = "json"
    latex = "latex"


def _option(metavar: str, text: str, least: int | None = None) -> Any:
    return typer.Option(metavar=metavar, min=least, help=text)


def prove_command(
    mechanism: MechanismOption = None,
    bidders: Annotated[int | None, _option("N", "How many bidders.", 1)] = None,
    slots: Annotated[str | None, _option("3,2,1", "The rate of each slot.")] = None,
    keywords: Annotated[int | None, _option("K", "How many keywords.", 1)] = None,
    values: Annotated[
        str | None, _option("1,2,3", "Only these values; a clock needs a list.")
    ] = None,
    unit: Annotated[
        str | None, _option("X", "Values, budgets and lies are whole multiples of this.")
    ] = None,
    tick: Annotated[
        str | None, _option("X", "The step of the price clock; by default one that fits.")
    ] = None,
    qualities: Annotated[str, _option("0.5,1", "Each bidder has any of these qualities.")] = "1",
    reserves: Annotated[
        str, _option("0,2|any", "The market has any of these reserves, or any on the tick.")
    ] = "0",
    reserve_on: Annotated[
        Floor, typer.Option(help="A reserve is a floor on quality × price, or on the price.")
    ] = Floor.score,
    budgets: Annotated[
        bool, typer.Option("--budgets", help="Every budget from 0, in place of none.")
    ] = False,
    properties: Annotated[
        list[str] | None, typer.Option("--property", metavar="P", help="Prove only these.")
    ] = None,
    formula: Annotated[
        bool, typer.Option("--formula", help="Show the auction itself too, as cases.")
    ] = False,
    export: Annotated[
        str | None, _option("DIR", "Write the proof's questions there, for any SMT-LIB solver.")
    ] = None,
    solver: SolverOption = None,
    base: BaseOption = None,
    value: ValueOption = None,
    settings: SetOption = None,
    command: Annotated[str | None, typer.Option(hidden=True)] = None,  # only to say why not
    max_paths: Annotated[int | None, _option("N", "Give up after this many paths.", 1)] = None,
    max_seconds: Annotated[int | None, _option("N", "Give up after this long.", 1)] = None,
    jobs: JobsOption = None,
    junit: Annotated[str | None, _option("FILE", "Write JUnit XML too.")] = None,
    form: Annotated[
        ProofFormat | None,
        typer.Option("--format", help="By default a table, or what the -o file's ending says."),
    ] = None,
    output: OutputOption = None,
) -> None:
    """Prove a mechanism's own code right for every value and budget.

    With no size given, it tries two and three bidders on one and two slots. Exits with 1 if a
    property is violated, with a counterexample, or if there is no proof, with the reason.
    -o FILE.json keeps the certificate for `clinch verify`, and -o FILE.tex the formula.
    """
    as_latex = _asks_for_latex(form, output, formula)
    check_destinations("latex" if as_latex else form, output, junit)
    started = time.monotonic()
    with progress_bar("Proving") as progress:
        certificate = prove(
            mechanism,
            bidders,
            slots=None if slots is None else slots.split(","),
            keywords=keywords,
            values=None if values is None else values.split(","),
            unit=unit,
            tick=tick,
            qualities=qualities.split(","),
            reserves="any" if reserves.strip().lower() == "any" else reserves.split(","),
            reserve_on=reserve_on.value,
            budgets=budgets,
            properties=properties or None,
            formula=formula,
            export=export,
            solver=solver,
            base=base,
            command=command,
            max_paths=max_paths,
            max_seconds=max_seconds,
            jobs=jobs or cores(),
            progress=progress,
            **tuning(value, settings),
        )
    if as_latex:
        if not certificate.formula:
            raise InputError(Note(NO_FORMULA, "no-formula"))
        write_text(formula_latex(certificate.formula), output)
        form, output = None, os.devnull  # the verdicts are still shown beside it
    deliver_certificate(certificate, form, output, junit, time.monotonic() - started)


def _asks_for_latex(form: str | None, output: str | None, formula: bool) -> bool:
    ending = PurePath(output or "").suffix.lower()
    if form is None and ending not in ("", ".json", ".tex"):
        problem = "this command writes .json, or .tex with --formula; change the ending"
        raise InputError(Note(problem, "unknown-ending"), source=str(output))
    if (as_latex := form == "latex" or (form is None and ending == ".tex")) and not formula:
        raise InputError(Note("LaTeX is for the formula; add --formula", "needs-formula"))
    return as_latex
