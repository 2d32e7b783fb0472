"""Looks for a lie that pays, where there are too many to try them all.

Against fixed rivals an auction is a menu of deals. The likeliest reports come first. Then, between
two reports whose deals differ, bisection finds the step, and random reports look for other steps.
"""

import bisect
import heapq
import itertools
from collections.abc import Iterator
from fractions import Fraction
from typing import TypeAlias

from clinchkit import Case, Finding
from clinchkit.toolkit import Fast, to_fast
from clinchkit_properties.awards import Appraiser
from clinchkit_properties.deals import Deal, Liar, best_lie, deal_for, true_deal
from clinchkit_properties.lies import Reports
from clinchkit_properties.rerunning import report_progress
from clinchkit_properties.spreading import Dice
from clinchkit_properties.worth import score

_FEW_RUNS = 12  # too few to bisect, so all go to the likeliest lies
_MOST_LIARS = 200  # whose likeliest lies are worked out
_RANDOM_TURN = 4  # after the likeliest, one lie in so many is another while there is a step to find

Lie: TypeAlias = tuple[Liar, Fraction]


class Search:
    """One case's menus so far. `tried` counts the lies, the `declined` among them."""

    def __init__(self, case: Case, appraiser: Appraiser, step: Fraction) -> None:
        self._case, self._appraiser, self._step = case, appraiser, step
        self._menus: dict[Liar, list[Deal]] = {}
        self._truths: dict[Liar, Deal] = {}
        self._gaps: list[tuple[Fast, int, int, str, Fraction]] = []
        self._seen: set[Lie] = set()
        self.tried = self.declined = 0

    def among(self, lies: list[Lie], runs: int | None = None) -> Finding | None:
        self._case.prefetch(liar.reporting(self._case.market, report) for liar, report in lies)
        return next(filter(None, (self._try(*lie, runs or len(lies)) for lie in lies)), None)

    def within(self, runs: int) -> Finding | None:
        reports, dice = Reports(self._case), Dice(self._case)
        liars = _liars(self._case, reports, dice)
        likeliest = _likeliest(liars[: min(runs, _MOST_LIARS)], reports, dice)
        chosen = max(runs // 4, min(runs, _FEW_RUNS))
        found = self.among(likeliest[:chosen], runs)
        rest = itertools.chain(likeliest[chosen:], self._at_random(liars, reports, dice, runs))
        others = (lie for lie in rest if lie not in self._seen)
        while not found and self.tried < runs:
            lie = (self.tried % _RANDOM_TURN and self._next_middle()) or next(others, None)
            if (lie := lie or self._next_middle()) is None:
                break
            found = self._try(*lie, runs)
        return found

    def _at_random(
        self, liars: list[Liar], reports: Reports, dice: Dice, runs: int
    ) -> Iterator[Lie]:
        """From the whole grid, and without a gap in it if the runs suffice."""
        market = self._case.market
        top = max([to_fast(market.reserve), *map(score, market.bidders)])

        def steps(liar: Liar) -> int:
            past = top / to_fast(market.bidders[liar.place].quality) + market.tick
            return int(min(past, reports.ceiling) // self._step) + 1

        if len(liars) < runs and sum(map(steps, liars)) <= 2 * runs:
            picks = iter(dice.shuffled((x, step) for x in liars for step in range(steps(x))))
        else:
            drawn = (liars[dice.below(len(liars))] for _ in range(2 * runs))
            picks = ((liar, dice.below(steps(liar))) for liar in drawn)
        return (
            (x, report) for x, step in picks if (report := step * self._step) != x.truth(market)
        )

    def _try(self, liar: Liar, report: Fraction, runs: int) -> Finding | None:
        report_progress(self._case, self.tried, runs)
        self.tried += 1
        self._seen.add((liar, report))
        if (deal := deal_for(self._case, self._appraiser, liar, report)) is None:
            self.declined += 1
            return None
        if liar not in self._truths:
            self._truths[liar] = true_deal(self._case, self._appraiser, liar)
            self._menus[liar] = [self._truths[liar]]
        menu = self._menus[liar]
        place = bisect.bisect(menu, report, key=lambda each: each.report)
        menu.insert(place, deal)
        for low, high in itertools.pairwise(menu[max(0, place - 1) : place + 2]):
            self._note_gap(liar, low, high)
        return best_lie(self._case, liar, self._truths[liar], [deal])

    def _note_gap(self, liar: Liar, low: Deal, high: Deal) -> None:
        """First comes the gap that could hide the most: the more clicks at the lesser payment."""
        if (low.clicks, low.payment) == (high.clicks, high.payment):
            return
        middle = (low.report + high.report) / 2
        if high.report - low.report > self._step:
            middle = max(middle // self._step, low.report // self._step + 1) * self._step
        elif high.report - low.report < self._case.market.tick / 2:
            return
        value, truth = to_fast(self._case.market.bidders[liar.place].value), self._truths[liar]
        hope = value * (max(low.clicks, high.clicks) - truth.clicks)
        hope += truth.payment - min(low.payment, high.payment)
        heapq.heappush(self._gaps, (-hope, -self.tried, liar.place, liar.keyword or "", middle))

    def _next_middle(self) -> Lie | None:
        while self._gaps:
            *_, place, keyword, middle = heapq.heappop(self._gaps)
            if (lie := (Liar(place, keyword or None), middle)) not in self._seen:
                return lie
        return None


def _liars(case: Case, reports: Reports, dice: Dice) -> list[Liar]:
    """Winners and losers by turns. The losers start with the best, and then the last listed."""
    bidders = case.market.bidders
    liars = [Liar(place) for place in range(len(bidders))]
    for place, bidder in enumerate(bidders):
        liars += [Liar(place, x) for x in bidder.values or () if len(bidder.values or ()) > 1]
    winners = dice.shuffled(filter(reports.wins, liars))
    losers = [liar for liar in liars if not reports.wins(liar)]
    if losers:
        best = max(losers, key=lambda liar: score(bidders[liar.place], liar.keyword))
        losers = list(dict.fromkeys([best, losers[-1], *dice.shuffled(losers)]))
    return [liar for pair in itertools.zip_longest(winners, losers) for liar in pair if liar]


def _likeliest(liars: list[Liar], reports: Reports, dice: Dice) -> list[Lie]:
    """The first liars get the most. A little chance lets a domain's cases try different ones."""
    ranked = [
        ((turn + 1) * (rank + 1) * (16 + dice.below(16)), (liar, report))
        for turn, liar in enumerate(liars)
        for rank, report in enumerate(reports.likeliest(liar))
    ]
    return [lie for _, lie in sorted(ranked, key=lambda entry: entry[0])]
