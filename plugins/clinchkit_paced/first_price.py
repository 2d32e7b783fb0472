"""The exact first-price equilibrium. A target only divides the bidder's values.

Its multipliers β ≤ 1 minimise W(β) − Σ budget × log β, where W is the best welfare at paced bids:
the dual of the Eisenberg–Gale program. A set that must overspend, or cannot spend enough, is a
direction in which that sum falls. After each round the multipliers follow from who ties with whom
and in what order the rest stand. There are finitely many such patterns, and none can recur.
"""

import heapq
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from clinchkit.toolkit import Fast
from clinchkit_paced.book import ONE, ZERO, Book, Multipliers, Page
from clinchkit_paced.pricing import first_price, steps
from clinchkit_paced.snap import Groups
from clinchkit_paced.ties import Ties

GUESS_FROM = 100_000  # with less work, the descent is over before NumPy and SciPy would have loaded


class _Kink(NamedTuple):
    """With its bids times `factor`, a group passes `rival`, and spends factor × `gain` more."""

    factor: Fast
    rival: int
    gain: Fast


def equilibrium(book: Book, report: Callable[[float], None], guess_from: int = GUESS_FROM) -> Ties:
    """Where the market is large, the descent starts from a guess."""
    start, bids = book.unpaced(), sum(len(page.scores) for page in book.pages)
    if bids and bids * max(book.seller, 100) >= guess_from:
        from clinchkit_paced.blur.guess import guesses

        guess = next(guesses(book, first_price, 0, report))
        if solved := Groups(book, guess, guess.near).solved(first_price):
            pairs = zip(solved, book.budgets, strict=True)
            start = [ONE if budget is None else min(x, ONE) for x, budget in pairs]
    return _descend(book, start)


def _descend(book: Book, multipliers: Multipliers) -> Ties:
    ties = None
    while not (ties := Ties(book, first_price, multipliers, ties)).is_equilibrium:
        stuck = ties.groups(ties.overspent) + ties.groups(ties.underspent)
        others = ties.groups(set(range(book.seller + 1)) - ties.overspent - ties.underspent)
        free = [group for group in others if all(0 < multipliers[x] < 1 for x in group)]
        _balance(book, multipliers, stuck, free)
    return ties


def _balance(
    book: Book, multipliers: Multipliers, stuck: list[list[int]], free: list[list[int]]
) -> None:
    """Rescale the `stuck` groups, then all that this disturbs. Groups that come to tie join."""
    group_of = {bidder: group for group in stuck + free for bidder in group}
    queue = deque(group[0] for group in stuck)
    waiting = set(queue)
    while queue:
        waiting.remove(leader := queue.popleft())
        if not (group := group_of.get(leader)) or group[0] != leader:
            continue
        partner, passed = _rescale(book, multipliers, group)
        if partner in group_of:
            group_of[partner] += group
            group_of.update(dict.fromkeys(group, group_of[partner]))
        elif partner is not None:  # held by a multiplier of 1, or by the reserve
            for bidder in group:
                del group_of[bidder]
        disturbed = {group_of[rival][0] for rival in (partner, *passed) if rival in group_of}
        queue += sorted(disturbed - waiting)
        waiting |= disturbed


def _rescale(
    book: Book, multipliers: Multipliers, group: list[int]
) -> tuple[int | None, list[int]]:
    """Scale the group's bids to where it spends its joint budget.

    Returns who stops it there by a tie, if anyone does, and the rivals that it has passed or left.
    """
    members, budget = set(group), sum(book.budgets[bidder] or ZERO for bidder in group)
    pages = {id(page): page for bidder in group for page in book.pages_of[bidder]}.values()
    kinks = sorted(kink for page in pages for kink in _kinks(book, multipliers, members, page))
    top = _Kink(1 / max(multipliers[bidder] for bidder in group), book.seller, ZERO)
    factor, partner = _stop([*(kink for kink in kinks if kink.factor < top.factor), top], budget)
    for bidder in group:
        multipliers[bidder] *= factor
    low, high = sorted([factor, 1])
    return partner, [kink.rival for kink in kinks if low <= kink.factor <= high and low < high]


def _stop(kinks: list[_Kink], budget: Fast) -> tuple[Fast, int | None]:
    """The factor that spends `budget`, or else the last kink's; and the rival tied with there."""
    won = ZERO
    for kink in kinks:
        if kink.factor * won > budget:
            return budget / won, None
        won += kink.gain
        if kink.factor * won >= budget:
            break
    return kink.factor, kink.rival


def _kinks(book: Book, multipliers: Multipliers, members: set[int], page: Page) -> Iterator[_Kink]:
    """The group's bid that has `ahead` of its own above it passes the rival with `above`."""
    bids = [(multipliers[bidder] * score, bidder) for bidder, score in page.scores.items()]
    slots, gains = len(page.slots), steps(page.exposure)
    own = heapq.nlargest(slots, [bid for bid in bids if bid[1] in members])
    others = [bid for bid in bids if bid[1] not in members and bid[0] > page.reserve]
    rivals = book.lineup(page, heapq.nlargest(slots, others))
    for ahead, (bid, bidder) in enumerate(book.lineup(page, own)):
        if bidder == book.seller:
            break
        for above, (rival_bid, rival) in enumerate(rivals[: slots - ahead]):
            if gain := gains[ahead + above]:
                yield _Kink(rival_bid / bid, rival, bid * gain)
