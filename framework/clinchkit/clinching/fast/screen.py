"""Screen: find the few who can clinch before some later turn, and the pools that decide it.

Take the market at its worst: every cap as low as it can be by then, and those who leave by then
gone. Best sets only grow, so whoever is in nobody's best set there is in none before, and its cap
does not matter. A `Screen` makes the `Shortlist` of those who do matter, and a `Watch` answers
their SELLs. Sets that hold an anchor's follower are left to the anchors.
"""

from collections.abc import Collection, Iterable, Sequence
from heapq import heappop, heappush
from itertools import filterfalse
from typing import NamedTuple

from clinchkit.base.amounts import Fast
from clinchkit.clinching.fast.anchor import Anchors
from clinchkit.clinching.fast.forecast import Forecast
from clinchkit.clinching.fast.shrink import Contest, Gain
from clinchkit.clinching.flow import Flow


class Shortlist(NamedTuple):
    """Before the time `until`, only the `hot` can clinch more than their bases, and only because
    the `weak` cannot take enough of the `pools`. The others' caps are as good as unlimited.
    """

    until: int
    pools: Sequence[int]
    weak: set[int]
    hot: set[int]


class Watch:
    """A small flow, on the pools of a shortlist, in which only the weak have caps."""

    def __init__(self, contest: Contest, shortlist: Shortlist, followers: Collection[int]) -> None:
        asked = contest.live.difference(followers)
        self._contest, self.until = contest, shortlist.until
        self.weak, self.hot = shortlist.weak & asked, shortlist.hot & asked
        self._flow = contest.flow(shortlist.pools, {each: contest.caps[each] for each in self.weak})
        self._flow.settle(self.weak)

    def least(self, bidder: int, known: Fast) -> tuple[Fast, set[int]]:
        """What the flow leaves to `bidder`, and by which set; or `known` if that is more."""
        most = self._contest.base[bidder] + self._flow.load(bidder)
        if most <= known:
            return known, set()
        whole = int(known)  # a whole amount keeps fractions out of the flow
        left, stuck = self._flow.shed(bidder, most - whole)
        return (whole + left, stuck) if whole + left > known else (known, set())

    def cap_fell(self, weak: int, by: Fast) -> None:
        if self._flow.adjust(weak, -by) < 0:
            self._flow.settle([weak])

    def release(self, bidder: int) -> None:
        """It now follows an anchor."""
        self.hot.discard(bidder)
        if bidder in self.weak:
            self.weak.remove(bidder)
            self._flow.adjust(bidder, self._contest.plenty)

    def remove(self, tight: set[int], gains: Iterable[Gain]) -> None:
        """Shrink the flow as the contest has shrunk."""
        flow = self._flow
        flow.sealed |= tight
        flow.full |= tight
        loaded = {taker for giver in tight for taker in self._unload(giver)}
        for taker, pool, amount in gains:
            if pool in flow.room:  # the taker's draw and its cap fall alike
                flow.drawn[taker][pool] -= amount
                if not flow.drawn[taker][pool]:
                    del flow.drawn[taker][pool]
            elif taker in self.weak:
                flow.adjust(taker, -amount)
                loaded.add(taker)
        flow.settle(loaded)

    def _unload(self, giver: int) -> Iterable[int]:
        """Force on the others all of its load that their limits allow. Yields who gets some."""
        flow, held = self._flow, self._flow.drawn[giver]
        for pool in list(held):
            room = flow.room[pool]
            while pool in held:
                if (taker := next(filterfalse(flow.sealed.__contains__, room), None)) is None:
                    break
                flow.move(giver, pool, taker, amount := min(held[pool], room[taker]))
                flow.adjust(taker, -amount)
                yield taker


