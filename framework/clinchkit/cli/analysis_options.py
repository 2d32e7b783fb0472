"""The flags of the commands that analyse a market."""

from typing import Annotated

import typer

from clinchkit.analysis.allowance import repays_workers
from clinchkit.base import limits
from clinchkit.cli.common import cores
from clinchkit.model.market import Market

MechanismsOption = Annotated[
    list[str] | None, typer.Option("--mechanism", metavar="M", help="Give it once for each.")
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


def jobs_for(asked: int | None, market: Market) -> int:
    return asked or (cores() if repays_workers(market) else 1)
