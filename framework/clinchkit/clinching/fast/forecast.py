"""What is known of turns to come: their order, and how low a cap can be by then."""

from math import gcd, lcm

from clinchkit.base.amounts import Fast, to_fast
from clinchkit.clinching.entrants import Entrants
from clinchkit.clinching.fast.shrink import Contest


class Forecast:
    """A *time* is an integer that puts all turns in order: by price, last turns first, by position.

    Knowing when bidders will leave steers only where the work goes, never what is sold. The clock
    may round caps down to multiples of `grid`.
    """

    def __init__(self, entrants: Entrants, contest: Contest, grid: Fast) -> None:
        self._contest, self._grid = contest, int(grid * contest.scale)
        self._rises, self._last_step = entrants.rises, entrants.last_step
        self._count = count = len(self._rises)
        self._round = 2 * count  # room for the last turns at one price, and then for the others
        common = lcm(*{rise.denominator for rise in self._rises})
        whole = [int(rise * common) for rise in self._rises]
        divisor = gcd(*whole) or 1
        self._time_per_price = to_fast(self._round * common) / divisor
        self._periods = [self._round * each // divisor for each in whole]
        self.tick = sorted(self._periods)[count // 2] if count else 1
        """The time between two turns of a typical bidder."""
        self.leaves = [self._last_step[each] * self._periods[each] + each for each in range(count)]
        """The time of each bidder's last turn."""
        self.now = 0
        self._price, self._start, self._between = to_fast(0), 0, False  # of the round that is on
        self._held = [0] * count
        self._buys: list[int | None] = [None] * count  # with its money, at a price of one tick
        self._cap_steps = {each: x / self._rises[each] for each, x in entrants.cost_caps.items()}
        self._bears = [0] * count  # with its credit, at one tick over its cost cap
        for bidder, budget in enumerate(entrants.budgets):
            self.record(bidder, budget, credit=0)

    def begin_turn(self, bidder: int, price: Fast) -> None:
        """A turn at a cost cap may fall between two rounds, and then ends the earlier one."""
        if price is not self._price:
            exact = price * self._time_per_price
            self._price, self._between = price, bool(exact % self._round)
            self._start = int(exact // self._round) * self._round
        if self._between:
            self.now = self._start + self._round - 1
        else:
            time = self._start + bidder
            self.now = time if time == self.leaves[bidder] else time + self._count

    def record(self, bidder: int, money: Fast | None, credit: Fast) -> None:
        """After a sale, which has left the bidder with `money`, and `credit` under its cost cap."""
        self._held[bidder] = int(self._contest.held[bidder])
        scale, rise = self._contest.scale, self._rises[bidder]
        self._buys[bidder] = None if money is None else int(money * scale // rise)
        self._bears[bidder] = int(credit * scale // rise) if credit else 0

    def price_before(self, time: int) -> Fast:
        """Every turn at a lower price comes before `time`."""
        return (time - time % self._round) / self._time_per_price

    def low_cap(self, bidder: int, time: int) -> int:
        """The cap is at least this until `time`, or until the bidder's last turn if that is sooner.

        Clinching on the way only helps, as it buys at a lower price. So does a turn at a cost cap.
        """
        step = -((self._count + bidder - time) // self._periods[bidder])
        step = min(step, self._last_step[bidder])
        buys = self._buys[bidder]
        demand = self._contest.plenty if buys is None or step <= 0 else buys // step
        if bidder in self._cap_steps and (over := step - self._cap_steps[bidder]) > 0:
            demand = min(demand, int(self._bears[bidder] / over))
        cap = self._held[bidder] + demand
        return max(self._held[bidder], cap - cap % self._grid)

    def cap_by(self, bidder: int, time: int) -> int:
        """Like `low_cap`, but also past the bidder's last turn."""
        return self._held[bidder] if self.leaves[bidder] < time else self.low_cap(bidder, time)
