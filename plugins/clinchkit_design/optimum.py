"""From a solver's floats to an exact auction, and an exact bound on all others.

The solver only says which corner is best. The corner is then worked out again in rationals, for
the program and for its dual. Rounding the floats would not do: once budgets bind, the true
denominators have more digits than a float.
"""

import copy
import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from clinchkit import Constraint, LinearProgram, LinearSolution, PluginError, Solver
from clinchkit.toolkit import Fast, solve, to_fast, to_fraction
from clinchkit_design.program import Program, Terms, total

_ZERO, _ONE = to_fast(0), to_fast(1)
_NOISE = to_fast(Fraction(1, 10**9))  # less than this, against the largest, is a solver's 0
_FAINT = to_fast(Fraction(1, 10**6))  # a solver declines a row whose terms differ by more
_ROUNDS, _MARGIN = 5, 10_000  # each round after the first sees about five more digits


class Bounds(NamedTuple):
    """A `point` that keeps every condition and gains `lower`, and a proof that none gains more
    than `upper`: multipliers under which the conditions add up to just that.
    """

    lower: Fast
    upper: Fast
    point: list[Fast]
    dual: dict[str, Fast]


class _Proof(NamedTuple):
    bound: Fast
    prices: list[Fast]
    dual: dict[str, Fast]


class _Guess(NamedTuple):
    """A solver's answer, with the variables and the rows that seem to fix its corner."""

    point: list[Fast]
    prices: list[Fast]
    """The multiplier of each row."""
    free: Sequence[int]
    tight: Sequence[int]
    priced: Sequence[int]
    """The rows whose multiplier may be above 0."""
    covered: Sequence[int]
    """The variables whose gain the multipliers meet exactly."""


def best_auction(program: Program, solver: Solver[Any, Any]) -> Bounds:
    """Floats cannot see a profile that is a billion times rarer than another. So while the bounds
    are apart, set aside what is settled, and ask again about the little that is left.
    """
    points, proofs = [], []
    rest, settled = program, [_ZERO] * len(program.rows)
    for _ in range(_ROUNDS):
        guess = _guess(rest, solver)
        corner = _corner(program, guess)
        points.append(corner if _is_feasible(program, corner) else _pulled_inside(program, guess))
        for prices in (_dual_corner(rest, guess), guess.prices):
            proofs.append(_proof(program, [a + b for a, b in zip(settled, prices, strict=True)]))
        point = max(points, key=lambda each: total(program.gain, each))
        proof = min(proofs, key=lambda each: each.bound)
        if (lower := total(program.gain, point)) == proof.bound or points[-1] is not corner:
            break
        rest, settled = _unsettled(program, proof.prices, _MARGIN * (proof.bound - lower))
    return Bounds(lower, proof.bound, point, proof.dual)


def _unsettled(program: Program, prices: list[Fast], cap: Fast) -> tuple[Program, list[Fast]]:
    """The program in which no row or variable matters by more than `cap`, and the part of each
    price that is taken out. Both programs have the same best corner, if `cap` is large enough.
    """
    kept = [
        min(x, cap / size) if size else x for x, size in zip(prices, _sizes(program), strict=True)
    ]
    settled = [price - part for price, part in zip(prices, kept, strict=True)]
    rest, left, gains = (
        copy.copy(program),
        _uncovered(program, prices),
        _uncovered(program, settled),
    )
    rest.gain = {
        n: gains[n] - left[n] + min(max(left[n], -cap / limit), cap / limit)
        for n, limit in enumerate(program.limits)
        if limit
    }
    return rest, settled


def _sizes(program: Program) -> list[Fast]:
    """How far each row's sum can move."""
    return [
        total({n: abs(x) for n, x in row.terms.items()}, program.limits) for row in program.rows
    ]


def _guess(program: Program, solver: Solver[Any, Any]) -> _Guess:
    """The solver sees each variable as a share of its limit, whatever the unit of money."""
    units = [limit or _ONE for limit in program.limits]
    rows = [
        Constraint(_visible(row.terms, units, _FAINT), "<=", to_fraction(row.bound))
        for row in program.rows
    ]
    costs = {n: -gain for n, gain in _visible(program.gain, units, _NOISE).items()}
    bounds = {n: (Fraction(0), Fraction(bool(limit))) for n, limit in enumerate(program.limits)}
    posed = LinearProgram(len(units), costs, tuple(rows), bounds, wants_duals=True)
    answer = _optimum(solver, posed)
    shares = [min(max(to_fast(Fraction(x)), _ZERO), _ONE) for x in answer.point]
    point = [share * limit for share, limit in zip(shares, program.limits, strict=True)]
    prices = [-to_fast(Fraction(x)) for x in answer.duals or _duals_apart(solver, posed)]
    if basis := answer.basis:
        free, tight = basis.variables, basis.constraints
        return _Guess(point, prices, free, tight, priced=tight, covered=free)
    return _without_basis(program, point, prices)


