"""The flow from pools to takers, against all cuts."""

from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from clinchkit.toolkit import Flow, Pool

TAKERS = range(5)
SETS = [set(each) for size in range(len(TAKERS) + 1) for each in combinations(TAKERS, size)]


@st.composite
def pools(draw):
    limits = draw(st.dictionaries(st.sampled_from(TAKERS), st.integers(0, 4), max_size=3))
    return Pool(draw(st.integers(0, sum(limits.values()))), limits)


@given(st.lists(pools(), max_size=8), st.lists(st.integers(0, 6), min_size=5, max_size=5))
def test_what_stays_overloaded_is_what_the_worst_set_cannot_hold(pools, caps):
    def shortfall(members):
        others = [
            sum(x for each, x in limits.items() if each not in members) for _, limits in pools
        ]
        falls = sum(max(pool.size - taken, 0) for pool, taken in zip(pools, others, strict=True))
        return falls - sum(caps[each] for each in members)

    flow = Flow(dict(enumerate(caps)), pools)
    stuck, worst = flow.settle(TAKERS), max(map(shortfall, SETS))
    worst_sets = [each for each in SETS if shortfall(each) == worst]
    assert sum(max(flow.load(each) - caps[each], 0) for each in TAKERS) == worst
    assert stuck == min(worst_sets, key=len)
    with_cap_to_spare = [each for each in TAKERS if flow.free[each] > 0]
    assert flow.upstream(with_cap_to_spare) == set(TAKERS) - max(worst_sets, key=len)


def test_a_path_may_be_longer_than_the_stack():
    length = 1500
    chain = [Pool(1, {pool: 1, pool + 1: 1}) for pool in range(length)]
    flow = Flow(dict.fromkeys(range(length), 1), chain, plenty=2 * length)
    assert flow.shed(0, 1) == (0, set())
    assert (flow.load(0), flow.load(length)) == (0, 1)
