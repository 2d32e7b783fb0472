"""Who could hold which places, and what that would cost.

Each page has a *layer* for each depth j: its best j places. An *edge* joins a layer to one bid on
its page. Money is counted in parts of a bidder's budget, so that the market's units do not matter.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clinchkit.toolkit import Fast
from clinchkit_paced.book import Book, Page
from clinchkit_paced.guessing.bids import Array, Bids, logs
from clinchkit_paced.pricing import Rule, first_price, steps

_FAR_BELOW = 5.0


class Charges(NamedTuple):
    """What one place on each edge costs its bidder, and how the prices move.

    A rise in the level of `setters[t]` raises the logarithm of the price of `layers[t]` by
    `slopes[t]` times as much. At first price these are empty: each edge goes with its own bid.
    """

    parts: Array
    layers: Array
    setters: Array
    slopes: Array


class Edges:
    """An edge holds from 0 to `most` places. Only `free` bidders could overspend, and be paced."""

    def __init__(self, book: Book, rule: Rule) -> None:
        bids = self.bids = Bids(book)
        self.bidders, self.pays_own_bid = book.seller + 1, rule is first_price
        pages, depths, exposures, prices = zip(*_layers(book, rule), strict=True)
        page, self.depth = np.array(pages), np.array(depths)
        self._read_prices(page, prices)
        counts = np.diff(bids.first)[page]
        self.layer = np.repeat(np.arange(len(counts)), counts)
        self.first = np.cumsum([0, *counts])
        bid = np.arange(len(self.layer)) + (bids.first[page] - self.first[:-1])[self.layer]
        self.who, self.score = bids.who[bid], bids.score[bid]
        self.is_seller = self.who == book.seller
        self.most = np.minimum(bids.seats[bid], self.depth[self.layer]) + self.is_seller
        self.budget = np.exp(logs(book.budgets))[self.who]
        self.worth = np.exp(logs(exposures)[self.layer] + self.score) / self.budget
        self.appetite = np.maximum(1, self.by_bidder(self.worth * self.most))
        self.free = self.appetite > 1
        if not book.reserve:  # no multiplier falls below 1 / appetite, so the seller bids less
            least = (self.score - np.log(self.appetite)[self.who])[~self.is_seller].min()
            self.score[self.is_seller] = least - _FAR_BELOW

    def by_bidder(self, amounts: Array) -> Array:
        return np.bincount(self.who, amounts, self.bidders)

    def by_layer(self, amounts: Array) -> Array:
        return np.add.reduceat(amounts, self.first[:-1])

    def charges(self, levels: Array) -> Charges:
        if self.pays_own_bid:
            none = np.zeros(0, int)
            return Charges(self.worth * np.exp(levels)[self.who], none, none, none)
        order, paced = self.bids.ranked(levels)
        setting = np.maximum(paced[self._term_rank], self.bids.reserve)
        terms = self._term_weight * np.exp(setting)
        prices = np.bincount(self._term_layer, terms, len(self.depth))
        moves = (setting > self.bids.reserve) & (prices[self._term_layer] > 0)
        layers, setters = self._term_layer[moves], self.bids.who[order[self._term_rank[moves]]]
        parts = prices[self.layer] / self.budget
        return Charges(parts, layers, setters, terms[moves] / prices[layers])

    def _read_prices(self, page: Array, prices: tuple[dict[int, Fast], ...]) -> None:
        """A term is a weight on the bid of some rank. Past the last bid comes the reserve."""
        self._term_layer = np.repeat(np.arange(len(prices)), [len(each) for each in prices])
        self._term_weight = np.array([float(x) for each in prices for x in each.values()])
        places = np.array([place for each in prices for place in each], int)
        first, page = self.bids.first, page[self._term_layer]
        self._term_rank = np.minimum(first[page] + places, first[page + 1] - 1)


def _layers(book: Book, rule: Rule) -> Iterator[tuple[int, int, Fast, dict[int, Fast]]]:
    """Page, depth, exposure and price. One that adds neither decides nothing, and is left out."""
    for index, page in enumerate(book.pages):
        for place, exposure in enumerate(steps(page.exposure)):
            price = {} if rule is first_price else _price_step(rule, page, place)
            if exposure or price:
                yield index, place + 1, exposure, price


def _price_step(rule: Rule, page: Page, place: int) -> dict[int, Fast]:
    """By how much a place costs more than the next, as a weight on the bid in each place."""
    weights = defaultdict(int, rule(page.exposure, place))
    for setter, weight in rule(page.exposure, place + 1) if place + 1 < len(page.slots) else ():
        weights[setter] -= weight
    return {setter: weight for setter, weight in weights.items() if weight}
