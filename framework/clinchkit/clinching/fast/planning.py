"""How far ahead to screen. These choices change the time that a run takes, never its result."""

from collections.abc import Callable, Collection

import attrs

from clinchkit.clinching.fast.forecast import Forecast
from clinchkit.clinching.fast.screening import Screen, TooFarError, Watch
from clinchkit.clinching.fast.shrinking import Contest


@attrs.frozen
class Thresholds:
    """A best set is large with `large_set` members and one in `large_share` of the live bidders.

    A watch of more than `short_watch` ticks is cut in `parts`.
    """

    large_set: int = 40
    large_share: int = 20
    short_watch: int = 12
    parts: int = 4
    most_anchors: int = 4
    near: int = 4


class Planner:
    """Keeps watches within watches, each narrower and shorter than the one before."""

    def __init__(
        self,
        contest: Contest,
        forecast: Forecast,
        thresholds: Thresholds,
        anchored: Collection[int],
        anchor: Callable[[int], bool],
    ) -> None:
        self._contest, self._forecast, self._thresholds = contest, forecast, thresholds
        self._anchored, self._anchor = anchored, anchor
        self._watches: list[tuple[Watch, int]] = []
        self._too_far = 0

    @property
    def large(self) -> int:
        limits = self._thresholds
        return max(limits.large_set, len(self._contest.live) // limits.large_share)

    def start_afresh(self) -> None:
        self._watches.clear()
        self._too_far = 0

    def watch(self, now: int) -> Watch:
        watches, limits = self._watches, self._thresholds
        while watches and watches[-1][0].until <= now:
            watches.pop()
        if not watches:
            self._push(self._outermost(now), now)
        while True:
            outer, stride = watches[-1]
            if not outer.hot or outer.until - now <= limits.short_watch * self._forecast.tick:
                return outer
            screen = self._screen(outer, min(outer.until, now + stride))
            self._push(screen.watch(len(self._contest.base) + 1, self._anchor), now)

    def _push(self, watch: Watch, now: int) -> None:
        self._watches.append((watch, (watch.until - now) // self._thresholds.parts + 1))

    def _screen(self, outer: Watch, until: int) -> Screen:
        return Screen(self._contest, self._forecast, outer, until, self._anchored)

    def _outermost(self, now: int) -> Watch:
        contest, tick = self._contest, self._forecast.tick
        whole = Watch(now + tick, contest.open_pools(), set(contest.live), set(contest.live))
        end = max(map(self._forecast.leaves.__getitem__, contest.live), default=now) + 1
        if len(contest.live) < self.large:
            return self._screen(whole, end).watch(self.large, self._anchor)
        span = self._span(whole, now, end)
        if self._too_far > now:
            span = min(span, (self._too_far - now) * 3 // 4)
        while span >= tick // 16 + 1:
            near = span <= now // self._thresholds.near + tick
            try:
                anchor = self._anchor if near else lambda _: False
                return self._screen(whole, now + span).watch(self.large, anchor)
            except TooFarError:
                self._too_far, span = now + span, span // 2
        return whole

    def _span(self, whole: Watch, now: int, end: int) -> int:
        contest, forecast = self._contest, self._forecast
        reach = dict.fromkeys(contest.live, 0)
        for pool in whole.pools:
            for taker, most in contest.limits[pool].items():
                reach[taker] += most
        supply = sum(map(contest.size.__getitem__, whole.pools))
        supply -= sum(reach.pop(each) for each in self._anchored)

        def lasts(but_richest: bool) -> int:
            def holds(time: int) -> bool:
                demands = [
                    min(most, forecast.floor(each, time, contest.plenty) - contest.base[each])
                    for each, most in reach.items()
                    if forecast.leaves[each] >= time
                ]
                return sum(demands) - but_richest * max(demands, default=0) >= supply

            low, high = now, end
            while high - low > (low - now) // 16 + forecast.tick // 64:
                middle = (low + high + 1) // 2
                low, high = (middle, high) if holds(middle) else (low, middle - 1)
            return low - now

        safe = lasts(True)
        if self._anchored:
            return min(lasts(False) * 7 // 8, now // self._thresholds.near + forecast.tick)
        if safe > now // 16:
            return safe * 7 // 8 if safe > 128 * forecast.tick else safe
        return (safe + lasts(False)) // 2
