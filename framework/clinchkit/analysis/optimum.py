"""Linear programs over all allocations: the most liquid welfare, and the range of welfare."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from clinchkit.analysis.ranges import Spread
from clinchkit.base.amounts import format_rounded, to_amount
from clinchkit.base.errors import Declined
from clinchkit.host.lookup import SolverRef, get_solver
from clinchkit.host.solvers import solve
from clinchkit.model.allocations import Allocations
from clinchkit.model.market import Market
from clinchkit.model.outcome import Award
from clinchkit.model.problems import Constraint, LinearProgram, LinearSolution

_TRUSTED_DIGITS = 9
_SPECK = Fraction(1, 10**9)  # of all exposure: less than a floating-point solver can see
_LP_ERROR = Fraction(1, 10**6)


class Optimum(NamedTuple):
    value: Fraction
    exact: bool


def _least(program: LinearProgram, solver: SolverRef) -> Optimum:
    solution: LinearSolution = solve(get_solver(solver), program)
    if solution.value is None:
        raise Declined(f"{get_solver(solver).name} found no optimum")
    if solution.exact:
        return Optimum(solution.value, True)
    return Optimum(to_amount(format_rounded(solution.value, _TRUSTED_DIGITS)), False)


def optimal_liquid_welfare(
    market: Market, solver: SolverRef, reached: Sequence[Fraction] = ()
) -> Optimum:
    """The most that any allocation has, at the true values.

    Floats can leave it a hair under what an outcome `reached`, which is then nearer. A wider gap
    is a fault, and is left to show.
    """
    least, exact = _least(Allocations(market).liquid_welfare(), solver)
    near = [each for each in reached if not exact and each <= -least * (1 + _LP_ERROR)]
    return Optimum(max([-least, *near]), exact)


def welfare_range(market: Market, awards: Sequence[Award], solver: SolverRef) -> Spread | None:
    """The least and the most welfare that these clicks give, on any keywords.

    None if the solver cannot tell, or the clicks do not exist.
    """
    speck, qualities = _SPECK * market.capacity, [*map(market.economy.quality, market.bidders)]
    winners = [x for x, award in enumerate(awards) if award.clicks > 2 * speck * qualities[x]]
    allocations = Allocations(market, winners)
    rows = list(allocations.rows)
    for index, terms in allocations.clicks.items():
        # A hair of room, or rounding could make a market that is sold out look oversold.
        rows.append(Constraint(terms, "<=", awards[index].clicks))
        rows.append(Constraint(terms, ">=", awards[index].clicks * (1 - _SPECK / 100)))

    def extreme(sign: int) -> Fraction:
        costs = {x: sign * worth for own in allocations.worths.values() for x, worth in own.items()}
        program = LinearProgram(len(allocations.variables), costs, tuple(rows))
        return sign * _least(program, solver).value

    try:
        return Spread(extreme(1), extreme(-1))
    except Declined:
        return None
