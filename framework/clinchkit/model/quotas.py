"""Serves a lottery so that every page keeps to its quota.

This is the chairman assignment of R. Tijdeman (Discrete Mathematics 32, 1980): with k pages, there
is an order in which no page's count is ever more than 1 − δ from its expectation, for
δ = 1 / (2k − 2). That gives each showing a first and a last search at which it may happen, and
serving the earliest deadline first meets them all.
"""

import hashlib
import heapq
import math
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from clinchkit.base.amounts import format_short, to_fast
from clinchkit.base.arguments import check_type
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote
from clinchkit.model.outcome import Outcome

Seats: TypeAlias = tuple[str | None, ...]

_STATE_VERSION = 1


class QuotaSampler:
    """Serves searches so that each page's count is always within one of its expected count.

    Nothing is left to chance: `seed` only orders the pages that are due at once. `unplanned`
    counts the searches for keywords that the lottery lacks. Threads that share one need a lock.
    """

    def __init__(self, outcome: Outcome, seed: int | None = None) -> None:
        self.unplanned: Counter[str] = Counter()
        self._odds, self._seed = _odds(outcome), None if seed is None else int(seed)
        self._rotas = {name: self._rota(name, [0] * len(x)) for name, x in self._odds.items()}

    def draw(self, keyword: str = "default") -> Seats:
        """A page for one search: a bidder's name, or None, for each slot. Unplanned, it is ()."""
        if (rota := self._rotas.get(keyword)) is None:
            self.unplanned[keyword] += 1
            return ()
        return rota.pages[rota.advance()]

    def served(self, keyword: str = "default") -> dict[Seats, int]:
        """How often each page of `keyword` has been drawn."""
        rota = self._rotas.get(keyword)
        return dict(zip(rota.pages, rota.counts, strict=True)) if rota else {}

    def state(self) -> dict[str, Any]:
        """All that `restore` needs beside the outcome, as data for `json.dumps`."""
        return {
            "version": _STATE_VERSION,
            "lottery": self._digest(),
            "seed": self._seed,
            "served": {name: list(x.counts) for name, x in self._rotas.items() if x.searches},
            "unplanned": dict(self.unplanned),
        }

    @classmethod
    def restore(cls, outcome: Outcome, state: Mapping[str, Any]) -> "QuotaSampler":
        """A sampler that goes on exactly as the one whose `state()` this is would have."""
        if not _is_state(state):
            raise InputError("is not what QuotaSampler.state() gave; save it unchanged", "state")
        sampler = cls(outcome, state["seed"])
        if state["lottery"] != sampler._digest():
            raise InputError("was saved for another lottery; a new plan starts afresh", "state")
        for keyword, counts in state["served"].items():
            if not _keeps_quotas(list(sampler._odds.get(keyword, {}).values()), counts):
                problem = f"has counts for {quote(str(keyword))} that this lottery never gives"
                raise InputError(f"{problem}; save it unchanged", "state")
            sampler._rotas[keyword] = sampler._rota(keyword, counts)
        sampler.unplanned.update(state["unplanned"])
        return sampler

    def _rota(self, keyword: str, counts: Sequence[int]) -> "_Rota":
        ranks = list(range(len(counts)))
        if self._seed is not None:
            random.Random(ascii((self._seed, keyword))).shuffle(ranks)
        return _Rota(self._odds[keyword], counts, ranks)

    def _digest(self) -> str:
        digest = hashlib.sha256()
        for keyword, odds in self._odds.items():
            for page, chance in odds.items():
                digest.update(ascii((keyword, page, str(to_fast(chance)))).encode())
        return digest.hexdigest()


class _Rota:
    """One keyword's pages. A page's chance is its weight over `_total`, and δ is 1 / `_parts`."""

    def __init__(
        self, odds: Mapping[Seats, Fraction], counts: Sequence[int], ranks: Sequence[int]
    ) -> None:
        self.pages, self.counts, self.searches = list(odds), list(counts), sum(counts)
        self._total = math.lcm(*(chance.denominator for chance in odds.values()))
        self._weights = [x.numerator * (self._total // x.denominator) for x in odds.values()]
        self._parts, self._ranks = max(2, 2 * len(odds) - 2), ranks
        self._early = sorted((self._first_search(page), page) for page in range(len(odds)))
        self._due: list[tuple[int, int, int]] = []

    def advance(self) -> int:
        """Serve one search, and return the position of its page."""
        self.searches += 1
        while self._early and self._early[0][0] <= self.searches:
            _, page = heapq.heappop(self._early)
            heapq.heappush(self._due, (self._last_search(page), self._ranks[page], page))
        *_, page = heapq.heappop(self._due)  # the pages are owed 1 in all, so one is owed δ
        self.counts[page] += 1
        heapq.heappush(self._early, (self._first_search(page), page))
        return page

    def _first_search(self, page: int) -> int:
        """The first at which `page` is owed δ."""
        owed = (self.counts[page] * self._parts + 1) * self._total
        return -(-owed // (self._weights[page] * self._parts))

    def _last_search(self, page: int) -> int:
        """The first at which it would be owed more than 1 − δ."""
        owed = ((self.counts[page] + 1) * self._parts - 1) * self._total
        return owed // (self._weights[page] * self._parts) + 1


def _odds(outcome: Outcome) -> dict[str, dict[Seats, Fraction]]:
    check_type(outcome, Outcome, "outcome", "run a mechanism that gives a lottery")
    if outcome.lottery is None:
        raise InputError("has no lottery; run a mechanism that gives one", "outcome")
    odds: dict[str, dict[Seats, Fraction]] = {}
    for index, entry in enumerate(outcome.lottery):
        pages = odds.setdefault(entry.keyword, {})
        if entry.probability < 0:
            raise InputError("must be 0 or more", f"lottery[{index}].probability")
        if entry.probability:
            pages[entry.page] = pages.get(entry.page, 0) + entry.probability
    for keyword, pages in odds.items():
        if (total := sum(pages.values(), Fraction(0))) != 1:
            problem = f"the chances for {quote(keyword)} sum to {format_short(total)}, not 1"
            raise InputError(problem, "lottery")
    return odds


def _are_counts(counts: object) -> bool:
    return isinstance(counts, list) and all(type(each) is int and each >= 0 for each in counts)


def _is_state(state: object) -> bool:
    return (
        isinstance(state, Mapping)
        and state.keys() == {"version", "lottery", "seed", "served", "unplanned"}
        and state["version"] == _STATE_VERSION
        and isinstance(state["seed"], int | None)
        and all(isinstance(state[key], Mapping) for key in ("served", "unplanned"))
        and all(map(_are_counts, [list(state["unplanned"].values()), *state["served"].values()]))
    )


def _keeps_quotas(chances: Sequence[Fraction], counts: Sequence[int]) -> bool:
    searches = sum(counts)
    return len(chances) == len(counts) > 0 and all(
        abs(searches * chance - count) < 1 for chance, count in zip(chances, counts, strict=True)
    )
