"""Whose turn it is, when bidders differ in quality.

Each bidder has its own price per click, a whole number of ticks. What is shared out is exposure,
so the clock's one `price` is that of a unit of exposure: quality × the price per click. A *round*
holds the turns of all who stand at the lowest such price. With equal qualities, it is one tick.
"""

from collections.abc import Callable, Iterator, Sequence
from heapq import heapify, heappop, heappush

from clinchkit.base.amounts import Fast


class Lane:
    """The active `bidders` of one quality. Their next turn is at `step` ticks a click."""

    __slots__ = ("bidders", "next_price", "rise", "step")

    def __init__(self, rise: Fast) -> None:
        self.rise = rise
        self.bidders: list[int] = []
        self.step, self.next_price = 0, rise

    def step_at(self, price: Fast) -> int:
        """The step of its first turn at `price` or above."""
        return int(-(-price // self.rise))

    def move_to(self, step: int) -> None:
        self.step, self.next_price = step, (step + 1) * self.rise


class Turns:
    """The bidders still in, by lane. `rises` is each one's quality × the tick."""

    def __init__(self, rises: Sequence[Fast], last_step: Sequence[int]) -> None:
        self.last_step = last_step
        lanes: dict[Fast, Lane] = {}
        self.lane_of: list[Lane] = []
        for bidder, rise in enumerate(rises):
            if not bidder or rise is not rises[bidder - 1]:
                lane = lanes[rise] = lanes.get(rise) or Lane(rise)
            lane.bidders.append(bidder)
            self.lane_of.append(lane)
        self._queue = [(0 * rise, rise, lanes[rise]) for rise in sorted(lanes)]
        self._round: list[Lane] = []

    def __bool__(self) -> bool:
        return bool(self._queue)

    @property
    def price(self) -> Fast:
        """Of the next round."""
        return self._queue[0][0]

    def finest_rise(self) -> Fast:
        return min([rise for _, rise, _ in self._queue])

    def begin_round(self) -> tuple[list[int], list[int]]:
        """Those for whom this turn is the last, and the others; each in list order."""
        queue, last = self._queue, self.last_step
        price, exiting, staying = queue[0][0], [], []
        self._round = []
        while queue and queue[0][0] == price:
            self._round.append(lane := heappop(queue)[2])
            step = lane.step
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
        for lane in self._round:
            lane.bidders = still_in(lane.bidders)
            lane.move_to(lane.step + 1)
            if lane.bidders:
                heappush(self._queue, (lane.step * lane.rise, lane.rise, lane))

    def before(self, price: Fast) -> Iterator[tuple[int, Fast | None]]:
        """Who has a turn below `price`, with the price of its next after that, if it has one."""
        for standing, rise, lane in self._queue:
            if standing < price:
                step = lane.step_at(price)
                then = step * rise
                for bidder in lane.bidders:
                    yield bidder, then if self.last_step[bidder] >= step else None

    def skip_to(self, price: Fast, still_in: Callable[[list[int]], list[int]]) -> None:
        """Pass over every turn below `price`."""
        lanes = [lane for _, _, lane in self._queue]
        for standing, _, lane in self._queue:
            if standing < price:
                lane.move_to(lane.step_at(price))
                lane.bidders = still_in(lane.bidders)
        self._queue = [(lane.step * lane.rise, lane.rise, lane) for lane in lanes if lane.bidders]
        heapify(self._queue)
