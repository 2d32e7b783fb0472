"""A delivery for people and for spreadsheets."""

from fractions import Fraction

import attrs

from clinchkit.analysis.delivering import Delivery, Receipt
from clinchkit.base.amounts import format_percent
from clinchkit.base.text import counted, quote
from clinchkit.model.measures import ratio
from clinchkit.views.notebook import html_of
from clinchkit.views.tables import (
    Records,
    Table,
    decimal_column,
    format_csv,
    paragraph,
    short_name,
)

_MOST_ROWS = 1_000
_NAMED = 5


def delivery_records(delivery: Delivery) -> Records:
    _, *amounts = attrs.fields_dict(Receipt)
    rows = [(*attrs.astuple(receipt), delivery.exact) for receipt in delivery.bidders]
    return Records(["bidder", *amounts, "exact"], rows)


def delivery_csv(delivery: Delivery) -> str:
    return format_csv(*delivery_records(delivery))


def delivery_text(delivery: Delivery) -> str:
    remarks = "".join(map(paragraph, _remarks(delivery)))
    return f"{_receipts(delivery).text()}\n{remarks}"


def delivery_html(delivery: Delivery) -> str:
    return html_of(_receipts(delivery), *_remarks(delivery), *delivery.notes)


def _receipts(delivery: Delivery) -> Table:
    shown = delivery.bidders[:_MOST_ROWS]

    def amounts(field: str) -> list[Fraction]:
        every = [getattr(receipt, field) for receipt in delivery.bidders]
        return [*every[:_MOST_ROWS], sum(every, Fraction(0))]

    planned, delivered = amounts("planned"), amounts("delivered")
    columns = {
        "bidder": [*(short_name(receipt.name) for receipt in shown), "total"],
        "planned": decimal_column(planned),
        "delivered": decimal_column(delivered),
        "of plan": list(map(_of_plan, delivered, planned)),
        "payment": decimal_column(amounts("payment")),
        "overpaid": decimal_column([amount or None for amount in amounts("overpaid")]),
    }
    *rows, footer = zip(*columns.values(), strict=True)
    return Table(list(columns), rows, footer)


def _of_plan(delivered: Fraction, planned: Fraction) -> str:
    """A plan can be passed as well as missed, so a hair under it reads 100% too."""
    share = ratio(delivered, planned)
    return format_percent(share and round(share, 3))


def _remarks(delivery: Delivery) -> list[str]:
    plan = f"{'' if delivery.exact else 'inexact '}plan of {delivery.base}"
    replay = (
        f"Replayed {counted(delivery.searches, 'search', 'searches')}, {delivery.unplanned:,} of "
        f"them unplanned, against the {plan}."
    )
    if rest := delivery.bidders[_MOST_ROWS:]:
        replay += f" The table leaves out {counted(len(rest), 'bidder')}; CSV and JSON have all."
    overpaying = sorted((x for x in delivery.bidders if x.overpaid), key=lambda x: -x.overpaid)
    if not overpaying:
        return [replay, "Nobody would have paid more than its clicks were worth."]
    names = ", ".join(quote(receipt.name) for receipt in overpaying[:_NAMED])
    which = ", most of all" if overpaying[_NAMED:] else ":"
    return [
        replay,
        f"{counted(len(overpaying), 'bidder')} would have paid more than the clicks delivered "
        f"were worth{which} {names}.",
    ]
