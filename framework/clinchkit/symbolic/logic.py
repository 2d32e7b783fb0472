"""Statements about the unknowns, as plain data that can be sent to a worker."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from clinchkit.symbolic.algebra import Polynomial, Ratio, is_constant, memoized, scaled, value_at
from clinchkit.symbolic.atoms import Atom, Point, renamed

BELOW, ZERO, ABOVE = 1, 2, 4
ANY_SIGN = BELOW | ZERO | ABOVE


def sign_of(number: Any) -> int:
    return ABOVE if number > 0 else BELOW if number < 0 else ZERO


def mirrored(signs: int) -> int:
    """The signs of -x, given those of x."""
    return signs & ZERO | (ABOVE if signs & BELOW else 0) | (BELOW if signs & ABOVE else 0)


class Condition(NamedTuple):
    """`polynomial` has one of these `signs`."""

    polynomial: Polynomial
    signs: int

    @classmethod
    @memoized
    def of(cls, polynomial: Polynomial, signs: int) -> "Condition":
        """In a standard form, so that x < y and 2y > 2x are one condition."""
        if is_constant(polynomial) or (last := polynomial[-1][1]) == 1:
            return cls(polynomial, signs)
        return cls(scaled(polynomial, 1 / last), signs if last > 0 else mirrored(signs))

    def negated(self) -> "Condition":
        return Condition(self.polynomial, ANY_SIGN ^ self.signs)

    def renamed(self, old: str, new: str) -> "Condition":
        return Condition.of(renamed(Ratio(self.polynomial), old, new).top, self.signs)


def compared(left: Ratio, signs: int, right: Ratio) -> Condition:
    """That `left` less `right` has one of these `signs`."""
    return Condition.of(left.minus(right).top, signs)


@attrs.frozen
class AllOf:
    parts: tuple["Statement", ...]


@attrs.frozen
class AnyOf:
    parts: tuple["Statement", ...]


@attrs.frozen
class Fork:
    """`yes` where `condition` holds, and `no` elsewhere. Each is a Fork again, or an end."""

    condition: Condition
    yes: Any
    no: Any


Statement: TypeAlias = Condition | AllOf | AnyOf | Fork
NEVER = AnyOf(())
Route: TypeAlias = tuple[Condition, ...]
"""The way taken at each fork, from the root of a tree."""


def outside(conditions: Iterable[Condition]) -> AnyOf:
    return AnyOf(tuple(each.negated() for each in conditions))


def definition(atom: Atom) -> Statement:
    """What holds of the atom's value, and of no other whole number."""
    own, nothing = Ratio.named(atom), Ratio.of(0)
    top, bottom = map(Ratio, atom.argument)
    if atom.kind == "max":
        at_least = [compared(own, ZERO | ABOVE, each) for each in (top, nothing)]
        at_most = [compared(own, BELOW | ZERO, each) for each in (top, nothing)]
        return AllOf((*at_least, AnyOf(tuple(at_most))))

    def bounds(side: int) -> Statement:
        least = own.times(bottom)
        ends = compared(top, ZERO | side, least), compared(least.plus(bottom), side, top)
        return AllOf(ends)

    if bottom == Ratio.of(1):
        return bounds(ABOVE)
    otherwise = Fork(compared(bottom, BELOW, nothing), bounds(BELOW), compared(own, ZERO, nothing))
    return Fork(compared(bottom, ABOVE, nothing), bounds(ABOVE), otherwise)


def holds(statement: Statement, point: Point) -> bool:
    match statement:
        case Condition(polynomial, signs):
            return bool(sign_of(value_at(polynomial, point)) & signs)
        case AllOf(parts):
            return all(holds(part, point) for part in parts)
        case AnyOf(parts):
            return any(holds(part, point) for part in parts)
        case Fork(condition, yes, no):
            return holds(yes if holds(condition, point) else no, point)


def tree_of(ends: Sequence[tuple[Route, Any]], depth: int = 0) -> Any:
    """The tree with these ends, which must be all of them, less the forks that change nothing."""
    route, end = ends[0]
    if len(route) == depth:
        return end
    condition = min(route[depth], route[depth].negated())
    yes = tree_of([each for each in ends if each[0][depth] == condition], depth + 1)
    no = tree_of([each for each in ends if each[0][depth] != condition], depth + 1)
    return yes if yes == no else Fork(condition, yes, no)


def ends_of(tree: Any, route: Route = ()) -> list[tuple[Route, Any]]:
    if not isinstance(tree, Fork):
        return [(route, tree)]
    yes, no = (*route, tree.condition), (*route, tree.condition.negated())
    return ends_of(tree.yes, yes) + ends_of(tree.no, no)


def mapped(tree: Any, fork: Callable[[Condition], Condition], end: Callable[[Any], Any]) -> Any:
    if not isinstance(tree, Fork):
        return end(tree)
    return Fork(fork(tree.condition), mapped(tree.yes, fork, end), mapped(tree.no, fork, end))
