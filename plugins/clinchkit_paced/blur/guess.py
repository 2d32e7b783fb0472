"""Guesses, as plain lists that are read off the blurred market."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

import numpy as np
from threadpoolctl import ThreadpoolController

from clinchkit_paced.blur.accounts import Accounts
from clinchkit_paced.blur.cooler import COLD, Cooler
from clinchkit_paced.blur.layers import Array, Bids, logs, starts
from clinchkit_paced.blur.ranking import Ranking
from clinchkit_paced.book import Book, Multipliers
from clinchkit_paced.pricing import Rule

_HOT, _WARM = 0.3, 0.03
_LEAN = {1: -3, 2: 3}  # for each start that seeks the lowest or the highest bids
_MOST_ATTEMPTS = 8
_BIDS_IN_ALL_ATTEMPTS = 50_000
_CLEAR = 1e-3  # with heat × bids down to this, hardly any two bids are near by chance
_DUST = 1e-9  # of a place, and of a bidder's money

_thread_pools = cache(ThreadpoolController)


class Guess:
    """`levels` are those of the bidders, and `at_target` has those whom a target holds back.

    Bids closer than `near` are likely to tie. Only a `final` guess is fit to stand as a result.
    """

    def __init__(self, accounts: Accounts, final: bool = False) -> None:
        self._ranking = ranking = accounts.ranking
        self.levels: list[float] = np.nan_to_num(ranking.levels).clip(-700, 700).tolist()
        self.final, self.near = final or ranking.heat == COLD, max(1e-7, 30 * ranking.heat)
        is_raised = (ranking.levels > self.near) & (ranking.levels < ranking.bids.top - self.near)
        held_back = is_raised & (accounts.spare < accounts.unspent)
        self.at_target: set[int] = set(np.flatnonzero(held_back).tolist())

    def near_ties(self, near: float) -> Iterator[tuple[float, int, int, int]]:
        """(gap, page, bidder, bidder) for neighbours in a run of near ties that reaches a slot."""
        ranking, bids, layers = self._ranking, self._ranking.bids, self._ranking.layers
        gaps, scene, order = -np.diff(ranking.paced), layers.member_scene, ranking.order
        close = (gaps < near) & (np.diff(scene) == 0)
        opens, before = np.append(True, ~close), starts(bids.seats[order])
        has_slot = (
            before - before[starts(layers.scene_sizes)][scene] < bids.places[bids.page[order]]
        )
        upper = np.flatnonzero(close & has_slot[opens][np.cumsum(opens) - 1][:-1])
        higher, lower = order[upper], order[upper + 1]
        return _rows(gaps[upper], bids.page[higher], bids.who[higher], bids.who[lower])

    def near_floors(self, near: float) -> Iterator[tuple[float, int, int]]:
        """(gap, page, bidder) for the bids that are near their floors."""
        bids, gaps = self._ranking.bids, np.abs(self._ranking.margin)
        close = gaps < near
        return _rows(gaps[close], bids.page[close], bids.who[close])

    def scenes(self) -> Iterator[tuple[int, float, list[int]]]:
        """(page, weight, those who take part) for each scene."""
        layers = self._ranking.layers
        casts = np.split(self._ranking.bids.who[layers.members], starts(layers.scene_sizes)[1:])
        for (page, weight), cast in zip(
            _rows(layers.scene_page, self._ranking.weight), casts, strict=True
        ):
            yield page, weight, cast.tolist()

    def shares(self) -> Iterator[tuple[float, int, int, int]]:
        """(share, scene, place, bidder), without the dust that blurring leaves everywhere."""
        ranking, layers = self._ranking, self._ranking.layers
        scene, place = layers.spread(layers.scene), layers.spread(layers.depth) - 1
        shares = ranking.shares() * ranking.weight[scene]
        kept = (layers.worth > 0) & (shares * np.maximum(1, layers.worth) > _DUST)
        return _rows(shares[kept], scene[kept], place[kept], layers.who[kept])


def guesses(book: Book, rule: Rule, start: int, report: Callable[[float], None]) -> Iterator[Guess]:
    """Up to three from each attempt: as soon as the ties show, at the end, and a little before.

    The larger the market, the fewer the attempts. `report` takes the part of one that is done.
    """
    with _quietly():
        bids = Bids(book, rule, _LEAN.get(start, 0))
    for attempt in range(min(_MOST_ATTEMPTS, 1 + _BIDS_IN_ALL_ATTEMPTS // len(bids.who))):
        with _quietly():
            cooler = Cooler(_first_ranking(bids, start, attempt), report)
        for heat in (_CLEAR / len(bids.who), COLD):
            with _quietly():
                guess = Guess(cooler.cool_to(heat))
            yield guess
        with _quietly():
            cool = cooler.step_back()
            spare = [Guess(cool, final=True)] if cool else []
        yield from spare


def guess_at(book: Book, rule: Rule, multipliers: Multipliers) -> Guess:
    with _quietly():
        levels = logs(x or 1 for x in multipliers[:-1])
        return Guess(Accounts(Ranking(Bids(book, rule), levels, 0 * levels, COLD)))


def _first_ranking(bids: Bids, start: int, attempt: int) -> Ranking:
    """A hot market forgets where it began, so all but the first begin only warm."""
    if attempt or start not in (0, 1, 2):
        dice = np.random.default_rng([abs(start), attempt])
        levels, heat = dice.uniform(bids.bottom, bids.top), _WARM * 10 ** dice.uniform(-1, 0.5)
    else:
        levels, heat = [(0 * bids.top, _HOT), (bids.bottom, _WARM), (bids.top, _WARM)][start]
    return Ranking(bids, levels, 0 * levels, heat)


@contextmanager
def _quietly() -> Iterator[None]:
    """An overflow only spoils a guess. BLAS's threads only wait for each other on busy cores."""
    with np.errstate(all="ignore"), _thread_pools().limit(limits=1):
        yield


def _rows(*columns: Array) -> Iterator[Array]:
    return zip(*[column.tolist() for column in columns], strict=True)
