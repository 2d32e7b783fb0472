"""What is known of turns to come: their order, and how low a cap can be by then."""

from collections.abc import Sequence
from math import gcd, lcm

from clinchkit.base.amounts import Fast
from clinchkit.clinching.turns import Turns


class Forecast:
    """A *time* is an integer that puts all turns in order: by price, last turns first, by position.

    Knowing when bidders will leave steers only where the work goes, never what is sold.
    """

    def __init__(self, turns: Turns, last_step: Sequence[int], unit: Fast, grid: int) -> None:
        self._lane_of, self._last_step = turns.lane_of, last_step
        self._unit, self._grid, self._count = unit, grid, len(last_step)
        rises = [lane.rise for lane in turns.lane_of]
        common = lcm(*{int(rise.denominator) for rise in rises})
        whole = [int(rise * common) for rise in rises]
        shortest = gcd(*whole)
        self._time_per_price = 2 * self._count * common / (0 * unit + shortest)
        self._periods = [2 * self._count * each // shortest for each in whole]
        self.tick = min(self._periods)
        """The least time between two turns of a bidder."""
        self.leaves = [
            step * period + bidder
            for bidder, (step, period) in enumerate(zip(last_step, self._periods, strict=True))
        ]
        """The time of each bidder's last turn."""
        self._held = [0] * self._count
        self._buys: list[int | None] = [None] * self._count  # at a price of one tick

    def record(self, bidder: int, held: Fast, money: Fast | None) -> None:
        self._held[bidder] = int(held // self._unit)
        if money is not None:
            self._buys[bidder] = int(money // (self._lane_of[bidder].rise * self._unit))

    def now(self, bidder: int) -> int:
        """The time of the turn that `bidder` is taking."""
        time = self._lane_of[bidder].step * self._periods[bidder] + bidder
        return time if time == self.leaves[bidder] else time + self._count

    def price_before(self, time: int) -> Fast:
        """Every turn at a lower price comes before `time`."""
        return (time - time % (2 * self._count)) / self._time_per_price

    def floor(self, bidder: int, time: int, plenty: int) -> int:
        """The cap is at least this until `time`, or until the bidder's last turn if that is sooner.

        Clinching on the way only helps, as it buys at a lower price.
        """
        step = -((self._count + bidder - time) // self._periods[bidder])
        step = min(step, self._last_step[bidder])
        if (buys := self._buys[bidder]) is None or step <= 0:
            return plenty
        cap = self._held[bidder] + buys // step
        return max(self._held[bidder], cap - cap % self._grid)
