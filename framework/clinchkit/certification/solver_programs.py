"""A suite's linear programs: listed, or drawn from a seed and built around a known optimum.

A witness names a family and a draw: add a family, but never change one.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, Literal, NamedTuple

import attrs

from clinchkit.base.amounts import format_short
from clinchkit.base.errors import InputError
from clinchkit.host.interfaces import Solver
from clinchkit.host.linear_answers import LP_TOLERANCE
from clinchkit.host.solvers import solve, solve_series
from clinchkit.model.dice import Dice
from clinchkit.model.problems import Constraint, LinearProgram, LinearSolution

_ZERO, _ONE = Fraction(0), Fraction(1)


class LinearSeries(NamedTuple):
    """Programs with the same constraints, each with its least value."""

    programs: Sequence[tuple[LinearProgram, Fraction]]

    def fault(self, solver: Solver[Any, Any]) -> str | None:
        """A point that is not feasible raises WrongAnswerError, as it does in an auction."""
        solve_next = solve_series(solver)
        faults = (_fault(solve_next(x), "optimal", y, max(abs(y), _ONE)) for x, y in self.programs)
        return next(filter(None, faults), None)


def _fault(
    found: LinearSolution, status: str, value: Fraction | None, size: Fraction
) -> str | None:
    if found.status != status:
        return f"the status is {found.status}, not {status}"
    slack = 0 if found.exact else LP_TOLERANCE * size
    if value is not None and found.value is not None and abs(found.value - value) > slack:
        return f"the value is {float(found.value):g}, not {format_short(value)}"
    return None


@attrs.frozen(kw_only=True)
class _Row:
    terms: tuple[Fraction, ...]
    sense: Literal["<=", "==", ">="]
    bound: Fraction


@attrs.frozen(kw_only=True)
class _Range:
    lower: Fraction | None = Fraction(0)
    upper: Fraction | None = None


@attrs.frozen(kw_only=True)
class LinearCase:
    """`bounds` are those of the first variables. `unit` is the size of a typical variable."""

    name: str
    minimise: tuple[Fraction, ...]
    constraints: tuple[_Row, ...] = ()
    bounds: tuple[_Range, ...] = ()
    unit: Fraction = Fraction(1)
    status: Literal["optimal", "infeasible", "unbounded"] = "optimal"
    value: Fraction | None = None

    def __attrs_post_init__(self) -> None:
        size = len(self.minimise)
        if len(self.bounds) > size or any(len(row.terms) != size for row in self.constraints):
            raise InputError("every constraint needs one term for each variable")

    def fault(self, solver: Solver[Any, Any]) -> str | None:
        rows = tuple(Constraint(_sparse(x.terms), x.sense, x.bound) for x in self.constraints)
        bounds = {index: (each.lower, each.upper) for index, each in enumerate(self.bounds)}
        found = solve(
            solver, LinearProgram(len(self.minimise), _sparse(self.minimise), rows, bounds)
        )
        return _fault(found, self.status, self.value, self.unit * sum(map(abs, self.minimise)))


def _sparse(terms: Sequence[Fraction]) -> dict[int, Fraction]:
    return {index: term for index, term in enumerate(terms) if term}


def _planted(dice: Dice, variables: int, rows: int, tight: float, priced: int) -> LinearSeries:
    """Choose a point and a dual first, and then the program for which both are optimal.

    A part `tight` of the rows pass through the point. `priced` rows, the last among them, do so
    and have a price.
    """
    point = [dice.between(0, 3) for _ in range(variables - 1)] + [2]
    costs = {n: Fraction(0 if x else dice.between(0, 2)) for n, x in enumerate(point)}
    with_price, constraints = {*dice.subset(rows, priced - 1), rows - 1}, []
    for row in range(rows):
        columns = {*dice.subset(variables, 4), *range(row % variables, variables, rows)}
        terms = {n: Fraction(dice.pick((-1, 1, 1, 2, 3))) for n in sorted(columns)}
        price = dice.between(1, 3) if row in with_price else 0
        gap = 0 if price or dice.chance(tight) else dice.between(1, 5)
        side = sum([term * point[n] for n, term in terms.items()], _ZERO)
        constraints.append(Constraint(terms, "<=", side + gap))
        for n, term in terms.items():
            costs[n] -= price * term
    value = sum([cost * point[n] for n, cost in costs.items()], _ZERO)
    objective = {n: cost for n, cost in costs.items() if cost}
    return LinearSeries([(LinearProgram(variables, objective, tuple(constraints)), value)])


def _algorithm_2(dice: Dice, bidders: int = 5) -> LinearSeries:
    """The least clicks of each bidder in turn, as the caps fall. Variable i is i's clicks."""
    everyone = range(bidders)
    rates = sorted([Fraction(dice.between(20, 99), 70) for _ in range(3)], reverse=True)
    rates += [_ZERO] * (bidders - len(rates))
    total, x = sum(rates, _ZERO), [[(i + 1) * bidders + j for j in everyone] for i in everyone]
    rows = [Constraint({x[i][j]: _ONE for i in everyone}, "==", _ONE) for j in everyone]
    for i in everyone:
        clicks = {i: -_ONE} | {x[i][j]: rates[j] for j in everyone if rates[j]}
        rows += [Constraint(dict.fromkeys(x[i], _ONE), "==", _ONE), Constraint(clicks, "==", _ZERO)]
    constraints, caps, programs = tuple(rows), [total] * bidders, []
    for turn in range(3 * bidders):
        others = sorted(caps[: (i := turn % bidders)] + caps[i + 1 :], reverse=True)
        least = total - min([sum(rates[:k] + others[k:], _ZERO) for k in everyone])
        bounds = {j: (_ZERO, total if j == i else caps[j]) for j in everyone}
        program = LinearProgram(bidders * (bidders + 1), {i: _ONE}, constraints, dict(bounds))
        programs.append((program, least))
        caps[i] = least + (caps[i] - least) * dice.between(20, 60) / 101
    return LinearSeries(programs)


def _liquid_welfare(dice: Dice, bidders: int = 8, keywords: int = 5) -> LinearSeries:
    """Everyone wants every keyword's one slot, so the best values are served first."""
    volumes = [Fraction(dice.between(1, 5000)) for _ in range(keywords)]
    values = [Fraction(dice.between(1, 300), 100) for _ in range(bidders)]
    affordable = [dice.between(10, 3000) / value for value in values]
    x = [range(i * keywords, (i + 1) * keywords) for i in range(bidders)]
    rows = [Constraint({of[k]: _ONE for of in x}, "<=", most) for k, most in enumerate(volumes)]
    rows += [Constraint(dict.fromkeys(x[i], _ONE), "<=", most) for i, most in enumerate(affordable)]
    left, welfare = sum(volumes, _ZERO), _ZERO
    for value, most in sorted(zip(values, affordable, strict=True), reverse=True):
        left, welfare = left - min(left, most), welfare + value * min(left, most)
    objective = {n: -value for of, value in zip(x, values, strict=True) for n in of}
    return LinearSeries([(LinearProgram(bidders * keywords, objective, tuple(rows)), -welfare)])


LINEAR_FAMILIES: dict[str, Callable[[Dice], LinearSeries]] = {
    "many variables": partial(_planted, variables=1100, rows=20, tight=0, priced=20),
    "many constraints": partial(_planted, variables=20, rows=300, tight=0, priced=10),
    "a degenerate corner": partial(_planted, variables=10, rows=40, tight=0.8, priced=3),
    "Algorithm 2": _algorithm_2,
    "liquid welfare": _liquid_welfare,
}
