"""A flow that empties every pool, and may overload takers until it is settled."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Mapping
from itertools import filterfalse

from clinchkit.base.amounts import Fast
from clinchkit.clinching.fast.levels import Levels

_FEW_TAKERS = 8


class Flow:
    """`drawn[taker][pool]` is the flow, and `room[pool][taker]` how much more a limit allows.

    Both hold only amounts above 0. `free[taker]` is its cap less its load, below 0 if overloaded.
    Takers without an entry in `caps` have `plenty`. The `full` have nothing free, and nothing
    moves to or from the `sealed`.
    """

    def __init__(self, takers: int, caps: Mapping[int, Fast], plenty: int) -> None:
        self.drawn: defaultdict[int, dict[int, Fast]] = defaultdict(dict)
        self.room: dict[int, dict[int, Fast]] = {}
        self.free: list[Fast] = [plenty] * takers
        for taker, cap in caps.items():
            self.free[taker] = cap
        self.sealed: set[int] = set()
        self.full = {taker for taker, cap in caps.items() if cap <= 0}

    def add(self, pool: int, room: dict[int, Fast], size: Fast) -> None:
        """Share out a pool, first to those with free cap. `room` is its limits, and is kept."""
        free, full, drawn = self.free, self.full, self.drawn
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
            self.full.discard(taker)
        else:
            self.full.add(taker)
        return free

    def load(self, taker: int) -> Fast:
        return sum(self.drawn[taker].values())

    def shed(self, giver: int, amount: Fast) -> tuple[Fast, set[int]]:
        """Move up to `amount` off `giver`. Returns what stays, and the set that it is stuck in."""
        hidden = self.free[giver] + amount
        self.free[giver] = -amount
        self.full.add(giver)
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
        for giver in givers:  # most of an overload finds free cap close by, with no search
            left = self._hand_over(giver, -free[giver])
            free[giver] = -self._hand_on(giver, left) if left else 0
        while givers := [each for each in givers if free[each] < 0]:
            levels = Levels(self, givers)
            if not levels.in_sight:
                return levels.met
            levels.prune()
            for giver in givers:
                levels.drain(giver)
        return set()

    def holders(self) -> dict[int, list[int]]:
        """Who draws from each pool now."""
        holders = defaultdict(list)
        for taker, held in self.drawn.items():
            for pool in held:
                holders[pool].append(taker)
        return holders

    def take_over(self, taker: int, pool: int, givers: list[int], spared: Container[int]) -> None:
        """Move what fits of `pool` to `taker`, from `givers`. Those used up leave that list."""
        room = self.room[pool]
        while givers and taker in room:
            giver = givers[-1]
            if giver in spared or pool not in self.drawn[giver]:
                givers.pop()
                continue
            self.move(giver, pool, taker, amount := min(self.drawn[giver][pool], room[taker]))
            self.adjust(taker, -amount)
            self.adjust(giver, amount)

    def retire(self, takers: Collection[int]) -> set[int]:
        """Seal `takers` off, and force on the others all that fits. Returns those who got some."""
        self.sealed.update(takers)
        self.full.update(takers)
        loaded = set()
        for giver in takers:
            held = self.drawn[giver]
            for pool in list(held):
                room = self.room[pool]
                while pool in held:
                    if (taker := next(filterfalse(self.sealed.__contains__, room), -1)) < 0:
                        break
                    self.move(giver, pool, taker, amount := min(held[pool], room[taker]))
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

    def move(self, giver: int, pool: int, taker: int, amount: Fast) -> None:
        """One hop of a path. The caller mends `free` at its two ends."""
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

    def _hand_over(self, giver: int, amount: Fast) -> Fast:
        """Move up to `amount` one hop, to free cap. Returns what is left of it."""
        free, full, held, rooms = self.free, self.full, self.drawn[giver], self.room
        is_full = full.__contains__
        for pool in list(held):
            room = rooms[pool]
            if full.issuperset(room):
                continue
            while pool in held and (taker := next(filterfalse(is_full, room), -1)) >= 0:
                part = min(amount, held[pool], room[taker], free[taker])
                self.move(giver, pool, taker, part)
                free[taker] = left = free[taker] - part
                if not left:
                    full.add(taker)
                if not (amount := amount - part):
                    return 0
        return amount

    def _hand_on(self, giver: int, amount: Fast) -> Fast:
        """The same in two hops, through the full takers of small pools."""
        held, tried = self.drawn[giver], {giver}
        for pool in list(held):
            room = self.room[pool]
            for taker in room.keys() - tried - self.sealed if len(room) <= _FEW_TAKERS else ():
                part = min(amount, held[pool], room[taker])
                if left := self._hand_over(taker, part):
                    tried.add(taker)
                if part := part - left:
                    self.move(giver, pool, taker, part)
                    if not (amount := amount - part):
                        return 0
                    if pool not in held:
                        break
        return amount
