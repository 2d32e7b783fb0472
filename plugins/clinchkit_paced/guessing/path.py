"""A primal-dual interior-point method for the conditions of an equilibrium, under any rule.

Each layer has a cut-off bid. An edge holds nothing if its bid is below that, and all it may if
above. A bidder has money left only if it is not paced. So three pairs of amounts each multiply
to 0. The method keeps all six above 0, and takes Newton steps that shrink the products together.
At first price the path that this follows is unique. At second price it can fold back, and then
another start may do better.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clinchkit_paced.guessing.bids import Array
from clinchkit_paced.guessing.edges import Edges
from clinchkit_paced.guessing.system import System

_GOAL = 1e-10  # much further, and rounding errors take over
_MOST_STEPS = 100
_KEPT = 0.1  # no step takes an amount below this part of itself
_SETBACK = 2  # nor, unless it is short, multiplies the products by more than this


class _Point(NamedTuple):
    """Three pairs. `below` − `above` is how far an edge's bid is under its layer's cut-off."""

    held: Array
    below: Array
    room: Array
    above: Array
    unspent: Array
    pacing: Array  # minus the level; 1 for a bidder that is not free

    def products(self) -> list[Array]:
        return [self.held * self.below, self.room * self.above, self.unspent * self.pacing]


def guess_levels(edges: Edges, attempt: int, report: Callable[[float], None]) -> Array:
    """The levels at the best point reached. `report` is told what part of the way is done."""
    point, system = _start(edges, attempt), System(edges)
    weights = point.products()  # so that the start is on the path
    best, least_error, stride = _levels(edges, point), np.inf, 0.5
    for _ in range(_MOST_STEPS):
        blur, levels = _blur(point, weights), _levels(edges, point)
        system.move_to(levels, point.held, point.unspent)
        if (error := max(blur, 1e-3 * np.abs(system.surplus).max())) < least_error:
            best, least_error = levels, error
            report(min(1, max(0, np.log(error) / np.log(_GOAL))))
        if not _GOAL < blur < np.inf:
            break
        target = blur * (0.1 if stride > 0.8 else 0.3 if stride > 0.4 else 0.6)
        try:
            step = _newton_step(edges, system, point, [target * each for each in weights], blur)
        except (np.linalg.LinAlgError, RuntimeError, ValueError):  # singular, or overflowed
            break
        if attempt % 2:  # slow, but sure-footed where amounts differ by many powers of ten
            stride = _safe_stride(point, step)
            point = _moved(edges, point, step, stride)
        else:
            point, stride = _stride_out(edges, point, step, weights)
    return best


def _levels(edges: Edges, point: _Point) -> Array:
    return np.where(edges.free, -point.pacing, 0)


def _blur(point: _Point, weights: list[Array]) -> float:
    """The mean product on an edge, against that at the start."""
    pairs = zip(point.products()[:2], weights, strict=False)
    return float(np.mean([(product / weight).mean() for product, weight in pairs]))


def _start(edges: Edges, attempt: int) -> _Point:
    """Share out each layer by what bidders can afford, and pace all to half of their budgets."""
    claims = np.where(edges.is_seller, 0, edges.most / edges.appetite[edges.who])
    if attempt:
        claims *= np.random.default_rng(attempt).lognormal(size=len(claims))
    held = claims * (0.9 * edges.depth / edges.by_layer(claims))[edges.layer]
    held = np.minimum(held, 0.7 * edges.most)
    cut_off_weights = held / edges.by_layer(held)[edges.layer]
    held[edges.is_seller] = edges.depth - edges.by_layer(held)
    pacing = np.where(edges.free, np.log(2 * np.maximum(1, edges.by_bidder(held * edges.worth))), 1)
    bids = edges.score - (pacing * edges.free)[edges.who]
    gap = edges.by_layer(cut_off_weights * bids)[edges.layer] - bids
    below, above = 1 + np.maximum(gap, 0), 1 + np.maximum(-gap, 0)
    return _Point(held, below, edges.most - held, above, np.full(edges.bidders, 0.5), pacing)


def _newton_step(
    edges: Edges, system: System, point: _Point, targets: list[Array], blur: float
) -> _Point:
    """The change in each amount that would, if all were linear, meet every budget and target."""
    held, below, room, above, unspent, pacing = point
    at_floor, at_ceiling, at_budget = map(np.subtract, targets, point.products())
    give = 1 / (below / held + above / room)  # of an edge, to a rise of its bid over the cut-off
    drift = give * (at_floor / held - at_ceiling / room)
    total_give = edges.by_layer(give)
    cut_off = (edges.by_layer(held + drift) - edges.depth) / total_give
    spent = edges.by_bidder(system.charges.parts * (drift - give * cut_off[edges.layer]))
    to_spend = system.surplus - at_budget / pacing - spent
    rise = system.solve(give, unspent / pacing, to_spend, max(0.1 * min(blur, 0.1), 1e-9))
    cut_off += edges.by_layer(give * rise[edges.who]) / total_give
    gap = cut_off[edges.layer] - rise[edges.who]
    more = drift - give * gap
    higher = (at_ceiling + above * more) / room
    saved = edges.free * (at_budget + unspent * rise) / pacing
    return _Point(more, higher + gap, -more, higher, saved, -rise)


def _safe_stride(point: _Point, step: _Point) -> float:
    """The part of `step` in which nothing need be held back."""
    falls = [(-change / amount).max() for amount, change in zip(point, step, strict=True)]
    return 1 / float(max(1, np.abs(step.pacing).max(), max(falls) / (1 - _KEPT)))


def _stride_out(
    edges: Edges, point: _Point, step: _Point, weights: list[Array]
) -> tuple[_Point, float]:
    """The next point, and what part of the step led to it.

    In a large market some amount is always about to reach 0. Stopping all for its sake would take
    hundreds of steps, so go on where that does little harm, and hold back only that amount.
    """
    safe, stride, most = _safe_stride(point, step), 1.0, _SETBACK * _blur(point, weights)
    while True:
        moved = _moved(edges, point, step, stride)
        if not stride > max(safe, 1e-6) or _blur(moved, weights) < most:
            return moved, stride
        stride = max(safe, stride / 2)


def _moved(edges: Edges, point: _Point, step: _Point, stride: float) -> _Point:
    """Whatever is held back, `below` − `above` stays the gap between a cut-off and a bid."""
    spare, step = 1 - _KEPT, _Point(*[stride * change for change in step])
    pacing = step.pacing.clip(np.maximum(-1, -spare * point.pacing), 1)
    more = step.held.clip(-spare * point.held, spare * point.room)
    below = point.below + step.below + (pacing - step.pacing)[edges.who]
    above = point.above + step.above
    lift = np.maximum(0, np.maximum(_KEPT * point.below - below, _KEPT * point.above - above))
    unspent = np.maximum(point.unspent + step.unspent, _KEPT * point.unspent)
    return _Point(
        point.held + more,
        below + lift,
        point.room - more,
        above + lift,
        unspent,
        point.pacing + pacing,
    )
