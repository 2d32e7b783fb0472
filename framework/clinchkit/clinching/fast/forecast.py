"""What is known of turns to come: their order, and how low a cap can be by then."""

from math import gcd, lcm

from clinchkit.base.amounts import Fast, to_fast
from clinchkit.clinching.turns import Turns


class Forecast:
    """A *time* is an integer that puts all turns in order: by price, last turns first, by position.

    Knowing when bidders will leave steers only where the work goes, never what is sold. There are
    `scale` units in a click, caps may be rounded down to `grid` units, and `plenty` never binds.
    """

    def __init__(self, turns: Turns, scale: Fast, grid: int, plenty: int) -> None:
        self._lane_of, self._last_step = turns.lane_of, turns.last_step
        self._scale, self._grid, self._plenty = scale, grid, plenty
        self._count = len(turns.lane_of)
        rises = [lane.rise for lane in turns.lane_of]
        common = lcm(*{int(rise.denominator) for rise in rises})
        whole = [int(rise * common) for rise in rises]
        divisor = gcd(*whole) or 1
        self._time_per_price = to_fast(2 * self._count * common) / divisor
        self._periods = [2 * self._count * each // divisor for each in whole]
        self.tick = sorted(self._periods)[self._count // 2] if rises else 1
        """The time between two turns of a typical bidder."""
        self.leaves = [
            step * period + bidder
            for bidder, (step, period) in enumerate(
                zip(self._last_step, self._periods, strict=True)
            )
        ]
        """The time of each bidder's last turn."""
        self.now = 0
        self._held = [0] * self._count
        self._buys: list[int | None] = [None] * self._count  # at a price of one tick

    def record(self, bidder: int, held: Fast, money: Fast | None) -> None:
        self._held[bidder] = int(held * self._scale)
        if money is not None:
            self._buys[bidder] = int(money * self._scale // self._lane_of[bidder].rise)

    def begin_turn(self, bidder: int) -> int:
        """Set `now` to the time of the turn that `bidder` is taking, and return it."""
        time = self._lane_of[bidder].step * self._periods[bidder] + bidder
        self.now = time = time if time == self.leaves[bidder] else time + self._count
        return time

    def price_before(self, time: int) -> Fast:
        """Every turn at a lower price comes before `time`."""
        return (time - time % (2 * self._count)) / self._time_per_price

    def floor(self, bidder: int, time: int) -> int:
        """The cap is at least this until `time`, or until the bidder's last turn if that is sooner.

        Clinching on the way only helps, as it buys at a lower price.
        """
        step = -((self._count + bidder - time) // self._periods[bidder])
        step = min(step, self._last_step[bidder])
        if (buys := self._buys[bidder]) is None or step <= 0:
            return self._plenty
        cap = self._held[bidder] + buys // step
        return max(self._held[bidder], cap - cap % self._grid)

    def cap_by(self, bidder: int, time: int) -> int:
        """Like `floor`, but also past the bidder's last turn."""
        return self._held[bidder] if self.leaves[bidder] < time else self.floor(bidder, time)
