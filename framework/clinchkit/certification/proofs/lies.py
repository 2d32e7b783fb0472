"""Truthfulness, from the paths that are already known.

Running truth and lie in one path would square the paths. Instead, each bidder's deal is read off
as a tree of formulas, and z3 is asked whether a lie in place of the value can raise the utility.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from clinchkit.certification.choices import Range
from clinchkit.certification.proofs.paths import Deal, Example, Leaf
from clinchkit.certification.proofs.scenes import Report, Scene, bound, unknown_for
from clinchkit.symbolic.algebra import Ratio
from clinchkit.symbolic.deciding import Decider, deciding
from clinchkit.symbolic.logic import (
    ABOVE,
    NEVER,
    ZERO,
    AllOf,
    AnyOf,
    Condition,
    Route,
    Statement,
    ends_of,
    mapped,
    tree_of,
)
from clinchkit.symbolic.obstacles import Obstacle, OutOfTime

LIE = "lie"
_UTILITY, _MARGIN = "utility", "margin"  # of the truth; the margin is epsilon × value × its clicks
_ENDS_A_QUESTION = 64


class Question(NamedTuple):
    """Does the bidder at `liar` gain by a lie in `menu`, anywhere on the paths of `truths`?"""

    scene: Scene
    liar: int
    truths: Sequence[tuple[Route, Deal]]
    menu: Sequence[tuple[Report, Any]]
    """For each report, the tree of the deals that it gets."""
    epsilon: Fraction


def questions(
    scenes: Sequence[Scene],
    lies: Sequence[Report],
    leaves: Mapping[Scene, list[Leaf]],
    epsilon: Fraction,
) -> Iterator[Question]:
    trees: dict[tuple[Scene, int], Any] = {}

    def tree(scene: Scene, index: int) -> Any:
        if (scene, index) not in trees:
            ends = [(leaf.route, leaf.deals and leaf.deals[index]) for leaf in leaves[scene]]
            trees[scene, index] = tree_of(ends)
        return trees[scene, index]

    for scene in scenes:
        for liar in range(len(scene.blank.bidders)):
            menu = [(lie, tree(scene.reporting(liar, lie), liar)) for lie in lies]
            truths = [(route, deal) for route, deal in ends_of(tree(scene, liar)) if deal]
            for start in range(0, len(truths), _ENDS_A_QUESTION):
                yield Question(scene, liar, truths[start : start + _ENDS_A_QUESTION], menu, epsilon)


def answer(task: tuple[Sequence[Question], float]) -> Example | Obstacle | OutOfTime | None:
    """A lie that pays, or None if there is none, by that deadline."""
    asked, deadline = task
    try:
        return deciding(
            lambda z3: next(filter(None, map(partial(_gain, z3), asked)), None), deadline
        )
    except (Obstacle, OutOfTime) as stop:
        return stop.with_traceback(None)


def _gain(decider: Decider, question: Question) -> Example | None:
    scene, root = question.scene, question.scene.root()
    value = scene.value(question.liar)
    allowance = value.times(Ratio.of(question.epsilon))
    better = AnyOf(tuple(_better(question, lie, tree, allowance) for lie, tree in question.menu))
    with decider.assuming(*root.route, better):
        for route, deal in question.truths:
            utility = _is(_UTILITY, value.times(deal.clicks).minus(deal.payment))
            with decider.assuming(*route, utility, _is(_MARGIN, allowance.times(deal.clicks))):
                if point := decider.point([*root.point, LIE, _UTILITY, _MARGIN]):
                    return Example(scene, point, question.liar)
    return None


def _is(name: str, amount: Ratio) -> Condition:
    return Condition.of(Ratio.named(name).minus(amount).top, ZERO)


def _better(question: Question, lie: Report, tree: Any, allowance: Ratio) -> Statement:
    """That `lie` is told, and gains more than the allowance on the clicks of either report."""
    value, told = question.scene.value(question.liar), unknown_for("value", question.liar)

    def gains(deal: Deal | None) -> Statement:
        if deal is None:
            return NEVER
        clicks, payment = (each.renamed(told, LIE) for each in deal)
        gain = value.times(clicks).minus(payment).minus(Ratio.named(_UTILITY))
        margins = [Ratio.named(_MARGIN), allowance.times(clicks)] if allowance.top else [allowance]
        return AllOf(tuple(Condition.of(gain.minus(each).top, ABOVE) for each in margins))

    if isinstance(lie, Range):
        ends = question.scene.reporting(question.liar, lie).root().route
        report = [each.renamed(told, LIE) for each in ends]
    else:
        report = [bound(LIE, ZERO, lie)]
    return AllOf((*report, mapped(tree, lambda each: each.renamed(told, LIE), gains)))
