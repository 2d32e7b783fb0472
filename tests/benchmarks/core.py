"""The rows for the mechanisms on uniform markets and the AdWords data, and for start-up."""

from functools import partial

from tests.benchmarks import baselines, work
from tests.benchmarks.measuring import Row
from tests.benchmarks.work import auction, auctions, generated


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
