"""Draws pages from a lottery with whole numbers, so that the odds are exact."""

import bisect
import math
import random
from itertools import accumulate

from clinchkit import InputError, Outcome, WeightedPage
from clinchkit.toolkit import quote


class PageSampler:
    """Serves one search at a time from an outcome's lottery. The same `seed`, the same pages."""

    def __init__(self, outcome: Outcome, seed: int | None = None) -> None:
        if outcome.lottery is None:
            raise InputError("this outcome has no lottery; run the mechanism `randomized`")
        self._random = random.Random(seed)
        self._entries: dict[str, list[WeightedPage]] = {}
        for entry in outcome.lottery:
            self._entries.setdefault(entry.keyword, []).append(entry)
        self._ends = {keyword: _ends(entries) for keyword, entries in self._entries.items()}

    def draw(self, keyword: str = "default") -> tuple[str | None, ...]:
        """A page for one search: a bidder's name, or None, for each slot."""
        if keyword not in self._ends:
            raise InputError(f"the lottery has no keyword {quote(keyword)}")
        ends = self._ends[keyword]
        column = self._random.randrange(ends[-1])
        return self._entries[keyword][bisect.bisect_right(ends, column)].page


def _ends(entries: list[WeightedPage]) -> list[int]:
    """Where each page's run of columns in M′ ends."""
    odds = [entry.probability for entry in entries]
    scale = math.lcm(*(each.denominator for each in odds))
    return list(accumulate(each.numerator * (scale // each.denominator) for each in odds))
