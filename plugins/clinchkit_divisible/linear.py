"""SELL as the paper has it: Algorithm 2, one linear program for each call."""

import math
from fractions import Fraction
from typing import Any

from clinchkit import Constraint, LinearProgram, LinearSolution, PluginError, Solver
from clinchkit.toolkit import Fast, Supply, solve, to_fast, to_fraction
from clinchkit_divisible.closed_form import Slots

TOLERANCE = Fraction(1, 10**6)
_STEPS = 10**9  # bounds move outward to this grid, so float noise never makes the LP infeasible
_ZERO, _ONE = Fraction(0), Fraction(1)


class LinearSupply(Supply):
    """Variable i is bidder i's clicks, cᵢ + γᵢ, so that a SELL changes only bounds and objective.

    Clicks are counted in units of the average slot, whatever the market's scale.
    """

    leaps = False

    def __init__(self, slots: Slots, solver: Solver[Any, Any]) -> None:
        self._solver = solver
        self.total = sum(slots.clicks, to_fast(0))
        self.dust = self.total * 4 * (len(slots.seats) + 1) / _STEPS
        self._size = len(slots.clicks)
        self._unit = self.total / self._size if self.total else to_fast(1)
        rates = [to_fraction(clicks / self._unit) for clicks in slots.clicks]
        rates += [_ZERO] * (sum(slots.seats) - len(rates))  # else (a) and (b) cannot both hold
        self._variables = len(slots.seats) * (1 + len(rates))
        self._constraints = _assignment(rates, list(slots.seats))
        self._caps = [self.total] * len(slots.seats)
        self._bounds = dict.fromkeys(range(len(slots.seats)), (_ZERO, Fraction(self._size)))

    def least(self, bidder: int, held: Fast) -> Fast:
        bounds = self._bounds | {bidder: (self._bounds[bidder][0], Fraction(self._size))}
        program = LinearProgram(self._variables, {bidder: _ONE}, self._constraints, bounds)
        solution: LinearSolution = solve(self._solver, program)
        if solution.value is None:
            raise PluginError(
                f"solver {self._solver.name} called Algorithm 2's LP {solution.status}, "
                "which it never is; try `solver=closed-form`"
            )
        # A short decimal, a little low: floats have 53-bit denominators, and sums of them grow.
        fine = 100 * _STEPS
        least = math.floor(to_fast(solution.value) / self._size * fine) * self.total / fine
        least = min(least, self._caps[bidder])
        if least <= held + self.total / fine:
            return held
        self._bounds[bidder] = (self._on_grid(least, -1), self._bounds[bidder][1])
        return least

    def set_cap(self, bidder: int, cap: Fast) -> None:
        self._caps[bidder] = cap
        self._bounds[bidder] = (self._bounds[bidder][0], self._on_grid(cap, +2))

    def _on_grid(self, clicks: Fast, outward: int) -> Fraction:
        steps = int(clicks * _STEPS // self.total) + outward if self.total else 0
        return Fraction(min(max(steps, 0), _STEPS) * self._size, _STEPS)


def _assignment(rates: list[Fraction], seats: list[int]) -> tuple[Constraint, ...]:
    """Lines (a) to (c). Lines (d) to (f) are bounds."""
    bidders, slots = range(len(seats)), range(len(rates))
    x = [[len(seats) + i * len(rates) + j for j in slots] for i in bidders]
    every_slot_is_assigned = [
        Constraint({x[i][j]: _ONE for i in bidders}, "==", _ONE) for j in slots
    ]
    slot_limits = [Constraint(dict.fromkeys(x[i], _ONE), "==", Fraction(seats[i])) for i in bidders]
    clicks = [
        Constraint({i: -_ONE} | {x[i][j]: rates[j] for j in slots if rates[j]}, "==", _ZERO)
        for i in bidders
    ]
    return (*every_slot_is_assigned, *slot_limits, *clicks)
