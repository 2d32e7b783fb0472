"""The audit of a log, for people and for spreadsheets."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import islice

from clinchkit.base.amounts import format_decimal
from clinchkit.base.text import counted, quote
from clinchkit.logs.audit import Example, LogAudit
from clinchkit.logs.tally import LogFault
from clinchkit.views.tables import Block, Records, Table, records_of, short_name

_MOST_ROWS, _MOST_PLACES = 20, 8
_MEANINGS = {
    "rank": "placed above a higher score",
    "price": "not the price that is due",
    "above-bid": "charged more than the bid",
    "floor": "shown or charged under the floor",
    "unsold": "left waiting beside an empty slot",
    "duplicate": "a bidder or a slot is listed twice",
    "budget": "charged more than the budget",
}


def fault_records(audit: LogAudit) -> Records:
    return records_of(LogFault, audit.faults)


def log_audit_blocks(audit: LogAudit) -> list[Block]:
    blocks: list[Block] = []
    if audit.counts:
        kinds = [(kind, _MEANINGS[kind], f"{count:,}") for kind, count in audit.counts.items()]
        blocks.append(Table(["fault", "meaning", "count"], kinds, left=2))
    if audit.bidders:
        blocks.append(_accounts(audit))
    for example in audit.examples:
        blocks += [
            f"Auction {quote(example.auction)} ({', '.join(example.kinds)}):",
            _page(example),
        ]
    return [*blocks, _places(audit), _verdict(audit)]


def _amounts(amounts: Sequence[Fraction | int | None]) -> list[str]:
    """With all the decimals that they need, as a refund may be a fraction of a cent."""
    needed = (n for n in range(_MOST_PLACES) if not any(x and x * 10**n % 1 for x in amounts))
    places = next(needed, _MOST_PLACES)
    places = places and max(places, 2)
    return ["-" if x is None else format_decimal(x, places, grouped=True) for x in amounts]


def _accounts(audit: LogAudit) -> Table:
    shown = audit.bidders[:_MOST_ROWS]
    columns = {"bidder": [*(short_name(each.name) for each in shown), "total"]}
    for field in ("overcharged", "undercharged", "over_budget")[: 3 if audit.budgets else 2]:
        sums = [getattr(each, field) or None for each in (*shown, audit)]
        columns[field.replace("_", " ")] = _amounts(sums)
    return Table.of(columns, more=len(audit.bidders) - len(shown)).with_footer()


def _page(example: Example) -> Table:
    page = example.page
    columns = {"bidder": [short_name(each.bidder) for each in page]}
    unused = {"quality": 1, "floor": 0}
    for field in ("bid", "quality", "floor", "slot", "price", "right_slot", "right_price"):
        cells = [getattr(each, field) for each in page]
        if field not in unused or set(cells) != {unused[field]}:
            columns[field.replace("_", " ")] = _amounts(cells)
    return Table.of(columns).cut(_MOST_ROWS)


def _places(audit: LogAudit) -> str:
    """Where the faults gather is often the best clue to the bug."""
    slots = [f"{count:,} in slot {slot}" for slot, count in islice(audit.slots.items(), 10)]
    worst = [f"{quote(name)} ({count:,})" for name, count in islice(audit.keywords.items(), 5)]
    sentences = [f"Faults by slot: {', '.join(slots)}."] * bool(slots)
    sentences += [f"The keywords with the most faulty auctions: {', '.join(worst)}."] * bool(worst)
    return " ".join(sentences)


def _verdict(audit: LogAudit) -> str:
    auctions = f"{counted(audit.auctions, 'auction')} ({counted(audit.rows, 'row')})"
    failing = f"{audit.faulty_auctions:,}" if audit.faulty_auctions else "None"
    verb = "break" if audit.faulty_auctions > 1 else "breaks"
    sentences = [
        "Passed." if audit.passed else "Failed.",
        f"{failing} of {auctions} {verb} the rule: {audit.rule}.",
    ]
    if audit.winners_only:
        sentences.append("Losers are not logged, so a price that one sets was only held to bounds.")
    if "duplicate" in audit.counts:
        sentences.append("An auction with a duplicate was not judged further.")
    if audit.budgets:
        broken = sum(bool(each.over_budget) for each in audit.bidders)
        sentences.append(f"Budgets broken: {broken:,} of {audit.budgets:,}.")
    return " ".join(sentences)
