"""Every report on a grid, for each bidder. Markets that differ only in values share the work."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise

import attrs

from clinchkit import Case, Finding
from clinchkit.toolkit import Fast, to_fast, to_fraction
from clinchkit_properties.awards import Appraiser
from clinchkit_properties.deals import Deal, Liar, best_lie, deal_for, true_deal
from clinchkit_properties.rerunning import size_of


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


class Grid:
    """The reports to try, and what they gave."""

    def __init__(self, case: Case) -> None:
        market = case.market
        self._tick, self._reserve = to_fast(market.tick), to_fast(market.reserve)
        self._per_tick, name = (1, "the tick") if case.uses_tick else (2, "half the tick")
        self._qualities = [to_fast(bidder.quality) for bidder in market.bidders]
        self._has_qualities = "quality" in market.features
        self._reports: list[Fraction] = []
        self._menus: dict[tuple[Fast, ...], _Menu] = {}
        self.step, self.size = market.tick / self._per_tick, size_of(market)
        self.appraiser = Appraiser(market)
        self._holds = Finding.holds(
            f"Tried every multiple of {name}, from 0 to past the highest value."
        )

    def extent(self, values: list[Fast]) -> tuple[int, list[int]]:
        """The ticks to past the highest value, and each bidder's last grid point."""
        ticks = int(max([self._reserve, *values]) // self._tick) + 1
        if not self._has_qualities:
            return ticks, [ticks * self._per_tick] * len(values)
        top = max([self._reserve, *(q * x for q, x in zip(self._qualities, values, strict=True))])
        return ticks, [(int(top / q // self._tick) + 1) * self._per_tick for q in self._qualities]

    def judge(self, case: Case, values: list[Fast], lasts: list[int]) -> Finding:
        is_whole = True
        for place, (value, last) in enumerate(zip(values, lasts, strict=True)):
            menu, award = self._menu(case, place, values, last), case.outcome.bidders[place]
            utility = 0
            if award.clicks or award.payment:  # most bidders lose, and converting is slow
                utility = value * to_fast(award.clicks) - to_fast(award.payment)
            # Another case may have tried higher reports; the finding must not depend on that.
            better = [
                deal
                for point, deal in menu.deals.values()
                if value * deal.clicks - deal.payment > utility and point <= last
            ]
            if better:
                truth = true_deal(case, self.appraiser, Liar(place))
                if found := best_lie(case, Liar(place), truth, better):
                    return found
            is_whole &= menu.declined_at is None or menu.declined_at > last
        if is_whole:
            return self._holds
        return Finding.sampled(f"{self._holds.reason} The auction declined some of them.")

    def _menu(self, case: Case, place: int, values: list[Fast], last: int) -> _Menu:
        key = (place, *values[:place], *values[place + 1 :])
        if (menu := self._menus.get(key)) is not None and menu.tried > last:
            return menu
        liar = Liar(place)
        if menu is None:
            menu = self._menus[key] = _Menu()
            for report in () if case.uses_tick else _between(self._ties(place, values), self.step):
                menu.add(0, deal_for(case, self.appraiser, liar, report))
        self._reports += [point * self.step for point in range(len(self._reports), last + 1)]
        case.prefetch(liar.reporting(case.market, x) for x in self._reports[menu.tried : last + 1])
        for point in range(menu.tried, last + 1):
            if case.progress:
                case.progress(place * (last + 1) + point, len(values) * (last + 1))
            menu.add(point, deal_for(case, self.appraiser, liar, self._reports[point]))
            menu.tried += 1
        return menu

    def _ties(self, place: int, values: list[Fast]) -> list[Fast]:
        own, pairs = self._qualities[place], enumerate(zip(self._qualities, values, strict=True))
        return [quality * value / own for index, (quality, value) in pairs if index != place]


def _between(ties: Iterable[Fast], spacing: Fraction) -> list[Fraction]:
    """Where ties with rivals are off the grid, the reports at them and between them."""
    values, step = sorted(set(ties)), to_fast(spacing)
    middles = [(low + high) / 2 for low, high in pairwise(values) if low % step or high % step]
    return [to_fraction(value) for value in values + middles if value % step]
