"""The record of one run on unknown amounts, and the way from it to the paths beside it."""

import sys
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, NoReturn, TypeAlias

from clinchkit.symbolic.algebra import Polynomial, is_constant
from clinchkit.symbolic.atoms import Atom, Point
from clinchkit.symbolic.decider import Decider
from clinchkit.symbolic.logic import ANY_SIGN, AnyOf, Condition, Route, holds, outside
from clinchkit.symbolic.obstacles import Obstacle, blamed

MOST_CONDITIONS, MOST_FORKS = 2_000, 150

Style: TypeAlias = Literal["quick", "exported", "readable"]
"""How amounts are written down on a path.

Only a `quick` one brings roundings to a standard form. An `exported` one leaves it to the solver
whether two are the same. On a `readable` one a maximum forks too, which gives plain formulas.
"""


class Path:
    """Answers each comparison as it is at `point`, and notes it in `conditions`.

    The run is then the same at every point that meets them, unless there is an `obstacle`.
    """

    def __init__(
        self, point: Point, conditions: Iterable[Condition] = (), style: Style = "quick"
    ) -> None:
        self.style = style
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
            self.refuse(f"passes the limit of {MOST_CONDITIONS:,} comparisons on one path", "limit")
        answer = holds(condition, self.point)
        self.conditions.append(taken := condition if answer else condition.negated())
        self._signs[condition.polynomial] = possible & taken.signs
        return answer

    def refuse(self, deed: str, kind: str = "untraceable") -> NoReturn:
        """The obstacle is noted first, so it stands even if the code swallows it."""
        self.obstacle = self.obstacle or blamed(deed, sys._getframe(1), kind)
        raise self.obstacle


class Branch(NamedTuple):
    """All runs that begin with `conditions`, and a `point` that gives one.

    `route` holds the conditions that could have gone the other way. They imply the rest.
    """

    point: Point
    conditions: tuple[Condition, ...] = ()
    route: Route = ()


def split(
    branch: Branch, conditions: Sequence[Condition], decider: Decider, where: str = ""
) -> tuple[Branch, list[Branch]]:
    """Cut `branch` into the path that its point took, with these `conditions`, and all the rest.

    Most comparisons can go only one way. So z3 is asked for a point that leaves the path anywhere,
    which takes a question for each fork and not for each comparison. `where` is the code's place.
    """
    start = len(branch.conditions)
    if tuple(conditions[:start]) != branch.conditions:
        reason = "the code keeps state or uses chance: a second run went another way"
        raise Obstacle(reason, "erratic", where)
    if not (new := conditions[start:]):
        return branch, []
    names = [name for name in branch.point if not isinstance(name, Atom)]
    exits: dict[int, Point] = {}
    with decider.assuming(*branch.route, outside(new)):
        while (point := decider.point(names)) is not None:
            turn = next(index for index, each in enumerate(new) if not holds(each, point))
            exits[turn] = point
            if len(branch.route) + len(exits) > MOST_FORKS:
                raise Obstacle(f"a path passes the limit of {MOST_FORKS} forks", "limit", where)
            decider.assume(AnyOf((outside(new[:turn]), new[turn])))
    route, others = branch.route, []
    for turn in sorted(exits):
        other = new[turn].negated()
        others.append(Branch(exits[turn], (*conditions[: start + turn], other), (*route, other)))
        route = (*route, new[turn])
    return Branch(branch.point, tuple(conditions), route), others
