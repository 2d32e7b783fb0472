"""One phase of Dinic's method, from many overloaded takers to free cap at any distance."""

from typing import TYPE_CHECKING

from clinchkit.base.amounts import Fast

if TYPE_CHECKING:
    from clinchkit.clinching.fast.flow import Flow

_ENOUGH = 3  # search on until this many times the overload is in sight, as paths may be narrow


class Levels:
    """Takers and pools by their distance from `givers`; `in_sight` is the free cap among them.

    The search is made of unions of sets, which Python does many times faster than loops.
    """

    def __init__(self, flow: "Flow", givers: list[int]) -> None:
        self._flow = flow
        free_of = flow.free.__getitem__
        drawn_by, room_in = flow.drawn.__getitem__, flow.room.__getitem__
        takers, wanted = set(givers), -_ENOUGH * sum(map(free_of, givers))
        self._takers, self.met = [takers], set(takers)
        self._pools: list[set[int]] = []
        met_pools: set[int] = set()
        self.in_sight: Fast = 0
        while takers and self.in_sight < wanted:
            pools = set().union(*map(drawn_by, takers)) - met_pools
            takers = set().union(*map(room_in, pools)) - self.met - flow.sealed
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
                amount = amount if amount < room else room  # several times faster than min()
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
