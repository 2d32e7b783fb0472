"""From one path to the ones beside it, until together they cover every point."""

from collections.abc import Sequence
from typing import NamedTuple

from clinchkit.symbolic.algebra import Point
from clinchkit.symbolic.deciding import Decider
from clinchkit.symbolic.logic import AnyOf, Condition, Route, holds, outside
from clinchkit.symbolic.obstacles import Obstacle

MOST_FORKS = 150
ANOTHER_WAY = "the code keeps state or uses chance: a second run went another way"


class Branch(NamedTuple):
    """All runs that begin with `conditions`, and a `point` that gives one.

    `route` holds the conditions that could have gone the other way. They imply the rest.
    """

    point: Point
    conditions: tuple[Condition, ...] = ()
    route: Route = ()


def split(
    branch: Branch, conditions: Sequence[Condition], decider: Decider
) -> tuple[Branch, list[Branch]]:
    """Cut `branch` into the path that its point took, with these `conditions`, and all the rest.

    Most comparisons can go only one way. So z3 is asked for a point that leaves the path anywhere,
    which takes a question for each fork and not for each comparison.
    """
    start = len(branch.conditions)
    if tuple(conditions[:start]) != branch.conditions:
        raise Obstacle(ANOTHER_WAY, erratic=True)
    if not (new := conditions[start:]):
        return branch, []
    exits: dict[int, Point] = {}
    with decider.assuming(*branch.route, outside(new)):
        while (point := decider.point(list(branch.point))) is not None:
            turn = next(index for index, each in enumerate(new) if not holds(each, point))
            exits[turn] = point
            if len(branch.route) + len(exits) > MOST_FORKS:
                raise Obstacle(f"a path passes the limit of {MOST_FORKS} forks")
            decider.assume(AnyOf((outside(new[:turn]), new[turn])))
    route, others = branch.route, []
    for turn in sorted(exits):
        other = new[turn].negated()
        others.append(Branch(exits[turn], (*conditions[: start + turn], other), (*route, other)))
        route = (*route, new[turn])
    return Branch(branch.point, tuple(conditions), route), others
