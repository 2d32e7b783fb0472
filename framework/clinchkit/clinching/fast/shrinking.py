"""Shrink: keep in the flow only what is still contested.

A pool's *gap* is the sum of its limits less its size. Any part of a taker's limit above the gap is
surely its own, whatever the caps, and moves to its *base*. A set with no slack is *tight*: its
members get their caps, and the others go on as if they had never come.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from clinchkit.base.amounts import Fast
from clinchkit.clinching.fast.flow import Flow


class Gain(NamedTuple):
    """`amount` of `pool` has moved to the base of `taker`."""

    taker: int
    pool: int
    amount: int


class Contest:
    """The pools as far as the `live` bidders contest them. A settled pool has no `limits` left."""

    def __init__(self, pools: Iterable[tuple[int, dict[int, int]]], bidders: int) -> None:
        self.live = set(range(bidders))
        self.base = [0] * bidders
        self.pools_of: list[list[int]] = [[] for _ in range(bidders)]
        self.limits: list[dict[int, int]] = []
        self.size: list[int] = []
        self.gap: list[int] = []
        self.top: list[int] = []
        """No limit in the pool is higher."""
        self._sure: list[dict[int, Fast]] = [{} for _ in range(bidders)]
        self._shared: list[tuple[int, dict[int, int], int]] = []
        total = 0
        for pool, (size, limits) in enumerate(pools):
            total += size
            self.limits.append(limits)
            self.size.append(size)
            self.gap.append(sum(limits.values()) - size)
            self.top.append(max(limits.values(), default=0))
            self._trim(pool)
            for taker in limits:
                self.pools_of[taker].append(pool)
        self.plenty = 2 * total + 1
        """A cap that never binds."""

    def open_pools(self) -> list[int]:
        """Those with the fewest takers first, which makes a good first flow."""
        limits = self.limits
        return sorted(filter(limits.__getitem__, range(len(limits))), key=lambda p: len(limits[p]))

    def flow(self, pools: Iterable[int], caps: Mapping[int, Fast]) -> Flow:
        """Not yet settled. `caps` are what the takers may have beyond their bases."""
        flow = Flow(len(self.base), caps, self.plenty)
        for pool in pools:
            if limits := self.limits[pool]:
                flow.add(pool, limits.copy(), self.size[pool])
        return flow

    def remove(self, tight: Collection[int]) -> list[Gain]:
        """Take out a tight set. Returns what that makes sure for the others."""
        self.live.difference_update(tight)
        parts: dict[int, dict[int, int]] = {}
        for bidder in tight:
            for pool in self.pools_of[bidder]:
                if limits := self.limits[pool]:
                    parts.setdefault(pool, {})[bidder] = limits.pop(bidder)
        gains = []
        for pool, limits in parts.items():
            gap = self.gap[pool] - sum(limits.values())
            if gap < 0:  # more than the others can take
                self._shared.append((pool, limits, -gap))
                self.size[pool] += gap
            self.gap[pool] = max(gap, 0)
            gains += self._trim(pool)
        return gains

    def deliver(self, totals: Sequence[Fast]) -> list[dict[int, Fast]]:
        """At the end: what each bidder draws from each pool, to make up its entry in `totals`."""
        self.remove(list(self.live))
        caps = {bidder: total - self.base[bidder] for bidder, total in enumerate(totals)}
        flow = Flow(len(totals), caps, self.plenty)
        parts = sorted(self._shared, key=lambda part: len(part[1]))
        for part, (_, limits, size) in enumerate(parts):
            flow.add(part, limits, size)
        if flow.settle(caps):
            raise AssertionError("the clicks that were sold do not fit in the slots")
        for bidder, drawn in enumerate(self._sure):
            for part, amount in flow.drawn[bidder].items():
                drawn[parts[part][0]] = drawn.get(parts[part][0], 0) + amount
        return self._sure

    def _trim(self, pool: int) -> list[Gain]:
        limits, gap = self.limits[pool], self.gap[pool]
        if self.top[pool] <= gap:
            return []
        gains = [Gain(taker, pool, most - gap) for taker, most in limits.items() if most > gap]
        for taker, _, amount in gains:
            limits[taker] = gap
            self.base[taker] += amount
            self._sure[taker][pool] = self._sure[taker].get(pool, 0) + amount
            self.size[pool] -= amount
        self.top[pool] = gap
        if not gap:
            limits.clear()
        return gains
