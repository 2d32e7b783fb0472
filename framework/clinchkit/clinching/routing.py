"""One maximum flow, kept up to date by augmenting paths instead of being solved again."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

from clinchkit.base.amounts import Fast, to_fast, to_fraction
from clinchkit.base.errors import PluginError
from clinchkit.clinching.clock import Supply
from clinchkit.clinching.flow import Pool
from clinchkit.clinching.residual import Hop, Residual
from clinchkit.host.interfaces import Solver
from clinchkit.host.solvers import solve
from clinchkit.model.problems import Arc, FlowProblem

Moves: TypeAlias = list[tuple[Sequence[Hop], Fast]]
_Need: TypeAlias = tuple[dict[int, Fast], int, Fast]
"""Where an edge's amount is kept, and how much of it a detour uses."""
_SLACK, _DRAWN, _ROOM = range(3)


class Network:
    """Pools and takers as a flow problem: source → pool → taker → sink, the last by `caps`."""

    def __init__(self, pools: Sequence[Pool], caps: Sequence[Fast]) -> None:
        source, self._takers = len(caps) + len(pools), len(caps)
        known: dict[Fast, Fraction] = {}  # most capacities repeat, and converting one is slow

        def arc(tail: int, head: int, capacity: Fast) -> Arc:
            if capacity not in known:
                known[capacity] = to_fraction(capacity)
            return Arc(tail, head, known[capacity])

        self.links = [(taker, index) for index, pool in enumerate(pools) for taker in pool.limits]
        """The taker and the pool of each of the first arcs."""
        arcs = [arc(len(caps) + pool, one, pools[pool].limits[one]) for one, pool in self.links]
        arcs += [arc(source, len(caps) + index, pool.size) for index, pool in enumerate(pools)]
        self.first_outlet = len(arcs)
        """The arc from taker 0 to the sink; the other takers' follow."""
        arcs += [arc(taker, source + 1, cap) for taker, cap in enumerate(caps)]
        self.problem = FlowProblem(source + 2, tuple(arcs), source, source + 1)

    def drawn(self, flows: Sequence[Fast]) -> list[dict[int, Fast]]:
        """What each taker draws from each pool."""
        drawn: list[dict[int, Fast]] = [{} for _ in range(self._takers)]
        for (taker, pool), flow in zip(self.links, flows, strict=False):
            if flow:
                drawn[taker][pool] = int(flow) if flow.denominator == 1 else to_fast(flow)
        return drawn


def fill(
    pools: Sequence[Pool], caps: Sequence[Fast], solver: Solver[Any, Any]
) -> list[dict[int, Fast]]:
    """What each taker draws from each pool in a flow, by `solver`, that empties every pool."""
    network = Network(pools, caps)
    solution = solve(solver, network.problem)
    if to_fast(solution.value) != sum([pool.size for pool in pools]):
        raise PluginError("the takers cannot empty the pools within these caps and limits")
    return network.drawn(solution.flows)


class Detour:
    """A way to take `amount` off one taker, through `takers`, as `detour` finds it."""

    def __init__(self, amount: Fast, takers: set[int], is_open: Callable[[], bool]) -> None:
        self.amount, self.takers, self._is_open = amount, takers, is_open

    def is_open(self) -> bool:
        """Whether it could still be used."""
        return self._is_open()


class Routing(Supply):
    """Pools shared out in full among `takers`; `drawn[taker][pool]` is the current flow.

    A pool must not be larger than the sum of its limits.
    """

    def __init__(self, pools: Sequence[Pool], takers: int, solver: Solver[Any, Any]) -> None:
        self.total = sum(pool.size for pool in pools)
        self._caps = [self.total] * takers
        self.drawn = fill(pools, self._caps, solver)
        self._graph = Residual([pool.limits for pool in pools], self.drawn, self.total)

    def load(self, taker: int) -> Fast:
        """All that `taker` draws."""
        return self._caps[taker] - self._graph.slack.get(taker, 0)

    def least(self, bidder: int, held: Fast) -> Fast:
        """Reroute the bidder's flow to others, down to `held`; what stays is its own."""
        excess = self.load(bidder) - held
        if excess <= 0 or self._graph.fits_nearby(bidder, excess):
            return held
        self._shed(bidder, excess)
        return self.load(bidder)

    def set_cap(self, bidder: int, cap: Fast) -> None:
        self.change_cap(bidder, cap)

    def change_cap(self, taker: int, cap: Fast) -> set[int]:
        """`set_cap`, and the takers whose flow or slack it changed."""
        load = self.load(taker)
        moves = self._shed(taker, load - cap) if load > cap else []
        self._caps[taker] = cap
        if load < cap:
            self._graph.slack[taker] = cap - load
        else:
            self._graph.slack.pop(taker, None)
        return _involved(taker, moves)

    def detour(self, giver: int, amount: Fast) -> Detour:
        """How others could take as much as possible of `amount`. The flow stays as it is."""
        moves = self._shed(giver, amount) if amount > 0 else []
        for path, moved in reversed(moves):
            self._graph.push([hop[::-1] for hop in reversed(path)], moved)
        total = sum([moved for _, moved in moves])
        return Detour(total, _involved(giver, moves), partial(_suffice, self._needs(moves)))

    def _needs(self, moves: Moves) -> list[_Need]:
        graph, needs = self._graph, dict[tuple[int, int, int], Fast]()
        for path, amount in moves:
            edges = [(_SLACK, 0, path[-1][2])]
            for giver, pool, taker in path:
                edges += (_DRAWN, giver, pool), (_ROOM, pool, taker)
            for edge in edges:
                needs[edge] = needs[edge] + amount if edge in needs else amount
        tables = ([graph.slack], graph.drawn, graph.room)
        return [(tables[kind][row], key, amount) for (kind, row, key), amount in needs.items()]

    def _shed(self, giver: int, excess: Fast) -> Moves:
        moves: Moves = []
        for path in self._graph.paths(giver):
            moves.append((path, amount := self._graph.push(path, excess)))
            if not (excess := excess - amount):
                break
        return moves


def _suffice(needs: list[_Need]) -> bool:
    return all(amounts.get(key, 0) >= least for amounts, key, least in needs)


def _involved(giver: int, moves: Moves) -> set[int]:
    return {giver, *[taker for path, _ in moves for _, _, taker in path]}
