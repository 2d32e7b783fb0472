"""How far ahead to screen. These choices change the time that a run takes, never its result.

A long screen is rare but leaves a long shortlist. So shortlists nest: a long one is cut into
parts, and only its own bidders and pools are screened again for each part.
"""

from clinchkit.clinching.fast.anchor import Anchors
from clinchkit.clinching.fast.forecast import Forecast
from clinchkit.clinching.fast.screen import Screen, Shortlist
from clinchkit.clinching.fast.shrink import Contest

_SHORT = 4  # ticks; a shortlist that lasts longer is cut into parts
_PARTS = 6
_NEAR = 4  # a screen may anchor a set that will be large within this part of the price
_EARLY_ANCHORS = 2  # but only while there are fewer anchors than this
_FAR = 128  # ticks
_FINEST = 16  # a screen of the whole market does not repay less than this part of a tick


class Horizon:
    """Keeps shortlists within shortlists, each narrower and briefer than the one before."""

    def __init__(self, contest: Contest, forecast: Forecast, anchors: Anchors) -> None:
        self._contest, self._forecast, self._anchors = contest, forecast, anchors
        self._nested: list[tuple[Shortlist, int]] = []  # each with the length of its parts
        self._too_far = 0

    def shortlist(self) -> Shortlist:
        """One that starts now, and is brief or has nobody hot."""
        now, nested = self._forecast.now, self._nested
        while nested and nested[-1][0].until <= now:
            nested.pop()
        if not nested:
            self._keep(self._outermost())
        while True:
            outer, part = nested[-1]
            if outer.until - now <= _SHORT * self._forecast.tick or not outer.hot:
                return outer
            screen = self._screen(outer, min(outer.until, now + part))
            inner = screen.shortlist(large=len(self._contest.base) + 1, most_anchors=0)
            assert inner is not None, "no set is larger than the market"
            self._keep(inner)

    def _keep(self, shortlist: Shortlist) -> None:
        self._nested.append((shortlist, (shortlist.until - self._forecast.now) // _PARTS + 1))

    def _screen(self, outer: Shortlist, until: int) -> Screen:
        return Screen(self._contest, self._forecast, self._anchors, outer, until)

    def _outermost(self) -> Shortlist:
        """Screen the whole market, up to where a large set runs short; or else list it all."""
        contest, now, tick = self._contest, self._forecast.now, self._forecast.tick
        whole = Shortlist(now + tick, contest.open_pools(), set(contest.live), set(contest.live))
        near = now // _NEAR + tick
        span = self._likely_span(whole, near)
        if self._too_far > now:
            span = min(span, (self._too_far - now) * 3 // 4)
        while span > tick // _FINEST:
            screen = self._screen(whole, now + span)
            if found := screen.shortlist(self._anchors.large, _EARLY_ANCHORS * (span <= near)):
                return found
            self._too_far, span = now + span, span // 2
        return whole

    def _likely_span(self, whole: Shortlist, near: int) -> int:
        """Stop short of where the market as a whole starts to clinch; once there, run into it."""
        reach = dict.fromkeys(self._contest.live, 0)
        for pool in whole.pools:
            for taker, most in self._contest.limits[pool].items():
                reach[taker] += most
        supply = sum(map(self._contest.size.__getitem__, whole.pools))
        if followers := self._anchors.followed:
            supply -= sum(map(reach.pop, followers))
            return min(self._demand_lasts(reach, supply) * 7 // 8, near)
        quiet = self._demand_lasts(reach, supply, but_the_largest=True)
        if quiet > _FAR * self._forecast.tick:
            return quiet * 7 // 8
        return quiet if quiet > near // 4 else (quiet + self._demand_lasts(reach, supply)) // 2

    def _demand_lasts(
        self, reach: dict[int, int], supply: int, *, but_the_largest: bool = False
    ) -> int:
        """Roughly how long the demands, each within its `reach`, together stay above `supply`."""
        forecast, base = self._forecast, self._contest.base
        low, high = forecast.now, max(map(forecast.leaves.__getitem__, self._contest.live)) + 1
        while high - low > (low - forecast.now + forecast.tick // 4) // _FINEST:
            middle = (low + high + 1) // 2
            demands = [
                min(most, forecast.low_cap(bidder, middle) - base[bidder])
                for bidder, most in reach.items()
                if forecast.leaves[bidder] >= middle
            ]
            if sum(demands) - but_the_largest * max(demands, default=0) >= supply:
                low = middle
            else:
                high = middle - 1
        return low - forecast.now
