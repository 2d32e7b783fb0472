"""The bids as arrays of logarithms. A bidder's *level* is the logarithm of its multiplier."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from clinchkit.toolkit import Fast
from clinchkit_paced.book import Book

Array: TypeAlias = Any


class Bids:
    """Page by page, each with the seller's last. Those of page p start at `first[p]`."""

    def __init__(self, book: Book) -> None:
        bids = [(page, each) for page in book.pages for each in (*page.scores, book.seller)]
        sizes = [len(page.scores) + 1 for page in book.pages]
        self.first = np.cumsum([0, *sizes])
        self.page = np.repeat(np.arange(len(sizes)), sizes)
        self.who = np.array([bidder for _, bidder in bids])
        self.seats = np.array([book.seats(bidder, page) for page, bidder in bids])
        self.score = logs(book.score(bidder, page) for page, bidder in bids)
        self.reserve = self.score[-1]
        self._slots = np.array([len(page.slots) for page in book.pages])

    def ranked(self, levels: Array) -> tuple[Array, Array]:
        """The order that sorts each page's bids, highest first, and the paced bids in it."""
        paced = levels[self.who] + self.score
        order = np.lexsort((-paced, self.page))
        return order, paced[order]

    def near_ties(self, levels: Array, near: float) -> list[tuple[float, int, int, int]]:
        """(gap, page, bidder, bidder) for neighbours in a run of near ties that reaches a slot."""
        order, paced = self.ranked(levels)
        gaps, who, seats = -np.diff(paced), self.who[order], self.seats[order]
        close = (gaps < near) & (np.diff(self.page) == 0)
        starts = np.concatenate([[True], ~close])
        before = np.cumsum(seats) - seats
        has_slot = before - before[self.first[self.page]] < self._slots[self.page]
        upper = np.flatnonzero(close & has_slot[starts][np.cumsum(starts) - 1][:-1])
        columns = gaps[upper], self.page[upper], who[upper], who[upper + 1]
        return list(zip(*[column.tolist() for column in columns], strict=True))


def logs(amounts: Iterable[Fast | None]) -> Array:
    """None is an unlimited budget."""
    return np.log(np.array([np.inf if x is None else float(x) for x in amounts]))
