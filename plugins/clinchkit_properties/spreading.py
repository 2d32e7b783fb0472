"""Seeded choices among tests that are too dear to make on every case. The same on every machine."""

import random
from collections.abc import Iterable
from typing import TypeVar

from clinchkit import Case

T = TypeVar("T")

_CASES_IN_FULL = 32  # of a domain, about this many get a dear test


def is_turn_of(case: Case) -> bool:
    """Whether this case gets the dear tests. One that is judged alone always does."""
    period = -(-case.domain_size // _CASES_IN_FULL)
    return period <= 1 or not _digest(case) % period


class Dice:
    """Seeded by the market too, so that the cases of a domain make different choices."""

    def __init__(self, case: Case) -> None:
        self._random = random.Random(_digest(case)).random  # the one method that Python keeps fixed

    def below(self, limit: int) -> int:
        return int(self._random() * 2**53) * limit >> 53

    def shuffled(self, items: Iterable[T]) -> list[T]:
        return sorted(items, key=lambda _: self._random())


def _digest(case: Case) -> int:
    """Python hashes whole numbers alike in every run."""
    parts = [case.seed, len(case.market.keywords)]
    for bidder in case.market.bidders:
        parts += (*bidder.value.as_integer_ratio(), bidder.max_slots)
        parts += () if bidder.budget is None else bidder.budget.as_integer_ratio()
    return hash(tuple(parts)) >> 16  # its lowest bits follow the last part too closely
