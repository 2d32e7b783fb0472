"""Screen: find the few who can clinch before some later turn, and the pools that decide it.

Take the market at its worst: every cap at its floor, and those who leave by then gone. Best sets
only grow, so whoever is in nobody's best set there is in none before, and its cap does not matter.
"""

from collections.abc import Callable, Collection, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from clinchkit.clinching.fast.cover import Cover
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
    """A large set runs out of slack by then, so the screen would cost much and spare little."""


class _Sinks:
    """Takers whose caps have been lifted. Each takes at once what it can, to free the others."""

    def __init__(self, flow: Flow, contest: Contest) -> None:
        self._flow, self._contest = flow, contest
        self._holders, self._spared = flow.holders(), set(flow.sealed)

    def add(self, taker: int) -> None:
        self._spared.add(taker)
        self._flow.adjust(taker, self._contest.plenty)
        for pool in filter(self._holders.get, self._contest.pools_of[taker]):
            self._flow.take_over(taker, pool, self._holders[pool], self._spared)


class Screen:
    """Narrows the watch `outer` to one that ends at `until`.

    Sets that hold one of the `anchored` are left to the anchors.
    """

    def __init__(
        self,
        contest: Contest,
        forecast: Forecast,
        outer: Watch,
        until: int,
        anchored: Collection[int],
    ) -> None:
        self._contest, self._until, self._anchored = contest, until, anchored
        live, leaves = contest.live.difference(anchored), forecast.leaves
        self._pools = list(filter(contest.limits.__getitem__, outer.pools))
        self._may_be_weak, self._may_be_hot = outer.weak & live, outer.hot & live
        self._leavers = sorted([k for k in live if leaves[k] < until], key=leaves.__getitem__)
        self._floors = {
            bidder: forecast.floor(bidder, until) - contest.base[bidder]
            for bidder in self._may_be_weak | self._may_be_hot
        }
        self._caps: dict[int, int] = {}
        self._weak: set[int] = set()
        self._hot: set[int] = set()

    def watch(self, large: int, anchor: Callable[[int], bool]) -> Watch:
        """A bidder with a `large` best set is offered to `anchor`, which may refuse."""
        flow, short = self._flow_at_the_end()
        if len(short) >= max(large, len(self._may_be_weak) // 2):
            raise TooFarError
        self._weak |= short
        self._hot |= short
        self._find_best_sets(flow, large, anchor)
        cover = Cover(self._contest, self._pools, self._weak.union(self._leavers))
        for bidder in self._weak:
            cover.mark_weak(bidder, heats=bidder in short)
        self._weigh_leavers(cover)
        hot = (self._hot | cover.heated()) & self._may_be_hot
        pools = [pool for pool in self._pools if cover.decides(pool, self._weak, hot)]
        return Watch(self._until, pools, self._weak, hot)

    def _flow_at_the_end(self) -> tuple[Flow, set[int]]:
        """Also the set that is *short*: its floors cannot hold what falls to it. It is sealed."""
        contest, gone = self._contest, set(self._leavers)
        caps = self._caps = {bidder: self._floors[bidder] for bidder in self._may_be_weak - gone}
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
        return flow, set(flow.sealed)

    def _find_best_sets(self, flow: Flow, large: int, anchor: Callable[[int], bool]) -> None:
        """One flow serves all, richest first, as in Hao and Orlin's search for a minimum cut.

        A bidder whose sets all have more slack than the next one's cap is of no use to that one,
        nor to any poorer. So it can take without limit, and paths get ever shorter.
        """
        caps = self._floors | self._caps
        stayers = self._may_be_hot.difference(self._leavers, flow.sealed)
        sinks = _Sinks(flow, self._contest)
        for bidder in self._anchored:
            sinks.add(bidder)
        by_slack: list[tuple[int, int]] = []
        for bidder in sorted(stayers, key=caps.__getitem__, reverse=True):
            while by_slack and -by_slack[0][0] >= caps[bidder]:
                sinks.add(heappop(by_slack)[1])
            left, best_set = flow.shed(bidder, load) if (load := flow.load(bidder)) else (0, set())
            if len(best_set) >= large:
                if not anchor(bidder):
                    raise TooFarError
                sinks.add(bidder)
                continue
            if len(best_set) > 1:
                self._hot.add(bidder)
                self._weak |= best_set - {bidder}
            if bidder in self._caps:
                heappush(by_slack, (left - caps[bidder], bidder))

    def _weigh_leavers(self, cover: Cover) -> None:
        """The last to leave first: each is weak unless its floor holds all that may fall to it."""
        for bidder in reversed(self._leavers):
            if bidder in self._may_be_weak and self._floors[bidder] < cover.may_fall_to(bidder):
                self._weak.add(bidder)
                cover.mark_weak(bidder, heats=True)
            else:
                cover.count_on(bidder)
