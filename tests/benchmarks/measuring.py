"""Times jobs in turns, so that a busy spell slows them alike. Each has a process of its own."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple

_TURNS_BY_SECONDS = {10: 40, 40: 4}  # turns go on until so many, while so little time has passed
_prepared = []


class Row(NamedTuple):
    """`ours` must be `faster` times faster than the best of `others`, or `within` times it.

    Each is a job, as `measure` takes them. Times are CPU times, with those of finished child
    processes, unless `wall` asks for the time on the clock.
    """

    ours: tuple
    others: dict[str, tuple]
    faster: float | None = None
    within: float | None = None
    memory_within: float | None = None
    size_within: float | None = None
    asides: dict[str, tuple] = {}  # noqa: RUF012  # timed too, but no part of the target
    wall: bool = False
    most_mb: int = 1000


class Sized(NamedTuple):
    """A remark with a size in bytes, for `size_within`."""

    size: int
    remark: str


class Estimate(NamedTuple):
    """What work returns when it timed only a sample of itself."""

    seconds: float
    remark: str


class Reading(NamedTuple):
    seconds: float
    peak_mb: float
    remark: str
    size: int = 0


def measure(jobs, wall=False):
    """The best reading of each job: a function and its arguments, which give the work to time.

    The work may return a remark, or a function that makes one once the clock has stopped.
    """
    context, turns = multiprocessing.get_context("spawn"), []
    with ExitStack() as stack:
        pools = [stack.enter_context(ProcessPoolExecutor(1, context)) for _ in jobs]
        for pool, job in zip(pools, jobs, strict=True):
            pool.submit(_prepare, *job).result()
        started = time.monotonic()
        while _wants_more(len(turns), time.monotonic() - started):
            turns.append([pool.submit(_time_once, wall).result() for pool in pools])
    return [min(readings) for readings in zip(*turns, strict=True)]


def _prepare(build, *arguments):
    _prepared.append(build(*arguments))


def _wants_more(turns, seconds):
    return any(turns < most and seconds < limit for limit, most in _TURNS_BY_SECONDS.items())


def _time_once(wall):
    clock = time.perf_counter if wall else _cpu_seconds
    started = clock()
    result = _prepared[0]()
    elapsed = clock() - started
    peak_mb = _peak_mb()
    seconds, remark = result if isinstance(result, Estimate) else (elapsed, result)
    remark = remark() if callable(remark) else remark or ""
    size, remark = remark if isinstance(remark, Sized) else (0, remark)
    return Reading(seconds, peak_mb, remark, size)


def _cpu_seconds():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _peak_mb():
    who = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    peak = max(resource.getrusage(each).ru_maxrss for each in who)
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
