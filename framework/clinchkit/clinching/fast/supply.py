"""SELL from the three ideas together."""

from clinchkit.base.amounts import Fast, to_fast
from clinchkit.clinching.clock import Supply
from clinchkit.clinching.fast.anchoring import Anchor
from clinchkit.clinching.fast.forecast import Forecast
from clinchkit.clinching.fast.planning import Planner, Thresholds
from clinchkit.clinching.fast.screening import Watch
from clinchkit.clinching.fast.shrinking import Contest


class ScreenedSupply(Supply):
    """A bidder gets the most that any of three kinds of set leaves it.

    Itself alone leaves its base. Sets that hold an anchor are that anchor's. All others are found
    in a small flow, on the pools of the current watch. A bidder whose best set holds an anchor
    *follows* it for good: it need ask only there, and the small flow can ignore its cap.
    """

    leaps = False

    def __init__(self, contest: Contest, total: Fast, scale: int) -> None:
        self.total, self._contest, self._scale = total, contest, to_fast(scale)
        self._caps: list[Fast] = [self.in_units(total)] * len(contest.base)
        self._held: list[Fast] = [0] * len(contest.base)
        self._anchors: list[Anchor] = []
        self._followed: dict[int, Anchor] = {}
        self._watch = Watch(0, [], set(), set())
        self._flow = contest.flow([], {})

    def look_ahead(self, forecast: Forecast, thresholds: Thresholds) -> None:
        self._forecast, self._thresholds = forecast, thresholds
        self._planner = Planner(
            self._contest, forecast, thresholds, self._followed, self._try_anchor
        )

    def in_units(self, amount: Fast) -> Fast:
        units = amount * self._scale
        return int(units) if units.denominator == 1 else units

    def least(self, bidder: int, held: Fast) -> Fast:
        if bidder not in self._contest.live:
            least = self._caps[bidder]
        else:
            if (now := self._forecast.now(bidder)) >= self._watch.until:
                self._renew_watch(now)
            least = self._least(bidder)
        if least <= self._held[bidder]:
            return held
        self._held[bidder] = least if least.denominator != 1 else int(least)
        return least / self._scale

    def set_cap(self, bidder: int, cap: Fast) -> None:
        cap, old = self.in_units(cap), self._caps[bidder]
        if cap >= old or bidder not in self._contest.live:
            return
        tight = self._best_set(bidder) if cap == self._held[bidder] else None
        self._caps[bidder] = cap
        for anchor in self._anchors:
            anchor.lower_cap(bidder, old - cap)
        if tight:
            self._remove(tight)
        elif bidder in self._watch.weak and self._flow.adjust(bidder, cap - old) < 0:
            self._flow.settle([bidder])

    def quiet_until(self) -> int:
        """A time before which nobody clinches or leaves; 0 if none is known."""
        contest, held = self._contest, self._held
        if self._anchors or not self._watch.hot.isdisjoint(contest.live):
            return 0
        for bidder, base in enumerate(contest.base):
            if (base if bidder in contest.live else self._caps[bidder]) > held[bidder]:
                return 0
        return min([self._watch.until, *map(self._forecast.leaves.__getitem__, contest.live)])

    def drawn(self) -> list[dict[int, Fast]]:
        return [
            {pool: amount / self._scale for pool, amount in amounts.items()}
            for amounts in self._contest.deliver(self._held)
        ]

    def _least(self, bidder: int) -> Fast:
        least = self._contest.base[bidder]
        if least < self._held[bidder]:
            least = self._held[bidder]
        if bidder in self._followed:
            return self._as_follower(bidder, least)
        leader = None
        for anchor in self._anchors:
            if (more := anchor.least(bidder, least)[0]) > least:
                least, leader = more, anchor
        if bidder in self._watch.hot:
            more, best_set = self._in_watch(bidder, least)
            if more > least:
                least, leader = more, None
                if len(best_set) >= self._planner.large:
                    self._add_anchor(bidder)
        if leader:
            self._follow(bidder, leader)
        return least

    def _as_follower(self, bidder: int, known: Fast) -> Fast:
        least, beyond = self._followed[bidder].least(bidder, known)
        if beyond:
            for anchor in self._anchors:
                if bidder in anchor.members and self._caps[bidder] - anchor.slack == least:
                    self._followed[bidder] = anchor
                    return least
            if len(beyond) >= self._planner.large:
                self._add_anchor(bidder)
        return least

    def _in_watch(self, bidder: int, known: Fast) -> tuple[Fast, set[int]]:
        excess = self._contest.base[bidder] + self._flow.load(bidder) - known
        if excess <= 0:
            return known, set()
        left, stuck = self._flow.shed(bidder, excess)
        return known + left, stuck

    def _best_set(self, bidder: int) -> set[int]:
        """Right after its SELL, when that set leaves it just what it holds."""
        held, base = self._held[bidder], self._contest.base[bidder]
        if held == base:
            return {bidder}
        below = max(base, held - 1)
        if bidder not in self._followed:
            least, best_set = self._in_watch(bidder, below)
            if least == held:
                return best_set
        for anchor in [self._followed[bidder]] if bidder in self._followed else self._anchors:
            least, beyond = anchor.least(bidder, below)
            if least == held:
                return (anchor.members | beyond) & self._contest.live
        raise AssertionError("no set accounts for what the bidder holds")

    def _remove(self, tight: set[int]) -> None:
        gains = self._contest.remove(tight)
        if not tight.isdisjoint(self._followed):
            self._anchors = [each for each in self._anchors if each.bidder not in tight]
            for bidder, anchor in list(self._followed.items()):
                if bidder in tight or anchor.bidder in tight:
                    del self._followed[bidder]
            self._planner.start_afresh()
            self._watch = Watch(0, [], set(), set())
            self._flow = self._contest.flow([], {})
            return
        flow = self._flow
        loaded = flow.retire(tight)
        for taker, pool, amount in gains:
            if pool in flow.room:
                flow.forget(taker, pool, amount)
            elif taker in self._watch.weak:
                flow.adjust(taker, -amount)
                loaded.add(taker)
        flow.settle(loaded)

    def _renew_watch(self, now: int) -> None:
        contest, watch = self._contest, self._planner.watch(now)
        asked = contest.live.difference(self._followed)
        self._watch = watch._replace(weak=watch.weak & asked, hot=watch.hot & asked)
        caps = {each: self._caps[each] - contest.base[each] for each in self._watch.weak}
        self._flow = contest.flow(watch.pools, caps)
        self._flow.settle(caps)

    def _try_anchor(self, bidder: int) -> bool:
        if room := len(self._anchors) < self._thresholds.most_anchors:
            self._add_anchor(bidder)
        return room

    def _add_anchor(self, bidder: int) -> None:
        self._anchors.append(anchor := Anchor(bidder, self._contest, self._caps))
        self._follow(bidder, anchor)

    def _follow(self, bidder: int, anchor: Anchor) -> None:
        self._followed[bidder] = anchor
        self._watch.hot.discard(bidder)
        if bidder in self._watch.weak:
            self._watch.weak.remove(bidder)
            self._flow.adjust(bidder, self._contest.plenty)
