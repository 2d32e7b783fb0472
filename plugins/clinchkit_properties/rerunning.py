"""What the checkers that rerun a mechanism have in common."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from clinchkit import Case, Declined, Finding, InputError, Market, Outcome
from clinchkit.toolkit import OutOfRuns

T = TypeVar("T")

_WORK = 3_000_000  # for one case, in bidders and interests × ticks × reruns
_FEWEST_RUNS, _MOST_RUNS = 12, 20_000
_BISECTING_RUNS, _BISECTING_WORK = 64, 2_000  # a small market gets enough to bisect any clock
_NO_CLOCK = 2_000  # the most ticks that are counted for a mechanism that does not use them


def cannot_rerun(case: Case) -> Finding | None:
    if case.rerun is None:
        return Finding.not_applicable("This needs a mechanism to rerun, not just an outcome.")
    if case.max_runs == 0:
        return Finding.not_applicable("This needs reruns, and `max_runs=` leaves none.")
    return None


def size_of(market: Market) -> int:
    return 1 + len(market.bidders) + sum(map(len, market.takers.values()))


def top_ticks(market: Market) -> int:
    """The first tick past every value and the reserve."""
    return int(max([market.reserve, *(x.value for x in market.bidders)]) // market.tick) + 1


def affordable_runs(size: int, ticks: int) -> int:
    """A count and not a time, so that every machine gives the same verdict."""
    fewest = max(_FEWEST_RUNS, min(_BISECTING_RUNS, _BISECTING_WORK // size))
    return max(fewest, min(_MOST_RUNS, _WORK // (size * (ticks + 20))))


def allowed_runs(case: Case) -> int:
    ticks = top_ticks(case.market)
    ticks = min(ticks, _NO_CLOCK) if case.uses_tick is False else ticks
    return case.max_runs or affordable_runs(size_of(case.market), ticks)


def unless_declined(run: Callable[..., T], *arguments: object) -> T | None:
    """None if the auction will not take a market that a checker made up."""
    try:
        return run(*arguments)
    except OutOfRuns:
        raise
    except (Declined, InputError):
        return None


def outcomes_of(case: Case, markets: Sequence[Market]) -> Iterator[Outcome | None]:
    case.prefetch(markets)
    for done, market in enumerate(markets):
        report_progress(case, done, len(markets))
        yield unless_declined(case.outcome_of, market)


def report_progress(case: Case, done: int, total: int) -> None:
    if case.progress:
        case.progress(done, total)


def nothing_found(tried: int, declined: int, scope: str) -> Finding:
    """`scope` says what was tried."""
    if tried and declined == tried:
        return Finding.not_applicable("The auction declined every changed market.")
    return Finding.sampled(scope + (f" The auction declined {declined:,}." if declined else ""))
