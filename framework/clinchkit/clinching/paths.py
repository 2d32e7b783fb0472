"""A flow that is mended one augmenting path at a time, and can try a change and take it back.

Dinic's method, in flow.py, moves large amounts at once. A single SELL moves little, and late in an
auction free cap is rare and far off. A search from both ends is then several times quicker.
"""

from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from clinchkit.base.amounts import Fast
from clinchkit.clinching.flow import Flow, Pool

_Hop: TypeAlias = tuple[int, int, int]
"""A giver, a pool and a taker: the taker draws from the pool what the giver drew."""
_Moves: TypeAlias = list[tuple[list[_Hop], Fast]]
"""Paths, each with the amount that goes along it."""
_Links: TypeAlias = Mapping[int, Iterable[int]]
_Tables: TypeAlias = tuple[Mapping[int, Mapping[int, Fast]], ...]


class Detour(NamedTuple):
    """A way to take `amount` off one taker, through `takers`. `is_open()` while it still fits."""

    amount: Fast
    takers: set[int]
    is_open: Callable[[], bool]


class _Tree:
    """Half of a breadth-first search, from takers by way of `pools_of` to `takers_of` those pools.

    `came_from` has the taker and the pool by which each was reached, and `edge` the last reached.
    """

    __slots__ = ("_pools_of", "_seen", "_takers_of", "came_from", "edge")

    def __init__(self, roots: list[int], pools_of: _Links, takers_of: _Links) -> None:
        self._pools_of, self._takers_of, self._seen = pools_of, takers_of, set[int]()
        self.came_from: dict[int, tuple[int, int] | None] = dict.fromkeys(roots)
        self.edge = roots

    def grow(self, goals: Container[int]) -> int | None:
        """By one hop, or until it reaches one of `goals`, which it returns."""
        came_from, seen, last, self.edge = self.came_from, self._seen, self.edge, []
        for taker in last:
            for pool in self._pools_of[taker]:
                if pool not in seen:
                    seen.add(pool)
                    for other in self._takers_of[pool]:
                        if other not in came_from:
                            came_from[other] = taker, pool
                            if other in goals:
                                return other
                            self.edge.append(other)
        return None

    def way_back(self, taker: int) -> list[_Hop]:
        """The hops from `taker` to its root."""
        hops = []
        while step := self.came_from[taker]:
            hops.append((taker, step[1], step[0]))
            taker = step[0]
        return hops