def _visible(terms: Terms, units: Sequence[Fast], faint: Fast) -> dict[int, Fraction]:
    """Terms that floats would lose are left out. The exact corner is found with all of them."""
    scaled = {variable: term * units[variable] for variable, term in terms.items()}
    least = faint * max(map(abs, scaled.values()), default=_ZERO)
    return {variable: to_fraction(x) for variable, x in scaled.items() if abs(x) > least}


def _optimum(solver: Solver[Any, Any], posed: LinearProgram) -> LinearSolution:
    answer: LinearSolution = solve(solver, posed)
    if answer.status != "optimal":
        raise PluginError(f"solver {solver.name} calls a program {answer.status}, and it is not")
    return answer


def _duals_apart(solver: Solver[Any, Any], posed: LinearProgram) -> list[Fraction]:
    """For a solver that tells no duals: they are the optimum of another program."""
    rows = len(posed.constraints)
    columns = [{rows + variable: Fraction(1)} for variable in range(posed.variables)]
    for number, row in enumerate(posed.constraints):
        for variable, term in row.terms.items():
            columns[variable][number] = term
    covers = [
        Constraint(column, ">=", -posed.objective.get(variable, Fraction(0)))
        for variable, column in enumerate(columns)
    ]
    costs = {number: row.bound for number, row in enumerate(posed.constraints)}
    costs |= {rows + variable: most or Fraction(0) for variable, (_, most) in posed.bounds.items()}
    answer = _optimum(solver, LinearProgram(rows + posed.variables, costs, tuple(covers)))
    return [-price for price in answer.point[:rows]]


def _without_basis(program: Program, point: list[Fast], prices: list[Fast]) -> _Guess:
    """Take for exact whatever is nearly so."""
    limits, rows = program.limits, program.rows
    free = [n for n, x in enumerate(point) if min(x, limits[n] - x) > _NOISE * limits[n]]
    sizes = _sizes(program)
    tight = [n for n, x in enumerate(rows) if x.bound - total(x.terms, point) <= _NOISE * sizes[n]]
    noise = _NOISE * max([abs(gain) * limits[n] for n, gain in program.gain.items()], default=_ZERO)
    priced = [n for n in tight if prices[n] * sizes[n] > noise]
    left = _uncovered(program, prices)
    covered = [n for n, limit in enumerate(limits) if limit and abs(left[n]) * limit <= noise]
    return _Guess(point, prices, free, tight, priced, covered)


def _corner(program: Program, guess: _Guess) -> list[Fast]:
    """The point at which the tight rows hold exactly, with all other variables at a bound."""
    pairs = zip(guess.point, program.limits, strict=True)
    point = [limit if 2 * amount > limit else _ZERO for amount, limit in pairs]
    free, equations = {variable: guess.point[variable] for variable in guess.free}, []
    for _, terms, bound in (program.rows[number] for number in guess.tight):
        fixed = total({n: term for n, term in terms.items() if n not in free}, point)
        equations.append(({n: term for n, term in terms.items() if n in free}, bound - fixed))
    found = solve_equations(equations, free)
    return [found.get(variable, amount) for variable, amount in enumerate(point)]


def _dual_corner(program: Program, guess: _Guess) -> list[Fast]:
    columns: dict[int, Terms] = {variable: {} for variable in guess.covered}
    for number in guess.priced:
        for variable, term in program.rows[number].terms.items():
            if variable in columns:
                columns[variable][number] = term
    equations = [(column, program.gain.get(n, _ZERO)) for n, column in columns.items()]
    found = solve_equations(equations, {number: guess.prices[number] for number in guess.priced})
    return [found.get(number, _ZERO) for number in range(len(program.rows))]


def _uncovered(program: Program, prices: Sequence[Fast]) -> list[Fast]:
    """For each variable, its gain less what the rows charge for it."""
    left = [program.gain.get(variable, _ZERO) for variable in range(len(program.limits))]
    for row, price in zip(program.rows, prices, strict=True):
        if price:
            for variable, term in row.terms.items():
                left[variable] -= price * term
    return left


