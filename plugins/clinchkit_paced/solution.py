"""Multipliers and holdings, with what each bidder pays and how far they are from an equilibrium."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from clinchkit.toolkit import Fast
from clinchkit_paced.book import ONE, ZERO, Book, Multipliers
from clinchkit_paced.ties import Holding


class Solution(NamedTuple):
    """`residual` is 0 in an equilibrium, and only then."""

    multipliers: Multipliers
    holdings: list[Holding]
    payments: dict[int, Fast]
    residual: Fast = ZERO


def judged(
    book: Book, multipliers: Multipliers, holdings: list[Holding], misranked: Fast = ZERO
) -> Solution:
    """Nobody pays past its limit, so a price that had to be cut counts in the residual."""
    dues, allowed = spending(holdings), _allowances(book, holdings)
    payments = {x: min(due, allowed[x], book.budgets[x] or due) for x, due in dues.items()}
    errors = [misranked, *(1 - payments[x] / due for x, due in dues.items() if due)]
    for bidder, multiplier in enumerate(multipliers[:-1]):
        errors += _needless_pacing(book, bidder, multiplier, payments.get(bidder, ZERO), allowed)
    return Solution(multipliers, holdings, payments, max(errors))


def spending(holdings: Iterable[Holding]) -> dict[int, Fast]:
    spent: dict[int, Fast] = defaultdict(lambda: ZERO)
    for holding in holdings:
        spent[holding.bidder] += holding.share * holding.cost
    return spent


def _allowances(book: Book, holdings: Iterable[Holding]) -> dict[int, Fast]:
    """What their holdings are worth to the winners, over their targets."""
    pages = book.pages
    return spending(
        x._replace(cost=pages[x.page].exposure[x.place] * pages[x.page].scores[x.bidder])
        for x in holdings
    )


def _needless_pacing(
    book: Book, bidder: int, multiplier: Fast, payment: Fast, allowed: dict[int, Fast]
) -> Iterator[Fast]:
    """Each is the lesser of how far its bids are held back, and how far it is from a limit."""
    if (budget := book.budgets[bidder]) == 0:
        return
    unspent = ONE if budget is None else 1 - payment / budget
    yield min(1 - multiplier, unspent)
    if allowance := allowed.get(bidder):
        yield min(1 - multiplier / book.tops[bidder], unspent, 1 - payment / allowance)
    else:  # or it could set any price, at no cost
        yield multiplier - 1
