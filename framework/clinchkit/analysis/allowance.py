"""How many reruns a mechanism gets, and what they are spent on.

These are counts and not times, so that every machine gives the same answer.
"""

from itertools import cycle

import attrs

from clinchkit.base.errors import InputError
from clinchkit.model.market import Market

_AFFORDABLE_WORK = 5_600_000
_WORK_FOR_WORKERS = 30_000
_FEWEST_RUNS = 4
_SETTING_UP = 10  # what a run costs apart from its clock, in ticks
_TURNS = ("lies", "reserves", "bids", "orders", "reserves", "lies", "reserves", "bids", "reserves")


@attrs.frozen(kw_only=True)
class Allowance:
    """Reruns with a lie, another order of bidders, another bid of one bidder, another reserve."""

    lies: int = 0
    orders: int = 0
    bids: int = 0
    reserves: int = 0

    @property
    def total(self) -> int:
        return sum(attrs.astuple(self))


@attrs.frozen
class Limits:
    """The user's bound on all of a mechanism's reruns, and the orders asked for within it."""

    max_runs: int | None = None
    orders: int | None = None

    def __attrs_post_init__(self) -> None:
        for name, count in attrs.asdict(self).items():
            if count is not None and (not hasattr(count, "__index__") or count < 0):
                raise InputError("must be a whole number, 0 or more", name)

    def allot(self, wanted: Allowance, market: Market, *, is_paced: bool) -> Allowance:
        """As much of `wanted` as fits. What the user allows beyond it goes to lies.

        A paced auction gets none by default: it is slow, and claims no truthfulness.
        """
        given, asked = dict.fromkeys(_TURNS, 0), attrs.asdict(wanted)
        left = self.max_runs
        if self.orders is not None:
            asked["orders"] = given["orders"] = min(
                self.orders, self.orders if left is None else left
            )
            left = left and left - given["orders"]
        if left is None:
            left = 0 if is_paced else affordable_runs(market)
        for use in cycle(_TURNS):
            if not left or given == asked:
                break
            if given[use] < asked[use]:
                given[use] += 1
                left -= 1
        if self.max_runs and wanted.lies:
            given["lies"] += left
        return Allowance(**given)


def affordable_runs(market: Market) -> int:
    return max(_FEWEST_RUNS, _AFFORDABLE_WORK // _work_of_a_run(market))


def repays_workers(market: Market) -> bool:
    """On a small market, all the reruns take less time than starting a worker."""
    return _work_of_a_run(market) > _WORK_FOR_WORKERS


def _work_of_a_run(market: Market) -> int:
    """A rough guide to a clock's time: bidders and their interests, times ticks.

    The last tenth of the values is left out, as the clock is quick once few bidders remain.
    """
    size = 1 + len(market.bidders) + sum(map(len, market.takers.values()))
    values = sorted(each.value for each in market.bidders)
    ticks = values[9 * len(values) // 10] // market.tick if values else 0
    return size * (ticks + _SETTING_UP)
