"""SELL as a maximum flow by a back end: a bidder clinches what the others' caps leave unsold."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from clinchkit.base.amounts import Fast
from clinchkit.clinching.clock import Supply
from clinchkit.clinching.flow import Pool
from clinchkit.clinching.repairing import RepairedFlow
from clinchkit.clinching.routing import Detour, Network
from clinchkit.host.interfaces import Solver
from clinchkit.host.solvers import KeptFlow, WatchedFlow, kept_flow, solve
from clinchkit.model.problems import FlowProblem, FlowSolution, with_capacity

_MOST_ARCS_AFRESH = 300  # past this, whole networks would keep a back end in Python busy for hours


class FlowSupply(Supply):
    """Like `Routing`, but every flow is found by `solver`, and checked."""

    def __init__(self, pools: Sequence[Pool], takers: int, solver: Solver[Any, Any]) -> None:
        self.total = sum(pool.size for pool in pools)
        self._network = Network(pools, [self.total] * takers)
        self._outlet = self._network.first_outlet
        problem = self._network.problem
        first = solve(solver, problem)
        kept = kept_flow(solver, problem, first)
        self.plain = kept is None
        """Whether the back end keeps nothing between calls."""
        if kept is None:
            way = _FreshFlow if len(problem.arcs) <= _MOST_ARCS_AFRESH else RepairedFlow
            kept = way(solver, problem, first)
        self._flow = WatchedFlow(solver, kept, problem, first)
        self._detours: dict[int, Detour] = {}

    @property
    def drawn(self) -> list[dict[int, Fast]]:
        """What each taker draws from each pool now."""
        return self._network.drawn(self._flow.flows)

    def load(self, taker: int) -> Fast:
        """All that `taker` draws."""
        return self._flow.flows[self._outlet + taker]

    def least(self, bidder: int, held: Fast) -> Fast:
        """A plain back end gets a flow each time. A kept flow's last detour may still serve."""
        load, detour = self.load(bidder), self._detours.get(bidder)
        if self.plain or not (detour and detour.amount >= load - held and detour.is_open()):
            detour = self._detours[bidder] = self.detour(bidder, load - held)
        return max(held, load - detour.amount)

    def set_cap(self, bidder: int, cap: Fast) -> None:
        self._flow.change(self._outlet + bidder, cap, trial=False)

    def change_cap(self, taker: int, cap: Fast) -> set[int]:
        """`set_cap`, and the takers whose flow or slack it changed."""
        _, added = self._flow.change(self._outlet + taker, cap, trial=False)
        return {taker, *self._takers_on(added)}

    def detour(self, giver: int, amount: Fast) -> Detour:
        """How others could take as much as possible of `amount`. The flow stays as it is."""
        if not (amount := max(amount, 0)) and not self.plain:
            return Detour(amount, {giver}, lambda: True)
        sold, added = self._flow.change(self._outlet + giver, self.load(giver) - amount, trial=True)
        takers = {giver, *self._takers_on(added)}
        return Detour(amount - (self.total - sold), takers, partial(self._fits, added))

    def _takers_on(self, arcs: Iterable[int]) -> list[int]:
        links = self._network.links
        return [links[arc][0] for arc in arcs if arc < len(links)]

    def _fits(self, added: Mapping[int, Fast]) -> bool:
        flows, capacities = self._flow.flows, self._flow.capacities
        return all(0 <= flows[arc] + more <= capacities[arc] for arc, more in added.items())


class _FreshFlow(KeptFlow):
    """Poses the whole problem for each trial, and for each capacity that the flow does not suit."""

    def __init__(self, solver: Solver[Any, Any], problem: FlowProblem, first: FlowSolution) -> None:
        self._solver, self._problem = solver, problem
        self._flows = dict(enumerate(first.flows))

    def change(self, arc: int, capacity: Fraction, *, trial: bool) -> Mapping[int, Fraction]:
        was_full = self._flows[arc] == self._problem.arcs[arc].capacity
        problem, changes = with_capacity(self._problem, arc, capacity), {}
        if trial or was_full or self._flows[arc] > capacity:
            changes = dict(enumerate(self._solver.solve(problem).flows))
        if not trial:
            self._problem, self._flows = problem, changes or self._flows
        return changes
