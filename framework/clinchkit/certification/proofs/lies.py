"""Truthfulness, from the paths that are already known.

Running truth and lie in one path would square the paths. Instead, each bidder's deal is read off
as a tree of formulas, and z3 is asked whether a lie in place of the value can raise the utility.
"""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from clinchkit.base.amounts import to_fraction
from clinchkit.certification.choices import Range
from clinchkit.certification.proofs.paths import Deal, Example, Leaf
from clinchkit.certification.proofs.scenes import Open, Report, Scene, unknown_for
from clinchkit.symbolic.algebra import Ratio
from clinchkit.symbolic.atoms import renamed
from clinchkit.symbolic.decider import Decider
from clinchkit.symbolic.logic import (
    ABOVE,
    NEVER,
    ZERO,
    AllOf,
    AnyOf,
    Route,
    Statement,
    compared,
    ends_of,
    mapped,
    tree_of,
)

UNDERSTOOD = frozenset({"quality", "qualities", "keyword-reserves", "price-reserve", "cost-cap"})
"""The features under which a bidder seeks its value × its clicks, less its payment."""
_LIE = "lie"
_UTILITY, _MARGIN = "utility", "margin"  # of the truth; the margin is epsilon × value × its clicks
_ENDS_A_QUESTION = 64


class Allowance(NamedTuple):
    """A lie may gain `epsilon` of the greater worth, and `absolute_epsilon` in money besides."""

    epsilon: Fraction = Fraction(0)
    absolute_epsilon: Fraction = Fraction(0)


class Question(NamedTuple):
    """Does the bidder at `liar` gain by a lie in `menu`, anywhere on the paths of `truths`?"""

    scene: Scene
    liar: int
    truths: Sequence[tuple[Route, Deal]]
    menu: Sequence[tuple[Report, Any]]
    """For each report, the tree of the deals that it gets."""
    allowance: Allowance

    @property
    def lie(self) -> Open:
        report = self.menu[0][0]
        return Open(_LIE, report if isinstance(report, Range) else Range(Fraction(0)))

    def honest_cases(self) -> Iterator[Statement]:
        """For each path of the truth: that it is taken, and what utility and margin are there."""
        value = self.scene.value(self.liar)
        for route, deal in self.truths:
            worth = value.times(deal.clicks)
            utility = compared(Ratio.named(_UTILITY), ZERO, worth.minus(deal.payment))
            margin = compared(Ratio.named(_MARGIN), ZERO, worth.scaled(self.allowance.epsilon))
            yield AllOf((*route, utility, margin))

    def lie_pays(self) -> Statement:
        """That a lie is told, and gains more than the allowance over that utility."""
        return AnyOf(tuple(self._pays(report, tree) for report, tree in self.menu))

    def _pays(self, report: Report, tree: Any) -> Statement:
        value, lie = self.scene.value(self.liar), self.lie
        names = lie._replace(name=unknown_for("value", self.liar)).unknown, lie.unknown
        epsilon, money = self.allowance

        def gains(deal: Deal | None) -> Statement:
            if deal is None:
                return NEVER
            clicks, payment = (renamed(each, *names) for each in deal)
            worth = value.times(clicks)
            gain = worth.minus(payment).minus(Ratio.named(_UTILITY)).minus(Ratio.of(money))
            margins = [Ratio.named(_MARGIN), worth.scaled(epsilon)] if epsilon else [Ratio.of(0)]
            return AllOf(tuple(compared(gain, ABOVE, margin) for margin in margins))

        told = (
            lie.ends
            if isinstance(report, Range)
            else [compared(lie.amount, ZERO, Ratio.of(report))]
        )
        return AllOf((*told, mapped(tree, lambda each: each.renamed(*names), gains)))


def questions(
    scenes: Sequence[Scene],
    lies: Sequence[Report],
    leaves: Mapping[Scene, list[Leaf]],
    allowance: Allowance,
) -> Iterator[Question]:
    @cache
    def tree(scene: Scene, index: int) -> Any:
        return tree_of([(leaf.route, leaf.deals and leaf.deals[index]) for leaf in leaves[scene]])

    for scene in scenes:
        for liar in range(len(scene.blank.bidders)):
            menu = [(lie, tree(scene.reporting(liar, lie), liar)) for lie in lies]
            truths = [(route, deal) for route, deal in ends_of(tree(scene, liar)) if deal]
            for start in range(0, len(truths), _ENDS_A_QUESTION):
                some = truths[start : start + _ENDS_A_QUESTION]
                yield Question(scene, liar, some, menu, allowance)


def answer(_: object, asked: Sequence[Question]) -> Example | None:
    """A lie that pays, or None if there is none."""
    decider = Decider()
    for question in asked:
        root, lie = question.scene.root(), question.lie
        with decider.assuming(*root.route, question.lie_pays()):
            for truth in question.honest_cases():
                with decider.assuming(truth):
                    if point := decider.point([*root.point, lie.unknown, _UTILITY, _MARGIN]):
                        told = question.liar, to_fraction(lie.amount.at(point))
                        return Example(question.scene, point, told)
    return None
