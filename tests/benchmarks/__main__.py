"""`nox -s bench [-- NAME ...]`: each speed target, as a ratio of two timings made side by side.

A name is a row's, or that of a module here, for all of its `ROWS`. `--list` prints the names.
"""

import importlib
import os
import pkgutil
import platform
import sys
import time

from tests import benchmarks
from tests.benchmarks.measuring import measure
from tests.places import ADWORDS


def main(names):
    groups = _groups()
    rows = {name: row for group in groups.values() for name, row in group.items()}
    if names == ["--list"]:
        print("\n".join(f"{name}: {' '.join(group)}" for name, group in groups.items()))
        return
    if unknown := set(names) - rows.keys() - groups.keys():
        sys.exit(f"nothing is named {min(unknown)}; choose from {', '.join([*groups, *rows])}")
    chosen = [row for name in names for row in ([name] if name in rows else groups[name])]
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in chosen or rows:
        print(f"\n{name}", flush=True)
        if "adwords" in name and not ADWORDS.is_dir():
            print("  skipped: the AdWords data is not here; see docs/speed.md")
        else:
            started = time.monotonic()
            _report(rows[name])
            print(f"  (the row took {time.monotonic() - started:.0f} s)", flush=True)


def _groups():
    names = [each.name for each in pkgutil.iter_modules(benchmarks.__path__) if each.name[0] != "_"]
    modules = {name: importlib.import_module(f"{benchmarks.__name__}.{name}") for name in names}
    return {name: module.ROWS for name, module in modules.items() if hasattr(module, "ROWS")}


def _report(row):
    jobs = {"clinchkit": row.ours, **row.others, **row.asides}
    readings = dict(zip(jobs, measure(jobs.values(), row.wall), strict=True))
    for name, (seconds, peak_mb, remark, _) in readings.items():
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
    if row.size_within:
        ratio, limit = ours.size / best.size, row.size_within
        _verdict(ratio <= limit, f"{ratio:.1f} times the size, for at most {limit}")
    if ours.peak_mb >= row.most_mb:
        _verdict(False, f"over {row.most_mb:,} MB")


def _verdict(met, text):
    print(f"  {'met' if met else 'MISSED'}: {text}")


if __name__ == "__main__":
    main(sys.argv[1:])
