"""From a guess to exact multipliers: near ties become ties, and each group spends its budget."""

import heapq
import math
from collections import defaultdict
from typing import TYPE_CHECKING, TypeAlias

from clinchkit.toolkit import Fast, to_amount, to_fast
from clinchkit_paced.book import ONE, ZERO, Book, Multipliers
from clinchkit_paced.pricing import Rule

if TYPE_CHECKING:
    from clinchkit_paced.guessing.guess import Guess

Equation: TypeAlias = dict[int, Fast]
"""A weight on each group's scale, for a sum that must be 0. The seller's group has the scale 1."""

_MOST_BITS = 20_000  # in one weight
_MOST_WORK = 10**9  # bits of all the weights that are worked out


def rounded(level: float, digits: int) -> Fast:
    """The multiplier at `level`, as a short decimal."""
    return to_fast(to_amount(f"{math.exp(level):.{digits - 1}e}"))


def snap(book: Book, rule: Rule, guess: "Guess", near: float) -> Multipliers | None:
    """The only multipliers that the guess's ties and order allow; None if they get too long."""
    multipliers, leader = _tie_up(book, guess, near)
    scales = _solve(_budget_equations(book, rule, multipliers, leader), book.seller)
    if scales is None:
        return None
    scales = {group: scale for group, scale in scales.items() if scale > 0}
    return [min(ONE, x * scales.get(leader[bidder], ONE)) for bidder, x in enumerate(multipliers)]


def _tie_up(book: Book, guess: "Guess", near: float) -> tuple[Multipliers, dict[int, int]]:
    """Grow each group from its leader, closest ties first. The unpaced are in the seller's."""
    links: dict[int, list[tuple[float, int, Fast]]] = defaultdict(list)
    for gap, page, first, second in guess.near_ties(near):
        ratio = book.score(first, book.pages[page]) / book.score(second, book.pages[page])
        links[first].append((gap, second, ratio))
        links[second].append((gap, first, 1 / ratio))
    multipliers, leader = book.unpaced(), {}
    for bidder, level in enumerate(guess.levels):
        if level > -near:
            gap = -level if level else -math.inf  # a level of 0 is certain, so it goes first
            links[book.seller].append((gap, bidder, multipliers[bidder]))
    for root in (book.seller, *range(book.seller)):
        frontier = [] if root in leader else [(0.0, root, rounded(guess.levels[root], 8))]
        while frontier:
            _, bidder, multiplier = heapq.heappop(frontier)
            if bidder not in leader:
                leader[bidder], multipliers[bidder] = root, multiplier
                for gap, other, ratio in links[bidder]:
                    if other not in leader:
                        heapq.heappush(frontier, (gap, other, multiplier * ratio))
    return multipliers, leader


def _budget_equations(
    book: Book, rule: Rule, multipliers: Multipliers, leader: dict[int, int]
) -> list[Equation]:
    """While the order stands, what a group spends is linear in the scales, however ties split."""
    equations: dict[int, Equation] = defaultdict(lambda: defaultdict(lambda: ZERO))
    for bidder, group in leader.items():
        if group != book.seller:
            equations[group][book.seller] -= book.budgets[bidder]
    for page in book.pages:
        lineup = book.lineup(page, book.ranking(page, multipliers))
        for place, (_, holder) in enumerate(lineup[:-1]):
            if (group := leader[holder]) == book.seller:
                continue
            for setting, weight in rule(page.exposure, place):
                bid, setter = lineup[setting]
                equations[group][leader[setter]] += weight * bid
    return [{group: x for group, x in each.items() if x} for each in equations.values()]


def _solve(equations: list[Equation], fixed: int) -> dict[int, Fast] | None:
    """Gaussian elimination, shortest equation first. A scale that is left open stays 1."""
    solved: list[tuple[int, Equation]] = []
    work = 0
    while equations:
        equations.sort(key=len, reverse=True)
        equation = equations.pop()
        if (pivot := next((group for group in equation if group != fixed), None)) is None:
            continue
        lead = equation.pop(pivot)
        terms = {group: -weight / lead for group, weight in equation.items()}
        solved.append((pivot, terms))
        users = [other for other in equations if pivot in other]
        bits = [weight.denominator.bit_length() for weight in terms.values()]
        work += sum(bits) * len(users)
        if users and (work > _MOST_WORK or max(bits, default=0) > _MOST_BITS):
            return None
        for other in users:
            _substitute(other, pivot, terms)
    scales: dict[int, Fast] = {}
    for pivot, terms in reversed(solved):
        scales[pivot] = sum([x * scales.get(group, ONE) for group, x in terms.items()], ZERO)
    return scales


def _substitute(equation: Equation, pivot: int, terms: Equation) -> None:
    times = equation.pop(pivot)
    for group, weight in terms.items():
        if total := equation.pop(group, 0) + times * weight:
            equation[group] = total
