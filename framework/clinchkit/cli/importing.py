"""`clinch import`."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.cli.common import amount_of, tell
from clinchkit.cli.options import OutputOption, ValueRule
from clinchkit.formats.documents import to_json
from clinchkit.formats.files import checked_ending, write_text
from clinchkit.importing.bids import import_bids
from clinchkit.importing.headers import ROLES

BudgetRule = StrEnum("BudgetRule", "max min sum")
VolumeRule = StrEnum("VolumeRule", "sum max")
DecimalMark = StrEnum("DecimalMark", "point comma")
Units = StrEnum("Units", "currency micros")

EncodingOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The text's encoding, such as cp1251.")
]


def import_command(
    bids: Annotated[str, typer.Argument(metavar="BIDS", help="A CSV, TSV or xlsx table, or -.")],
    queries: Annotated[
        str | None, typer.Option(metavar="LOG", help="A log with one search on each line.")
    ] = None,
    volumes: Annotated[
        str | None, typer.Option(metavar="TABLE", help="A table of keywords and their searches.")
    ] = None,
    slots: Annotated[
        str | None, typer.Option(metavar="RATES", help="Click-through rates, like 0.07,0.03.")
    ] = None,
    value: Annotated[
        ValueRule | None, typer.Option(help="Merge a bidder's bids; by default they are kept.")
    ] = None,
    budget: Annotated[
        BudgetRule | None, typer.Option(help="How to merge a bidder's differing budgets.")
    ] = None,
    volume: Annotated[
        VolumeRule | None, typer.Option(help="How to merge a keyword's differing volumes.")
    ] = None,
    quality: Annotated[
        ValueRule | None, typer.Option(help="How to merge a bidder's differing quality scores.")
    ] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="ROLE=HEADER", help=f"Name a column. Roles: {', '.join(ROLES)}."),
    ] = None,
    decimal: Annotated[DecimalMark | None, typer.Option(help="The decimal mark.")] = None,
    units: Annotated[Units | None, typer.Option(help="What bids and budgets are in.")] = None,
    encoding: EncodingOption = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet to read.")] = None,
    fill_down: Annotated[
        bool, typer.Option("--fill-down", help="An empty bidder is the one above.")
    ] = False,
    tick: Annotated[str, typer.Option(metavar="X", help="The step of the price clock.")] = "0.01",
    reserve: Annotated[str, typer.Option(metavar="X", help="The least price of a click.")] = "0",
    output: OutputOption = None,
) -> None:
    """Turn a table of bids into a market.

    The table needs a bidder and a bid on each row, and may have a keyword and a budget. What is
    skipped or merged is reported on standard error.
    """
    checked_ending(output, "json")
    rules: dict[str, Any] = {"value": value, "budget": budget, "volume": volume, "quality": quality}
    rules |= {"decimal": decimal, "units": units}
    market, notes = import_bids(
        bids,
        queries=queries,
        volumes=volumes,
        slots=[amount_of(rate, "--slots") for rate in _rates(slots or "1")],
        columns=columns_of(column),
        encoding=encoding,
        sheet=sheet,
        fill_down=fill_down,
        tick=amount_of(tick, "--tick"),
        reserve=amount_of(reserve, "--reserve"),
        **rules,
    )
    if slots is None:
        notes.append("Assumed one slot that is always clicked; --slots gives the real rates.")
    tell(notes)
    write_text(to_json(market), output)


def _rates(text: str) -> list[str]:
    rates = [rate.strip() for rate in text.split(",")]
    if "0" in rates[:-1] and not any("." in rate or "/" in rate for rate in rates):
        raise InputError("looks like decimal commas; write the rates like 0.07,0.03", "--slots")
    return rates


def columns_of(flags: list[str] | None) -> dict[str, str]:
    return dict(map(_role_and_header, flags or ()))


def _role_and_header(text: str) -> tuple[str, str]:
    role, _, header = text.partition("=")
    if not header.strip():
        raise InputError(f'{quote(text)} is not ROLE=HEADER, such as "bid=Max CPC"', "--column")
    role = role.strip().lower()
    role = "bid" if role == "value" else role
    check_choice(role, ROLES, "--column")
    return role, header
