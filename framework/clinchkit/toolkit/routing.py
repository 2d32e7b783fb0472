"""One maximum flow, kept up to date by augmenting paths instead of being solved again."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from clinchkit.amounts import Fast, to_fast, to_fraction
from clinchkit.errors import PluginError
from clinchkit.interfaces import Solver
from clinchkit.problems import Arc, FlowProblem
from clinchkit.running import solve
from clinchkit.toolkit.clock import Supply

Hop: TypeAlias = tuple[int, int, int]
"""A giver, a pool and a taker: the taker draws from the pool what the giver drew."""


class Pool(NamedTuple):
    """`size` units for sale, of which each taker may draw at most its entry in `limits`."""

    size: Fast
    limits: Mapping[int, Fast]


def fill(
    pools: Sequence[Pool], caps: Sequence[Fast], solver: Solver[Any, Any]
) -> list[dict[int, Fast]]:
    """What each taker draws from each pool in a flow, by `solver`, that empties every pool."""
    source = len(caps) + len(pools)
    known: dict[Fast, Fraction] = {}  # most capacities repeat, and converting one is slow

    def arc(tail: int, head: int, capacity: Fast) -> Arc:
        if capacity not in known:
            known[capacity] = to_fraction(capacity)
        return Arc(tail, head, known[capacity])

    links = [(taker, index) for index, pool in enumerate(pools) for taker in pool.limits]
    arcs = [arc(len(caps) + index, taker, pools[index].limits[taker]) for taker, index in links]
    arcs += [arc(source, len(caps) + index, pool.size) for index, pool in enumerate(pools)]
    arcs += [arc(taker, source + 1, cap) for taker, cap in enumerate(caps)]
    solution = solve(solver, FlowProblem(source + 2, tuple(arcs), source, source + 1))
    drawn: list[dict[int, Fast]] = [{} for _ in caps]
    for (taker, index), amount in zip(links, solution.flows, strict=False):
        if amount:
            drawn[taker][index] = to_fast(amount)
    if not _is_complete(pools, caps, drawn):
        raise PluginError(
            f"solver {solver.name} gave a wrong flow; run `clinch certify --solver {solver.name}`"
        )
    return drawn


def _is_complete(pools: Sequence[Pool], caps: Sequence[Fast], drawn: list[dict[int, Fast]]) -> bool:
    left = [pool.size for pool in pools]
    for taker, amounts in enumerate(drawn):
        for index, amount in amounts.items():
            if not 0 < amount <= pools[index].limits[taker]:
                return False
            left[index] -= amount
    return not any(left) and all(sum(d.values()) <= cap for d, cap in zip(drawn, caps, strict=True))


class Routing(Supply):
    """Pools shared out in full among `takers`; `drawn[taker][pool]` is the current flow.

    A pool must not be larger than the sum of its limits.
    """

    def __init__(self, pools: Sequence[Pool], takers: int, solver: Solver[Any, Any]) -> None:
        self.total = sum((pool.size for pool in pools), to_fast(0))
        self._limits = [pool.limits for pool in pools]
        self._caps = [self.total] * takers
        self.drawn = fill(pools, self._caps, solver)
        self._loads = [sum(amounts.values(), to_fast(0)) for amounts in self.drawn]
        self._pools_of: list[list[int]] = [[] for _ in range(takers)]
        for index, pool in enumerate(pools):
            for taker in pool.limits:
                self._pools_of[taker].append(index)
        # The residual graph: who can draw more from each pool, and who is below its cap.
        self._room = [
            {taker for taker, most in pool.limits.items() if self.drawn[taker].get(index, 0) < most}
            for index, pool in enumerate(pools)
        ]
        self._spare = {taker for taker in range(takers) if self._loads[taker] < self.total}
        self._stuck: set[int] = set()  # full, and with no path to anyone who is not
        self._journal: list[tuple[Sequence[Hop], Fast]] | None = None

    def least(self, bidder: int, held: Fast) -> Fast:
        """Reroute the bidder's flow to others, down to `held`; what stays is its own."""
        if self._loads[bidder] > held and bidder not in self._stuck:
            self._shed_to_neighbours(bidder, held)
            while self._loads[bidder] > held and (path := self._path_to_spare(bidder)):
                self._push(path, self._loads[bidder] - held)
        return self._loads[bidder]

    def set_cap(self, bidder: int, cap: Fast) -> None:
        if self._loads[bidder] > cap:
            self.least(bidder, cap)
        if self._stuck and cap > self._caps[bidder]:
            self._stuck.clear()
        self._caps[bidder] = cap
        if self._loads[bidder] < cap:
            self._spare.add(bidder)
        else:
            self._spare.discard(bidder)

    def traced(self, bidder: int, held: Fast, *, undo: bool) -> tuple[Fast, set[int]]:
        """`least`, with the takers whose flows it moved. `undo` puts the flow back as it was."""
        journal = self._journal = []
        least = self.least(bidder, held)
        self._journal = None
        if undo:
            for path, amount in reversed(journal):
                self._push([(taker, pool, giver) for giver, pool, taker in path[::-1]], amount)
        return least, {bidder, *(taker for path, _ in journal for _, _, taker in path)}

    def _shed_to_neighbours(self, giver: int, held: Fast) -> None:
        """Most flow finds room one hop away, with no search."""
        drawn, loads = self.drawn[giver], self._loads
        for pool in list(drawn):
            for taker in self._room[pool] & self._spare:
                if taker != giver:
                    self._push(((giver, pool, taker),), loads[giver] - held)
                    if loads[giver] <= held:
                        return
                    if pool not in drawn:
                        break

    def _path_to_spare(self, start: int) -> list[Hop] | None:
        """Breadth-first search, a whole level at a time so that set operations do the work."""
        levels: list[tuple[set[int], set[int]]] = []
        givers, seen_takers, seen_pools = {start}, {start}, set[int]()
        while givers:
            pools = set[int]().union(*[self.drawn[giver] for giver in givers]) - seen_pools
            takers = set[int]().union(*[self._room[pool] for pool in pools]) - seen_takers
            levels.append((givers, pools))
            if ends := takers & self._spare:
                return self._trace_back(levels, min(ends))
            givers = takers - self._stuck
            seen_pools |= pools
            seen_takers |= takers
        if start not in self._spare:
            self._stuck |= seen_takers
        return None

    def _trace_back(self, levels: list[tuple[set[int], set[int]]], taker: int) -> list[Hop]:
        path = []
        for givers, pools in reversed(levels):
            pool = next(p for p in self._pools_of[taker] if p in pools and taker in self._room[p])
            giver = next(g for g in self._limits[pool] if g in givers and pool in self.drawn[g])
            path.append((giver, pool, taker))
            taker = giver
        return path[::-1]

    def _push(self, path: Sequence[Hop], amount: Fast) -> None:
        """Move up to `amount` from the path's first giver to its last taker."""
        drawn, limits, loads = self.drawn, self._limits, self._loads
        start, end = path[0][0], path[-1][2]
        amount = min(amount, self._caps[end] - loads[end])
        for giver, pool, taker in path:
            amount = min(
                amount, drawn[giver][pool], limits[pool][taker] - drawn[taker].get(pool, 0)
            )
        for giver, pool, taker in path:
            if rest := drawn[giver][pool] - amount:
                drawn[giver][pool] = rest
            else:
                del drawn[giver][pool]
            self._room[pool].add(giver)
            drawn[taker][pool] = now = drawn[taker].get(pool, 0) + amount
            if now == limits[pool][taker]:
                self._room[pool].remove(taker)
        loads[start] -= amount
        loads[end] += amount
        self._spare.add(start)
        if loads[end] == self._caps[end]:
            self._spare.remove(end)
        if self._journal is not None:
            self._journal.append((path, amount))
