"""The clock, with SELL answered by the three ideas together."""

from collections.abc import Sequence

from clinchkit.base.amounts import Fast, to_fast
from clinchkit.clinching.clock import Clock, Rounding, Supply
from clinchkit.clinching.entrants import Entrants
from clinchkit.clinching.fast.anchor import Anchors
from clinchkit.clinching.fast.forecast import Forecast
from clinchkit.clinching.fast.horizon import Horizon
from clinchkit.clinching.fast.screen import Shortlist, Watch
from clinchkit.clinching.fast.shrink import Contest
from clinchkit.clinching.flow import Pool
from clinchkit.host.interfaces import Options


class ScreenedClock(Clock):
    """Makes the same sales as `Clock` on the `Routing` of `pools`; faster, if they are many."""

    def __init__(
        self, entrants: Entrants, pools: Sequence[Pool], options: Options, rounding: Rounding | None
    ) -> None:
        total = to_fast(sum(pool.size for pool in pools))
        grid = (rounding or Rounding()).step(total) if total else to_fast(1)
        self._contest = Contest(entrants, pools, grid)
        self._forecast = Forecast(entrants, self._contest, grid)
        self._screened = _ScreenedSupply(total, self._contest, self._forecast)
        super().__init__(entrants, self._screened, options, rounding)

    def drawn(self) -> list[dict[int, Fast]]:
        """Once, after the run: what each entrant draws from each pool."""
        return self._contest.deliver()

    def _sell(self, bidder: int) -> None:
        self._forecast.begin_turn(bidder, self._price)
        super()._sell(bidder)

    def _charge(self, bidder: int, cost: Fast) -> None:
        super()._charge(bidder, cost)
        credit = self._credit(bidder) if bidder in self._cost_caps else 0
        self._forecast.record(bidder, self._money[bidder], credit)

    def _skip_quiet_ticks(self) -> None:
        """The screen tells how far, so there is no need to try."""
        turns = self._turns
        if turns.price >= self._next_leap:
            self._next_leap = turns.price + turns.finest_rise()
            if (price := self._forecast.price_before(self._screened.quiet_until())) > turns.price:
                self._pass_to(price)


class _ScreenedSupply(Supply):
    leaps = False
    _horizon: Horizon
    _watch: Watch

    def __init__(self, total: Fast, contest: Contest, forecast: Forecast) -> None:
        self.total, self._contest, self._forecast = total, contest, forecast
        self._anchors = Anchors(contest, forecast)
        self._screen_afresh()

    def least(self, bidder: int, held: Fast) -> Fast:
        contest = self._contest
        least = self._least(bidder) if bidder in contest.live else contest.caps[bidder]
        if least <= contest.held[bidder]:
            return held
        contest.held[bidder] = _plain(least)
        return least / contest.scale

    def set_cap(self, bidder: int, cap: Fast) -> None:
        contest = self._contest
        cap, old = _plain(cap * contest.scale), contest.caps[bidder]
        is_done = cap == contest.held[bidder]  # maybe by clinching all of its old cap
        if bidder not in contest.live or (cap >= old and not is_done):
            return
        tight = self._best_set(bidder) if is_done else None  # it has no slack, so nor has that set
        contest.caps[bidder] = cap
        for anchor in self._anchors.all:
            anchor.cap_fell(bidder, old - cap)
        if tight:
            self._remove(tight)
        elif bidder in self._watch.weak:
            self._watch.cap_fell(bidder, old - cap)

    def quiet_until(self) -> int:
        """A time before which nobody clinches or leaves; 0 if none is known."""
        contest = self._contest
        if self._anchors.all or not self._watch.hot.isdisjoint(contest.live) or contest.is_owed():
            return 0
        return min([self._watch.until, *map(self._forecast.leaves.__getitem__, contest.live)])

    def _least(self, bidder: int) -> Fast:
        """The most that the bidder alone, a set with an anchor, or any other set leaves to it."""
        contest, anchors = self._contest, self._anchors
        if self._forecast.now >= self._watch.until:
            anchors.regroup()
            self._watch = Watch(contest, self._horizon.shortlist(), anchors.followed)
        least = max(contest.base[bidder], contest.held[bidder])  # shrink
        if bidder in anchors.followed:  # anchor
            return anchors.least_of_follower(bidder, least)
        least, leader = anchors.least(bidder, least)
        if bidder in self._watch.hot:  # screen
            least, best_set = self._watch.least(bidder, least)
            if best_set:
                leader = anchors.add(bidder) if len(best_set) >= anchors.large else None
        if leader:
            anchors.followed[bidder] = leader
            self._watch.release(bidder)
        return least

    def _best_set(self, bidder: int) -> set[int]:
        """Right after its SELL, when that set leaves it just what it holds."""
        contest, anchors = self._contest, self._anchors
        if (held := contest.held[bidder]) == contest.base[bidder]:
            return {bidder}
        below = max(contest.base[bidder], held - 1)
        if bidder not in anchors.followed:
            least, best_set = self._watch.least(bidder, below)
            if least == held:
                return best_set
        for anchor in [anchors.followed[bidder]] if bidder in anchors.followed else anchors.all:
            least, beyond = anchor.least(bidder, below)
            if least == held:
                return (anchor.members | beyond) & contest.live
        raise AssertionError("no set accounts for what the bidder holds")

    def _remove(self, tight: set[int]) -> None:
        """The anchors that stay keep a tight set at its caps, which comes to the same."""
        gains = self._contest.remove(tight)
        if tight.isdisjoint(self._anchors.followed):
            self._watch.remove(tight, gains)
        else:  # every screen so far has left some sets to an anchor that is now gone
            self._anchors.remove(tight)
            self._screen_afresh()

    def _screen_afresh(self) -> None:
        self._horizon = Horizon(self._contest, self._forecast, self._anchors)
        self._watch = Watch(self._contest, Shortlist(0, [], set(), set()), ())


def _plain(units: Fast) -> Fast:
    """An int where it can be, since a flow of ints is much the faster."""
    return int(units) if units.denominator == 1 else units
