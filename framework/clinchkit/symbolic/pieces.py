"""From many paths to a few cases, each one set of conditions with one formula."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from clinchkit.symbolic.algebra import Polynomial, Ratio, names_in, value_at
from clinchkit.symbolic.atoms import Point
from clinchkit.symbolic.decider import Decider
from clinchkit.symbolic.logic import (
    ABOVE,
    ANY_SIGN,
    BELOW,
    ZERO,
    AllOf,
    AnyOf,
    Condition,
    Route,
    Statement,
    compared,
    outside,
    sign_of,
)

Formulas: TypeAlias = tuple[Ratio, ...]
_Signs: TypeAlias = dict[Polynomial, int]
"""The signs that each of some polynomials has within a region."""


class Piece(NamedTuple):
    """It is `thin` if it has no inside, as where two amounts tie."""

    conditions: Route
    formulas: Formulas
    thin: bool = False


def is_thin(conditions: Route, decider: Decider) -> bool:
    strict = [Condition(polynomial, signs & ~ZERO) for polynomial, signs in conditions]
    return not (all(each.signs for each in strict) and decider.allows(*strict))


def merged(
    pieces: Sequence[Piece], borders: Sequence[Polynomial], names: Sequence[str], decider: Decider
) -> list[Piece]:
    """Fewer pieces, with the same results wherever the decider's assumptions hold.

    They are bounded by the conditions of `pieces` and by `borders`, and overlap only where they
    agree. Thin pieces come last, for most of them fit the formulas of a neighbour.
    """
    points = {}
    for piece in pieces:
        with decider.assuming(*piece.conditions):
            points[piece] = decider.point(names) or Point()
    regions: dict[Formulas, list[Piece]] = {}
    left, cases = sorted(pieces, key=lambda piece: piece.thin), list[Piece]()
    while left:
        formulas = left[0].formulas
        if formulas not in regions:
            regions[formulas] = [x for x in pieces if _fits(formulas, x, points[x], decider)]
        region = regions[formulas]
        walls = dict.fromkeys([*borders, *(x.polynomial for y in region for x in y.conditions)])
        signs = {x: _signs_on(x, points[x], list(walls), decider) for x in left if x in region}
        with decider.assuming(*(outside(piece.conditions) for piece in region)):
            case = Piece(_grown(list(signs.values()), decider), formulas)
        cases.append(case)
        left = [x for x in left if x not in signs or not _within(signs[x], case.conditions)]
    return cases


def _fits(formulas: Formulas, piece: Piece, point: Point, decider: Decider) -> bool:
    """Whether they give the results of `piece` all over it, as those next to a tie often do."""
    if formulas == piece.formulas or len(formulas) != len(piece.formulas):
        return formulas == piece.formulas
    pairs = list(zip(formulas, piece.formulas, strict=True))
    if not all(value_at(x.bottom, point) and x.at(point) == y.at(point) for x, y in pairs):
        return False
    return not decider.allows(*piece.conditions, _differ(formulas, piece.formulas))


def _differ(formulas: Formulas, right: Formulas) -> Statement:
    """That one of `formulas` is undefined, or is not the `right` one."""
    if len(formulas) != len(right):
        return AllOf(())
    differs = [compared(x, BELOW | ABOVE, y) for x, y in zip(formulas, right, strict=True)]
    return AnyOf((*differs, *(Condition.of(x.bottom, ZERO) for x in formulas)))


def describe_alike(cases: Sequence[Piece], pieces: Sequence[Piece], decider: Decider) -> bool:
    """Whether each point of each piece is in some case, and only in those that agree with it."""
    uncovered = AllOf(tuple(outside(case.conditions) for case in cases))
    for piece in pieces:
        wrong = [AllOf((*x.conditions, _differ(x.formulas, piece.formulas))) for x in cases]
        if decider.allows(*piece.conditions, AnyOf((uncovered, *wrong))):
            return False
    return True


def _signs_on(piece: Piece, point: Point, walls: list[Polynomial], decider: Decider) -> _Signs:
    def signs(wall: Polynomial) -> int:
        known = sign_of(value_at(wall, point))
        return sum(
            x for x in (BELOW, ZERO, ABOVE) if x == known or decider.allows(Condition(wall, x))
        )

    with decider.assuming(*piece.conditions):
        return {wall: signs(wall) for wall in walls}


def _grown(wanted: list[_Signs], decider: Decider) -> Route:
    """Few conditions that take in the first of `wanted`, and more, but no allowed point."""
    hull = _hull(wanted)
    if decider.allows(*_conditions(hull)):
        hull = wanted[0]
        for other in wanted[1:]:
            if not decider.allows(*_conditions(wider := _hull([hull, other]))):
                hull = wider
    kept = _conditions(hull)
    for condition in sorted(kept, key=_plainness):
        if not decider.allows(*(fewer := tuple(x for x in kept if x != condition))):
            kept = fewer
    return kept


def _plainness(condition: Condition) -> tuple[int, bool]:
    return -len(names_in(condition.polynomial)), condition.signs == ZERO


def _within(region: _Signs, conditions: Route) -> bool:
    return not any(region[wall] & ~signs for wall, signs in conditions)


def _hull(regions: Sequence[_Signs]) -> _Signs:
    hull = dict.fromkeys(regions[0], 0)
    for region in regions:
        for wall, signs in region.items():
            hull[wall] |= signs
    return hull


def _conditions(region: _Signs) -> Route:
    return tuple(Condition(wall, signs) for wall, signs in region.items() if signs != ANY_SIGN)
