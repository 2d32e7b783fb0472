"""The B-matchings of Algorithm 5, as one flow that is repaired instead of solved again."""

from collections.abc import Sequence
from typing import Any

from clinchkit import Solver
from clinchkit.toolkit import Pool, Routing


class Matching:
    """Answers line 7 of Algorithm 4 only for the bidders whose answer can have changed.

    A test reroutes a bidder's slots to others and then puts them back. Those routes stay open,
    and so the answer stands, until the flow or the cap of a bidder on them changes.
    """

    def __init__(self, keywords: Sequence[Pool], bidders: int, solver: Solver[Any, Any]) -> None:
        self._flow = Routing(keywords, bidders, solver)
        self.slots = int(self._flow.total)
        self.untested = set(range(bidders))
        self._relying_on: list[set[int]] = [set() for _ in range(bidders)]

    def unavoidable(self, bidder: int, held: int) -> int:
        """The slots that `bidder` has even in a matching that avoids it; at least `held`."""
        if bidder not in self.untested:
            return held
        self.untested.remove(bidder)
        least, routes = self._flow.traced(bidder, held, undo=True)
        for other in routes:
            self._relying_on[other].add(bidder)
        return max(held, int(least))

    def limit(self, bidder: int, cap: int) -> None:
        _, moved = self._flow.traced(bidder, cap, undo=False)
        self._flow.set_cap(bidder, cap)
        for other in moved:
            self.untested |= self._relying_on[other]
            self._relying_on[other].clear()
