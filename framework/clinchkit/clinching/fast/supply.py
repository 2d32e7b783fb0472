"""SELL from the three ideas together."""

from clinchkit.base.amounts import Fast
from clinchkit.clinching.clock import Supply
from clinchkit.clinching.fast.anchoring import Anchor, Anchors
from clinchkit.clinching.fast.forecast import Forecast
from clinchkit.clinching.fast.planning import Planner, Thresholds
from clinchkit.clinching.fast.screening import Watch
from clinchkit.clinching.fast.shrinking import Contest


class ScreenedSupply(Supply):
    """A bidder gets the most that any of three kinds of set leaves it.

    Itself alone leaves its base. Sets that hold an anchor are that anchor's. All others are found
    in a small flow, on the pools of the current watch, where a follower's cap is unlimited.
    """

    leaps = False

    def __init__(
        self, contest: Contest, total: Fast, scale: Fast, forecast: Forecast, thresholds: Thresholds
    ) -> None:
        self.total, self._contest, self._scale = total, contest, scale
        self._forecast, self._thresholds = forecast, thresholds
        self._caps: list[Fast] = [_plain(total * scale)] * len(contest.base)
        self._held: list[Fast] = [0] * len(contest.base)
        self._anchors = Anchors()
        self._followed = self._anchors.followed
        self._planner = Planner(contest, forecast, thresholds, self._followed, self._try_anchor)
        self._drop_watch()

    def least(self, bidder: int, held: Fast) -> Fast:
        if bidder not in self._contest.live:
            least = self._caps[bidder]
        else:
            if (now := self._forecast.begin_turn(bidder)) >= self._watch.until:
                self._renew_watch(now)
            least = self._least(bidder)
        if least <= self._held[bidder]:
            return held
        self._held[bidder] = _plain(least)
        return least / self._scale

    def set_cap(self, bidder: int, cap: Fast) -> None:
        """A bidder with no demand left has no slack, so its best set is tight."""
        cap, old = _plain(cap * self._scale), self._caps[bidder]
        if cap >= old or bidder not in self._contest.live:
            return
        tight = self._best_set(bidder) if cap == self._held[bidder] else None
        self._caps[bidder] = cap
        for anchor in self._anchors.all:
            anchor.cap_fell(bidder, old - cap)
        if tight:
            self._remove(tight)
        elif bidder in self._watch.weak and self._flow.adjust(bidder, cap - old) < 0:
            self._flow.settle([bidder])

    def quiet_until(self) -> int:
        """A time before which nobody clinches or leaves; 0 if none is known."""
        contest, held = self._contest, self._held
        if self._anchors.all or not self._watch.hot.isdisjoint(contest.live):
            return 0
        for bidder, base in enumerate(contest.base):
            if (base if bidder in contest.live else self._caps[bidder]) > held[bidder]:
                return 0
        return min([self._watch.until, *map(self._forecast.leaves.__getitem__, contest.live)])

    def drawn(self) -> list[dict[int, Fast]]:
        """Once, after the last sale."""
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
        for anchor in self._anchors.innermost:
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
        """If that took a search, look for an anchor whose members are its whole best set."""
        least, beyond = self._followed[bidder].least(bidder, known)
        if beyond:
            for anchor in self._anchors.all:
                if bidder in anchor.members and self._caps[bidder] - anchor.slack == least:
                    self._followed[bidder] = anchor
                    return least
            if len(beyond) >= self._planner.large:
                self._add_anchor(bidder)
        return least

    def _in_watch(self, bidder: int, known: Fast) -> tuple[Fast, set[int]]:
        """What the small flow leaves to `bidder`, and by which set; or `known` if that is more."""
        most = self._contest.base[bidder] + self._flow.load(bidder)
        if most <= known:
            return known, set()
        floor = int(known)  # a whole amount keeps fractions out of the flow
        left, stuck = self._flow.shed(bidder, most - floor)
        return (floor + left, stuck) if floor + left > known else (known, set())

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
        for anchor in [self._followed[bidder]] if bidder in self._followed else self._anchors.all:
            least, beyond = anchor.least(bidder, below)
            if least == held:
                return (anchor.members | beyond) & self._contest.live
        raise AssertionError("no set accounts for what the bidder holds")

    def _remove(self, tight: set[int]) -> None:
        """Anchors keep the tight set at its caps, which comes to the same."""
        gains = self._contest.remove(tight)
        if not tight.isdisjoint(self._followed):
            self._anchors.remove(tight)
            self._planner.start_afresh()
            self._drop_watch()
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

    def _drop_watch(self) -> None:
        self._watch, self._flow = Watch(0, [], set(), set()), self._contest.flow([], {})

    def _renew_watch(self, now: int) -> None:
        self._anchors.regroup()
        contest, watch = self._contest, self._planner.watch(now)
        asked = contest.live.difference(self._followed)
        self._watch = watch._replace(weak=watch.weak & asked, hot=watch.hot & asked)
        caps = {each: self._caps[each] - contest.base[each] for each in self._watch.weak}
        self._flow = contest.flow(watch.pools, caps)
        self._flow.settle(caps)

    def _try_anchor(self, bidder: int) -> bool:
        if room := len(self._anchors.all) < self._thresholds.early_anchors:
            self._add_anchor(bidder)
        return room

    def _add_anchor(self, bidder: int) -> None:
        lead = self._thresholds.lead * self._forecast.tick
        anchor = Anchor(bidder, self._contest, self._caps, self._forecast, lead)
        self._follow(bidder, anchor)
        self._anchors.add(anchor)

    def _follow(self, bidder: int, anchor: Anchor) -> None:
        self._followed[bidder] = anchor
        self._watch.hot.discard(bidder)
        if bidder in self._watch.weak:
            self._watch.weak.remove(bidder)
            self._flow.adjust(bidder, self._contest.plenty)


def _plain(units: Fast) -> Fast:
    """An int where it can be, since a flow of ints is much the faster."""
    return int(units) if units.denominator == 1 else units
