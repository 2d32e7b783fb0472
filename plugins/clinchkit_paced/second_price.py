"""A second-price equilibrium where one is found, and else the nearest point within budgets.

There can be many, and finding one is PPAD-hard, so the search is given a fixed amount of work.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import product
from typing import TYPE_CHECKING

from clinchkit.toolkit import Fast, to_amount, to_fast
from clinchkit_paced.book import ONE, ZERO, Book, Multipliers
from clinchkit_paced.first_price import equilibrium
from clinchkit_paced.pricing import Rule
from clinchkit_paced.snapping import rounded, snap
from clinchkit_paced.solution import Solution, spending
from clinchkit_paced.ties import Holding, Ties

if TYPE_CHECKING:
    from clinchkit_paced.guessing.guess import Guess

_NEARNESS = (1e-6, 1e-4, 1e-8, 1e-2)  # gaps that may be ties in a guess, the likeliest first
CLOSE_ENOUGH = ONE / 10**6  # a residual within the checkers' default cap
_SHARE_GRID = 10**24


def search(book: Book, rule: Rule, report: Callable[[float], None]) -> Solution:
    if (ties := Ties(book, rule, book.unpaced())).is_equilibrium:
        return Solution.of(ties)
    failed = []
    for guess in _guesses(book, rule, report):
        failed.append(guess)
        for near in _NEARNESS:
            if not (multipliers := snap(book, rule, guess, near)):
                break
            if (ties := Ties(book, rule, multipliers)).is_equilibrium:
                return Solution.of(ties)
    return _nearest(book, rule, failed)


def _guesses(book: Book, rule: Rule, report: Callable[[float], None]) -> Iterator["Guess"]:
    """Last comes first price's equilibrium: it is exact where floats fail, and often ties alike."""
    from clinchkit_paced.guessing.guess import Guess, guesses

    yield from guesses(book, rule, report)
    yield Guess.at(book, equilibrium(book, report).multipliers)


def _nearest(book: Book, rule: Rule, guesses: list["Guess"]) -> Solution:
    solutions = []
    for near, guess in product(_NEARNESS, guesses):
        solutions.append(_approximate(book, rule, guess, near))
        if solutions[-1].residual <= CLOSE_ENOUGH:
            break
    return min(solutions, key=lambda solution: solution.residual)


def _approximate(book: Book, rule: Rule, guess: "Guess", near: float) -> Solution:
    """Split near ties like ties."""
    pairs = zip(book.unpaced(), guess.levels, strict=True)
    multipliers = [top if level > -near else rounded(level, 14) for top, level in pairs]
    ties = Ties(book, rule, multipliers, 1 - to_fast(to_amount(near)))
    split = list(ties.holdings())
    holdings = _within_budgets(book, [_within_value(book, each) for each in split])
    residual = max(
        _paced_needlessly(book, multipliers, spending(holdings)),
        *_misranked(book, multipliers, holdings),
        *[1 - x.cost / due.cost for x, due in zip(holdings, split, strict=True) if due.cost],
    )
    return Solution(multipliers, holdings, residual)


def _within_value(book: Book, holding: Holding) -> Holding:
    """A near tie can put a bid above a higher one, which then sets its price."""
    page = book.pages[holding.page]
    worth = page.exposure[holding.place] * page.scores[holding.bidder]
    return holding._replace(cost=min(holding.cost, worth))


def _within_budgets(book: Book, holdings: list[Holding]) -> list[Holding]:
    """Whoever overspends gives up part of its shares. All are rounded down, to keep them short."""
    kept = {
        bidder: budget / spent
        for bidder, spent in spending(holdings).items()
        if (budget := book.budgets[bidder]) is not None and spent > budget
    }
    return [
        x._replace(share=ONE * (x.share * kept.get(x.bidder, 1) * _SHARE_GRID // 1) / _SHARE_GRID)
        for x in holdings
    ]


def _misranked(book: Book, multipliers: Multipliers, holdings: list[Holding]) -> Iterator[Fast]:
    """For each place, how far the bids shown are from the one due, as a part of the latter."""
    by_place = defaultdict(list)
    for holding in holdings:
        by_place[holding.page, holding.place].append(holding)
    for index, page in enumerate(book.pages):
        lineup = book.lineup(page, book.ranking(page, multipliers))
        for place, (due, _) in enumerate(lineup[:-1]):
            held = by_place[index, place]
            shown = [(x.share, multipliers[x.bidder] * page.scores[x.bidder]) for x in held]
            shown.append((1 - sum([x.share for x in held]), book.reserve))
            if due:  # else no bid is left for it
                yield sum([share * abs(bid - due) for share, bid in shown]) / due


def _paced_needlessly(book: Book, multipliers: Multipliers, spent: dict[int, Fast]) -> Fast:
    """For the worst bidder, the lesser of its pacing and the part of its budget that is left."""
    budgets = [(bidder, budget) for bidder, budget in enumerate(book.budgets) if budget]
    return max([ZERO, *(min(1 - multipliers[x], 1 - spent[x] / budget) for x, budget in budgets)])
