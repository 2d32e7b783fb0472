"""A flow from pools to takers, kept up to date by Dinic's method instead of being solved again.

Every pool is always shared out in full. So a cap that falls does not cut the flow: it *overloads*
its taker, and `settle` then passes the overload on to takers who have cap to spare.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import filterfalse
from typing import NamedTuple

from clinchkit.base.amounts import Fast

_FEW_TAKERS = 8  # a pool with more is not worth trying taker by taker
_ENOUGH = 3  # search on until this many times the overload is in sight, as paths may be narrow


class Pool(NamedTuple):
    """`size` units for sale, of which each taker may draw at most its entry in `limits`.

    The size must not be more than the sum of the limits.
    """

    size: Fast
    limits: Mapping[int, Fast]


class Flow:
    """Shares out `pools`, numbered from 0, among takers with these `caps`. It is not yet settled.

    A taker that is not in `caps` has `plenty`, which must then be given, and more than all pools.

    `drawn[taker][pool]` is the flow, and `room[pool][taker]` how much more the limit allows; both
    hold only amounts above 0. `free[taker]` is its cap less its load, below 0 if it is overloaded.
    The `full` have nothing free, and nothing moves to or from the `sealed`.
    """

    def __init__(
        self, caps: Mapping[int, Fast], pools: Iterable[Pool] = (), plenty: Fast = 0
    ) -> None:
        self.drawn: defaultdict[int, dict[int, Fast]] = defaultdict(dict)
        self.room: dict[int, dict[int, Fast]] = {}
        self.free = defaultdict((lambda: plenty) if plenty else None, caps)
        self.full = {taker for taker, cap in caps.items() if cap <= 0}
        self.sealed: set[int] = set()
        for pool, (size, limits) in enumerate(pools):
            self.add(pool, size, {taker: most for taker, most in limits.items() if most})

    def add(self, pool: int, size: Fast, room: dict[int, Fast]) -> None:
        """Share out a pool, first to those with free cap. `room` is its limits, and is kept."""
        free, full, drawn = self.free, self.full, self.drawn
        self.room[pool] = room
        while size:
            taker = next(filterfalse(full.__contains__, room), None)
            if taker is None:
                amount = most = room[taker := next(iter(room))]
            else:
                most = room[taker]
                amount = most if most < free[taker] else free[taker]  # far faster than min()
            if size < amount:
                amount = size
            size -= amount
            if amount == most:
                del room[taker]
            else:
                room[taker] = most - amount
            held = drawn[taker]
            held[pool] = held[pool] + amount if pool in held else amount
            free[taker] = left = free[taker] - amount
            if not left:
                full.add(taker)

    def load(self, taker: int) -> Fast:
        """All that `taker` draws."""
        return sum(self.drawn[taker].values())

    def adjust(self, taker: int, by: Fast) -> Fast:
        """Change the taker's cap, and return what is then free."""
        self.free[taker] = free = self.free[taker] + by
        if free > 0:
            self.full.discard(taker)
        else:
            self.full.add(taker)
        return free

    def settle(self, takers: Iterable[int]) -> set[int]:
        """Pass their overloads on to others.

        Returns the set in which the rest is stuck, all full; it is empty if no overload is left.
        """
        free = self.free
        givers = [each for each in takers if free[each] < 0 and each not in self.sealed]
        for giver in givers:  # most of an overload finds free cap close by, with no search
            left = self._one_hop(giver, -free[giver])
            free[giver] = -self._two_hops(giver, left) if left else 0
        while givers := [each for each in givers if free[each] < 0]:
            levels = _Levels(self, givers)
            if not levels.in_sight:
                return levels.met
            levels.prune()
            for giver in givers:
                levels.drain(giver)
        return set()

    def shed(self, giver: int, amount: Fast) -> tuple[Fast, set[int]]:
        """Move up to `amount` off `giver`. Returns what stays, and the set that it is stuck in."""
        hidden = self.free[giver] + amount
        self.free[giver] = -amount
        self.full.add(giver)
        stuck = self.settle([giver])
        left = -self.free[giver]
        self.adjust(giver, hidden)
        return left, stuck

    def upstream(self, takers: Iterable[int]) -> set[int]:
        """`takers`, and all who could pass some of their load on to them."""
        (holders, open_to), found = self._reversed(), set(takers)
        for taker in (queue := list(found)):
            for pool in open_to[taker]:
                queue += (givers := holders.pop(pool, set()) - found)
                found |= givers
        return found

    def move(self, giver: int, pool: int, taker: int, amount: Fast) -> None:
        """One hop of a path. The caller mends `free` at the path's two ends."""
        given, gained, room = self.drawn[giver], self.drawn[taker], self.room[pool]
        if rest := given[pool] - amount:
            given[pool] = rest
        else:
            del given[pool]
        if rest := room[taker] - amount:
            room[taker] = rest
        else:
            del room[taker]
        gained[pool] = gained[pool] + amount if pool in gained else amount
        room[giver] = room[giver] + amount if giver in room else amount

    def _reversed(self) -> tuple[dict[int, set[int]], dict[int, set[int]]]:
        """Who draws from each pool, and in which pools each taker has room."""
        holders, open_to = defaultdict(set), defaultdict(set)
        for taker, held in self.drawn.items():
            for pool in held:
                holders[pool].add(taker)
        for pool, room in self.room.items():
            for taker in room:
                open_to[taker].add(pool)
        return holders, open_to

    def _one_hop(self, giver: int, amount: Fast) -> Fast:
        """Move up to `amount` to those with free cap in the giver's pools. Returns the rest."""
        free, full, held, rooms = self.free, self.full, self.drawn[giver], self.room
        is_full = full.__contains__
        for pool in list(held):
            room = rooms[pool]
            if full.issuperset(room):
                continue
            while pool in held and (taker := next(filterfalse(is_full, room), None)) is not None:
                part = min(amount, held[pool], room[taker], free[taker])
                self.move(giver, pool, taker, part)
                free[taker] = left = free[taker] - part
                if not left:
                    full.add(taker)
                if not (amount := amount - part):
                    return 0
        return amount

    def _two_hops(self, giver: int, amount: Fast) -> Fast:
        """The same, by way of the full takers of small pools."""
        held, tried = self.drawn[giver], {giver}
        for pool in list(held):
            room = self.room[pool]
            for taker in room.keys() - tried - self.sealed if len(room) <= _FEW_TAKERS else ():
                part = min(amount, held[pool], room[taker])
                if left := self._one_hop(taker, part):
                    tried.add(taker)
                if part := part - left:
                    self.move(giver, pool, taker, part)
                    if not (amount := amount - part):
                        return 0
                    if pool not in held:
                        break
        return amount


