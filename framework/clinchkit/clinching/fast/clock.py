"""The clock on a screened supply."""

from collections.abc import Iterator, Sequence
from math import lcm

from clinchkit.base.amounts import Fast, to_fast
from clinchkit.clinching.clock import Clock, Rounding
from clinchkit.clinching.entrants import Entrants
from clinchkit.clinching.fast.forecast import Forecast
from clinchkit.clinching.fast.planning import Thresholds
from clinchkit.clinching.fast.shrinking import Contest
from clinchkit.clinching.fast.supply import ScreenedSupply
from clinchkit.clinching.flow import Pool
from clinchkit.host.interfaces import Options


class ScreenedClock(Clock):
    """Makes the same sales as `Clock` on the `Routing` of `pools`; faster, if they are many."""

    _thresholds = Thresholds()

    def __init__(
        self, entrants: Entrants, pools: Sequence[Pool], options: Options, rounding: Rounding | None
    ) -> None:
        total = to_fast(sum(pool.size for pool in pools))
        self._set_up(entrants, total, options, rounding)
        grid = (rounding or Rounding()).step(total) if total else to_fast(1)
        scale = to_fast(lcm(int(grid.denominator), *_denominators(pools)))
        contest = Contest(_in_units(pools, scale, entrants), len(entrants.bidders))
        self._forecast = Forecast(self._turns, scale, int(grid * scale), contest.plenty)
        for bidder, money in enumerate(self._money):
            self._forecast.record(bidder, 0, money)
        self._screened = ScreenedSupply(contest, total, scale, self._forecast, self._thresholds)
        self._supply = self._screened

    def drawn(self) -> list[dict[int, Fast]]:
        """After the run: what each entrant draws from each pool."""
        return self._screened.drawn()

    def _charge(self, bidder: int, cost: Fast) -> None:
        super()._charge(bidder, cost)
        self._forecast.record(bidder, self.exposure[bidder], self._money[bidder])

    def _skip_quiet_ticks(self) -> None:
        """The screen tells how far, so there is no need to try."""
        turns = self._turns
        if turns.price >= self._next_leap:
            self._next_leap = turns.price + turns.finest_rise()
            if (price := self._forecast.price_before(self._screened.quiet_until())) > turns.price:
                self._pass_to(price)


def _denominators(pools: Sequence[Pool]) -> set[int]:
    found, last = {pool.size.denominator for pool in pools}, None
    for pool in pools:
        for limit in pool.limits.values():
            if limit is not last:  # a pool's limits are mostly one object
                found.add((last := limit).denominator)
    return set(map(int, found))


def _in_units(
    pools: Sequence[Pool], scale: Fast, entrants: Entrants
) -> Iterator[tuple[int, dict[int, int]]]:
    """Those who stay longest come first in each pool, so that a first flow goes to them."""
    scores = [to_fast(each.quality) * to_fast(each.value) for each in entrants.bidders]
    order = sorted(range(len(scores)), key=scores.__getitem__, reverse=True)
    rank = {bidder: position for position, bidder in enumerate(order)}
    last, units = None, 0
    for size, limits in pools:
        whole = {}
        for taker in sorted(limits, key=rank.__getitem__):
            if (limit := limits[taker]) is not last:
                last, units = limit, int(limit * scale)
            whole[taker] = units
        yield int(size * scale), whole
