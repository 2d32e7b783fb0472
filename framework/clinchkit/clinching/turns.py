"""Whose turn it is, when bidders differ in quality.

Each bidder has its own price per click, which rises by a tick. What is shared out is exposure,
so the clock's one `price` is that of a unit of exposure: quality × the price per click. A *round*
holds the turns of all who stand at the lowest such price. With equal qualities, it is one tick.
"""

from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush

from clinchkit.base.amounts import Fast
from clinchkit.clinching.entrants import Entrants


class Lane:
    """The active `bidders` of one quality. Their next turn is number `step`, at `price`."""

    def __init__(self, rise: Fast) -> None:
        self.rise = rise
        self.bidders: list[int] = []
        self.step, self.price, self.next_price = 0, 0 * rise, self.price_at(1)

    def price_at(self, step: int) -> Fast:
        return step * self.rise

    def step_at(self, price: Fast) -> int:
        """The step of its first turn at `price` or above."""
        return int(-(-price // self.rise))

    def move_to(self, step: int) -> None:
        self.step, self.price, self.next_price = step, self.price_at(step), self.price_at(step + 1)


class _CappedLane(Lane):
    """For one bidder whose cost cap lies between two of its prices: it has a turn at the cap too.

    Without one, its demand would fall at the price below the cap. A rival of another quality could
    then clinch at a score in between, and would gladly sell those clicks on to it.
    """

    def __init__(self, rise: Fast, cost_cap: Fast) -> None:
        self._cost_cap, self._extra_step = cost_cap, int(cost_cap // rise) + 1
        super().__init__(rise)

    def price_at(self, step: int) -> Fast:
        if step == self._extra_step:
            return self._cost_cap
        return super().price_at(step - (step > self._extra_step))

    def step_at(self, price: Fast) -> int:
        return super().step_at(price) + (price > self._cost_cap)


class Turns:
    """The bidders still in, by lane."""

    def __init__(self, entrants: Entrants) -> None:
        rises, self._last_step = entrants.rises, list(entrants.last_step)
        by_rise = {rise: Lane(rise) for rise in set(rises)}
        self.lane_of = [by_rise[rise] for rise in rises]
        for bidder, cost_cap in entrants.cost_caps.items() if len(by_rise) > 1 else ():
            if cost_cap % rises[bidder] and cost_cap < rises[bidder] * self._last_step[bidder]:
                self.lane_of[bidder] = _CappedLane(rises[bidder], cost_cap)
                self._last_step[bidder] += 1
        for bidder, lane in enumerate(self.lane_of):
            lane.bidders.append(bidder)
        lanes = dict.fromkeys(self.lane_of)
        self._queue = [(lane.price, number, lane) for number, lane in enumerate(lanes)]
        self._round: list[tuple[Fast, int, Lane]] = []

    def __bool__(self) -> bool:
        return bool(self._queue)

    @property
    def price(self) -> Fast:
        """Of the next round."""
        return self._queue[0][0]

    def finest_rise(self) -> Fast:
        return min([lane.rise for _, _, lane in self._queue])

    def begin_round(self) -> tuple[list[int], list[int]]:
        """Those for whom this turn is the last, and the others; each in list order."""
        queue, last = self._queue, self._last_step
        price, exiting, staying = queue[0][0], [], []
        self._round = []
        while queue and queue[0][0] == price:
            self._round.append(entry := heappop(queue))
            step = (lane := entry[2]).step
            if leavers := [bidder for bidder in lane.bidders if last[bidder] <= step]:
                exiting += leavers
                lane.bidders = [bidder for bidder in lane.bidders if last[bidder] > step]
            staying += lane.bidders
        if len(self._round) > 1:
            exiting.sort()
            staying.sort()
        return exiting, staying

    def end_round(self, still_in: Callable[[list[int]], list[int]]) -> None:
        """Raise the price of those who had a turn by a tick."""
        for _, number, lane in self._round:
            lane.bidders = still_in(lane.bidders)
            lane.move_to(lane.step + 1)
            if lane.bidders:
                heappush(self._queue, (lane.price, number, lane))

    def before(self, price: Fast) -> Iterator[tuple[int, Fast | None]]:
        """Who has a turn below `price`, with the price of its next after that, if it has one."""
        for standing, _, lane in self._queue:
            if standing < price:
                step = lane.step_at(price)
                then = lane.price_at(step)
                for bidder in lane.bidders:
                    yield bidder, then if self._last_step[bidder] >= step else None

    def skip_to(self, price: Fast, still_in: Callable[[list[int]], list[int]]) -> None:
        """Pass over every turn below `price`."""
        for standing, _, lane in self._queue:
            if standing < price:
                lane.move_to(lane.step_at(price))
                lane.bidders = still_in(lane.bidders)
        self._queue = [
            (lane.price, number, lane) for _, number, lane in self._queue if lane.bidders
        ]
        heapify(self._queue)