class _Levels:
    """One phase of Dinic's method: takers and pools by their distance from `givers`.

    `in_sight` is the free cap among the takers that were `met`. The search is made of unions of
    sets, which Python does many times faster than loops.
    """

    def __init__(self, flow: Flow, givers: list[int]) -> None:
        self._flow = flow
        free_of = flow.free.__getitem__
        drawn_by, room_in = flow.drawn.__getitem__, flow.room.__getitem__
        takers, wanted = set(givers), -_ENOUGH * sum(map(free_of, givers))
        self._takers, self.met = [takers], set(takers)
        self._pools: list[set[int]] = []
        met_pools: set[int] = set()
        self.in_sight: Fast = 0
        while takers and self.in_sight < wanted:
            pools = set[int]().union(*map(drawn_by, takers)) - met_pools
            takers = set[int]().union(*map(room_in, pools)) - self.met - flow.sealed
            met_pools |= pools
            self.met |= takers
            self._pools.append(pools)
            self._takers.append(takers)
            self.in_sight += sum(map(free_of, takers - flow.full))
        self._untried_pools: dict[int, list[int]] = {}
        self._untried_takers: dict[int, list[int]] = {}

    def prune(self) -> None:
        """Keep only those from whom free cap can be reached."""
        drawn, rooms, full = self._flow.drawn, self._flow.room, self._flow.full
        self._takers[-1] = self._takers[-1] - full
        for depth in reversed(range(len(self._pools))):
            misses = self._takers[depth + 1].isdisjoint
            self._pools[depth] = {pool for pool in self._pools[depth] if not misses(rooms[pool])}
            misses = self._pools[depth].isdisjoint
            self._takers[depth] = {
                each for each in self._takers[depth] if each not in full or not misses(drawn[each])
            }
        self._pools.append(set())

    def drain(self, giver: int) -> None:
        """Push down the levels, depth first. A full taker takes what it could first pass on."""
        flow = self._flow
        free, full, drawn, rooms = flow.free, flow.full, flow.drawn, flow.room
        waiting: list[tuple[int, Fast, int, Fast]] = []  # not recursion: a path can be very long
        node, left = giver, -free[giver]
        while True:
            if left and (step := self._step_down(node, len(waiting))):
                pool, taker = step
                amount, room = drawn[node][pool], rooms[pool][taker]
                amount = amount if amount < room else room
                amount = amount if amount < left else left
                if taker in full:
                    waiting.append((node, left, pool, amount))
                    node, left = taker, amount
                    continue
                if (spare := free[taker]) <= amount:
                    amount = spare
                    full.add(taker)
                free[taker] = spare - amount
            elif waiting:
                if left:
                    self._takers[len(waiting)].discard(node)
                taker, unplaced = node, left
                node, left, pool, amount = waiting.pop()
                if not (amount := amount - unplaced):
                    continue
            else:
                free[giver] = -left
                return
            flow.move(node, pool, taker, amount)
            left -= amount

    def _step_down(self, giver: int, depth: int) -> tuple[int, int] | None:
        """A pool that `giver` draws from, and a taker one level down with room in it."""
        held = self._flow.drawn[giver]
        if (pools := self._untried_pools.get(giver)) is None:
            pools = self._untried_pools[giver] = list(held.keys() & self._pools[depth])
        while pools:
            if (pool := pools[-1]) in held:
                room, level = self._flow.room[pool], self._takers[depth + 1]
                if (takers := self._untried_takers.get(pool)) is None:
                    takers = self._untried_takers[pool] = list(room.keys() & level)
                while takers:
                    if (taker := takers[-1]) in room and taker in level:
                        return pool, taker
                    takers.pop()
            pools.pop()
        return None
