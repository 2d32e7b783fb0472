"""Looks for a lie that pays, where there are too many to try them all.

Against fixed rivals an auction is a menu of deals. The likeliest reports come first: next to a
rival's bid, far from all of them, and off the grid. Then, between two reports whose deals differ,
bisection finds the step, and random reports look for other steps.
"""

import bisect
import heapq
import itertools
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from clinchkit import Case, Finding
from clinchkit.toolkit import Dice, Fast, to_fast
from clinchkit_properties.reruns.allowance import (
    dice_for,
    nothing_found,
    report_progress,
    top_ticks,
)
from clinchkit_properties.reruns.deals import Deal, Liar, best_lie, deal_for, true_deal

_FEW_RUNS = 12  # too few to bisect, so all go to the likeliest lies
_MOST_LIARS = 200  # whose likeliest lies are worked out
_RANDOM_TURN = 4  # after the likeliest, one lie in so many is another while there is a step to find
_CLOCK_LIMIT = 10_000_000  # ticks
_PLAIN_CLOCK, _HURRIED_CLOCK, _SHORT_CLOCK = 250_000, 32_000, 1_000
_FAR, _FARTHER = 16, 128  # times the highest value
_HAIR = Fraction(1, 1000)  # of a tick
_MOST_KEYWORDS = 5  # on which a bidder's rivals are looked for

Lie: TypeAlias = tuple[Liar, Fraction]


