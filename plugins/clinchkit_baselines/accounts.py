"""What each bidder spends over the period, and who is next to run out of money."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence

from clinchkit import Bidder
from clinchkit.toolkit import Fast, to_fast


class Accounts:
    """A bidder's spending by time t is `base + rate × t`, until one of its pages changes."""

    def __init__(self, bidders: Sequence[Bidder]) -> None:
        self._budgets = [None if each.budget is None else to_fast(each.budget) for each in bidders]
        self._base: dict[int, Fast] = defaultdict(int)
        self._rate: dict[int, Fast] = defaultdict(int)
        self._changed: dict[int, None] = {}
        # A heap of (time, bidder, edition). Only a bidder's latest edition counts.
        self._due: list[tuple[Fast, int, int]] = []
        self._edition = [0] * len(bidders)

    def change_rate(self, bidder: int, change: Fast, now: Fast) -> None:
        self._base[bidder] -= change * now
        self._rate[bidder] += change
        self._changed[bidder] = None

    def next_departure(self) -> tuple[list[int], Fast] | None:
        """Who next runs out of money, and when; None if nobody does before the period ends."""
        self._reschedule()
        leavers: list[int] = []
        now = None
        while self._due and (not leavers or self._due[0][0] == now):
            time, bidder, edition = heapq.heappop(self._due)
            if edition == self._edition[bidder]:
                leavers.append(bidder)
                now = time
        return (leavers, now) if leavers else None

    def totals(self) -> Iterator[tuple[int, Fast]]:
        """Each bidder's spending by the end of the period."""
        return ((bidder, base + self._rate[bidder]) for bidder, base in self._base.items())

    def _reschedule(self) -> None:
        for bidder in self._changed:
            self._edition[bidder] += 1
            budget, base, rate = self._budgets[bidder], self._base[bidder], self._rate[bidder]
            if budget is not None and base + rate > budget:
                heapq.heappush(self._due, ((budget - base) / rate, bidder, self._edition[bidder]))
        self._changed.clear()
