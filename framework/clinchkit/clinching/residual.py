"""The residual graph of a flow from pools to takers, and the search for paths in it."""

from collections.abc import Container, Iterator, Mapping, Sequence
from typing import TypeAlias

from clinchkit.base.amounts import Fast

Hop: TypeAlias = tuple[int, int, int]
"""A giver, a pool and a taker: the taker draws from the pool what the giver drew."""
_Tree: TypeAlias = dict[int, Hop | None]


class _Side:
    """Half of a breadth-first search: how each taker was reached, and who was reached last."""

    __slots__ = ("edge", "pools", "tree")

    def __init__(self, roots: list[int]) -> None:
        self.tree: _Tree = dict.fromkeys(roots)
        self.edge = roots
        self.pools: set[int] = set()


class Residual:
    """`drawn[taker][pool]` is the flow. A taker can draw `room[pool][taker]` more from a pool,
    and `slack[taker]` more in all. Each dict holds only amounts above 0.
    """

    def __init__(
        self, limits: Sequence[Mapping[int, Fast]], drawn: list[dict[int, Fast]], cap: Fast
    ) -> None:
        self.drawn = drawn
        self.room = [dict(each) for each in limits]
        self.slack: dict[int, Fast] = dict.fromkeys(range(len(drawn) if cap else 0), cap)
        # The same edges from their other ends, for searching backwards.
        self._holders: list[set[int]] = [set() for _ in limits]
        self._open_to: list[set[int]] = [set() for _ in drawn]
        for taker, amounts in enumerate(drawn):
            for pool, amount in amounts.items():
                _reduce(self.room[pool], taker, amount)
                _reduce(self.slack, taker, amount)
                self._holders[pool].add(taker)
        for pool, takers in enumerate(self.room):
            for taker in takers:
                self._open_to[taker].add(pool)

    def push(self, path: Sequence[Hop], most: Fast) -> Fast:
        """Move what fits, up to `most`, from the path's first giver to its last taker."""
        drawn, rooms, slack = self.drawn, self.room, self.slack
        start, end = path[0][0], path[-1][2]
        amount = most if most < slack[end] else slack[end]
        for giver, pool, taker in path:
            if (edge := drawn[giver][pool]) < amount:
                amount = edge
            if (edge := rooms[pool][taker]) < amount:
                amount = edge
        for giver, pool, taker in path:  # the hottest loop, so _reduce is written out
            room, given, gained = rooms[pool], drawn[giver], drawn[taker]
            if rest := given[pool] - amount:
                given[pool] = rest
            else:
                del given[pool]
                self._holders[pool].remove(giver)
            if rest := room[taker] - amount:
                room[taker] = rest
            else:
                del room[taker]
                self._open_to[taker].remove(pool)
            gained[pool] = amount + gained[pool] if pool in gained else amount
            room[giver] = amount + room[giver] if giver in room else amount
            self._holders[pool].add(taker)
            self._open_to[giver].add(pool)
        slack[start] = amount + slack[start] if start in slack else amount
        _reduce(slack, end, amount)
        return amount

    def fits_nearby(self, giver: int, excess: Fast) -> bool:
        """Whether a greedy look finds slack for `excess` one hop away. Nothing is moved."""
        slack, rooms, left = self.slack, self.room, {giver: 0}
        for pool, amount in self.drawn[giver].items():
            for taker, room in rooms[pool].items():
                if taker in slack and (free := left[taker] if taker in left else slack[taker]):
                    part = amount if amount < room else room  # several times faster than min()
                    part = part if part < free else free
                    if part >= excess:
                        return True
                    left[taker], excess = free - part, excess - part
                    if not (amount := amount - part):
                        break
        return False

    def paths(self, start: int) -> Iterator[Sequence[Hop]]:
        """Open paths from `start` to others with slack, until pushing along them leaves none."""
        drawn, slack = self.drawn[start], self.slack
        for pool in list(drawn):  # most flow finds slack one hop away, with no search
            for taker in [each for each in self.room[pool] if each in slack and each != start]:
                if pool in drawn:
                    yield ((start, pool, taker),)
        while path := self._search(start):
            yield path

    def _search(self, start: int) -> list[Hop] | None:
        """Late in an auction slack is rare and far off, so search from both ends."""
        ahead = _Side([start])
        while 0 < len(ahead.edge) < len(self.slack):
            if (end := self._forwards(ahead, self.slack)) is not None:
                return _joined(ahead.tree, end, {end: None})
        behind = _Side([taker for taker in self.slack if taker != start] if ahead.edge else [])
        while ahead.edge and behind.edge:
            if len(ahead.edge) <= len(behind.edge):
                middle = self._forwards(ahead, behind.tree)
            else:
                middle = self._backwards(behind, ahead.tree)
            if middle is not None:
                return _joined(ahead.tree, middle, behind.tree)
        return None

    def _forwards(self, side: _Side, goals: Container[int]) -> int | None:
        """Grow by one hop, and return the first of `goals` that this reaches."""
        givers, side.edge = side.edge, []
        tree, seen, drawn, room = side.tree, side.pools, self.drawn, self.room
        for giver in givers:
            for pool in drawn[giver]:
                if pool not in seen:
                    seen.add(pool)
                    for taker in room[pool]:
                        if taker not in tree:
                            tree[taker] = (giver, pool, taker)
                            if taker in goals:
                                return taker
                            side.edge.append(taker)
        return None

    def _backwards(self, side: _Side, goals: Container[int]) -> int | None:
        takers, side.edge = side.edge, []
        for taker in takers:
            for pool in self._open_to[taker] - side.pools:
                side.pools.add(pool)
                for giver in self._holders[pool]:
                    if giver not in side.tree:
                        side.tree[giver] = (giver, pool, taker)
                        if giver in goals:
                            return giver
                        side.edge.append(giver)
        return None


def _joined(ahead: _Tree, middle: int, behind: _Tree) -> list[Hop]:
    path, first, last = [], middle, middle
    while hop := ahead[first]:
        path.append(hop)
        first = hop[0]
    path.reverse()
    while hop := behind[last]:
        path.append(hop)
        last = hop[2]
    return path


def _reduce(amounts: dict[int, Fast], key: int, by: Fast) -> None:
    if rest := amounts[key] - by:
        amounts[key] = rest
    else:
        del amounts[key]
