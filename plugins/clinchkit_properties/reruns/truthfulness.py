"""Does lying about a value ever pay? For a lottery, clicks are expectations, so this is exact.

Where the runs allow it, each bidder makes every report on a grid. Otherwise lies are searched for.
"""

from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from types import MappingProxyType

import attrs

from clinchkit import Case, Finding
from clinchkit.toolkit import Fast, affordable_runs, size_of, to_fast, to_fraction
from clinchkit_properties.checker import Checker
from clinchkit_properties.reruns.allowance import (
    allowed_runs,
    is_turn_of,
    need_reruns,
    report_progress,
)
from clinchkit_properties.reruns.deals import Deal, Liar, best_lie, deal_for, true_deal
from clinchkit_properties.reruns.listed_types import among_types
from clinchkit_properties.reruns.search import Search

_BEYOND_GRID, _BEYOND_GRID_IN_A_DOMAIN = 120, 16  # lies


class IncentiveCompatibility(Checker):
    name = "incentive-compatibility"
    roles = MappingProxyType({"default": 5, "truthfulness": 1})
    summary = "no bidder gains by reporting another value"
    takes_targets = False

    @attrs.frozen
    class Parameters:
        epsilon: Fraction = attrs.field(
            default=Fraction(0),
            validator=attrs.validators.ge(Fraction(0)),
            metadata={"help": "the gain allowed, as a share of value × clicks"},
        )
        absolute_epsilon: Fraction = attrs.field(
            default=Fraction(0),
            validator=attrs.validators.ge(Fraction(0)),
            metadata={"help": "the gain allowed on top of that, as a sum of money"},
        )

    def judge(self, case: Case) -> Finding:
        need_reruns(case)
        if case.prior:
            return among_types(case)
        if case.lies is not None:
            search = Search(case)
            found = search.among([(Liar(place), report) for place, report in case.lies])
            return found or search.nothing_found("of the lies given")
        if "values" in case.market.features:
            return _search(case, "lies, each of which scales a bidder's values or changes one")
        if _Grid not in case.memo:
            case.memo[_Grid] = _Grid(case)
        grid: _Grid = case.memo[_Grid]
        values = [to_fast(bidder.value) for bidder in case.market.bidders]
        ticks, lasts = grid.extent(values)
        if (lies := sum(lasts)) > (case.max_runs or affordable_runs(grid.size, ticks)):
            return _search(case, f"of {lies:,} lies")
        finding = grid.judge(case, values, lasts)
        if finding.verdict == "violated" or not is_turn_of(case):
            return finding
        runs = _BEYOND_GRID if case.domain_size == 1 else _BEYOND_GRID_IN_A_DOMAIN
        runs = min(runs, case.max_runs - lies) if case.max_runs else runs
        return Search(attrs.evolve(case, progress=None)).beyond_grid(runs) or finding


def _search(case: Case, lies: str) -> Finding:
    search = Search(case)
    return search.within(allowed_runs(case)) or search.nothing_found(
        f"{lies}; `max_runs=` tries more"
    )


@attrs.define
class _Menu:
    """The different deals open to one bidder against fixed rivals, whatever its own value is.

    Each is kept with the first grid point that gave it, and so is the first refusal.
    """

    deals: dict[tuple[Fast, Fast], tuple[int, Deal]] = attrs.field(factory=dict)
    tried: int = 0
    declined_at: int | None = None

    def add(self, point: int, deal: Deal | None) -> None:
        if deal is not None:
            self.deals.setdefault((deal.clicks, deal.payment), (point, deal))
        elif self.declined_at is None:
            self.declined_at = point


