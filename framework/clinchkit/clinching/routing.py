"""One maximum flow, kept up to date by augmenting paths instead of being solved again."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from clinchkit.base.amounts import Fast, to_fast, to_fraction
from clinchkit.base.errors import PluginError
from clinchkit.clinching.clock import Supply
from clinchkit.clinching.residual import Hop, Residual
from clinchkit.host.interfaces import Solver
from clinchkit.host.running import solve
from clinchkit.model.problems import Arc, FlowProblem

Moves: TypeAlias = list[tuple[Sequence[Hop], Fast]]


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
            drawn[taker][index] = amount.numerator if amount.denominator == 1 else to_fast(amount)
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


class Detour:
    """A way to take `amount` off one taker, through `takers`, as `Routing.detour` finds it."""

    def __init__(self, graph: Residual, giver: int, moves: Moves) -> None:
        self.amount = sum([amount for _, amount in moves])
        self.takers = _involved(giver, moves)
        needs: dict[tuple[int, int], list[Any]] = {}
        for path, amount in moves:
            for amounts, key in graph.edges(path):
                needs.setdefault((id(amounts), key), [amounts, key, 0])[2] += amount
        self._needs = needs.values()

    def is_open(self) -> bool:
        """Whether it could still be used."""
        return all(amounts.get(key, 0) >= least for amounts, key, least in self._needs)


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
        return Detour(self._graph, giver, moves)

    def _shed(self, giver: int, excess: Fast) -> Moves:
        moves: Moves = []
        for path in self._graph.paths(giver):
            moves.append((path, amount := self._graph.push(path, excess)))
            if not (excess := excess - amount):
                break
        return moves


def _involved(giver: int, moves: Moves) -> set[int]:
    return {giver, *[taker for path, _ in moves for _, _, taker in path]}
