"""How often an auction can be rerun on a market, by a rough guide to what one run costs.

These are counts and not times, so that every machine gives the same answer.
"""

from clinchkit.model.market import Market

_WORK = 3_000_000  # for all the reruns, in size × ticks
_SETTING_UP = 20  # what a run costs apart from its clock, in ticks
_FEWEST_RUNS, _MOST_RUNS = 12, 20_000
_BISECTING_RUNS, _BISECTING_SIZE = 64, 2_000  # a small market gets enough to bisect any clock


def size_of(market: Market) -> int:
    """Its bidders and their interests, to which the work of one tick is proportional."""
    return 1 + len(market.bidders) + sum(map(len, market.takers.values()))


def affordable_runs(size: int, ticks: int, *, fewest: int = _FEWEST_RUNS) -> int:
    """For a market of this `size`, whose clock runs for so many `ticks`."""
    fewest = max(fewest, min(_BISECTING_RUNS, _BISECTING_SIZE // size))
    return max(fewest, min(_MOST_RUNS, _WORK // (size * (ticks + _SETTING_UP))))
