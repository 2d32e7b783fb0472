"""Random choices that a seed repeats."""

import math
import random
from bisect import bisect
from collections.abc import Iterable, Sequence
from statistics import NormalDist
from typing import TypeVar

T = TypeVar("T")
_NORMAL = NormalDist()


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

    def shuffled(self, items: Iterable[T]) -> list[T]:
        return sorted(items, key=lambda _: self._random())

    def chance(self, probability: float) -> bool:
        return self._random() < probability

    def weighted(self, cumulative: Sequence[float]) -> int:
        """A position, drawn by the weights whose running sums are `cumulative`."""
        return bisect(cumulative, self._random() * cumulative[-1], hi=len(cumulative) - 1)

    def lognormal(self, sigma: float) -> float:
        """A factor with median 1, whose logarithm has the standard deviation `sigma`."""
        return math.exp(sigma * _NORMAL.inv_cdf(self._random() or 0.5))
