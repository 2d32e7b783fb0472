"""Shrink: keep in the flow only what is still contested.

A pool's *gap* is the sum of its limits less its size. Any part of a taker's limit above the gap is
surely its own, whatever the caps, and moves to its *base*. A set with no slack is *tight*: its
members get their caps, and the others go on as if they had never come.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from math import lcm
from operator import mul
from typing import NamedTuple

from clinchkit.base.amounts import Fast, to_fast
from clinchkit.clinching.entrants import Entrants
from clinchkit.clinching.flow import Flow, Pool


class Gain(NamedTuple):
    """`amount` of `pool` has moved to the base of `taker`."""

    taker: int
    pool: int
    amount: int


class Contest:
    """The pools as far as the `live` bidders contest them. A settled pool has no `limits` left.

    All is in units, of which a click has `scale`, so that the pools and `grid` are whole.
    """

    def __init__(self, entrants: Entrants, pools: Sequence[Pool], grid: Fast) -> None:
        count = len(entrants.bidders)
        self.scale = to_fast(lcm(grid.denominator, *_denominators(pools)))
        self.size = [int(pool.size * self.scale) for pool in pools]
        self.limits = list(_limits_in_units(entrants, pools, self.scale))
        self.gap = [sum(x.values()) - size for x, size in zip(self.limits, self.size, strict=True)]
        self.top = [max(limits.values(), default=0) for limits in self.limits]
        """No limit in the pool is higher."""
        self.plenty = 2 * sum(self.size) + 1
        """A cap that never binds."""
        self.live = set(range(count))
        self.caps: list[Fast] = [sum(self.size)] * count
        self.held: list[Fast] = [0] * count
        self.base = [0] * count
        self.pools_of: list[list[int]] = [[] for _ in range(count)]
        self._sure: list[dict[int, Fast]] = [{} for _ in range(count)]  # each base, by pool
        self._shared: list[tuple[int, int, dict[int, Fast]]] = []  # what fell to tight sets
        for pool, limits in enumerate(self.limits):
            self._trim(pool)
            for taker in limits:
                self.pools_of[taker].append(pool)

    def open_pools(self) -> list[int]:
        """Those with the fewest takers first, which makes a good first flow."""
        limits = self.limits
        return sorted(filter(limits.__getitem__, range(len(limits))), key=lambda p: len(limits[p]))

    def flow(self, pools: Iterable[int], caps: Mapping[int, Fast]) -> Flow:
        """Not yet settled. Those who are not in `caps` have plenty."""
        flow = Flow({each: cap - self.base[each] for each, cap in caps.items()}, plenty=self.plenty)
        for pool in pools:
            if limits := self.limits[pool]:
                flow.add(pool, self.size[pool], {**limits})
        return flow

    def is_owed(self) -> bool:
        """Whether anyone has yet to clinch what is surely its own."""
        return any(
            (self.base[bidder] if bidder in self.live else self.caps[bidder]) > held
            for bidder, held in enumerate(self.held)
        )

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
                self._shared.append((pool, -gap, {**limits}))
                self.size[pool] += gap
            self.gap[pool] = max(gap, 0)
            gains += self._trim(pool)
        return gains

    def deliver(self) -> list[dict[int, Fast]]:
        """At the end: the clicks that each bidder draws from each pool, for all that it holds."""
        self.remove(list(self.live))
        flow = self.flow([], dict(enumerate(self.held)))
        parts = sorted(self._shared, key=lambda part: len(part[2]))
        for part, (_, size, limits) in enumerate(parts):
            flow.add(part, size, limits)
        if flow.settle(range(len(self.held))):
            raise AssertionError("the clicks that were sold do not fit in the slots")
        for bidder, drawn in enumerate(self._sure):
            for part, amount in flow.drawn[bidder].items():
                drawn[parts[part][0]] = drawn.get(parts[part][0], 0) + amount
        return [{pool: x / self.scale for pool, x in drawn.items()} for drawn in self._sure]

    def _trim(self, pool: int) -> list[Gain]:
        """Move what is over the pool's gap to the takers' bases."""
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


def _denominators(pools: Sequence[Pool]) -> set[int]:
    found, last = {pool.size.denominator for pool in pools}, None
    for pool in pools:
        for limit in pool.limits.values():
            if limit is not last:  # a pool's limits are mostly one object
                found.add((last := limit).denominator)
    return found


def _limits_in_units(
    entrants: Entrants, pools: Sequence[Pool], scale: Fast
) -> Iterator[dict[int, int]]:
    """Those who stay longest come first in each pool, so that a first flow goes to them."""
    last_prices = list(map(mul, entrants.rises, entrants.last_step))
    order = sorted(range(len(last_prices)), key=last_prices.__getitem__, reverse=True)
    rank = {bidder: position for position, bidder in enumerate(order)}
    last, units = None, 0
    for _, limits in pools:
        whole = {}
        for taker in sorted(limits, key=rank.__getitem__):
            if (limit := limits[taker]) is not last:
                last, units = limit, int(limit * scale)
            if units:
                whole[taker] = units
        yield whole
