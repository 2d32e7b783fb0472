"""Linear programs over all allocations: the most liquid welfare, and the range of welfare.

A variable is a bidder's exposure from what a keyword's best j slots have over the next one. In
these terms nearly every coefficient is 1, which suits floating-point solvers.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from clinchkit.analysis.ranges import Spread
from clinchkit.base.amounts import format_rounded, to_amount
from clinchkit.base.errors import Declined, PluginError
from clinchkit.host.lookup import SolverRef, get_solver
from clinchkit.host.solvers import solve
from clinchkit.model.market import Market
from clinchkit.model.outcome import Award
from clinchkit.model.problems import Constraint, LinearProgram, LinearSolution

_MOST_VARIABLES = 500_000
_TRUSTED_DIGITS = 9
_SPECK = Fraction(1, 10**9)  # of all exposure: less than a floating-point solver can see
_LP_ERROR = Fraction(1, 10**6)
_ZERO, _ONE = Fraction(0), Fraction(1)


class Optimum(NamedTuple):
    value: Fraction
    exact: bool

    def raised_to(self, reached: Sequence[Fraction]) -> "Optimum":
        """Floats can leave it a hair under what an outcome `reached`, which is then nearer.

        A wider gap is a fault, and is left to show.
        """
        near = [each for each in reached if each <= self.value * (1 + _LP_ERROR)]
        return self if self.exact else Optimum(max([self.value, *near]), False)


class _Allocations:
    """The feasible allocations to the bidders in `among`, and the worth of each variable."""

    def __init__(self, market: Market, among: Sequence[int]) -> None:
        size = sum(len(market.takers[x.name]) * len(market.rates(x)) for x in market.keywords)
        if size > _MOST_VARIABLES:
            raise Declined(f"its LP would have over {_MOST_VARIABLES:,} variables")
        self.rows: list[Constraint] = []
        self.worths: dict[int, dict[int, Fraction]] = {index: {} for index in among}
        self._bounds: dict[int, tuple[Fraction | None, Fraction | None]] = {}
        for keyword in market.keywords:
            slots = [*sorted(market.exposure(keyword), reverse=True), _ZERO]
            takers = [index for index in market.takers[keyword.name] if index in self.worths]
            for best in range(1, len(slots)):
                piece, layer = slots[best - 1] - slots[best], {}
                for index in takers if piece else ():
                    bidder, variable = market.bidders[index], len(self._bounds)
                    self._bounds[variable] = (_ZERO, piece * min(best, bidder.max_slots))
                    self.worths[index][variable] = bidder.quality * bidder.value_of(keyword.name)
                    layer[variable] = _ONE
                self.rows.append(Constraint(layer, "<=", piece * best))

    def best(self, solver: SolverRef, sign: int = 1) -> Optimum | None:
        """The most welfare that the rows allow, or with a `sign` of -1 the least."""
        costs = {x: -sign * worth for own in self.worths.values() for x, worth in own.items()}
        program = LinearProgram(len(self._bounds), costs, tuple(self.rows), self._bounds)
        solution: LinearSolution = solve(get_solver(solver), program)
        if solution.value is None:
            return None
        welfare = -sign * solution.value
        if solution.exact:
            return Optimum(welfare, True)
        return Optimum(to_amount(format_rounded(welfare, _TRUSTED_DIGITS)), False)


def optimal_liquid_welfare(market: Market, solver: SolverRef) -> Optimum:
    """The most that any allocation reaches at the true values, whatever the reserve.

    Clicks worth more than a budget add nothing, so it is the most welfare without them.
    """
    allocations = _Allocations(market, range(len(market.bidders)))
    for index, bidder in enumerate(market.bidders):
        top = bidder.quality * bidder.value
        if bidder.budget is not None and bidder.budget < top * market.capacity:
            terms = {x: worth / top for x, worth in allocations.worths[index].items() if worth}
            allocations.rows.append(Constraint(terms, "<=", bidder.budget / top))
    if (optimum := allocations.best(solver)) is None:
        raise PluginError(
            f"solver {get_solver(solver).name} found no optimum of an LP that has one"
        )
    return optimum


def welfare_range(market: Market, awards: Sequence[Award], solver: SolverRef) -> Spread | None:
    """The least and the most welfare that these clicks give, on any keywords.

    None if the solver cannot tell, or the clicks do not exist.
    """
    speck = _SPECK * market.capacity
    exposures = {
        index: exposure
        for index, (bidder, award) in enumerate(zip(market.bidders, awards, strict=True))
        if (exposure := award.clicks / bidder.quality) > 2 * speck
    }
    allocations = _Allocations(market, list(exposures))
    for index, exposure in exposures.items():
        # A hair of room, or rounding could make a market that is sold out look oversold.
        terms = dict.fromkeys(allocations.worths[index], _ONE)
        allocations.rows.append(Constraint(terms, "<=", exposure))
        allocations.rows.append(Constraint(terms, ">=", exposure * (1 - _SPECK / 100)))
    try:
        least, most = allocations.best(solver, -1), allocations.best(solver)
    except Declined:
        return None
    return Spread(least.value, most.value) if least and most else None