class _Grid:
    """The reports to try, and what they gave. Markets that differ only in values share one."""

    def __init__(self, case: Case) -> None:
        market, economy = case.market, case.market.economy
        self._per_tick, name = (1, "the tick") if case.uses_tick else (2, "half the tick")
        self._tick, self._step = to_fast(market.tick), market.tick / self._per_tick
        self._reserve = to_fast(max(map(economy.reserve, market.keywords)))
        self._qualities = [  # each bidder's different ones, lowest first
            sorted({to_fast(economy.quality(x, k)) for k in economy.wanted(x)} or {to_fast(1)})
            if economy.qualities_vary(x)
            else [to_fast(economy.quality(x))]
            for x in market.bidders
        ]
        self._has_qualities = any(own != [1] for own in self._qualities)
        self._reports: list[Fraction] = []
        self._menus: dict[tuple[Fast, ...], _Menu] = {}
        self._scope = f"Tried every multiple of {name}, from 0 to past the highest value."
        self._holds, self.size = Finding.holds(self._scope, "whole-grid"), size_of(market)

    def extent(self, values: list[Fast]) -> tuple[int, list[int]]:
        """The ticks to past the highest value, and each bidder's last grid point.

        That report beats every rival's score and any floor, on each keyword.
        """
        ticks = int(max([self._reserve, *values]) // self._tick) + 1
        if not self._has_qualities:
            return ticks, [ticks * self._per_tick] * len(values)
        scores = [own[-1] * value for own, value in zip(self._qualities, values, strict=True)]
        tops = (max(max(self._reserve, *scores) / own[0], self._reserve) for own in self._qualities)
        return ticks, [(int(top // self._tick) + 1) * self._per_tick for top in tops]

    def judge(self, case: Case, values: list[Fast], lasts: list[int]) -> Finding:
        is_whole, economy = True, case.market.economy
        winners = {share.bidder for share in case.outcome.shares}
        for place, (bidder, last) in enumerate(zip(case.market.bidders, lasts, strict=True)):
            menu, liar = self._menu(case, place, values, last), Liar(place)
            value, utility = to_fast(economy.value(bidder)), to_fast(0)
            if bidder.name in winners or case.outcome.bidders[place].payment:  # most bidders lose
                truth = true_deal(case, liar)
                utility = value * truth.clicks - truth.payment
            # Another case may have tried higher reports; the finding must not depend on that.
            better = [
                deal
                for point, deal in menu.deals.values()
                if value * deal.clicks - deal.payment > utility and point <= last
            ]
            if better and (found := best_lie(case, liar, true_deal(case, liar), better)):
                return found
            is_whole &= menu.declined_at is None or menu.declined_at > last
        if is_whole:
            return self._holds
        return Finding.sampled(f"{self._scope} The auction declined some of them.", "part-of-grid")

    def _menu(self, case: Case, place: int, values: list[Fast], last: int) -> _Menu:
        key = (place, *values[:place], *values[place + 1 :])
        if (menu := self._menus.get(key)) is not None and menu.tried > last:
            return menu
        liar = Liar(place)
        if menu is None:
            menu = self._menus[key] = _Menu()
            for report in () if case.uses_tick else _between(self._ties(case, place), self._step):
                menu.add(0, deal_for(case, liar, report))
        self._reports += [point * self._step for point in range(len(self._reports), last + 1)]
        case.prefetch(liar.reporting(case.market, x) for x in self._reports[menu.tried : last + 1])
        for point in range(menu.tried, last + 1):
            report_progress(case, place * (last + 1) + point, len(values) * (last + 1))
            menu.add(point, deal_for(case, liar, self._reports[point]))
            menu.tried += 1
        return menu

    def _ties(self, case: Case, place: int) -> set[Fast]:
        """The reports at which its score is a rival's, or its bid is its floor."""
        market, economy = case.market, case.market.economy
        bidder, ties = market.bidders[place], set[Fast]()
        for keyword in economy.wanted(bidder):
            quality = to_fast(economy.quality(bidder, keyword))
            rivals = (market.bidders[x] for x in economy.takers(keyword) if x != place)
            ties |= {to_fast(economy.score(rival, keyword)) / quality for rival in rivals}
            ties.add(to_fast(economy.score_floor(bidder, keyword)) / quality)
        return ties


def _between(ties: Iterable[Fast], spacing: Fraction) -> list[Fraction]:
    """Where ties are off the grid, the reports at them and between them."""
    values, step = sorted(ties), to_fast(spacing)
    middles = [(low + high) / 2 for low, high in pairwise(values) if low % step or high % step]
    return [to_fraction(value) for value in values + middles if value % step]
