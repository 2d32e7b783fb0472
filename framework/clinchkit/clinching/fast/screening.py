"""Screen: find the few who can clinch before some later turn, and the pools that decide it.

Take the market at its worst: every cap at its floor, and those who leave by then gone. Best sets
only grow, so whoever is in nobody's best set there is in none before, and its cap does not matter.
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from clinchkit.clinching.fast.flow import Flow
from clinchkit.clinching.fast.forecast import Forecast
from clinchkit.clinching.fast.shrinking import Contest


class Watch(NamedTuple):
    """Before the time `until`, only the `hot` can clinch more than their bases, and only because
    the `weak` cannot take enough of the `pools`. The others' caps are as good as unlimited.
    """

    until: int
    pools: Sequence[int]
    weak: set[int]
    hot: set[int]


class TooFarError(Exception):
    """A large set is short of slack by then, so that the screen would cost much and spare little."""


class Screen:
    """Narrows the watch `outer` to one that ends at `until`.

    Sets that hold one of the `anchored` are left to the anchors. A best set of `large` or more
    members is offered to `anchor`, which says whether it has taken it on.
    """

    def __init__(
        self,
        contest: Contest,
        forecast: Forecast,
        outer: Watch,
        until: int,
        anchored: Collection[int],
    ) -> None:
        self._contest, self._until = contest, until
        live, leaves = contest.live.difference(anchored), forecast.leaves
        self._pools = list(filter(contest.limits.__getitem__, outer.pools))
        self._may_be_weak, self._may_be_hot = outer.weak & live, outer.hot & live
        self._leavers = sorted([k for k in live if leaves[k] < until], key=leaves.__getitem__)
        self._floors = {
            bidder: forecast.floor(bidder, until, contest.plenty) - contest.base[bidder]
            for bidder in self._may_be_weak | self._may_be_hot
        }
        self._weak: set[int] = set()
        self._hot: set[int] = set()

    def watch(self, large: int, anchor: Callable[[int], bool]) -> Watch:
        flow, short = self._flow_at_the_end()
        if len(short) >= max(large, len(self._may_be_weak) // 2):
            raise TooFarError
        self._weak |= short
        self._hot |= short
        self._find_best_sets(flow, large, anchor)
        exposed = self._weigh_leavers(short)
        self._hot &= self._may_be_hot
        pools = [pool for pool in self._pools if pool in exposed and self._decides(pool, exposed)]
        return Watch(self._until, pools, self._weak, self._hot)

    def _flow_at_the_end(self) -> tuple[Flow, set[int]]:
        """Also the set that is *short*: its floors cannot hold what falls to it, so it is sealed."""
        contest, gone = self._contest, set(self._leavers)
        caps = {bidder: self._floors[bidder] for bidder in self._may_be_weak - gone}
        contested = []
        for pool in self._pools:
            limits, gap = contest.limits[pool].copy(), contest.gap[pool]
            for leaver in gone.intersection(limits):
                gap -= limits.pop(leaver)
            if gap > 0:
                contested.append((pool, limits))
            else:
                for taker in caps.keys() & limits:
                    caps[taker] -= limits[taker]
        flow = Flow(len(contest.base), caps, contest.plenty)
        for pool, limits in contested:
            flow.add(pool, limits, contest.size[pool])
        flow.sealed = flow.settle(caps)
        self._caps = caps
        return flow, set(flow.sealed)

    def _find_best_sets(self, flow: Flow, large: int, anchor: Callable[[int], bool]) -> None:
        """One flow serves all, richest first, as in Hao and Orlin's search for a minimum cut.

        A bidder whose sets all have more slack than the next one's cap is of no use to that one,
        nor to any poorer. So it can take without limit, and paths get ever shorter.
        """
        plenty = self._contest.plenty
        caps = self._floors | self._caps
        stayers = self._may_be_hot.difference(self._leavers, flow.sealed)
        by_slack: list[tuple[int, int]] = []
        for bidder in sorted(stayers, key=caps.__getitem__, reverse=True):
            while by_slack and -by_slack[0][0] >= caps[bidder]:
                flow.adjust(heappop(by_slack)[1], plenty)
            left, best_set = flow.shed(bidder, load) if (load := flow.load(bidder)) else (0, set())
            if len(best_set) >= large:
                if not anchor(bidder):
                    raise TooFarError
                flow.adjust(bidder, plenty)
                continue
            if len(best_set) > 1:
                self._hot.add(bidder)
                self._weak |= best_set - {bidder}
            if bidder in self._caps:
                heappush(by_slack, (left - caps[bidder], bidder))

    def _weigh_leavers(self, short: set[int]) -> dict[int, int]:
        """A leaver is weak unless its floor holds all that could fall to it while it is in.

        Returns, for each pool that may fall to the weak, the most limits in it that are weak or
        gone at a time when one of the weak is still there.
        """
        contest, pools = self._contest, set(self._pools)
        limits, gap, top = contest.limits, contest.gap, contest.top
        pools_of = {
            bidder: pools.intersection(contest.pools_of[bidder])
            for bidder in self._weak.union(self._leavers)
        }
        unsure = dict.fromkeys(pools, 0)
        for bidder, its_pools in pools_of.items():
            for pool in its_pools:
                unsure[pool] += limits[pool][bidder]
        exposed: dict[int, int] = {}
        contagious: set[int] = set()

        def expose(bidder: int, heats: bool) -> None:
            for pool in pools_of[bidder]:
                if unsure[pool] + top[pool] > gap[pool]:
                    exposed.setdefault(pool, unsure[pool])
                    if heats:
                        contagious.add(pool)

        for bidder in self._weak:
            expose(bidder, bidder in short)
        for bidder in reversed(self._leavers):
            if bidder in self._may_be_weak and self._floors[bidder] < sum(
                min(limits[pool][bidder], over)
                for pool in pools_of[bidder]
                if (over := unsure[pool] + top[pool] - gap[pool]) > 0
            ):
                self._weak.add(bidder)
                expose(bidder, True)
            else:
                for pool in pools_of[bidder]:
                    unsure[pool] -= limits[pool][bidder]
        self._hot.update(*map(limits.__getitem__, contagious))
        return exposed

    def _decides(self, pool: int, exposed: dict[int, int]) -> bool:
        contest = self._contest
        if exposed[pool] > contest.gap[pool]:
            return True
        return not (self._hot.intersection(contest.limits[pool]) <= self._weak)
