"""Audits an open log: SQL finds the suspect auctions, and the rule's own code judges each."""

import itertools
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from clinchkit.base.errors import InputError
from clinchkit.host.interfaces import Progress
from clinchkit.importing.auction_log import AuctionLog
from clinchkit.logs.fit import DOUBTFUL
from clinchkit.logs.screen import REPEATS_QUERY, suspects_query
from clinchkit.logs.tally import Tally
from clinchkit.logs.terms import Auction, Row, Terms
from clinchkit.model.pricing_rule import Fault

SAMPLE = 200
"""Auctions that other terms are tried on."""

_BATCH = 10_000
_STEPS = 1000  # of progress: the first half for the screen, and the second for the judging


def scan(
    log: AuctionLog,
    terms: Terms,
    tally: Tally,
    *,
    digits: int,
    with_spend: bool,
    progress: Progress | None = None,
) -> None:
    """Add the log to `tally`. It stops at a due price that has more than `digits` decimals."""
    with _watching(log.db, progress):
        suspects = _screen(log, terms, tally)
    for done, auction in enumerate(_auctions(log, "auction in (select auction from suspects)")):
        if faults := terms.faults(auction):
            tally.add_auction(auction, faults)
        if terms.pricing.unit is None and too_fine(faults, digits):
            tally.unrounded = auction
            break
        if progress and not done % 100:
            progress(_STEPS * (suspects + done) // (2 * suspects), _STEPS)
    if tally.unrounded or is_doubtful(tally):
        tally.sample = _sample(log, tally.auctions)
    if with_spend:
        _add_spend(log, tally)


def too_fine(faults: Iterable[Fault], digits: int) -> list[Fault]:
    """Those whose due price has more than `digits` decimals."""
    return [fault for fault in faults if fault.overcharge * 10**digits % 1]


def unread(with_spend: bool) -> set[str]:
    """Times matter only for budgets, so without those an odd one stops nothing."""
    return set() if with_spend else {"time"}


def is_doubtful(tally: Tally) -> bool:
    """Whether so many auctions fail that the rule is more likely misstated than the log wrong."""
    return tally.faulty_auctions > DOUBTFUL * tally.auctions


def _screen(log: AuctionLog, terms: Terms, tally: Tally) -> int:
    """Make the table `suspects`, and count them."""
    import duckdb

    units = 10**log.money_digits, 10**log.quality_digits
    for wide in (False, True):
        try:
            log.db.execute(f"create table screened as {suspects_query(terms, *units, wide)}")
            break
        except (duckdb.OutOfRangeException, duckdb.ConversionException):
            if wide:
                problem = "its bids, qualities and rates have too many digits to multiply exactly"
                raise InputError(f"{problem}; round the qualities or the rates") from None
    totals = 'select coalesce(sum(auctions), 0), coalesce(sum("rows"), 0) from screened'
    tally.auctions, tally.rows = log.db.execute(totals).fetchone()
    found = f"select auction from screened where auction is not null union {REPEATS_QUERY}"
    return int(log.db.execute(f"create table suspects as {found}").fetchone()[0])


def _auctions(log: AuctionLog, condition: str) -> Iterator[Auction]:
    """Those that meet an SQL `condition`, a few at a time, with 9 before 10 even as text."""
    answer = log.db.execute(f"""
        select auction::varchar as name, keyword, day::varchar, bidder::varchar,
               bid, quality, reserve, slot, price, clicks
        from log where {condition}
        order by length(name), name, slot, bid::double * quality desc, bidder""")
    records = itertools.chain.from_iterable(iter(lambda: answer.fetchmany(_BATCH), []))
    for name, group in itertools.groupby(records, key=lambda record: record[0]):
        page = list(group)
        yield Auction(name, [_row(log, *record[3:]) for record in page], *page[0][1:3])


def _row(
    log: AuctionLog,
    bidder: str,
    bid: int,
    quality: int,
    reserve: int | None,
    slot: int | None,
    price: int | None,
    clicks: int,
) -> Row:
    money = 10**log.money_digits
    return Row(
        bidder,
        Fraction(bid, money),
        Fraction(quality, 10**log.quality_digits),
        None if reserve is None else Fraction(reserve, money),
        slot,
        None if price is None else Fraction(price, money),
        Fraction(clicks, 10**log.click_digits),
    )


def _sample(log: AuctionLog, auctions: int) -> list[Auction]:
    one_in = max(1, auctions // SAMPLE)
    return list(itertools.islice(_auctions(log, f"hash(auction) % {one_in} = 0"), SAMPLE))


def _add_spend(log: AuctionLog, tally: Tally) -> None:
    unit = 10 ** (log.money_digits + log.click_digits)
    query = """
        select bidder::varchar, day::varchar, coalesce(sum(price::hugeint * clicks), 0)
        from log group by bidder, day"""
    for bidder, day, spend in log.db.execute(query).fetchall():
        tally.spend[bidder, day] += Fraction(spend, unit)


@contextmanager
def _watching(db: Any, progress: Progress | None) -> Iterator[None]:
    """Pass on DuckDB's own estimate of how far its query has come."""
    if progress is None:
        yield
        return
    db.execute("set enable_progress_bar = true; set enable_progress_bar_print = false")
    finished = threading.Event()

    def report() -> None:
        percent = 0.0
        while not finished.wait(0.2):
            percent = max(percent, db.query_progress())
            progress(int(percent * _STEPS / 200), _STEPS)

    (watcher := threading.Thread(target=report)).start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