def _proof(program: Program, prices: Sequence[Fast]) -> _Proof:
    """Any prices of 0 or more give a bound: each variable's own bounds take up what is left."""
    prices = [max(price, _ZERO) for price in prices]
    ends = [max(x, _ZERO) for left in _uncovered(program, prices) for x in (-left, left)]
    used = [pair for pair in zip(program.conditions(), prices + ends, strict=True) if pair[1]]
    bound = sum([condition.bound * multiplier for condition, multiplier in used], _ZERO)
    return _Proof(bound, prices, {each.name: multiplier for each, multiplier in used})


def _is_feasible(program: Program, point: Sequence[Fast]) -> bool:
    return all(total(each.terms, point) <= each.bound for each in program.conditions())


def _pulled_inside(program: Program, guess: _Guess) -> list[Fast]:
    """The nearest feasible point on the way from a nearly feasible one to a cautious auction."""
    point, safe, way = guess.point, _cautious(program), _ZERO
    for _, terms, bound in program.rows:
        if (excess := total(terms, point) - bound) > 0:
            way = max(way, excess / (excess + bound - total(terms, safe)))
    return [x + way * (target - x) for x, target in zip(point, safe, strict=True)]


def _cautious(program: Program) -> list[Fast]:
    """An auction with room to spare in nearly every row.

    A bidder gets a little of each slot, in proportion to its worth w, and pays half of what that
    is worth. Posing as w' then gives w·w' − w'·w'/2, which is highest at the truth. The richer a
    type, the more it gets, so hiding money loses too.
    """
    problem, point = program.problem, [_ZERO] * len(program.limits)
    most = max(sum(worths.values(), _ZERO) for own in program.worths for worths in own) or _ONE
    budgets = sorted({0, *(each.traits.budget for own in problem.types for each in own)})
    scale = (
        to_fast(Fraction(min([to_fraction(most), *budgets[1:]])))
        / (most * most)
        / len(problem.types)
    )
    factors = {budget: scale * rank / len(budgets) for rank, budget in enumerate(budgets)}
    for (profile, place), deal in program.deals.items():
        worths = program.worths[place][profile[place]]
        factor = factors[problem.types[place][profile[place]].traits.budget]
        for slot, share in deal.shares.items():
            point[share] = factor * worths[slot]
        point[deal.payment] = factor * sum([worth * worth for worth in worths.values()], _ZERO) / 2
    return point


def solve_equations(
    equations: Iterable[tuple[Terms, Fast]], guesses: Mapping[int, Fast]
) -> dict[int, Fast]:
    """Sparse elimination, shortest equation first. Each is its terms and its right side.

    An unknown that they leave open keeps its guess, and an equation too many is passed over.
    """
    pairs = list(equations)
    rows, sides = [{n: x for n, x in row.items() if x} for row, _ in pairs], [x for _, x in pairs]
    users: dict[int, set[int]] = defaultdict(set)
    for number, row in enumerate(rows):
        for unknown in row:
            users[unknown].add(number)
    waiting = sorted((len(row), number) for number, row in enumerate(rows))
    pivots: dict[int, int] = {}
    while waiting:
        length, number = heapq.heappop(waiting)
        if number in pivots or not length or length != len(row := rows[number]):
            continue
        for unknown in row:
            users[unknown].discard(number)
        pivots[number] = pivot = min(row, key=lambda unknown: len(users[unknown]))
        for other in list(users[pivot]):
            factor = rows[other][pivot] / row[pivot]
            sides[other] -= factor * sides[number]
            _subtract(rows[other], other, factor, row, users)
            heapq.heappush(waiting, (len(rows[other]), other))
    found = dict(guesses)
    for number, pivot in reversed(pivots.items()):
        known = sum([term * found[n] for n, term in rows[number].items() if n != pivot], _ZERO)
        found[pivot] = (sides[number] - known) / rows[number][pivot]
    return found


def _subtract(
    target: Terms, number: int, factor: Fast, row: Terms, users: Mapping[int, set[int]]
) -> None:
    for unknown, term in row.items():
        if rest := target.get(unknown, _ZERO) - factor * term:
            target[unknown] = rest
            users[unknown].add(number)
        else:
            del target[unknown]
            users[unknown].discard(number)
