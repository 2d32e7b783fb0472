"""The rows for the mechanisms on uniform markets and the AdWords data, and for start-up."""

from tests.benchmarks import baselines, work
from tests.benchmarks.measuring import Row
from tests.benchmarks.work import auctions, generated


def _divisible(bidders, slots, ticks):
    return auctions, generated(bidders, 1, slots, ticks), "divisible"


def _polyhedral(size):
    return auctions, generated(size, size, 3, 100, interests=7), "polyhedral"


_IMPORTS = "import typer, rich.table, attrs, cattrs, pluggy"

ROWS = {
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
        {"igraph, graph kept": (baselines.flow_for_each_sell, True)},
        faster=1,
        asides={"igraph, rebuilt": (baselines.flow_for_each_sell, False)},
    ),
    "polyhedral-size": Row(_polyhedral(1000), {"100 of each": _polyhedral(100)}, within=30),
    "randomized-adwords": Row(
        (work.adwords, "randomized"), {"polyhedral": (work.adwords, "polyhedral")}, within=2
    ),
    "lottery": Row((work.lottery,), {"SciPy": (baselines.scipy_lottery,)}, faster=1),
    "truthfulness": Row(
        (work.truthfulness,), {"mechaudit": (baselines.mechaudit_truthfulness,)}, faster=10
    ),
    "start-up": Row((work.clinch_run,), {"imports": (work.process, "-c", _IMPORTS)}, within=2),
}
