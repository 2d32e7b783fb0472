"""What each bidder spends on the blurred pages, and which way that urges its level."""

from typing import NamedTuple

import numpy as np

from clinchkit_paced.blur.layers import Array
from clinchkit_paced.blur.linear import Coupling, Slopes
from clinchkit_paced.blur.ranking import Ranking
from clinchkit_paced.pricing import first_price, gsp

_STIFFNESS = 3  # a level's distance from its bound counts this much more than money left does
_TOKEN = 0.01


class _Urge(NamedTuple):
    """An amount for each bidder, with its slopes in the level, the spending and the allowance."""

    size: Array
    slopes: Array


class Accounts:
    """A bidder's *allowance* is the worth of its places, over its target if it has one.

    Its `urge` is 0 in an equilibrium, above 0 where it should bid more, and below where less.
    """

    def __init__(self, ranking: Ranking) -> None:
        self.ranking, bids, layers = ranking, ranking.bids, ranking.layers
        if bids.rule is first_price:
            price = np.exp(np.append(ranking.levels, 0))[layers.who]
        else:
            next_bids, self._price_slopes = ranking.prices()
            next_bid, floor = layers.spread(next_bids) - layers.score, bids.floor[layers.bid]
            price = np.where(layers.worth > 0, np.exp(np.maximum(next_bid, floor)), 0)
            self._set_by_rival = next_bid > floor
        if bids.rule is gsp:
            cost = layers.worth * price
            self._paid, self._dearer = ranking.shares() * cost, cost - layers.below(cost)
        else:
            self._dearer = layers.step * price
            self._paid = ranking.within * self._dearer
        self._won = ranking.within * layers.step
        self._weight = layers.spread(ranking.weight[layers.scene])
        # Each also buys a token amount at its own bid, so one who wins nothing settles at level 0.
        token = _TOKEN * ranking.heat**2
        self._token_cost = token * np.exp(np.maximum(ranking.levels, 0))
        self._paid_elsewhere = layers.won_elsewhere * np.exp(ranking.levels)
        spent = self._by_bidder(self._weight * self._paid) + self._token_cost + self._paid_elsewhere
        allowed = self._by_bidder(self._weight * self._won) + token + layers.won_elsewhere
        self.unspent = bids.budget - np.log(spent) + bids.lean * ranking.heat
        self.spare = np.log(allowed / spent)
        self.urge, self._slopes = self._urge(spent, allowed)

    def slopes(self, give: Array) -> Slopes:
        """How each urge changes with each level, if this is the slope of each edge's soft step."""
        ranking, bids, layers = self.ranking, self.ranking.bids, self.ranking.layers
        by_level, by_spending, by_allowance = self._slopes
        on_paid, on_won = (np.append(x, 0)[layers.who] for x in (by_spending, by_allowance))
        gain = self._weight * (on_paid * self._dearer + on_won * layers.step)
        lift = give / layers.spread(layers.total(give))
        gain *= give / ranking.heat
        own = by_level + self._by_bidder(gain)
        own += by_spending * self._token_cost * (ranking.levels > 0)
        edges, paid = (layers.layer, layers.who), self._weight * on_paid * self._paid
        couplings = [Coupling(len(layers.depth), (*edges, -gain), (*edges, lift))]
        if bids.rule is first_price:
            own += self._by_bidder(paid) + by_spending * self._paid_elsewhere
        else:
            felt, caused = (*edges, paid * self._set_by_rival), (*edges, self._price_slopes)
            couplings.append(Coupling(len(layers.depth), felt, caused))
        if bids.has_floors:
            scenes, whole = (
                np.arange(len(ranking.weight)),
                on_paid * self._paid + on_won * self._won,
            )
            felt = layers.spread(layers.scene), layers.who, whole
            couplings += [Coupling(len(scenes), felt, (scenes, *x)) for x in ranking.weight_slopes]
        return Slopes(own, couplings)

    def _urge(self, spent: Array, allowed: Array) -> _Urge:
        """Rise until the top or the budget is reached; past 0, only while the target holds."""
        ranking, bids, heat = self.ranking, self.ranking.bids, self.ranking.heat
        none = np.zeros(len(bids.top))

        def short_of(bound: Array, stiffness: float = _STIFFNESS) -> _Urge:
            gap = bound - ranking.anchor - ranking.shift
            return _Urge(stiffness * gap, np.array([none - stiffness, none, none]))

        unspent = _Urge(self.unspent, np.array([none, -1 / spent, none]))
        spare = _Urge(self.spare, np.array([none, -1 / spent, 1 / allowed]))
        on_target = _soft_min(short_of(none), spare, heat, -1)
        both = _soft_min(unspent, _magnified(on_target, ranking.levels, heat), heat)
        room = _Urge(*[np.where(bids.top > 0, *pair) for pair in zip(both, unspent, strict=True)])
        # The gap to the top is counted in heats, so that it shrinks with them as a tie's does.
        stiffness = max(_STIFFNESS, 0.01 / heat)
        rise = _soft_min(short_of(bids.top, stiffness), room, np.sqrt(stiffness * heat / 30))
        return _soft_min(short_of(bids.bottom), rise, heat, -1)

    def _by_bidder(self, amounts: Array) -> Array:
        return np.bincount(self.ranking.layers.who, amounts, self.ranking.bids.seller + 1)[:-1]


def _magnified(urge: _Urge, levels: Array, heat: float) -> _Urge:
    """Near level 0, a bidder that just breaks even has an urge as small as the heat.

    That decides its share of a tie, and beside a budget it would be lost.
    """
    near = np.hypot(levels, 3 * heat)
    factor = 1 + 0.01 / near
    slopes = factor * urge.slopes
    slopes[0] -= urge.size * 0.01 * levels / near**3
    return _Urge(factor * urge.size, slopes)


def _soft_min(first: _Urge, second: _Urge, width: float, sign: int = 1) -> _Urge:
    """Fischer and Burmeister's function, which has the sign of the lesser; with -1, the greater.

    Unlike the minimum it has a slope in both, so no step runs blind into a limit.
    """
    root = sign * np.sqrt(first.size**2 + second.size**2 + width**2)
    slopes = (1 - first.size / root) * first.slopes + (1 - second.size / root) * second.slopes
    total = first.size + second.size
    closely = (2 * first.size * second.size - width**2) / (total + root)  # loses no digits
    return _Urge(np.where(sign * total > 0, closely, total - root), slopes)
