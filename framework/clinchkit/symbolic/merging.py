"""From many paths to a few cases, each one set of conditions with one formula."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from clinchkit.symbolic.algebra import Point, Polynomial, Ratio, value_at
from clinchkit.symbolic.deciding import Decider
from clinchkit.symbolic.logic import (
    ABOVE,
    ANY_SIGN,
    BELOW,
    ZERO,
    AnyOf,
    Condition,
    Route,
    outside,
    sign_of,
)

Formulas: TypeAlias = tuple[Ratio, ...]
_Signs: TypeAlias = dict[Polynomial, int]
"""The signs that each of some polynomials has within a region."""


class Piece(NamedTuple):
    conditions: Route
    formulas: Formulas


def merged(
    pieces: Sequence[Piece], borders: Sequence[Polynomial], names: Sequence[str], decider: Decider
) -> list[Piece]:
    """Fewer pieces, with the same results wherever the decider's assumptions hold.

    They are bounded by the conditions of `pieces` and by `borders`, and overlap only where they
    agree.
    """
    points = {}
    for piece in pieces:
        with decider.assuming(*piece.conditions):
            points[piece] = decider.point(names) or {}
    fitting = {
        formulas: [x for x in pieces if _fits(formulas, x, points[x], decider)]
        for formulas in dict.fromkeys(piece.formulas for piece in pieces)
    }
    left, cases = set(pieces), list[Piece]()
    while left:
        formulas = max(fitting, key=lambda each: len(left.intersection(fitting[each])))
        region = fitting[formulas]
        walls = dict.fromkeys([*borders, *(x.polynomial for y in region for x in y.conditions)])
        signs = {piece: _signs_on(piece, points[piece], list(walls), decider) for piece in region}
        with decider.assuming(*(outside(piece.conditions) for piece in region)):
            needed = [signs[piece] for piece in region if piece in left]
            cases += [Piece(each, formulas) for each in _cover(needed, decider)]
        left -= set(region)
    return cases


def _fits(formulas: Formulas, piece: Piece, point: Point, decider: Decider) -> bool:
    """Whether they give the results of `piece` all over it, as those next to a tie often do."""
    if formulas == piece.formulas or len(formulas) != len(piece.formulas):
        return formulas == piece.formulas
    pairs = list(zip(formulas, piece.formulas, strict=True))
    if not all(value_at(x.bottom, point) and x.at(point) == y.at(point) for x, y in pairs):
        return False
    differs = [Condition.of(x.minus(y).top, BELOW | ABOVE) for x, y in pairs]
    undefined = [Condition.of(x.bottom, ZERO) for x in formulas]
    return not decider.allows(*piece.conditions, AnyOf((*differs, *undefined)))


def _signs_on(piece: Piece, point: Point, walls: list[Polynomial], decider: Decider) -> _Signs:
    def signs(wall: Polynomial) -> int:
        known = sign_of(value_at(wall, point))
        return sum(
            x for x in (BELOW, ZERO, ABOVE) if x == known or decider.allows(Condition(wall, x))
        )

    with decider.assuming(*piece.conditions):
        return {wall: signs(wall) for wall in walls}


def _cover(needed: list[_Signs], decider: Decider) -> Iterator[Route]:
    """Conditions that take in all of `needed`, and no point that the decider allows."""
    while needed:
        hull = _hull(needed)
        if decider.allows(*_conditions(hull)):
            hull = needed[0]
            for other in needed[1:]:
                if not decider.allows(*_conditions(wider := _hull([hull, other]))):
                    hull = wider
        kept = _conditions(hull)
        for condition in sorted(kept, key=lambda each: -len(each.polynomial)):
            if not decider.allows(*(fewer := tuple(x for x in kept if x != condition))):
                kept = fewer
        yield kept
        needed = [x for x in needed if any(x[wall] & ~signs for wall, signs in kept)]


def _hull(regions: Sequence[_Signs]) -> _Signs:
    hull = dict.fromkeys(regions[0], 0)
    for region in regions:
        for wall, signs in region.items():
            hull[wall] |= signs
    return hull


def _conditions(region: _Signs) -> Route:
    return tuple(Condition(wall, signs) for wall, signs in region.items() if signs != ANY_SIGN)