class Search:
    """One case's menus so far."""

    def __init__(self, case: Case) -> None:
        self._case, self._step = case, case.market.tick / (1 if case.uses_tick else 2)
        self._menus: dict[Liar, list[Deal]] = {}
        self._truths: dict[Liar, Deal] = {}
        self._gaps: list[tuple[Fast, int, int, str, Fraction]] = []
        self._seen: set[Lie] = set()
        self._tried = self._declined = 0

    @cached_property
    def _reports(self) -> "_Reports":
        return _Reports(self._case)

    def among(self, lies: list[Lie], runs: int | None = None) -> Finding | None:
        self._case.prefetch(liar.reporting(self._case.market, report) for liar, report in lies)
        return next(filter(None, (self._try(*lie, runs or len(lies)) for lie in lies)), None)

    def beyond_grid(self, runs: int) -> Finding | None:
        """Far and off-grid reports: every bidder's likeliest first, and winners before losers."""
        reports, liars = self._reports, map(Liar, range(len(self._case.market.bidders)))
        ranked = sorted(
            (rank * (1 if reports.wins(liar) else 2), not reports.wins(liar), liar.place, report)
            for liar in liars
            for rank, report in enumerate(reports.beyond_grid(liar), 1)
        )
        return self.among([(Liar(place), report) for *_, place, report in ranked[:runs]])

    def within(self, runs: int) -> Finding | None:
        dice = dice_for(self._case)
        liars = _liars(self._case, self._reports, dice)
        likeliest = _likeliest(liars[: min(runs, _MOST_LIARS)], self._reports, dice)
        chosen = max(runs // 4, min(runs, _FEW_RUNS))
        found = self.among(likeliest[:chosen], runs)
        rest = itertools.chain(likeliest[chosen:], self._at_random(liars, dice, runs))
        others = (lie for lie in rest if lie not in self._seen)
        while not found and self._tried < runs:
            lie = (self._tried % _RANDOM_TURN and self._next_middle()) or next(others, None)
            if (lie := lie or self._next_middle()) is None:
                break
            found = self._try(*lie, runs)
        return found

    def nothing_found(self, lies: str) -> Finding:
        return nothing_found(self._tried, self._declined, f"Tried {self._tried:,} {lies}.")

    def _at_random(self, liars: list[Liar], dice: Dice, runs: int) -> Iterator[Lie]:
        """From the whole grid, and without a gap in it if the runs suffice."""
        market, economy = self._case.market, self._case.market.economy
        top = max(economy.top_score(), *map(economy.reserve, market.keywords))

        def steps(liar: Liar) -> int:
            past = top / economy.quality(market.bidders[liar.place], liar.keyword) + market.tick
            return min(past, self._reports.ceiling) // self._step + 1

        if len(liars) < runs and sum(map(steps, liars)) <= 2 * runs:
            picks = iter(dice.shuffled((x, step) for x in liars for step in range(steps(x))))
        else:
            drawn = (dice.pick(liars) for _ in range(2 * runs))
            picks = ((liar, dice.between(0, steps(liar) - 1)) for liar in drawn)
        return (
            (x, report) for x, step in picks if (report := step * self._step) != x.truth(market)
        )

    def _try(self, liar: Liar, report: Fraction, runs: int) -> Finding | None:
        report_progress(self._case, self._tried, runs)
        self._tried += 1
        self._seen.add((liar, report))
        if (deal := deal_for(self._case, liar, report)) is None:
            self._declined += 1
            return None
        if liar not in self._truths:
            self._truths[liar] = true_deal(self._case, liar)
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
        heapq.heappush(self._gaps, (-hope, -self._tried, liar.place, liar.keyword or "", middle))

    def _next_middle(self) -> Lie | None:
        while self._gaps:
            *_, place, keyword, middle = heapq.heappop(self._gaps)
            if (lie := (Liar(place, keyword or None), middle)) not in self._seen:
                return lie
        return None


def _liars(case: Case, reports: "_Reports", dice: Dice) -> list[Liar]:
    """Winners and losers by turns. The losers start with the best, and then the last listed."""
    bidders, economy = case.market.bidders, case.market.economy
    liars = [Liar(place) for place in range(len(bidders))]
    for place, bidder in enumerate(bidders):
        if economy.values_vary(bidder) and len(wanted := economy.wanted(bidder)) > 1:
            liars += [Liar(place, keyword) for keyword in wanted]
    winners = dice.shuffled(filter(reports.wins, liars))
    losers = [liar for liar in liars if not reports.wins(liar)]
    if losers:
        best = max(losers, key=lambda liar: economy.score(bidders[liar.place], liar.keyword))
        losers = list(dict.fromkeys([best, losers[-1], *dice.shuffled(losers)]))
    return [liar for pair in itertools.zip_longest(winners, losers) for liar in pair if liar]


def _likeliest(liars: list[Liar], reports: "_Reports", dice: Dice) -> list[Lie]:
    """The first liars get the most. A little chance lets a domain's cases try different ones."""
    ranked = [
        ((turn + 1) * (rank + 1) * dice.between(16, 31), (liar, report))
        for turn, liar in enumerate(liars)
        for rank, report in enumerate(reports.likeliest(liar))
    ]
    return [lie for _, lie in sorted(ranked, key=lambda entry: entry[0])]


class _Reports:
    """Where lies tend to pay, for the liars of one case."""

    def __init__(self, case: Case) -> None:
        self._case, self._tick, self._ticks = case, case.market.tick, top_ticks(case.market)
        self.ceiling = self._most_ticks() * self._tick
        self._held: dict[str, dict[str, None]] = {}
        for share in case.outcome.shares:
            if share.share and share.keyword in case.market.takers:
                self._held.setdefault(share.bidder, {})[share.keyword] = None

    def wins(self, liar: Liar) -> bool:
        held = self._held.get(self._case.market.bidders[liar.place].name, ())
        return bool(held) if liar.keyword is None else liar.keyword in held

    def likeliest(self, liar: Liar) -> list[Fraction]:
        """The likeliest to pay come first."""
        tick, truth = self._tick, liar.truth(self._case.market)
        below, above, last, top = self._landmarks(liar)
        far, *farther = self._far(top)
        if self.wins(liar):
            first = [below + tick, below - tick, far, below + tick / 2, last + tick]
            then = [
                below,
                truth - tick,
                top + tick,
                above + tick,
                tick,
                truth // (_FAR * tick) * tick,
            ]
        else:
            first = [above + tick, top + tick, above, far, above + tick / 2]
            then = [above - tick, last + tick, truth + tick]
        hairs = self._hairs(truth, below, above)
        return self._allowed(liar, [*first, *then, *hairs, *farther, Fraction(0), truth / 2])

    def beyond_grid(self, liar: Liar) -> list[Fraction]:
        """Those that every tick from 0 to past the highest value leaves out."""
        tick, truth = self._tick, liar.truth(self._case.market)
        below, above, _, top = self._landmarks(liar)
        halves = [below + tick / 2, top + tick / 2, truth + tick / 2, truth - tick / 2]
        far, *farther = self._far(top)
        return self._allowed(liar, [far, *halves, *self._hairs(truth, below, above), *farther])

    def _allowed(self, liar: Liar, reports: list[Fraction]) -> list[Fraction]:
        truth = liar.truth(self._case.market)
        return [x for x in dict.fromkeys(reports) if 0 <= x <= self.ceiling and x != truth]

    def _hairs(self, truth: Fraction, below: Fraction, above: Fraction) -> list[Fraction]:
        hair = self._tick * _HAIR
        return [below + hair, above + hair, truth - hair, below - hair, hair]

    def _far(self, top: Fraction) -> list[Fraction]:
        ticks = max(self._ticks, top // self._tick + 1)
        reports = [min(_FAR * ticks * self._tick, self.ceiling), 3 * ticks * self._tick]
        if self._case.uses_tick is False or _FARTHER * ticks <= _SHORT_CLOCK:
            reports.append(_FARTHER * ticks * self._tick)
        return reports

    def _most_ticks(self) -> int:
        """A clock may run to the highest report, and an outside program has a timeout."""
        case, ticks = self._case, self._ticks
        if ticks > _CLOCK_LIMIT + 1:  # it ran, so it is no clock
            return _FARTHER * ticks
        if case.uses_tick is False:
            return _CLOCK_LIMIT
        plain = _CLOCK_LIMIT if case.uses_tick else _PLAIN_CLOCK
        return min(_CLOCK_LIMIT, max(2 * ticks, _HURRIED_CLOCK if case.max_runs else plain))

    def _landmarks(self, liar: Liar) -> tuple[Fraction, Fraction, Fraction, Fraction]:
        """The reports that tie with the next rival down and up, the best loser and the best."""
        truth, ties = liar.truth(self._case.market), {Fraction(0): False}
        for tie, is_winner in self._ties(liar):
            ties[tie] = ties.get(tie, True) and is_winner
        return (
            max(tie for tie in ties if tie <= truth),
            min((tie for tie, wins in ties.items() if tie > truth and wins), default=max(ties)),
            max(tie for tie, wins in ties.items() if not wins),
            max(ties),
        )

    def _ties(self, liar: Liar) -> Iterator[tuple[Fraction, bool]]:
        """The reports that meet its floor or a rival's score, and whether that rival wins."""
        market, economy = self._case.market, self._case.market.economy
        bidder, tick = market.bidders[liar.place], self._tick
        wanted = self._held.get(bidder.name) or economy.wanted(bidder)
        for keyword in [liar.keyword] if liar.keyword else itertools.islice(wanted, _MOST_KEYWORDS):
            quality, own = economy.quality(bidder, keyword), economy.value(bidder, keyword)
            scale = liar.truth(market) / own if own else 1  # for a liar who scales its values
            yield economy.floor(bidder, keyword) * scale // tick * tick, False
            for rival in (market.bidders[x] for x in economy.takers(keyword) if x != liar.place):
                tie = economy.value(rival, keyword) * scale
                if (theirs := economy.quality(rival, keyword)) != quality:
                    tie = tie * theirs / quality // tick * tick
                yield tie, rival.name in self._held
