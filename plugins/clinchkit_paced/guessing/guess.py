"""From the book to guesses that hold no arrays."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from clinchkit_paced.book import Book, Multipliers
from clinchkit_paced.guessing.bids import Array, Bids, logs
from clinchkit_paced.guessing.edges import Edges
from clinchkit_paced.guessing.path import guess_levels
from clinchkit_paced.pricing import Rule

_MOST_ATTEMPTS = 12
_EDGES_IN_ALL_ATTEMPTS = 100_000
_LOWEST_LEVEL = -700  # the exponential of much less is 0 in floats

_Result = TypeVar("_Result")


class Guess(NamedTuple):
    """The logarithms of the multipliers, and `Bids.near_ties` at those for any nearness."""

    levels: list[float]
    near_ties: Callable[[float], list[tuple[float, int, int, int]]]

    @classmethod
    def of(cls, bids: Bids, levels: Array) -> "Guess":
        levels = np.nan_to_num(levels).clip(_LOWEST_LEVEL, 0)
        return cls(levels.tolist(), lambda near: _quietly(bids.near_ties, levels, near))

    @classmethod
    def at(cls, book: Book, multipliers: Multipliers) -> "Guess":
        """A bidder that takes no part has the level 0, as one that is not paced does."""
        return cls.of(_quietly(Bids, book), _quietly(logs, [x or 1 for x in multipliers]))


def guesses(book: Book, rule: Rule, report: Callable[[float], None]) -> Iterator[Guess]:
    """One from each of several starts; the larger the market, the fewer."""
    edges = _quietly(Edges, book, rule)
    for attempt in range(min(_MOST_ATTEMPTS, 1 + _EDGES_IN_ALL_ATTEMPTS // len(edges.who))):
        yield Guess.of(edges.bids, _quietly(guess_levels, edges, attempt, report))


def _quietly(work: Callable[..., _Result], *arguments: object) -> _Result:
    """An overflow only spoils a guess, so it needs no warning."""
    with np.errstate(all="ignore"):
        return work(*arguments)
