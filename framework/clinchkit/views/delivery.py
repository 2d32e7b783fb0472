"""A delivery for people and for spreadsheets."""

from fractions import Fraction

from clinchkit.analysis.delivery import Delivery, Receipt
from clinchkit.analysis.phrases import named
from clinchkit.base.amounts import format_percent
from clinchkit.base.text import counted
from clinchkit.model.measures import ratio
from clinchkit.views.outcome import MOST_ROWS
from clinchkit.views.tables import Block, Records, Table, decimal_column, records_of, short_name


def delivery_records(delivery: Delivery) -> Records:
    header, rows = records_of(Receipt, delivery.bidders)
    return Records(["bidder", *header[1:], "exact"], [[*row, delivery.exact] for row in rows])


def delivery_blocks(delivery: Delivery) -> list[Block]:
    overpaying = [each.name for each in delivery.bidders if each.overpaid]
    return [
        _receipts(delivery),
        f"Replayed {counted(delivery.searches, 'search', 'searches')}, {delivery.unplanned:,} of "
        f"them unplanned, against the {'inexact ' * (not delivery.exact)}plan of {delivery.base}. "
        f"Paid more than the clicks delivered were worth: {named(overpaying)}.",
    ]


def _receipts(delivery: Delivery) -> Table:
    shown = delivery.bidders[:MOST_ROWS]

    def amounts(field: str) -> list[Fraction]:
        every = [getattr(receipt, field) for receipt in delivery.bidders]
        return [*every[:MOST_ROWS], sum(every, Fraction(0))]

    planned, delivered = amounts("planned"), amounts("delivered")
    columns = {
        "bidder": [*(short_name(receipt.name) for receipt in shown), "total"],
        "planned": decimal_column(planned),
        "delivered": decimal_column(delivered),
        "of plan": list(map(_of_plan, delivered, planned)),
        "payment": decimal_column(amounts("payment")),
        "overpaid": decimal_column([amount or None for amount in amounts("overpaid")]),
    }
    return Table.of(columns, more=len(delivery.bidders) - len(shown)).with_footer()


def _of_plan(delivered: Fraction, planned: Fraction) -> str:
    """A plan can be passed as well as missed, so a hair under it reads 100% too."""
    share = ratio(delivered, planned)
    return format_percent(share and round(share, 3))
