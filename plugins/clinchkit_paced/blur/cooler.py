"""Follows the blurred market's solution as the heat falls."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from clinchkit_paced.blur.accounts import Accounts
from clinchkit_paced.blur.layers import Array
from clinchkit_paced.blur.ranking import Ranking
from clinchkit_paced.pricing import first_price

COLD = 1e-11
_COOL = 5e-9  # the blur leaves a residual of some 50 heats
_MOST_STEPS = 600
_SPARE_STEPS = 60
_FIRST_REACH = 300  # heats
_NARROW_FROM = 5e-2
_DOUBT = 10  # heats by which a level may yet move
_LEAST_DOUBT = 1e-2


class Cooler:
    """One attempt, with a limited number of steps. `report` takes the part that is done."""

    def __init__(self, ranking: Ranking, report: Callable[[float], None]) -> None:
        self._accounts, self._report = Accounts(ranking), report
        self._steps, self._is_stiff = 0, False
        self._sides = ranking.sides()
        self._cool: Accounts | None = None
        # At first price no level jumps late, and the exact descent would mend it if one did.
        self._is_convex = self._may_narrow = ranking.bids.rule is first_price

    def cool_to(self, heat: float) -> Accounts:
        """The fewer steps one fall in heat takes, the larger is the next."""
        factor = 2.0
        with suppress(np.linalg.LinAlgError, RuntimeError):  # singular
            self._settle()
            while (now := self._accounts.ranking.heat) > heat and self._steps < _MOST_STEPS:
                if self._may_narrow and now < _NARROW_FROM:
                    gap = max(_DOUBT * now, _LEAST_DOUBT)
                    self._accounts = Accounts(self._accounts.ranking.narrowed(gap))
                    self._may_narrow = gap > _LEAST_DOUBT
                self._foretell(max(now / factor, heat))
                steps = self._settle()
                if self._cool is None and self._accounts.ranking.heat < _COOL:
                    self._cool = self._accounts
                factor *= 2 if steps <= 3 else 1 if steps <= 5 else 0.5
                factor = min(max(factor, 2), 32)
                self._report(math.log(now) / math.log(COLD))
        return self._accounts

    def step_back(self) -> Accounts | None:
        """The first cool solution, settled closely. None if the attempt never got so far.

        Among thousands of bidders, rounding errors can keep a colder one from settling.
        """
        if self._cool is None:
            return None
        self._accounts, self._sides = self._cool, self._cool.ranking.sides()
        self._steps = _MOST_STEPS - _SPARE_STEPS
        with suppress(np.linalg.LinAlgError, RuntimeError):  # singular
            self._settle(closely=True)
        return self._accounts

    def _foretell(self, heat: float) -> None:
        """Follow the tangent: the gap in a tie shrinks in step with the heat."""
        accounts, now = self._accounts, self._accounts.ranking
        nudged = now.heat + 1e-6 * (heat - now.heat)
        change = Accounts(Ranking(now.bids, now.anchor, now.shift, nudged, now.layers)).urge
        change = 1e6 * (change - accounts.urge)
        damping = np.full(len(change), 1e-2 + 1e-9 / now.heat)
        move, self._is_stiff = accounts.slopes(now.give).solve(change, damping, self._is_stiff)
        self._sides = now.sides()
        self._accounts = Accounts(Ranking(now.bids, now.levels, move, heat, now.layers))

    def _settle(self, closely: bool = False) -> int:
        """Newton's method, in which no level moves by much more than `reach`. Returns its steps.

        Only those with an urge are damped, so the rest stay balanced even where plain steps would
        drive them apart. Where cooling ends a solution, the damped walk to another.
        """
        heat, before = self._accounts.ranking.heat, self._steps
        enough = 1e-9 if closely or heat == COLD else min(max(10 * heat, 1e-5), 0.03)
        if self._is_convex:  # there is one solution, so a rough stop cannot lead to another
            enough = max(enough, min(30 * heat, 1))
        reach = min(1, _FIRST_REACH * heat)
        while np.abs(self._accounts.urge).max() > enough and self._steps < _MOST_STEPS:
            self._steps += 1
            if self._steps - before > 8:
                enough = max(enough, 3e-7)  # rounding errors may allow no less
            surprise, length = self._step(reach)
            if surprise < 0.5:
                reach = min(3, reach * (8 if surprise < 0.02 else 2))
            elif not surprise < 1:
                reach = min(reach, length) / 2
        return self._steps - before

    def _step(self, reach: float) -> tuple[float, float]:
        """Returns how far the linear model was off, as a part of the urges, and the length."""
        urge, now = self._accounts.urge, self._accounts.ranking
        remembers = not now.bids.has_floors  # else the scenes, and so the edges, change
        give = self._give() if remembers else now.give
        slopes = self._accounts.slopes(give)
        move, self._is_stiff = slopes.solve(urge, np.abs(urge) / reach + 1e-6, self._is_stiff)
        move *= min(1, 3 * reach / np.abs(move).max())
        tried = Accounts(Ranking(now.bids, now.anchor, now.shift + move, now.heat, now.layers))
        miss = np.linalg.norm(tried.urge - urge - slopes(move))
        surprise = float(miss) / max(float(np.linalg.norm(urge)), 1e-3)
        if surprise < (3 if remembers else 1):
            if remembers:
                self._expect(give, move)
            self._accounts = tried
        return surprise, np.abs(move).max()

    def _give(self) -> Array:
        """A bid that has overshot a tie gets the slope of the chord back to it, not the tail's.

        This is Chan, Golub and Mulet's primal-dual method, with `_sides` as the dual.
        """
        now = self._accounts.ranking
        chord = (1 - self._sides * now.sides()) / (2 * np.hypot(1, now.lead))
        return np.maximum(now.give, now.layers.seats * chord)

    def _expect(self, give: Array, move: Array) -> None:
        """Put each edge on the side of its cut-off at which the linear model expects it."""
        now, sides = self._accounts.ranking, self._sides
        rise = np.append(move, 0)[now.layers.who] / now.heat
        rise -= now.layers.spread(now.layers.total(give * rise) / now.layers.total(give))
        change = now.sides() + 2 * give * rise / now.layers.seats - sides
        self._sides = sides + np.clip(change, -0.99 * (1 + sides), 0.99 * (1 - sides))
