"""The B-matchings of Algorithm 5, as one flow that is repaired instead of solved again."""

from collections.abc import Sequence
from typing import Any

from clinchkit import Solver
from clinchkit.toolkit import Detour, Pool, Routing


class Matching:
    """Answers line 7 of Algorithm 4 only for the bidders whose answer can have changed.

    A test finds a detour that hands the bidder's unwon slots to others. The answer stands while
    that detour is open, and only a change to a bidder on it can close it.
    """

    def __init__(self, keywords: Sequence[Pool], bidders: int, solver: Solver[Any, Any]) -> None:
        self._flow = Routing(keywords, bidders, solver)
        self.slots = int(self._flow.total)
        self.untested = set(range(bidders))
        self._detours: dict[int, Detour] = {}
        self._relying_on: list[set[int]] = [set() for _ in range(bidders)]

    def unavoidable(self, bidder: int, held: int) -> int:
        """The slots that `bidder` has even in a matching that avoids it; at least `held`."""
        if bidder not in self.untested:
            return held
        self.untested.remove(bidder)
        load, detour = self._flow.load(bidder), self._detours.get(bidder)
        if not (detour and detour.amount >= load - held and detour.is_open()):
            detour = self._detours[bidder] = self._flow.detour(bidder, load - held)
        for other in detour.takers:
            self._relying_on[other].add(bidder)
        return max(held, int(load - detour.amount))

    def limit(self, bidder: int, cap: int) -> None:
        for other in self._flow.change_cap(bidder, cap):
            self.untested |= self._relying_on[other]
            self._relying_on[other].clear()
