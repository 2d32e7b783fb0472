"""The rows that set back ends side by side."""

from functools import partial

from tests.benchmarks import baselines, work
from tests.benchmarks.measuring import Row
from tests.benchmarks.work import auction, generated
from tests.places import three_slot_adwords

_SMALL = auction, generated(50, 1, 5, 100), "divisible"
_WHOLE_60, _WHOLE_1000 = (partial(work.whole_slots, size) for size in (60, 1000))
_ADWORDS = auction, three_slot_adwords, "polyhedral"


def _dense(keywords):
    return auction, partial(work.every_keyword, keywords), "combinatorial"


ROWS = {
    "divisible-lp": Row(_SMALL, {name: (*_SMALL, name) for name in ("cbc", "highs")}, faster=300),
    "combinatorial": Row(
        (auction, _WHOLE_60, "combinatorial"),
        {"Algorithm 4": (baselines.algorithm_4, _WHOLE_60)},
        faster=50,
        asides={"on igraph": (auction, _WHOLE_60, "combinatorial", "igraph")},
    ),
    "combinatorial-size": Row((auction, _WHOLE_1000, "combinatorial"), {}),
    "combinatorial-keywords": Row(_dense(3000), {"300 keywords": _dense(300)}, within=15),
    "igraph-adwords": Row(_ADWORDS, {}, asides={"on igraph": (*_ADWORDS, "igraph")}),
}
