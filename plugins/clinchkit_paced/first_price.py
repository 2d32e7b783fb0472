"""The first-price equilibrium: an exact descent, from a guess where the market is large."""

from collections.abc import Callable

from clinchkit_paced.book import Book
from clinchkit_paced.descent import descend
from clinchkit_paced.pricing import first_price
from clinchkit_paced.snapping import snap
from clinchkit_paced.ties import Ties

GUESS_FROM = 100_000  # with less work, the descent is over before NumPy and SciPy would have loaded
_NEAR = 1e-6  # in a guess, true ties are closer than this and few other bids are


def equilibrium(book: Book, report: Callable[[float], None], guess_from: int = GUESS_FROM) -> Ties:
    start = None
    if book.pages and _work(book) >= guess_from:
        from clinchkit_paced.guessing.guess import guesses

        start = snap(book, first_price, next(guesses(book, first_price, report)), _NEAR)
    return descend(book, start or book.unpaced())


def _work(book: Book) -> int:
    """Roughly how many bids a descent with no guess would visit."""
    return sum(len(page.scores) for page in book.pages) * max(book.seller, 100)
