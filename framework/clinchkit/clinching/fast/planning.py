"""How far ahead to screen. These choices change the time that a run takes, never its result."""

from collections.abc import Callable, Collection
from math import isqrt

import attrs

from clinchkit.clinching.fast.forecast import Forecast
from clinchkit.clinching.fast.screening import Screen, TooFarError, Watch
from clinchkit.clinching.fast.shrinking import Contest

_SHORTEST = 16  # a screen of the whole market does not repay less than this part of a tick
_FAR = 128  # ticks


@attrs.frozen
class Thresholds:
    """Where each idea sets in. Tests set them so low that small markets cross them."""

    large_set: int = 9
    """A best set is large if its size squared is this many times the number of live bidders."""
    short_watch: int = 4
    """A watch of more ticks is cut in `parts`, and each is screened again."""
    parts: int = 6
    near: int = 4
    """A screen may anchor a set that will be large within one `near`th of the price."""
    early_anchors: int = 2
    """It does so only while there are fewer anchors than this."""
    lead: int = 4
    """The ticks by which an anchor's flow runs ahead."""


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
        self._watches: list[tuple[Watch, int]] = []  # each with the length of its parts
        self._too_far = 0

    @property
    def large(self) -> int:
        """A search costs more as the set grows, and an anchor as the market does."""
        return max(2, isqrt(self._thresholds.large_set * len(self._contest.live)))

    def start_afresh(self) -> None:
        """For when the `anchored` have become fewer, which no watch allows for."""
        self._watches.clear()
        self._too_far = 0

    def watch(self, now: int) -> Watch:
        watches = self._watches
        while watches and watches[-1][0].until <= now:
            watches.pop()
        if not watches:
            self._keep(self._outermost(now), now)
        while True:
            outer, part = watches[-1]
            short = outer.until - now <= self._thresholds.short_watch * self._forecast.tick
            if short or not outer.hot:
                return outer
            screen = self._screen(outer, min(outer.until, now + part))
            self._keep(screen.watch(len(self._contest.base) + 1, _refuse), now)

    def _keep(self, watch: Watch, now: int) -> None:
        self._watches.append((watch, (watch.until - now) // self._thresholds.parts + 1))

    def _screen(self, outer: Watch, until: int) -> Screen:
        return Screen(self._contest, self._forecast, outer, until, self._anchored)

    def _outermost(self, now: int) -> Watch:
        """Screen the whole market, up to where a large set runs short; or else watch it all."""
        contest, tick = self._contest, self._forecast.tick
        whole = Watch(now + tick, contest.open_pools(), set(contest.live), set(contest.live))
        near = now // self._thresholds.near + tick
        span = self._likely_span(_Demand(contest, self._forecast, whole, self._anchored), now, near)
        if self._too_far > now:
            span = min(span, (self._too_far - now) * 3 // 4)
        while span > tick // _SHORTEST:
            try:
                screen = self._screen(whole, now + span)
                return screen.watch(self.large, self._anchor if span <= near else _refuse)
            except TooFarError:
                self._too_far, span = now + span, span // 2
        return whole

    def _likely_span(self, demand: "_Demand", now: int, near: int) -> int:
        """Stop short of where the market as a whole starts to clinch; once there, run into it."""
        if self._anchored:
            return min(demand.lasts(now) * 7 // 8, near)
        quiet = demand.lasts(now, but_the_largest=True)
        if quiet > _FAR * self._forecast.tick:
            return quiet * 7 // 8
        return quiet if quiet > near // 4 else (quiet + demand.lasts(now)) // 2


class _Demand:
    """The market as one pool, to guess when it runs short."""

    def __init__(
        self, contest: Contest, forecast: Forecast, whole: Watch, anchored: Collection[int]
    ) -> None:
        self._base, self._forecast = contest.base, forecast
        self._reach = dict.fromkeys(contest.live, 0)
        for pool in whole.pools:
            for taker, most in contest.limits[pool].items():
                self._reach[taker] += most
        self._end = max(map(forecast.leaves.__getitem__, contest.live)) + 1
        self._supply = sum(map(contest.size.__getitem__, whole.pools))
        self._supply -= sum(self._reach.pop(each) for each in anchored)

    def lasts(self, now: int, *, but_the_largest: bool = False) -> int:
        """Roughly how long all demands together stay above the supply."""
        forecast, low, high = self._forecast, now, self._end
        while high - low > ((low - now) + forecast.tick // 4) // _SHORTEST:
            middle = (low + high + 1) // 2
            demands = [
                min(reach, forecast.floor(bidder, middle) - self._base[bidder])
                for bidder, reach in self._reach.items()
                if forecast.leaves[bidder] >= middle
            ]
            if sum(demands) - but_the_largest * max(demands, default=0) >= self._supply:
                low = middle
            else:
                high = middle - 1
        return low - now


def _refuse(_: int) -> bool:
    return False
