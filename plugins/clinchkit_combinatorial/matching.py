"""The B-matchings of Algorithm 5, each a maximum flow from keywords to bidders."""

from collections.abc import Sequence
from typing import Any

from clinchkit import Solver
from clinchkit.toolkit import Detour, FlowSupply, Pool, Routing


def matching_by(
    solver: Solver[Any, Any], keywords: Sequence[Pool], bidders: int
) -> "PlainMatching | KeptMatching":
    if "fast-path" in solver.roles:
        return KeptMatching(Routing(keywords, bidders, solver), bidders)
    flow = FlowSupply(keywords, bidders, solver)
    return PlainMatching(flow, bidders) if flow.plain else KeptMatching(flow, bidders)


class PlainMatching:
    """Line 7 of Algorithm 4 as it is written: a B-matching for every test."""

    def __init__(self, flow: FlowSupply, bidders: int) -> None:
        self._flow = flow
        self.slots = int(flow.total)
        self.untested = set(range(bidders))

    def unavoidable(self, bidder: int, held: int) -> int:
        """The slots that `bidder` has even in a matching that avoids it; at least `held`."""
        return int(self._flow.least(bidder, held))

    def limit(self, bidder: int, cap: int) -> None:
        self._flow.set_cap(bidder, cap)


class KeptMatching:
    """Keeps one flow, and answers line 7 only for the bidders whose answer can have changed.

    A test finds a detour that hands the bidder's unwon slots to others. The answer stands while
    that detour is open, and only a change to a bidder on it can close it.
    """

    def __init__(self, flow: Routing | FlowSupply, bidders: int) -> None:
        self._flow = flow
        self.slots = int(flow.total)
        self.untested = set(range(bidders))
        self._detours: dict[int, Detour] = {}
        self._relying_on: list[set[int]] = [set() for _ in range(bidders)]

    def unavoidable(self, bidder: int, held: int) -> int:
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