class PathFlow(Flow):
    """A flow among the takers 0, 1, … in which nobody is left over its entry in `caps`.

    If it `remembers`, detours are taken back and may serve again. If not, their moves stay.
    """

    def __init__(self, pools: Sequence[Pool], caps: Sequence[Fast], remembers: bool) -> None:
        super().__init__(dict(enumerate(caps)), pools)
        self._caps, self.remembers = list(caps), remembers
        self._spare = self.free.keys() - self.full
        self._holders, self._open_to = self._reversed()

    def load(self, taker: int) -> Fast:
        return self._caps[taker] - self.free[taker]

    def adjust(self, taker: int, by: Fast) -> Fast:
        if (free := super().adjust(taker, by)) > 0:
            self._spare.add(taker)
        else:
            self._spare.discard(taker)
        return free

    def move(self, giver: int, pool: int, taker: int, amount: Fast) -> None:
        super().move(giver, pool, taker, amount)
        self._holders[pool].add(taker)
        self._open_to[giver].add(pool)
        if pool not in self.drawn[giver]:
            self._holders[pool].remove(giver)
        if taker not in self.room[pool]:
            self._open_to[taker].remove(pool)

    def set_cap(self, taker: int, cap: Fast) -> set[int]:
        """Returns the takers whose flow or free cap this changed."""
        old, self._caps[taker] = self._caps[taker], cap
        free = self.adjust(taker, cap - old)
        return _takers_on(taker, self._pass_on(taker, -free)) if free < 0 else {taker}

    def detour(self, start: int, amount: Fast) -> Detour:
        """How others could take as much as possible of `amount`."""
        if takers := self._takers_nearby(start, amount):
            return Detour(amount, takers, lambda: False)  # as quick to find again as to check
        moves = self._pass_on(start, amount)
        total = sum([moved for _, moved in moves])
        if not self.remembers:
            return Detour(total, set(), lambda: False)
        for path, moved in reversed(moves):
            self._push(_reverse(path), moved)
        return Detour(total, _takers_on(start, moves), self._test_of(moves))

    def _test_of(self, moves: _Moves) -> Callable[[], bool]:
        """Whether all of `moves` would still fit."""
        tables: _Tables = {0: self.free}, self.drawn, self.room
        needs: dict[tuple[int, int, int], Fast] = {}  # by the table, its row and its column
        for path, moved in moves:
            places = [(0, 0, path[-1][2])]
            for giver, pool, taker in path:
                places += (1, giver, pool), (2, pool, taker)
            for place in places:
                needs[place] = needs[place] + moved if place in needs else moved
        tests = [(tables[table][row], key, least) for (table, row, key), least in needs.items()]
        return lambda: all(row.get(key, 0) >= least for row, key, least in tests)

    def _takers_nearby(self, giver: int, amount: Fast) -> set[int] | None:
        """Who could take all of `amount` one hop away, if a greedy look shows it. Nothing moves."""
        free, full, rooms, left = self.free, self.full, self.room, dict[int, Fast]({giver: 0})
        if not amount:
            return {giver}
        for pool, held in self.drawn[giver].items():
            for taker, room in rooms[pool].items():
                if taker not in full and (spare := left[taker] if taker in left else free[taker]):
                    part = held if held < room else room
                    part = part if part < spare else spare
                    left[taker] = spare - part
                    if part >= amount:
                        return set(left)
                    amount -= part
                    if not (held := held - part):
                        break
        return None

    def _pass_on(self, start: int, most: Fast) -> _Moves:
        """Move up to `most` off `start`."""
        drawn, rooms, moves = self.drawn, self.room, []
        for path in self._paths(start):
            amount = min(most, self.free[path[-1][2]])
            for giver, pool, taker in path:
                amount = min(amount, drawn[giver][pool], rooms[pool][taker])
            self._push(path, amount)
            moves.append((path, amount))
            if not (most := most - amount):
                break
        return moves

    def _push(self, path: list[_Hop], amount: Fast) -> None:
        for giver, pool, taker in path:
            self.move(giver, pool, taker, amount)
        self.adjust(path[0][0], amount)
        self.adjust(path[-1][2], -amount)

    def _paths(self, start: int) -> Iterator[list[_Hop]]:
        """Open paths from `start` to free cap, until moving along them leaves none."""
        held, full = self.drawn[start], self.full
        for pool in list(held):  # most flow finds free cap one hop away, with no search
            for taker in [each for each in self.room[pool] if each not in full and each != start]:
                if pool in held:
                    yield [(start, pool, taker)]
        while path := self._search(start):
            yield path

    def _search(self, start: int) -> list[_Hop] | None:
        """Grow the smaller of two trees, one from `start` and one from all free cap."""
        ahead = _Tree([start], self.drawn, self.room)
        while 0 < len(ahead.edge) < len(self._spare):  # free cap is common, so look ahead
            if (end := ahead.grow(self._spare)) is not None:
                return _reverse(ahead.way_back(end))
        roots = list(self._spare - {start}) if ahead.edge else []
        behind = _Tree(roots, self._open_to, self._holders)
        while ahead.edge and behind.edge:
            if len(ahead.edge) <= len(behind.edge):
                middle = ahead.grow(behind.came_from)
            else:
                middle = behind.grow(ahead.came_from)
            if middle is not None:
                return _reverse(ahead.way_back(middle)) + behind.way_back(middle)
        return None


def _reverse(path: list[_Hop]) -> list[_Hop]:
    return [hop[::-1] for hop in reversed(path)]


def _takers_on(start: int, moves: _Moves) -> set[int]:
    return {start, *[taker for path, _ in moves for _, _, taker in path]}
