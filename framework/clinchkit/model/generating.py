"""Made-up markets of any size, in which budgets bind."""

import random
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.model.bidder import Bidder
from clinchkit.model.market import Keyword, Market

T = TypeVar("T")
_TOP_VALUE = 2


class Dice:
    """Seeded choices that use only `random()`, the one method Python keeps the same for ever."""

    def __init__(self, seed: object) -> None:
        self._random = random.Random(str(seed)).random

    def between(self, low: int, high: int) -> int:
        return low + int(self._random() * (high - low + 1))

    def pick(self, choices: Sequence[T]) -> T:
        return choices[self.between(0, len(choices) - 1)]

    def subset(self, size: int, count: int) -> list[int]:
        """`count` different numbers below `size`, in order (Floyd's method)."""
        chosen: set[int] = set()
        for top in range(size - count, size):
            number = self.between(0, top)
            chosen.add(top if number in chosen else number)
        return sorted(chosen)


def generate(
    bidders: int,
    keywords: int = 1,
    slots: int = 3,
    *,
    seed: int = 0,
    interests: int | None = None,
    ticks: int = 200,
) -> Market:
    """A random market with values up to 2, on a clock of `ticks` steps.

    Each bidder wants `interests` keywords (None: all). Budgets are sized so that the half of the
    bidders with the higher values can just buy every click at the middle value.
    """
    _check_range("bidders", bidders, limits.BIDDERS)
    _check_range("keywords", keywords, limits.KEYWORDS)
    _check_range("slots", slots, limits.SLOTS)
    _check_range("ticks", ticks, limits.TICKS)
    if interests is not None:
        _check_range("interests", interests, min(keywords, limits.INTERESTS // bidders))
    dice = Dice(seed)
    tick = Fraction(_TOP_VALUE, ticks)
    rates = [Fraction(max(1, 800 // position), 10_000) for position in range(1, slots + 1)]
    busy = 500 * max(1, bidders // keywords)
    terms = [Keyword(f"k{n}", dice.between(busy, 3 * busy)) for n in range(1, keywords + 1)]
    mean_budget = sum(rates) * sum(term.volume for term in terms) * _TOP_VALUE / bidders
    cents = max(2, int(100 * mean_budget))

    def bidder(number: int) -> Bidder:
        value = tick * dice.between(1, ticks)
        budget = Fraction(dice.between(cents // 2, 3 * cents // 2), 100)
        wanted = None
        if interests is not None:
            wanted = [terms[index].name for index in dice.subset(keywords, interests)]
        return Bidder(f"b{number}", value, budget, interests=wanted)

    field = [bidder(number) for number in range(1, bidders + 1)]
    return Market(tick=tick, slots=rates, keywords=terms, bidders=field)


def _check_range(name: str, number: int, most: int) -> None:
    if not 1 <= number <= most:
        raise InputError(f"must be from 1 to {most:,}", name)
