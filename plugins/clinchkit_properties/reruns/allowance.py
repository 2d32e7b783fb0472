"""How many reruns a case gets, which cases get the dearest, and what a refusal counts as.

Allowances are counts and choices are seeded, so that every machine gives the same verdict.
"""

from collections.abc import Callable
from typing import TypeVar

from clinchkit import Case, Declined, Finding, InputError, Market
from clinchkit.toolkit import Dice, OutOfRuns, affordable_runs, size_of
from clinchkit_properties.checker import Undecided

T = TypeVar("T")

_NO_CLOCK = 2_000  # the most ticks that are counted for a mechanism that does not use them
_CASES_IN_FULL = 32  # of a domain, about this many get the dearest tests


def need_reruns(case: Case) -> None:
    if case.rerun is None:
        raise Undecided("This needs a mechanism to rerun, not just an outcome.", "no-mechanism")
    if case.max_runs == 0:
        raise Undecided("This needs reruns, and `max_runs=` leaves none.", "no-runs")


def top_ticks(market: Market) -> int:
    """The first tick past every value and reserve."""
    reserves = map(market.economy.reserve, market.keywords)
    return int(max([*reserves, *(x.value for x in market.bidders)]) // market.tick) + 1


def allowed_runs(case: Case) -> int:
    ticks = top_ticks(case.market)
    ticks = min(ticks, _NO_CLOCK) if case.uses_tick is False else ticks
    return case.max_runs or affordable_runs(size_of(case.market), ticks)


def is_turn_of(case: Case) -> bool:
    """Whether this case gets the dearest tests. One that is judged alone always does."""
    period = -(-case.domain_size // _CASES_IN_FULL)
    return period <= 1 or not _digest(case) % period


def dice_for(case: Case) -> Dice:
    """Seeded by the market too, so that the cases of a domain make different choices."""
    return Dice(_digest(case))


def _digest(case: Case) -> int:
    """Python hashes whole numbers alike in every run."""
    parts, economy = [case.seed, len(case.market.keywords)], case.market.economy
    for bidder in case.market.bidders:
        parts += (*bidder.value.as_integer_ratio(), economy.seats(bidder))
        parts += () if bidder.budget is None else bidder.budget.as_integer_ratio()
    return hash(tuple(parts)) >> 16  # its lowest bits follow the last part too closely


def unless_declined(run: Callable[..., T], *arguments: object) -> T | None:
    """None if the auction will not take a market that a checker made up."""
    try:
        return run(*arguments)
    except OutOfRuns:
        raise
    except (Declined, InputError):
        return None


def report_progress(case: Case, done: int, total: int) -> None:
    if case.progress:
        case.progress(done, total)


def nothing_found(tried: int, declined: int, scope: str) -> Finding:
    """`scope` says what was tried. With no answer to go by, there is no verdict."""
    counts = {"tried": tried, "declined": declined}
    if not tried:
        return Finding.not_applicable(
            "This market leaves nothing to try.", "nothing-tried", **counts
        )
    if declined == tried:
        reason = "The auction declined every changed market."
        return Finding.not_applicable(reason, "all-declined", **counts)
    scope += f" The auction declined {declined:,}." if declined else ""
    return Finding.sampled(scope, "sample", **counts)
