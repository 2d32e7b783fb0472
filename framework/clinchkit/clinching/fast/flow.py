"""A flow that empties every pool, and may overload takers until it is settled."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import filterfalse

from clinchkit.base.amounts import Fast

_ENOUGH = 3  # search on until this many times the overload is in sight, as paths may be narrow


class Flow:
    """`drawn[taker][pool]` is the flow, and `room[pool][taker]` how much more a limit allows.

    Both hold only amounts above 0. `free[taker]` is its cap less its load, below 0 if overloaded.
    Takers without an entry in `caps` have `plenty`. Nothing moves to or from the `sealed`.
    """

    def __init__(self, takers: int, caps: Mapping[int, Fast], plenty: int) -> None:
        self.drawn: defaultdict[int, dict[int, Fast]] = defaultdict(dict)
        self.room: dict[int, dict[int, Fast]] = {}
        self.free: list[Fast] = [plenty] * takers
        for taker, cap in caps.items():
            self.free[taker] = cap
        self.sealed: set[int] = set()
        self._full = {taker for taker, cap in caps.items() if cap <= 0}

    def add(self, pool: int, room: dict[int, Fast], size: Fast) -> None:
        """Share out a pool, first to those with free cap. `room` is its limits, and is kept."""
        free, full, drawn = self.free, self._full, self.drawn
        self.room[pool] = room
        while size:
            taker = next(filterfalse(full.__contains__, room), -1)
            if taker < 0:
                amount = most = room[taker := next(iter(room))]
            else:
                most = room[taker]
                amount = most if most < free[taker] else free[taker]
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

    def adjust(self, taker: int, by: Fast) -> Fast:
        """Change the taker's cap, and return what is then free."""
        self.free[taker] = free = self.free[taker] + by
        if free > 0:
            self._full.discard(taker)
        else:
            self._full.add(taker)
        return free

    def load(self, taker: int) -> Fast:
        return sum(self.drawn[taker].values())

    def shed(self, giver: int, amount: Fast) -> tuple[Fast, set[int]]:
        """Move up to `amount` off `giver`. Returns what stays, and the set that it is stuck in."""
        hidden = self.free[giver] + amount
        self.free[giver] = -amount
        self._full.add(giver)
        stuck = self.settle([giver])
        left = -self.free[giver]
        self.adjust(giver, hidden)
        return left, stuck

    def settle(self, takers: Iterable[int]) -> set[int]:
        """Move their overloads to others, by Dinic's method.

        Returns the set in which the rest is stuck, all full; it is empty if no overload is left.
        """
        free = self.free
        givers = [each for each in takers if free[each] < 0 and each not in self.sealed]
        for giver in givers:
            self._hand_over(giver)
        while givers := [each for each in givers if free[each] < 0]:
            levels, in_sight = self._search(givers)
            if not in_sight:
                return set().union(*levels[::2])
            self._prune(levels)
            ahead: list[dict[int, list[int]]] = [{} for _ in levels]
            for giver in givers:
                self._drain(giver, levels, ahead)
        return set()

    def retire(self, takers: Collection[int]) -> set[int]:
        """Seal `takers` off, and force on the others all that fits. Returns those who got some."""
        self.sealed.update(takers)
        self._full.update(takers)
        loaded = set()
        for giver in takers:
            held = self.drawn[giver]
            for pool in list(held):
                room = self.room[pool]
                while pool in held:
                    if (taker := next(filterfalse(self.sealed.__contains__, room), -1)) < 0:
                        break
                    self._move(giver, pool, taker, amount := min(held[pool], room[taker]))
                    self.adjust(taker, -amount)
                    loaded.add(taker)
        return loaded

    def forget(self, taker: int, pool: int, amount: Fast) -> None:
        """Take `amount` out of the pool, the taker's limit, its draw and its cap, all at once."""
        held = self.drawn[taker]
        if rest := held[pool] - amount:
            held[pool] = rest
        else:
            del held[pool]

    def _hand_over(self, giver: int) -> None:
        """Most of an overload finds free cap one hop away, with no search."""
        free, full, held, rooms = self.free, self._full, self.drawn[giver], self.room
        is_full, excess = full.__contains__, -free[giver]
        for pool in list(held):
            room = rooms[pool]
            while (taker := next(filterfalse(is_full, room), -1)) >= 0:
                amount = min(excess, held[pool], room[taker], free[taker])
                self._move(giver, pool, taker, amount)
                free[taker] = left = free[taker] - amount
                if not left:
                    full.add(taker)
                if not (excess := excess - amount):
                    free[giver] = 0
                    return
                if pool not in held:
                    break
        free[giver] = -excess

    def _search(self, givers: list[int]) -> tuple[list[set[int]], Fast]:
        """Takers and pools in turn, by their distance from `givers`; and the free cap met."""
        free_of, drawn_by, room_in = (x.__getitem__ for x in (self.free, self.drawn, self.room))
        takers, in_sight = set(givers), 0
        levels, met, met_pools = [takers], set(takers), set[int]()
        wanted = -_ENOUGH * sum(map(free_of, givers))
        while takers and in_sight < wanted:
            pools = set().union(*map(drawn_by, takers)) - met_pools
            takers = set().union(*map(room_in, pools)) - met - self.sealed
            met_pools |= pools
            met |= takers
            levels += pools, takers
            in_sight += sum(map(free_of, takers - self._full))
        return levels, in_sight

    def _prune(self, levels: list[set[int]]) -> None:
        """Keep only those from whom free cap can be reached."""
        drawn, rooms, full = self.drawn, self.room, self._full
        levels[-1] -= full
        for depth in range(len(levels) - 2, 0, -2):
            misses = levels[depth + 1].isdisjoint
            pools = levels[depth] = {pool for pool in levels[depth] if not misses(rooms[pool])}
            misses = pools.isdisjoint
            levels[depth - 1] = {
                taker
                for taker in levels[depth - 1]
                if taker not in full or not misses(drawn[taker])
            }
        levels.append(set())

    def _drain(self, giver: int, levels: list[set[int]], ahead: list[dict[int, list[int]]]) -> None:
        """Push along paths down the levels. `ahead` keeps each node's steps yet to be tried."""
        path, full, edges = [giver], self._full, (self.drawn, self.room)
        while path:
            node, depth = path[-1], len(path) - 1
            if not depth & 1 and node not in full:
                self._push(path)
                if not self.free[giver]:
                    return
                del path[1:]
                continue
            onward, level = edges[depth & 1][node], levels[depth + 1]
            if (steps := ahead[depth].get(node)) is None:
                steps = ahead[depth][node] = list(level.intersection(onward))
            while steps and not (steps[-1] in onward and steps[-1] in level):
                steps.pop()
            if steps:
                path.append(steps[-1])
            else:
                levels[depth].discard(path.pop())

    def _push(self, path: list[int]) -> None:
        free, drawn, rooms = self.free, self.drawn, self.room
        hops = list(zip(path[::2], path[1::2], path[2::2], strict=False))
        amount = min(-free[path[0]], free[path[-1]])
        for giver, pool, taker in hops:
            amount = min(amount, drawn[giver][pool], rooms[pool][taker])
        for giver, pool, taker in hops:
            self._move(giver, pool, taker, amount)
        free[path[0]] += amount
        self.adjust(path[-1], -amount)

    def _move(self, giver: int, pool: int, taker: int, amount: Fast) -> None:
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
