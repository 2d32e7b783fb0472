"""The plain route to SELL: a bidder clinches what a maximum flow cannot pass on to the others."""

from collections.abc import Sequence
from typing import Any

from clinchkit.base.amounts import Fast
from clinchkit.clinching.back_ends import SolverFlow
from clinchkit.clinching.clock import Supply
from clinchkit.clinching.flow import Pool
from clinchkit.clinching.paths import Detour, PathFlow
from clinchkit.host.interfaces import Solver


class Routing(Supply):
    """`pools`, shared out in full among the takers 0 … `takers` − 1, by one maximum flow.

    `solver` finds every flow, and each is checked, unless it has the role `fast-path`.

    A taker cannot clinch while a detour could hand its unwon load to others, and only a change to
    someone on that detour can close it. All but the `unsure` have one that is open. Keeping detours
    costs time, and pays where `few_changes` come between two SELLs of one taker.
    """

    def __init__(
        self,
        pools: Sequence[Pool],
        takers: int,
        solver: Solver[Any, Any],
        *,
        few_changes: bool = False,
    ) -> None:
        self.total = sum(pool.size for pool in pools)
        self.unsure = set(range(takers))
        caps = [self.total] * takers
        own = "fast-path" in solver.roles
        self._flow = PathFlow(pools, caps, few_changes) if own else SolverFlow(pools, caps, solver)
        self._detours: dict[int, Detour] = {}
        self._relying_on: list[set[int]] = [set() for _ in range(takers)]

    @property
    def drawn(self) -> list[dict[int, Fast]]:
        """What each taker draws from each pool now."""
        drawn = self._flow.drawn
        return [drawn[taker] for taker in range(len(self._relying_on))]

    def least(self, bidder: int, held: Fast) -> Fast:
        if bidder not in self.unsure:
            return held
        excess, detour = self._flow.load(bidder) - held, self._detours.get(bidder)
        if not (detour and detour.amount >= excess and detour.is_open()):
            detour = self._flow.detour(bidder, max(excess, 0))
        is_clinching = detour.amount < excess
        if self._flow.remembers:
            self._detours[bidder] = detour
            if not is_clinching:
                self.unsure.remove(bidder)
                for taker in detour.takers:
                    self._relying_on[taker].add(bidder)
        return held + excess - detour.amount if is_clinching else held

    def set_cap(self, bidder: int, cap: Fast) -> None:
        for taker in self._flow.set_cap(bidder, cap):
            if relying := self._relying_on[taker]:
                self.unsure |= relying
                relying.clear()
