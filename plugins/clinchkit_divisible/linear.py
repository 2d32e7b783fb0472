"""SELL as the paper has it: Algorithm 2, one linear program for each call."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from clinchkit import Constraint, LinearProgram, LinearSolution, PluginError, Solver
from clinchkit.toolkit import Fast, Supply, format_short, solve_series, to_fast, to_fraction
from clinchkit_divisible.closed_form import ClosedForm, Slots

# For a back end in floats, as parts of all clicks:
_STEP = to_fast(Fraction(1, 10**13))  # bounds move outward to this grid, to keep the LP feasible
_NOISE = to_fast(Fraction(1, 10**11))  # a smaller sale is none
_SMALLEST_BOUND = to_fast(Fraction(1, 10**9))  # but for 0: the back ends decline a wider spread
_WRONG = to_fast(Fraction(1, 10**5))  # no rounding explains a larger error for each bidder
_FAINTEST_SLOT = to_fast(Fraction(1, 10**6))  # beside the best one; a fainter one counts as 0
_ZERO, _ONE = Fraction(0), Fraction(1)
_PROBE = LinearProgram(1, {0: _ONE}, (Constraint({0: _ONE}, ">=", Fraction(1, 3)),))


class LinearSupply(Supply):
    """Variable i is bidder i's clicks, cᵢ + γᵢ, so that a SELL changes only bounds and objective.

    Clicks are counted in units of the average slot, whatever the market's scale. A point alone
    does not show that it is optimal, so each value is held against the closed form.
    """

    leaps = False

    def __init__(self, slots: Slots, solver: Solver[Any, Any]) -> None:
        self._name, self._solve = solver.name, solve_series(solver)
        self._formula = ClosedForm().solve(slots)
        self.total = self._formula.total
        self._size = Fraction(len(slots.clicks))
        self._unit = self.total / len(slots.clicks) if self.total else to_fast(1)
        self._caps = [self.total] * len(slots.seats)
        self._needed = [to_fast(0)] * len(slots.seats)  # each bidder's last optimum, as it came
        self._bounds = dict.fromkeys(range(len(slots.seats)), (_ZERO, self._size))
        self.exact = True
        """Whether every answer so far was exact."""
        self._minimum(_PROBE)  # the LP is posed one way for floats and another for exact numbers
        faint = 0 if self.exact else max(slots.clicks, default=0) * _FAINTEST_SLOT
        rates = [to_fraction(x / self._unit) if x >= faint else _ZERO for x in slots.clicks]
        gaps = [better - worse for better, worse in pairwise([*slots.clicks, 0])]
        self._smallest = min([gap for gap in gaps if gap], default=self.total)
        rates += [_ZERO] * (sum(slots.seats) - len(rates))  # else (a) and (b) cannot both hold
        self._variables = len(slots.seats) * (1 + len(rates))
        self._constraints = _assignment(rates, list(slots.seats))

    @property
    def strained(self) -> bool:
        """Whether floats got a bound or a gap between slots so small that they may rightly fail."""
        return not self.exact and bool(self._smallest < self.total * _WRONG)

    def least(self, bidder: int, held: Fast) -> Fast:
        floor = self._bound(held, outward=-1)
        self._bounds[bidder] = (floor, self._bounds[bidder][1])
        bounds = self._bounds | {bidder: (floor, self._size)}
        program = LinearProgram(self._variables, {bidder: _ONE}, self._constraints, bounds)
        least = self._needed[bidder] = self._minimum(program) * self._unit
        self._confirm(least, self._formula.least(bidder, held))
        if not self.exact:
            fine = self.total * _STEP / 100  # floats have long denominators, and sums of them grow
            least = min(least // fine * fine, self._caps[bidder])
            if least <= held + self.total * _NOISE:
                return held
        return least

    def set_cap(self, bidder: int, cap: Fast) -> None:
        self._caps[bidder] = cap
        self._formula.set_cap(bidder, cap)
        # A sale that was too small to make must still fit, or the LP would be infeasible.
        ceiling = self._bound(max(cap, self._needed[bidder]), outward=+2)
        self._bounds[bidder] = (self._bounds[bidder][0], ceiling)

    def _minimum(self, program: LinearProgram) -> Fast:
        solution: LinearSolution = self._solve(program)
        if solution.status != "optimal" or solution.value is None:
            raise self._blame(f"it called Algorithm 2's LP {solution.status}, which it never is")
        if not solution.exact:
            self.exact, self.dust = False, self.total * _NOISE * (len(self._caps) + 1)
        return to_fast(Fraction(solution.value))

    def _confirm(self, least: Fast, right: Fast) -> None:
        if abs(least - right) > (0 if self.exact else self.total * _WRONG * len(self._caps)):
            found, wanted = (format_short(to_fraction(x / self._unit)) for x in (least, right))
            raise self._blame(f"the optimum of Algorithm 2's LP is {wanted}, not {found}")

    def _blame(self, fault: str) -> PluginError:
        return PluginError(
            f"solver {self._name} gave a wrong answer: {fault}; try `solver={ClosedForm.name}`"
        )

    def _bound(self, clicks: Fast, outward: int) -> Fraction:
        part = min(clicks / self.total, to_fast(1)) if self.total else to_fast(0)
        if not self.exact and part:
            self._smallest = min(self._smallest, clicks)
            part = min((part // _STEP + outward) * _STEP, to_fast(1))
            if part < _SMALLEST_BOUND:
                part = _SMALLEST_BOUND if outward > 0 else to_fast(0)
        return to_fraction(part) * self._size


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
