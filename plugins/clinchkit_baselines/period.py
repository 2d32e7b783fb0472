"""The period from time 0 to 1, over which searches arrive evenly mixed and bidders leave."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from clinchkit import Market, Outcome, Share
from clinchkit.toolkit import Fast, to_fast, to_fraction
from clinchkit_baselines.pages import Page, pages
from clinchkit_baselines.prices import Prices


class Period:
    """The pages as they stand. A bidder spends `base + rate × t` by time t, until one changes."""

    def __init__(self, market: Market, prices: Prices, budgets: Sequence[Fraction | None]) -> None:
        self._market, self._prices, self._pages = market, prices, list(pages(market))
        self._budgets = {x: to_fast(most) for x, most in enumerate(budgets) if most is not None}
        self._gone = {bidder for bidder, budget in self._budgets.items() if budget == 0}
        self._base: dict[int, Fast] = defaultdict(int)
        self._rate: dict[int, Fast] = defaultdict(int)
        self._pages_of: dict[int, dict[Page, None]] = defaultdict(dict)
        # A heap of (time, bidder, edition). Only a bidder's latest edition counts.
        self._due: list[tuple[Fast, int, int]] = []
        self._edition = [0] * len(budgets)
        self._refill(self._pages, to_fast(0))

    def next_departure(self) -> tuple[list[int], Fast] | None:
        """Who next runs out of money, and when; None if nobody does before the period ends."""
        leavers: list[int] = []
        now: Fast = 0
        while self._due and (not leavers or self._due[0][0] == now):
            time, bidder, edition = heapq.heappop(self._due)
            if edition == self._edition[bidder]:
                leavers.append(bidder)
                now = time
        return (leavers, now) if leavers else None

    def dismiss(self, leavers: list[int], now: Fast) -> None:
        """A departure touches only the pages that have the bidder at the top."""
        self._gone.update(leavers)
        self._refill({page: None for each in leavers for page in self._pages_of.pop(each)}, now)

    def outcome(self, **fields: Any) -> Outcome:
        names = [bidder.name for bidder in self._market.bidders]
        shares = [
            Share(page.keyword, slot, names[bidder], to_fraction(page.shares[slot, bidder]))
            for page in self._pages
            for slot, bidder in sorted(page.shares, key=lambda key: key[0])
        ]
        payments = {names[x]: to_fraction(base + self._rate[x]) for x, base in self._base.items()}
        return Outcome.of(self._market, shares, payments, **fields)

    def _refill(self, changed: Iterable[Page], now: Fast) -> None:
        faster: dict[int, Fast] = defaultdict(int)
        for page in changed:
            for seat in page.seats:
                faster[seat.bidder] -= seat.cost
            page.refill(self._gone, self._prices, 1 - now)
            for seat in page.seats:
                faster[seat.bidder] += seat.cost
            for bid in page.top:
                self._pages_of[bid.bidder][page] = None
        for bidder, change in faster.items():
            self._base[bidder] -= change * now
            self._rate[bidder] += change
            self._reschedule(bidder)

    def _reschedule(self, bidder: int) -> None:
        self._edition[bidder] += 1
        budget, base, rate = self._budgets.get(bidder), self._base[bidder], self._rate[bidder]
        if budget is not None and base + rate > budget:
            heapq.heappush(self._due, ((budget - base) / rate, bidder, self._edition[bidder]))
