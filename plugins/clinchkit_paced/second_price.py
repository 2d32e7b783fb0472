"""A second-price equilibrium where one is found, and else the nearest point within budgets.

There can be many, and finding one is PPAD-hard, so the search is given a fixed amount of work.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from clinchkit.toolkit import Fast, to_amount, to_fast
from clinchkit_paced.book import ONE, ZERO, Book, Multipliers
from clinchkit_paced.pricing import Rule
from clinchkit_paced.snapping import rounded, snap
from clinchkit_paced.ties import Holding, Ties

if TYPE_CHECKING:
    from clinchkit_paced.guessing.guess import Guess

_NEARNESS = (1e-6, 1e-4, 1e-8, 1e-2)
_CLOSE_ENOUGH = ONE / 10**6


class Solution(NamedTuple):
    """`residual` is 0 in an equilibrium, and only then."""

    multipliers: Multipliers
    holdings: list[Holding]
    residual: Fast = ZERO

    @classmethod
    def of(cls, ties: Ties) -> "Solution":
        return cls(ties.multipliers, list(ties.holdings()))


def search(book: Book, rule: Rule, report: Callable[[float], None]) -> Solution:
    if (ties := Ties(book, rule, book.unpaced())).is_equilibrium:
        return Solution.of(ties)
    from clinchkit_paced.guessing.guess import guesses

    failed = []
    for guess in guesses(book, rule, report):
        failed.append(guess)
        for near in _NEARNESS:
            if not (multipliers := snap(book, rule, guess, near)):
                break
            if (ties := Ties(book, rule, multipliers)).is_equilibrium:
                return Solution.of(ties)
    return _nearest(book, rule, failed)


def _nearest(book: Book, rule: Rule, guesses: list["Guess"]) -> Solution:
    solutions = []
    for near, guess in ((near, guess) for near in _NEARNESS for guess in guesses):
        solutions.append(_approximate(book, rule, guess, near))
        if solutions[-1].residual <= max(_CLOSE_ENOUGH, 10 * near * (near < 1e-4)):
            break
    return min(solutions, key=lambda solution: solution.residual)


def _approximate(book: Book, rule: Rule, guess: "Guess", near: float) -> Solution:
    """Split near ties like ties. Whoever still overspends gives up part of its shares."""
    pairs = zip(book.unpaced(), guess.levels, strict=True)
    multipliers = [top if level > -near else rounded(level, 14) for top, level in pairs]
    holdings = list(Ties(book, rule, multipliers, 1 - to_fast(to_amount(near))).holdings())
    over = {
        bidder: budget / spent
        for bidder, spent in spending(holdings).items()
        if (budget := book.budgets[bidder]) is not None and spent > budget
    }
    holdings = [x._replace(share=_shortened(x.share * over.get(x.bidder, 1))) for x in holdings]
    misranked = _misranked(book, multipliers, holdings)
    residual = max(misranked, _paced_needlessly(book, multipliers, spending(holdings)))
    return Solution(multipliers, holdings, residual)


def spending(holdings: list[Holding]) -> dict[int, Fast]:
    spent: dict[int, Fast] = defaultdict(lambda: ZERO)
    for holding in holdings:
        spent[holding.bidder] += holding.share * holding.cost
    return spent


def _shortened(share: Fast) -> Fast:
    return ONE * (share * 10**24 // 1) / 10**24


def _misranked(book: Book, multipliers: Multipliers, holdings: list[Holding]) -> Fast:
    """On the worst page, how far the bids shown are from those due, as a part of the latter."""
    by_place = defaultdict(list)
    for holding in holdings:
        by_place[holding.page, holding.place].append(holding)
    worst = ZERO
    for index, page in enumerate(book.pages):
        lineup, astray, due = book.lineup(page, book.ranking(page, multipliers)), ZERO, ZERO
        for place, (exposure, (bid, _)) in enumerate(zip(page.exposure, lineup, strict=False)):
            held = by_place[index, place]
            shown = [(x.share, multipliers[x.bidder] * page.scores[x.bidder]) for x in held]
            shown.append((1 - sum([x.share for x in held]), book.reserve))
            astray += exposure * sum([share * abs(other - bid) for share, other in shown])
            due += exposure * bid
        worst = max(worst, astray / due)
    return worst


def _paced_needlessly(book: Book, multipliers: Multipliers, spent: dict[int, Fast]) -> Fast:
    """For the worst bidder, the lesser of its pacing and the part of its budget that is left."""
    budgets = [(bidder, budget) for bidder, budget in enumerate(book.budgets) if budget]
    return max([ZERO, *(min(1 - multipliers[x], 1 - spent[x] / budget) for x, budget in budgets)])
