"""From the book to guesses that hold no arrays."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from clinchkit_paced.book import Book
from clinchkit_paced.guessing.edges import Edges
from clinchkit_paced.guessing.path import guess_levels
from clinchkit_paced.pricing import Rule

_MOST_ATTEMPTS = 12
_EDGES_IN_ALL_ATTEMPTS = 100_000


class Guess(NamedTuple):
    """The logarithms of the multipliers, and `Bids.near_ties` at those for any nearness."""

    levels: list[float]
    near_ties: Callable[[float], list[tuple[float, int, int, int]]]


def guesses(book: Book, rule: Rule, report: Callable[[float], None]) -> Iterator[Guess]:
    """One from each of several starts; the larger the market, the fewer."""
    quietly = np.errstate(all="ignore")  # an overflow only spoils a guess
    edges = quietly(Edges)(book, rule)

    def guess(attempt: int) -> Guess:
        levels = quietly(guess_levels)(edges, attempt, report)
        return Guess(levels.tolist(), lambda near: quietly(edges.bids.near_ties)(levels, near))

    attempts = min(_MOST_ATTEMPTS, 1 + _EDGES_IN_ALL_ATTEMPTS // len(edges.who))
    return map(guess, range(attempts))
