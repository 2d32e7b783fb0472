"""`clinch import`."""

from typing import Annotated, Any, TypeAlias

import typer

from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.cli.common import amount_of, tell
from clinchkit.cli.options import OutputOption, SetOption, tuning
from clinchkit.formats.documents import to_json
from clinchkit.formats.files import checked_ending, write_text
from clinchkit.importing.bids import import_bids
from clinchkit.importing.choices import BudgetRule, DecimalMark, NameRule, Units, VolumeRule
from clinchkit.importing.platforms import HEADERS, ROLES
from clinchkit.model.market import ReserveOn
from clinchkit.model.variants import ValueRule


def _flag(about: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=about)


EncodingOption = Annotated[
    str | None, _flag("The text's encoding, if not UTF-8: cp1252, say.", "NAME")
]
DecimalOption = Annotated[DecimalMark | None, _flag("The decimal mark, where 1,200 is unclear.")]
UnitsOption = Annotated[Units | None, _flag("What money is written in; a micro is a millionth.")]
Text: TypeAlias = str | None
Texts: TypeAlias = list[str] | None
IgnoreOption = Annotated[Texts, _flag("Read the table as if it lacked this column.", "HEADER")]
BudgetPeriodOption = Annotated[Text, _flag("What budgets cover, if their table is silent.", "P")]
FirstSlotOption = Annotated[
    int | None, _flag("The number of a log's top slot, where it has a slot 0.", "0|1")
]


def import_command(
    bids: Annotated[
        list[str],
        typer.Argument(metavar="BIDS", help="A CSV, TSV or xlsx table, or -; or a log's files."),
    ],
    queries: Annotated[Text, _flag("A log with one search on each line or row.", "LOG")] = None,
    volumes: Annotated[Text, _flag("A table of keywords and their searches.", "TABLE")] = None,
    slots: Annotated[Text, _flag("Each slot's click-through rate: 0.07,0.03.", "RATES")] = None,
    tick: Annotated[
        Text, _flag("The price clock's step; by default it fits the bids.", "X")
    ] = None,
    reserve: Annotated[str, _flag("The floor, for keywords with none of their own.", "X")] = "0",
    reserve_on: Annotated[
        ReserveOn | None, _flag("A reserve is a floor on quality × price, or on a click's price.")
    ] = None,
    period: Annotated[
        Text, _flag("What the market covers: day, week, month or a number of days.", "P")
    ] = None,
    budget_period: BudgetPeriodOption = None,
    volume_period: Annotated[
        Text, _flag("What searches cover, if the file is silent.", "P")
    ] = None,
    include_paused: Annotated[
        bool, _flag("Keep rows that do not serve.", None, "--include-paused")
    ] = False,
    serving: Annotated[Texts, _flag("Rows with this status serve.", "STATUS")] = None,
    not_serving: Annotated[Texts, _flag("Rows with this status are left out.", "STATUS")] = None,
    bid: Annotated[ValueRule | None, _flag("Settle a bidder's several bids on a keyword.")] = None,
    value: Annotated[ValueRule | None, _flag("Merge all of a bidder's bids into one.")] = None,
    budget: Annotated[BudgetRule | None, _flag("Merge a bidder's several budgets.")] = None,
    volume: Annotated[VolumeRule | None, _flag("Merge a keyword's several volumes.")] = None,
    quality: Annotated[ValueRule | None, _flag("Merge a bidder's qualities into one.")] = None,
    default_quality: Annotated[Text, _flag("The quality of a bid that has none.", "X")] = None,
    default_volume: Annotated[
        Text, _flag("The searches of a keyword that --volumes lacks.", "X")
    ] = None,
    names: Annotated[
        NameRule | None, _flag("Whether 'Acme' and 'ACME.' are two bidders (exact) or one.")
    ] = None,
    columns: Annotated[
        Texts, _flag(f"Name a column. Roles: {', '.join(HEADERS)}, ….", "ROLE=HEADER", "--column")
    ] = None,
    ignore: IgnoreOption = None,
    decimal: DecimalOption = None,
    units: UnitsOption = None,
    encoding: EncodingOption = None,
    sheet: Annotated[Text, _flag("The sheet with the bids.", "NAME")] = None,
    fill_down: Annotated[
        bool, _flag("An empty bidder is the one above.", None, "--fill-down")
    ] = False,
    log: Annotated[
        bool, _flag("BIDS is a log of auctions, in CSV, JSON Lines or Parquet.", None, "--log")
    ] = False,
    budgets: Annotated[Text, _flag("With --log: a table of bidders and budgets.", "TABLE")] = None,
    rule: Annotated[
        Text, _flag("With --log: the mechanism that it ran; by default each baseline.", "M")
    ] = None,
    parameters: SetOption = None,
    first_slot: FirstSlotOption = None,
    output: OutputOption = None,
) -> None:
    """Turn a table of bids, or a log of auctions, into a market.

    The table needs a bidder and a bid on each row, and may have a keyword and a budget. What is
    skipped or merged is reported on standard error. Where a table can be read in two ways, the
    command stops and names the flag that settles it.
    """
    arguments = dict(locals())
    checked_ending(arguments.pop("output"), "json")
    for name in ("tick", "reserve", "default_quality", "default_volume"):
        if arguments[name] is not None:
            arguments[name] = amount_of(arguments[name], f"--{name.replace('_', '-')}")
    arguments |= {"slots": slots and rates_of(slots), "columns": columns_of(columns)}
    arguments["parameters"] = parameters and tuning(None, parameters)["parameters"]
    if bids[1:] and not log:
        raise InputError("give one table of bids; only with --log are there several files")
    arguments["bids"] = bids if log else bids[0]
    market, notes = import_bids(**arguments)
    tell(notes)
    write_text(to_json(market), output)


def rates_of(text: str) -> list[Any]:
    rates = [rate.strip() for rate in text.split(",")]
    if "0" in rates[:-1] and not any("." in rate or "/" in rate for rate in rates):
        raise InputError("looks like decimal commas; write the rates like 0.07,0.03", "--slots")
    return [amount_of(rate, "--slots") for rate in rates]


def columns_of(flags: list[str] | None) -> dict[str, str]:
    return dict(map(_role_and_header, flags or ()))


def _role_and_header(text: str) -> tuple[str, str]:
    role, _, header = text.partition("=")
    if not header.strip():
        raise InputError(f'{quote(text)} is not ROLE=HEADER, such as "bid=Max CPC"', "--column")
    role = role.strip().lower().replace("-", "_")
    role = "bid" if role == "value" else role
    check_choice(role, ROLES, "--column")
    return role, header
