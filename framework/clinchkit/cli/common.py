"""What several of the built-in commands share: more options, notes and a progress bar."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import StrEnum
from fractions import Fraction
from typing import Annotated, Any

import typer

from clinchkit.base.amounts import to_amount
from clinchkit.base.errors import InputError
from clinchkit.formats.files import label
from clinchkit.host.interfaces import Progress
from clinchkit.views.tables import paragraph

_PATIENCE = 0.5  # seconds before a progress bar appears
_MOST_JOBS = 8


class TabularFormat(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


TabularFormatOption = Annotated[
    TabularFormat | None,
    typer.Option("--format", help="By default a table, or what the -o file's ending says."),
]
SeedOption = Annotated[
    int, typer.Option(metavar="N", min=0, help="The same seed, the same result.")
]
JobsOption = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=256, help="Worker processes; by default one a core."),
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
]


def cores() -> int:
    usable = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(usable or 1, _MOST_JOBS)


def amount_of(text: str, flag: str) -> Fraction:
    try:
        return to_amount(text)
    except InputError as error:
        raise error.under(flag) from None


def tell(notes: Iterable[str], opening: str = "note: ") -> None:
    with suppress(OSError):  # a note that cannot be shown must not cost the result
        for note in notes:
            typer.echo(paragraph(note, opening), err=True, nl=False)


@contextmanager
def progress_bar(title: str) -> Iterator[Progress | None]:
    """Shown only on a terminal, and only once the work has taken a while."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    started, shown = time.monotonic(), list[Any]()
    with ExitStack() as stack:

        def advance(done: int, total: int) -> None:
            if not shown and time.monotonic() - started > _PATIENCE:
                from rich.console import Console
                from rich.progress import Progress as Bar

                bar = Bar(console=Console(stderr=True), transient=True, redirect_stdout=False)
                shown.extend([stack.enter_context(bar), bar.add_task(title)])
            if shown:
                shown[0].update(shown[1], completed=done, total=total)

        yield advance


@contextmanager
def about_market(source: str) -> Iterator[None]:
    """Name the market's file in an error that a mechanism finds in it."""
    try:
        yield
    except InputError as error:
        if error.source or not error.place.startswith(("bidders", "keywords", "reserve", "tick")):
            raise
        raise InputError(error.problem, error.place, label(source)) from None
