"""`clinch audit`."""

import io
from typing import Annotated, Any

import typer

from clinchkit.cli.common import (
    SchedulerOption,
    TabularFormat,
    TabularFormatOption,
    amount_of,
    progress_bar,
    tell,
)
from clinchkit.cli.imports import (
    BudgetPeriodOption,
    DecimalOption,
    EncodingOption,
    FirstSlotOption,
    IgnoreOption,
    Text,
    Texts,
    UnitsOption,
    columns_of,
    rates_of,
)
from clinchkit.cli.options import OutputOption, chosen_format
from clinchkit.formats.documents import to_json
from clinchkit.formats.files import write_text
from clinchkit.logs.audit import audit_log
from clinchkit.logs.tally import LogFault
from clinchkit.model.market import ReserveOn
from clinchkit.model.pricing_rule import RoundingRule, RuleName
from clinchkit.views.log_audit import log_audit_blocks
from clinchkit.views.tables import as_text, format_csv, records_of


def audit_command(
    log: Annotated[
        list[str],
        typer.Argument(metavar="LOG...", help="CSV, JSON Lines or Parquet files, gzipped or not."),
    ],
    rule: Annotated[RuleName, typer.Option(help="How a click is priced.")],
    slots: Annotated[
        str,
        typer.Option(metavar="RATES", help="Each slot's click-through rate, best first: 1,0.4."),
    ],
    increment: Annotated[
        str, typer.Option(metavar="X", help="For gsp: added to a price that a rival sets.")
    ] = "0",
    rounding: Annotated[
        RoundingRule | None, typer.Option(help="How a price is rounded to the unit.")
    ] = None,
    unit: Annotated[Text, typer.Option(metavar="X", help="What prices are multiples of.")] = None,
    reserve: Annotated[str, typer.Option(metavar="X", help="For rows that state none.")] = "0",
    reserve_on: Annotated[
        ReserveOn | None,
        typer.Option(help="A reserve is a floor on quality × price, or on a click's price."),
    ] = None,
    winners_only: Annotated[
        bool, typer.Option("--winners-only", help="The losers are not logged.")
    ] = False,
    budgets: Annotated[
        Text,
        typer.Option(metavar="TABLE", help="Each bidder's budget; daily if the log has times."),
    ] = None,
    budget_period: BudgetPeriodOption = None,
    columns: Annotated[
        Texts,
        typer.Option(
            "--column",
            metavar="ROLE=HEADER",
            help="Name a column. Roles: auction, bidder, bid, slot, price, quality, reserve, "
            "clicks, keyword, time, budget.",
        ),
    ] = None,
    ignore: IgnoreOption = None,
    first_slot: FirstSlotOption = None,
    units: UnitsOption = None,
    decimal: DecimalOption = None,
    encoding: EncodingOption = None,
    scheduler: SchedulerOption = None,
    form: TabularFormatOption = None,
    output: OutputOption = None,
) -> None:
    """Check a log of auctions against a pricing rule, and find who was overcharged.

    The log has a row for each candidate in each auction. Amounts in flags are in whole currency,
    even for a log in micros. `--format csv` lists every fault. The status is 1 if there is one.
    """
    arguments: dict[str, Any] = dict(locals())
    chosen = chosen_format(arguments.pop("form"), arguments.pop("output"), TabularFormat)
    for name in ("increment", "unit", "reserve"):
        arguments[name] = arguments[name] and amount_of(arguments[name], f"--{name}")
    arguments |= {"slots": rates_of(slots), "columns": columns_of(columns)}
    lines = io.StringIO()  # far smaller than the faults themselves
    lines.write(format_csv(*records_of(LogFault, [])))

    def list_fault(fault: LogFault) -> None:
        lines.write(format_csv(*records_of(LogFault, [fault])).partition("\n")[2])

    with progress_bar("Auditing") as progress:
        on_fault = list_fault if chosen == "csv" else None
        audit = audit_log(**arguments, progress=progress, on_fault=on_fault)
    if chosen == "table":
        write_text(as_text(log_audit_blocks(audit), audit.notes), output)
    else:
        tell(audit.notes)
        write_text(lines.getvalue() if chosen == "csv" else to_json(audit), output)
    if not audit.passed:
        raise typer.Exit(1)
