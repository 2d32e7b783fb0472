"""A second-price equilibrium: exact where the ties can be made so, and else the nearest point.

There can be many, and finding one is PPAD-hard, so the search is given a fixed amount of work.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from typing import TYPE_CHECKING

from clinchkit.toolkit import Fast
from clinchkit_paced.book import ONE, ZERO, Bid, Book, Multipliers
from clinchkit_paced.first_price import equilibrium
from clinchkit_paced.pricing import Rule, costs
from clinchkit_paced.snap import Groups, rounded
from clinchkit_paced.solution import Solution, judged
from clinchkit_paced.ties import Holding, Ties, floored

if TYPE_CHECKING:
    from clinchkit_paced.blur.guess import Guess

CLOSE_ENOUGH = ONE / 10**6


def search(book: Book, rule: Rule, start: int, report: Callable[[float], None]) -> Solution:
    """The first solution that is close enough, or else the best of all."""
    unpaced = _split_by_flow(book, rule, book.unpaced())
    if not unpaced.residual and not (start and book.pages):
        return unpaced
    best = unpaced
    for guess in _guesses(book, rule, start, report):
        for solution in _readings(book, rule, guess):
            if solution.residual <= (CLOSE_ENOUGH if guess.final else 0):
                return solution
            best = min(best, solution, key=lambda each: each.residual)
    return best


def _guesses(
    book: Book, rule: Rule, start: int, report: Callable[[float], None]
) -> Iterator["Guess"]:
    """After two guesses comes first price's equilibrium, which is exact where floats fail."""
    from clinchkit_paced.blur.guess import guess_at, guesses

    attempts = guesses(book, rule, start, report)
    yield from islice(attempts, 2)
    if not any(page.floors for page in book.pages):
        yield guess_at(book, rule, equilibrium(book, report).multipliers)
    yield from attempts


def _readings(book: Book, rule: Rule, guess: "Guess") -> Iterator[Solution]:
    """Where the likeliest ties fail, wider gaps count as ties too."""
    if guess.at_target and not guess.final:
        return
    tried: Multipliers = []
    for widening in (1, 100, 10_000) if guess.final else (1,):
        groups = Groups(book, guess, widening * guess.near)
        if groups.multipliers != tried:
            tried = groups.multipliers
            solved = groups.solved(rule)
            if solved and not (exact := _split_by_flow(book, rule, solved)).residual:
                yield exact
            if guess.final:
                yield _split_as_guessed(book, rule, tried, guess)


def _split_by_flow(book: Book, rule: Rule, multipliers: Multipliers) -> Solution:
    return judged(book, multipliers, list(Ties(book, rule, multipliers).holdings()))


def _split_as_guessed(book: Book, rule: Rule, multipliers: Multipliers, guess: "Guess") -> Solution:
    """The guess's shares, rounded so that no place and no bidder has more than a whole one."""
    scenes = list(_scenes(book, multipliers, guess))
    prices = [costs(rule, book.pages[index].exposure, lineup) for index, _, lineup in scenes]
    empty = [[weight] * (len(lineup) - 1) for _, weight, lineup in scenes]
    seated: dict[tuple[int, int], Fast] = defaultdict(lambda: ZERO)
    errors: dict[tuple[int, int], Fast] = defaultdict(lambda: ZERO)
    holdings = []
    for guessed, scene, place, bidder in sorted(guess.shares()):  # the largest absorb the rounding
        index, weight, lineup = scenes[scene]
        page, due = book.pages[index], lineup[place][0]
        bid = multipliers[bidder] * page.scores[bidder]
        share = min(rounded(guessed), empty[scene][place], weight - seated[scene, bidder])
        if share and due and bid >= page.floors.get(bidder, page.reserve):
            empty[scene][place] -= share
            seated[scene, bidder] += share
            errors[index, place] += share * abs(bid - due) / due
            cost = floored(prices[scene][place], page, place, bidder)
            holdings.append(Holding(index, place, bidder, share, cost))
    for (index, _, lineup), unsold in zip(scenes, empty, strict=True):
        for place, (share, (due, _)) in enumerate(zip(unsold, lineup, strict=False)):
            if share and due:
                errors[index, place] += share * (due - book.pages[index].reserve) / due
    return judged(book, multipliers, holdings, max(errors.values(), default=ZERO))


def _scenes(
    book: Book, multipliers: Multipliers, guess: "Guess"
) -> Iterator[tuple[int, Fast, list[Bid]]]:
    """The page, weight and lineup of each. The weights of a page's scenes sum to exactly 1."""
    left, guessed = [ONE] * len(book.pages), list(guess.scenes())
    heaviest = {guessed[n][0]: n for n in sorted(range(len(guessed)), key=lambda n: guessed[n][1])}
    weights = {}
    for scene, (index, weight, _) in enumerate(guessed):
        if heaviest[index] != scene:
            weights[scene] = rounded(weight)
            left[index] -= weights[scene]
    for scene, (index, _, cast) in enumerate(guessed):
        page = book.pages[index]
        ranking = book.ranking(page, multipliers, page.floors.keys() - cast)
        yield index, weights.get(scene, left[index]), book.lineup(page, ranking)
