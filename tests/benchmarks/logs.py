"""The audit of a log, against the one query that only ranks the same rows."""

import tempfile
from pathlib import Path

import clinchkit
from tests.benchmarks.measuring import Row

# Eight candidates an auction, in micros, and shuffled. Three slots, a floor on price, a cent added
# and the price rounded up to a cent. One price in a thousand is a cent too high.
_LOG = """
    with candidates as (
      select n // 8 as auction, 'advertiser ' || (n * 13 % 1000) as bidder,
             (10000 + hash(n, 'bid') % 4000000)::bigint as bid,
             (2000 + hash(n, 'quality') % 80000)::bigint as quality,
             (50000 * (hash(n // 8) % 12))::bigint as reserve, hash(n, 'order') as shuffle
      from range({rows}) t(n)
    ), ranked as (
      select *, if(bid >= reserve, row_number() over page, 9) as place,
             lead(if(bid >= reserve, bid * quality, null)) over page as next_score
      from candidates
      window page as (partition by auction order by bid >= reserve desc, bid * quality desc)
    ), priced as (
      select *, ((next_score - 1) // (quality * 10000) + 2) * 10000 as cents from ranked
    )
    select auction, bidder, bid, quality, reserve, if(place <= 3, place, null) as slot,
           if(place <= 3, least(bid, greatest(reserve, cents)), null)
             + if(shuffle % 1000 = 0, 10000, 0) as price
    from priced order by shuffle"""
_RANKING = """
    select sum(place * slot) from (
      select slot,
             row_number() over (partition by auction order by bid * quality desc, bidder) as place
      from read_parquet(?))"""


def _write(rows, path):
    import duckdb

    duckdb.sql("set enable_progress_bar = false")
    duckdb.sql(_LOG.format(rows=rows)).write_parquet(path)


def _log(rows):
    """Written by another process, whose memory does not count."""
    import multiprocessing

    folder = tempfile.TemporaryDirectory()
    path = str(Path(folder.name, "log.parquet"))
    writer = multiprocessing.get_context("spawn").Process(target=_write, args=(rows, path))
    writer.start()
    writer.join()
    return folder, path


def audit(rows):
    folder, path = _log(rows)
    rule = {"increment": "0.01", "rounding": "up", "unit": "0.01", "reserve_on": "price"}

    def work(_kept=folder):
        found = clinchkit.audit_log(path, "gsp", [1, "0.4", "0.2"], units="micros", **rule)
        return f"{sum(found.counts.values()):,} faults in {found.auctions:,} auctions"

    return work


def ranking(rows):
    import duckdb

    folder, path = _log(rows)

    def work():
        limits = {"memory_limit": "1500MB", "temp_directory": folder.name}
        with duckdb.connect(config=limits) as db:
            db.execute("set enable_progress_bar = false")
            db.execute(_RANKING, [path]).fetchall()

    return work


ROWS = {
    "audit": Row((audit, 10**7), {"ranking": (ranking, 10**7)}, within=3, most_mb=2000),
    "audit-size": Row((audit, 10**7), {"a million rows": (audit, 10**6)}, within=15, most_mb=2000),
}
