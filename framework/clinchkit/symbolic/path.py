"""The record of one run on unknown amounts."""

import sys
from collections.abc import Iterable
from typing import NoReturn

from clinchkit.symbolic.algebra import Point, Polynomial, is_constant
from clinchkit.symbolic.logic import ANY_SIGN, Condition, holds
from clinchkit.symbolic.obstacles import Obstacle, blamed

MOST_CONDITIONS = 2_000


class Path:
    """Answers each comparison as it is at `point`, and notes it in `conditions`.

    The run is then the same at every point that meets them, unless there is an `obstacle`.
    """

    def __init__(self, point: Point, conditions: Iterable[Condition] = ()) -> None:
        self.resume(point, conditions)

    def resume(self, point: Point, conditions: Iterable[Condition]) -> None:
        """Go on from `conditions`, at another point that meets them."""
        self.point = point
        self.obstacle: Obstacle | None = None
        self.conditions = list(conditions)
        self._signs: dict[Polynomial, int] = {}
        for polynomial, signs in self.conditions:
            self._signs[polynomial] = self._signs.get(polynomial, ANY_SIGN) & signs

    def asks(self, polynomial: Polynomial, signs: int) -> bool:
        """Whether `polynomial` has one of these `signs`."""
        condition = Condition.of(polynomial, signs)
        if is_constant(polynomial):
            return holds(condition, self.point)
        possible = self._signs.get(condition.polynomial, ANY_SIGN)
        if not possible & condition.signs or not possible & ~condition.signs:
            return bool(possible & condition.signs)
        if len(self.conditions) == MOST_CONDITIONS:
            self.refuse(f"passes the limit of {MOST_CONDITIONS:,} comparisons on one path")
        answer = holds(condition, self.point)
        self.conditions.append(taken := condition if answer else condition.negated())
        self._signs[condition.polynomial] = possible & taken.signs
        return answer

    def refuse(self, deed: str) -> NoReturn:
        """The obstacle is noted first, so it stands even if the code swallows it."""
        self.obstacle = self.obstacle or blamed(deed, sys._getframe(1))
        raise self.obstacle
