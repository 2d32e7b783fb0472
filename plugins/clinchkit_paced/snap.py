"""From a guess to exact multipliers: near ties become ties, and each group reaches its limit."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from clinchkit.toolkit import Fast, to_fast
from clinchkit_paced.book import ONE, ZERO, Book, Multipliers
from clinchkit_paced.pricing import Rule

if TYPE_CHECKING:
    from clinchkit_paced.blur.guess import Guess

Equation: TypeAlias = dict[int, Fast]
"""A weight on each group's scale, for a sum that must be 0. The seller's group has the scale 1."""

_MOST_BITS = 20_000  # in one weight
_MOST_WORK = 10**9  # bits of all the weights that are worked out


def rounded(number: float) -> Fast:
    """The simple fraction that `number` seems to stand for, or else a short decimal."""
    if abs((simple := Fraction(number).limit_denominator(1000)) - number) < 1e-8 * number:
        return to_fast(simple)
    return to_fast(Fraction(f"{number:.11e}"))


class Groups:
    """Bidders whom near ties link. Their `multipliers` tie exactly, at about the guessed scale.

    The seller's group has those whose scale is known: they are unpaced, or at a ceiling, a reserve
    or a floor.
    """

    def __init__(self, book: Book, guess: "Guess", near: float) -> None:
        self._book, self._guess = book, guess
        self.multipliers, self._leader = book.unpaced(), dict[int, int]()
        links: dict[int, list[tuple[float, int, Fast]]] = defaultdict(list)
        links[book.seller] += self._anchors(near)
        for gap, page, first, second in guess.near_ties(near):
            ratio = book.score(first, book.pages[page]) / book.score(second, book.pages[page])
            links[first].append((gap, second, ratio))
            links[second].append((gap, first, 1 / ratio))
        self._grow(book.seller, ONE, links)
        for bidder, level in enumerate(guess.levels):
            if bidder not in self._leader:
                self._grow(bidder, rounded(math.exp(level)), links)
        self.multipliers = list(map(min, self.multipliers, book.tops))

    def solved(self, rule: Rule) -> Multipliers | None:
        """The only multipliers that these ties and this order allow; None if they get too long."""
        if (scales := _solve(self._equations(rule), self._book.seller)) is None:
            return None
        scales = {group: scale for group, scale in scales.items() if scale > 0}
        return [
            min(top, self.multipliers[bidder] * scales.get(self._leader[bidder], ONE))
            for bidder, top in enumerate(self._book.tops)
        ]

    def _anchors(self, near: float) -> Iterator[tuple[float, int, Fast]]:
        """Links from the seller. A bound that is met to the last digits goes before any tie."""
        book = self._book
        for bidder, level in enumerate(self._guess.levels):
            budget, top = book.budgets[bidder], book.tops[bidder]
            if budget == 0 or (budget is None and top == 1):
                yield -math.inf, bidder, self.multipliers[bidder]
                continue
            for bound in {ONE, top}:
                if (gap := abs(level - math.log(bound))) < near:
                    yield gap if gap > 1e-14 else -math.inf, bidder, bound
        for gap, index, bidder in self._guess.near_floors(near):
            yield gap, bidder, book.pages[index].floors[bidder] / book.pages[index].scores[bidder]

    def _grow(
        self, root: int, scale: Fast, links: dict[int, list[tuple[float, int, Fast]]]
    ) -> None:
        """Closest ties first."""
        frontier = [(0.0, root, scale)]
        while frontier:
            _, bidder, multiplier = heapq.heappop(frontier)
            if bidder not in self._leader:
                self._leader[bidder], self.multipliers[bidder] = root, multiplier
                for gap, other, ratio in links[bidder]:
                    if other not in self._leader:
                        heapq.heappush(frontier, (gap, other, multiplier * ratio))

    def _equations(self, rule: Rule) -> list[Equation]:
        """While the order stands, what a group spends is linear in the scales, however ties split.

        What a target allows does depend on the split. Then the true scale may be irrational, and
        these equations miss it.
        """
        book, leader, at_target = self._book, self._leader, self._guess.at_target
        equations: dict[int, Equation] = defaultdict(lambda: defaultdict(lambda: ZERO))
        for bidder, group in leader.items():
            if group != book.seller and bidder not in at_target:
                equations[group][book.seller] -= book.budgets[bidder] or ZERO
        for page in book.pages:
            lineup = book.lineup(page, book.ranking(page, self.multipliers))
            for place, (_, holder) in enumerate(lineup[:-1]):
                if (group := leader[holder]) == book.seller:
                    continue
                if holder in at_target:
                    equations[group][book.seller] -= page.exposure[place] * page.scores[holder]
                for setting, weight in rule(page.exposure, place):
                    bid, setter = max(lineup[setting], (page.floors.get(holder, -ONE), book.seller))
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
