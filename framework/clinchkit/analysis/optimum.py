"""The most liquid welfare that any allocation reaches, as a linear program."""

from fractions import Fraction

from clinchkit.base.amounts import format_rounded, to_amount
from clinchkit.base.errors import Declined, PluginError
from clinchkit.host.lookup import SolverRef, get_solver
from clinchkit.host.running import solve
from clinchkit.model.market import Market
from clinchkit.model.problems import Constraint, LinearProgram, LinearSolution

_MOST_VARIABLES = 500_000
_TRUSTED_DIGITS = 9
_ZERO, _ONE = Fraction(0), Fraction(1)


def optimal_liquid_welfare(market: Market, solver: SolverRef) -> tuple[Fraction, bool]:
    """The optimum, and whether it is exact. It pays no heed to the reserve."""
    back_end = get_solver(solver)
    solution: LinearSolution = solve(back_end, _program(market))
    if solution.value is None:
        raise PluginError(f"solver {back_end.name} called a bounded, feasible LP {solution.status}")
    if solution.exact:
        return -solution.value, True
    return to_amount(format_rounded(-solution.value, _TRUSTED_DIGITS)), False


def _program(market: Market) -> LinearProgram:
    """A variable is a bidder's clicks from what a keyword's best j slots have over the next one.

    In these terms every coefficient is 1, which suits floating-point solvers.
    """
    size = sum(len(market.takers[x.name]) * len(market.rates(x)) for x in market.keywords)
    if size > _MOST_VARIABLES:
        raise Declined(f"its LP would have over {_MOST_VARIABLES:,} variables")
    objective: dict[int, Fraction] = {}
    bounds: dict[int, tuple[Fraction | None, Fraction | None]] = {}
    rows, clicks_of = [], [dict[int, Fraction]() for _ in market.bidders]
    for keyword in market.keywords:
        rates = [*sorted(market.rates(keyword), reverse=True), _ZERO]
        for best in range(1, len(rates)):
            piece, layer = keyword.volume * (rates[best - 1] - rates[best]), {}
            for index in market.takers[keyword.name] if piece else ():
                bidder, variable = market.bidders[index], len(objective)
                objective[variable] = -bidder.value
                bounds[variable] = (_ZERO, piece * min(best, bidder.max_slots))
                layer[variable] = clicks_of[index][variable] = _ONE
            rows.append(Constraint(layer, "<=", piece * best))
    for bidder, terms in zip(market.bidders, clicks_of, strict=True):
        if bidder.budget is not None and bidder.budget < bidder.value * market.capacity:
            rows.append(Constraint(terms, "<=", bidder.budget / bidder.value))
    return LinearProgram(len(objective), objective, tuple(rows), bounds)
