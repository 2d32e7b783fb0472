"""Times jobs in turns, so that a busy spell slows them alike. Each has a process of its own."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from typing import NamedTuple

_ENOUGH_SECONDS, _FEWEST_TURNS, _MOST_TURNS = 10, 4, 40
_prepared = []


class Estimate(NamedTuple):
    """What work returns when it timed only a sample of itself."""

    seconds: float
    remark: str


class Reading(NamedTuple):
    seconds: float
    peak_mb: float
    remark: str


def measure(jobs):
    """The best reading of each job: a function and its arguments, which give the work to time.

    The work may return a remark, or a function that makes one once the clock has stopped.
    """
    context, turns = multiprocessing.get_context("spawn"), []
    with ExitStack() as stack:
        pools = [stack.enter_context(ProcessPoolExecutor(1, context)) for _ in jobs]
        for pool, job in zip(pools, jobs, strict=True):
            pool.submit(_prepare, *job).result()
        deadline = time.monotonic() + _ENOUGH_SECONDS
        while len(turns) < (_MOST_TURNS if time.monotonic() < deadline else _FEWEST_TURNS):
            turns.append([pool.submit(_time_once).result() for pool in pools])
    return [min(readings) for readings in zip(*turns, strict=True)]


def _prepare(build, *arguments):
    _prepared.append(build(*arguments))


def _time_once():
    started = time.perf_counter()
    result = _prepared[0]()
    elapsed = time.perf_counter() - started
    seconds, remark = result if isinstance(result, Estimate) else (elapsed, result)
    return Reading(seconds, _peak_mb(), remark() if callable(remark) else remark or "")


def _peak_mb():
    who = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    peak = max(resource.getrusage(each).ru_maxrss for each in who)
    return peak / (2**20 if sys.platform == "darwin" else 2**10)
