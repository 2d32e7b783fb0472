"""`nox -s bench [-- ROW ...]`: each speed target, as a ratio of two timings made side by side."""

import os
import platform
import sys
from functools import partial
from typing import NamedTuple

from tests.benchmarks import baselines, work
from tests.benchmarks.measuring import measure
from tests.benchmarks.work import auction, auctions, generated
from tests.places import ADWORDS

_GIGABYTE = 1000


class Row(NamedTuple):
    """`ours` must be `faster` times faster than the best of `others`, or `within` times it."""

    ours: tuple
    others: dict[str, tuple]
    faster: float | None = None
    within: float | None = None
    memory_within: float | None = None
    asides: dict[str, tuple] = {}  # noqa: RUF012  # timed too, but no part of the target


def _divisible(bidders, slots, ticks):
    return auctions, generated(bidders, 1, slots, ticks), "divisible"


def _polyhedral(size):
    return auctions, generated(size, size, 3, 100, interests=7), "polyhedral"


_SMALL = auction, generated(50, 1, 5, 100), "divisible"
_WHOLE_60, _WHOLE_1000 = (partial(work.whole_slots, size) for size in (60, 1000))
_IMPORTS = "import typer, rich.table, attrs, cattrs, pluggy"

ROWS = {
    "divisible-lp": Row(_SMALL, {name: (*_SMALL, name) for name in ("cbc", "highs")}, faster=300),
    "divisible-bidders": Row(
        _divisible(100_000, 10, 1000),
        {"10,000 bidders": _divisible(10_000, 10, 1000)},
        within=12,
        memory_within=12,
    ),
    "divisible-ticks": Row(
        _divisible(1000, 5, 100_000), {"10,000 ticks": _divisible(1000, 5, 10_000)}, within=12
    ),
    "polyhedral-adwords": Row(
        (work.adwords, "polyhedral"),
        {"igraph, fresh": (baselines.flow_for_each_sell, False)},
        faster=50,
        asides={"igraph, graph kept": (baselines.flow_for_each_sell, True)},
    ),
    "polyhedral-size": Row(_polyhedral(1000), {"100 of each": _polyhedral(100)}, within=30),
    "randomized-adwords": Row(
        (work.adwords, "randomized"), {"polyhedral": (work.adwords, "polyhedral")}, within=2
    ),
    "combinatorial": Row(
        (auction, _WHOLE_60, "combinatorial"),
        {"Algorithm 4": (baselines.algorithm_4, _WHOLE_60)},
        faster=50,
    ),
    "combinatorial-size": Row((auction, _WHOLE_1000, "combinatorial"), {}),
    "lottery": Row((work.lottery,), {"SciPy": (baselines.scipy_lottery,)}, faster=1),
    "truthfulness": Row(
        (work.truthfulness,), {"mechaudit": (baselines.mechaudit_truthfulness,)}, faster=10
    ),
    "start-up": Row((work.clinch_run,), {"imports": (work.process, "-c", _IMPORTS)}, within=2),
}


def main(names):
    if unknown := set(names) - ROWS.keys():
        sys.exit(f"no row is named {min(unknown)}; choose from {', '.join(ROWS)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in names or ROWS:
        print(f"\n{name}", flush=True)
        if "adwords" in name and not ADWORDS.is_dir():
            print("  skipped: the AdWords data is not here; see docs/speed.md")
        else:
            _report(ROWS[name])


def _report(row):
    jobs = {"clinchkit": row.ours, **row.others, **row.asides}
    readings = dict(zip(jobs, measure(jobs.values()), strict=True))
    for name, (seconds, peak_mb, remark) in readings.items():
        print(f"  {name:20}{seconds:10.4f} s {peak_mb:6.0f} MB  {remark}".rstrip())
    ours = readings["clinchkit"]
    best = min((readings[name] for name in row.others), default=ours)
    if row.faster:
        ratio = best.seconds / ours.seconds
        _verdict(ratio >= row.faster, f"{ratio:.1f} times faster, for at least {row.faster}")
    if row.within:
        ratio = ours.seconds / best.seconds
        _verdict(ratio <= row.within, f"{ratio:.2f} times the time, for at most {row.within}")
    if row.memory_within:
        ratio = ours.peak_mb / best.peak_mb
        limit = row.memory_within
        _verdict(ratio <= limit, f"{ratio:.1f} times the memory, for at most {limit}")
    if ours.peak_mb >= _GIGABYTE:
        _verdict(False, "over 1 GB")


def _verdict(met, text):
    print(f"  {'met' if met else 'MISSED'}: {text}")


if __name__ == "__main__":
    main(sys.argv[1:])