class Screen:
    """Narrows the shortlist `outer` to one that ends at `until`."""

    def __init__(
        self, contest: Contest, forecast: Forecast, anchors: Anchors, outer: Shortlist, until: int
    ) -> None:
        self._contest, self._anchors, self._until = contest, anchors, until
        live, leaves = contest.live.difference(anchors.followed), forecast.leaves
        self._pools = list(filter(contest.limits.__getitem__, outer.pools))
        self._may_be_weak, self._may_be_hot = outer.weak & live, outer.hot & live
        self._leavers = sorted([k for k in live if leaves[k] < until], key=leaves.__getitem__)
        self._low_caps = {
            bidder: forecast.low_cap(bidder, until) - contest.base[bidder]
            for bidder in self._may_be_weak | self._may_be_hot
        }
        self._weak: set[int] = set()
        self._hot: set[int] = set()

    def shortlist(self, large: int, most_anchors: int) -> Shortlist | None:
        """None if a `large` set runs short, so that the screen would cost much and spare little.

        While there are fewer than `most_anchors`, a large best set is anchored instead.
        """
        flow, caps = self._flow_at_the_end()
        short = flow.sealed = flow.settle(caps)  # their low caps cannot hold what falls to them
        if len(short) >= max(large, len(self._may_be_weak) // 2):
            return None
        self._weak, self._hot = set(short), set(short)
        if not self._find_best_sets(flow, caps, large, most_anchors):
            return None
        cover = _Cover(self._contest, self._pools, self._weak.union(self._leavers))
        for bidder in self._weak:
            cover.mark_weak(bidder, heats=bidder in short)
        self._weigh_leavers(cover)
        hot = (self._hot | cover.heated()) & self._may_be_hot
        pools = [pool for pool in self._pools if cover.decides(pool, self._weak, hot)]
        return Shortlist(self._until, pools, self._weak, hot)

    def _flow_at_the_end(self) -> tuple[Flow, dict[int, int]]:
        """The pools that are still contested with the leavers gone, and the caps left for them."""
        contest, gone = self._contest, set(self._leavers)
        caps = {bidder: self._low_caps[bidder] for bidder in self._may_be_weak - gone}
        contested = []
        for pool in self._pools:
            limits: dict[int, Fast] = {**contest.limits[pool]}
            gap = contest.gap[pool]
            for leaver in gone.intersection(limits):
                gap -= contest.limits[pool][leaver]
                del limits[leaver]
            if gap > 0:
                contested.append((pool, limits))
            else:
                for taker in caps.keys() & limits:
                    caps[taker] -= contest.limits[pool][taker]
        flow = Flow(caps, plenty=contest.plenty)
        for pool, limits in contested:
            flow.add(pool, contest.size[pool], limits)
        return flow, caps

    def _find_best_sets(
        self, flow: Flow, weak_caps: dict[int, int], large: int, most_anchors: int
    ) -> bool:
        """One flow serves all, richest first, as in Hao and Orlin's search for a minimum cut.

        A bidder whose sets all have more slack than the next one's cap is of no use to that one,
        nor to any poorer. So it can take without limit, and paths get ever shorter.
        """
        caps, sinks = self._low_caps | weak_caps, _Sinks(flow, self._contest)
        for follower in self._anchors.followed:
            sinks.add(follower)
        stayers = self._may_be_hot.difference(self._leavers, flow.sealed)
        by_slack: list[tuple[Fast, int]] = []
        for bidder in sorted(stayers, key=caps.__getitem__, reverse=True):
            while by_slack and -by_slack[0][0] >= caps[bidder]:
                sinks.add(heappop(by_slack)[1])
            left, best_set = flow.shed(bidder, load) if (load := flow.load(bidder)) else (0, set())
            if len(best_set) >= large:
                if len(self._anchors.all) >= most_anchors:
                    return False
                self._anchors.add(bidder)
                sinks.add(bidder)
                continue
            if len(best_set) > 1:
                self._hot.add(bidder)
                self._weak |= best_set - {bidder}
            if bidder in weak_caps:
                heappush(by_slack, (left - caps[bidder], bidder))
        return True

    def _weigh_leavers(self, cover: "_Cover") -> None:
        """The last to leave first: each is weak unless its cap holds all that may fall to it."""
        for bidder in reversed(self._leavers):
            if bidder in self._may_be_weak and self._low_caps[bidder] < cover.may_fall_to(bidder):
                self._weak.add(bidder)
                cover.mark_weak(bidder, heats=True)
            else:
                cover.count_on(bidder)


class _Sinks:
    """Takers whose caps are lifted. Each takes at once what it can, which shortens later searches.

    That gains nothing at a thousand bidders, but much at ten thousand.
    """

    def __init__(self, flow: Flow, contest: Contest) -> None:
        self._flow, self._contest, self._spared = flow, contest, set(flow.sealed)
        self._givers: dict[int, list[int]] = {}
        for taker, held in flow.drawn.items():
            for pool in held:
                self._givers.setdefault(pool, []).append(taker)

    def add(self, taker: int) -> None:
        self._spared.add(taker)
        self._flow.adjust(taker, self._contest.plenty)
        for pool in filter(self._givers.get, self._contest.pools_of[taker]):
            self._take_over(taker, pool)

    def _take_over(self, taker: int, pool: int) -> None:
        flow, givers, room = self._flow, self._givers[pool], self._flow.room[pool]
        while givers and taker in room:
            if (giver := givers[-1]) in self._spared or pool not in flow.drawn[giver]:
                givers.pop()
                continue
            flow.move(giver, pool, taker, amount := min(flow.drawn[giver][pool], room[taker]))
            flow.adjust(taker, -amount)
            flow.adjust(giver, amount)


class _Cover:
    """Whether others cover each pool without the `unsure`: bidders who are weak, or gone.

    They do, unless the limits of the unsure and of the bidder on turn pass the pool's gap. By how
    much they pass it is the pool's *excess*. This part of a screen needs no flow.
    """

    def __init__(self, contest: Contest, pools: list[int], unsure: set[int]) -> None:
        self._contest, watched = contest, set(pools)
        self._pools_of = {each: watched.intersection(contest.pools_of[each]) for each in unsure}
        self._excess = {pool: contest.top[pool] - contest.gap[pool] for pool in pools}
        for bidder, its_pools in self._pools_of.items():
            for pool in its_pools:
                self._excess[pool] += contest.limits[pool][bidder]
        self._worst: dict[int, int] = {}  # the excess while a weak bidder is still in the pool
        self._heating: set[int] = set()

    def may_fall_to(self, bidder: int) -> int:
        limits, excess = self._contest.limits, self._excess
        pools = self._pools_of[bidder]
        return sum(min(limits[pool][bidder], excess[pool]) for pool in pools if excess[pool] > 0)

    def count_on(self, bidder: int) -> None:
        """For those who leave before it, it is there and takes all that it may."""
        for pool in self._pools_of[bidder]:
            self._excess[pool] -= self._contest.limits[pool][bidder]

    def mark_weak(self, bidder: int, *, heats: bool) -> None:
        """With `heats`, it may be in the best set of anyone who shares a pool with it."""
        for pool in self._pools_of[bidder]:
            if (excess := self._excess[pool]) > 0:
                self._worst.setdefault(pool, excess)
                if heats:
                    self._heating.add(pool)

    def heated(self) -> set[int]:
        return set[int]().union(*map(self._contest.limits.__getitem__, self._heating))

    def decides(self, pool: int, weak: set[int], hot: set[int]) -> bool:
        """Whether the pool can fall to the weak alone, or to them and one more who is hot."""
        if pool not in self._worst:
            return False
        alone = self._worst[pool] > self._contest.top[pool]
        return alone or not hot.intersection(self._contest.limits[pool]) <= weak
