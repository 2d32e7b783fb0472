"""SELL with no LP.

With slots of α₁ ≥ … ≥ αₘ clicks, and bidders with caps u who may each hold κ slots, the most that
can be sold is the smallest of all the clicks and of these m bounds, one for each rate α:

    Σ over slots of (αⱼ − α)⁺  +  Σ over bidders of min(uᵢ, α κᵢ).

(Each is the cut that takes the bidders with the largest u / κ.) The bounds are running sums, so a
SELL costs O(m), and O(1) for a bidder whose cap would fit in the worst slots.
"""

from collections.abc import Sequence
from typing import NamedTuple

from clinchkit import Solver
from clinchkit.toolkit import Fast, Supply, to_fast


class Slots(NamedTuple):
    """The `clicks` of each slot, best first, and the most `seats` that each bidder may hold."""

    clicks: Sequence[Fast]
    seats: Sequence[int]


class ClosedForm(Solver[Slots, Supply]):
    name = "closed-form"
    kind = "closed-form"
    summary = "exact formula for the LP of the divisible auction"

    def solve(self, problem: Slots) -> Supply:
        return _RunningBounds(problem)


class _RunningBounds(Supply):
    def __init__(self, slots: Slots) -> None:
        self.total = sum(slots.clicks, to_fast(0))
        rates = sorted(set(slots.clicks) - {0}, reverse=True) or [to_fast(0)]
        ceilings = {seats: [rate * seats for rate in rates] for seats in set(slots.seats)}
        self._ceilings = [ceilings[seats] for seats in slots.seats]
        self._caps = [self.total] * len(slots.seats)
        # Each bound exceeds `total` by `_common` plus its own margin.
        self._common = to_fast(0)
        self._margins = [
            sum(max(clicks - rate, 0) for clicks in slots.clicks)
            + sum(min(self.total, rate * n) * slots.seats.count(n) for n in ceilings)
            - self.total
            for rate in rates
        ]
        self._tightest = min(self._margins)

    def least(self, bidder: int, held: Fast) -> Fast:
        cap, ceilings = self._caps[bidder], self._ceilings[bidder]
        if cap <= ceilings[-1]:
            least = cap - self._tightest - self._common
        else:
            pairs = zip(ceilings, self._margins, strict=True)
            least = max([min(cap, ceiling) - margin for ceiling, margin in pairs]) - self._common
        return least if least > held else held

    def set_cap(self, bidder: int, cap: Fast) -> None:
        old, ceilings = self._caps[bidder], self._ceilings[bidder]
        self._caps[bidder] = cap
        if old <= ceilings[-1] >= cap:
            self._common += cap - old
        elif not old >= ceilings[0] <= cap:
            self._margins = [
                margin + (min(cap, ceiling) - min(old, ceiling))
                for ceiling, margin in zip(ceilings, self._margins, strict=True)
            ]
            self._tightest = min(self._margins)
