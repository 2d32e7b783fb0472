"""The book as arrays of logarithms.

A *scene* is a page with those who take part in it. Only a floor on price gives a page more than
one, since a bidder at its floor may sit out some searches. A scene has a *layer* for each depth j,
which is its best j places. An *edge* joins a layer to one bid of its scene.
"""

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from clinchkit.toolkit import Fast
from clinchkit_paced.book import Book
from clinchkit_paced.pricing import Rule, first_price

Array: TypeAlias = Any

_FAR = 40.0  # a logarithm that makes any amount negligible


class Bids:
    """Page by page, each with the seller's last. Scores count from the best of their page.

    A bidder's money is counted in its own `unit`, so that the market's units do not matter.
    While blurred, each budget is stretched by `lean` heats, which favours higher or lower bids.
    """

    def __init__(self, book: Book, rule: Rule, lean: float = 0) -> None:
        self.rule, self.lean, self.seller, pages = rule, lean, book.seller, book.pages
        self.sizes = np.array([len(page.scores) + 1 for page in pages])
        self.places = np.array([len(page.slots) for page in pages])
        self.page = np.repeat(np.arange(len(pages)), self.sizes)
        self.who = np.array([x for page in pages for x in (*page.scores, book.seller)])
        self.seats = np.array(
            [book.seats(x, page) for page in pages for x in (*page.scores, book.seller)], float
        )
        self.seats[self.who == self.seller] += 2  # it also fills the places that only set prices
        self.top = logs(book.tops[:-1])
        self.has_floors = any(page.floors for page in pages)
        scores = logs(x for page in pages for x in (*page.scores.values(), page.reserve))
        self.floor = np.full(len(scores), -np.inf)  # the level that meets it
        if self.has_floors:
            floors = logs(
                page.floors.get(x, 0) for page in pages for x in (*page.scores, self.seller)
            )
            self.floor = np.where(self.who == self.seller, -np.inf, floors - scores)
        best = np.maximum.reduceat(scores, starts(self.sizes))
        self.score = scores - best[self.page]
        exposures = logs(x for page in pages for x in (*page.exposure, 0))
        self.worth = exposures + np.repeat(best, self.places + 1)  # of each place, to the best
        self._count_money(logs(book.budgets[:-1]))

    def _count_money(self, budgets: Array) -> None:
        most = self.worth[starts(self.places + 1)][self.page] + self.score + np.log(self.seats)
        reach = np.full(self.seller + 1, -np.inf)
        np.logaddexp.at(reach, self.who, most)
        reach = np.where(np.isfinite(reach), reach, 0)[:-1]
        budgets = np.where(np.isfinite(budgets), budgets, np.inf)  # 0 has no bids to pace
        self.unit = np.append(np.minimum(budgets, reach), np.inf)
        self.budget = np.minimum(budgets - self.unit[:-1], _FAR)
        self.bottom = self.unit[:-1] - reach - 1  # from here down, no budget could be spent
        # With no reserve, the seller bids less than anyone could be paced to.
        lowest = self.score[np.isfinite(self.score)].min() + self.bottom.min()
        self.score[np.isinf(self.score)] = lowest - _FAR


class Layers:
    """Those of the scenes in which the bids `members` take part, `sizes` of them in each.

    `won_elsewhere` is the worth to each bidder of its places on the pages that are left out.
    """

    def __init__(self, bids: Bids, members: Array, sizes: Array, won_elsewhere: Array = 0) -> None:
        self.members, self.scene_sizes, self.won_elsewhere = members, sizes, won_elsewhere
        self.member_scene = np.repeat(np.arange(len(sizes)), sizes)
        self.scene_page = pages = bids.page[members[starts(sizes)]]
        depths = bids.places[pages] + (bids.rule is not first_price)  # one more sets a price
        self.scene = np.repeat(np.arange(len(sizes)), depths)
        self.depth = ranges(np.ones_like(depths), depths)
        self.sizes = sizes[self.scene]
        self.first = starts(self.sizes)

        self.layer = np.repeat(np.arange(len(self.sizes)), self.sizes)
        self.bid = members[ranges(starts(sizes)[self.scene], self.sizes)]
        self.who, self.seats = bids.who[self.bid], bids.seats[self.bid]
        self.score = bids.score[self.bid]
        edges, width = np.arange(len(self.bid)), self.spread(self.sizes)
        self._above = np.where(self.spread(self.depth > 1), edges - width, -1)
        self._below = np.where(self.spread(self.depth < depths[self.scene]), edges + width, -1)
        place = starts(bids.places + 1)[pages][self.scene] + self.depth - 1
        self.worth = np.exp(self.spread(bids.worth[place]) + self.score - bids.unit[self.who])
        self.step = self.worth - self.below(self.worth)

    def spread(self, amounts: Array) -> Array:
        """Each layer's amount, on each of its edges."""
        return np.repeat(amounts, self.sizes)

    def total(self, amounts: Array) -> Array:
        """The sum over each layer's edges."""
        return np.add.reduceat(amounts, self.first)

    def above(self, amounts: Array) -> Array:
        """For each edge, the amount on the same bid's edge one place up, or 0."""
        return np.append(amounts, 0)[self._above]

    def below(self, amounts: Array) -> Array:
        return np.append(amounts, 0)[self._below]


def starts(sizes: Array) -> Array:
    """Where each of some runs begins, if they are laid end to end."""
    return np.cumsum(sizes) - sizes


def ranges(firsts: Array, sizes: Array) -> Array:
    """So many whole numbers from each of `firsts` up, laid end to end."""
    return np.arange(sizes.sum()) + np.repeat(firsts - starts(sizes), sizes)


def logs(amounts: Iterable[Fast | None]) -> Array:
    return np.array([_log(amount) for amount in amounts])


def _log(amount: Fast | None) -> float:
    """None is no limit. An amount may be too large for a float."""
    if not amount:
        return math.inf if amount is None else -math.inf
    return math.log(int(amount.numerator)) - math.log(int(amount.denominator))
