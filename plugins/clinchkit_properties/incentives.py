"""Does lying about a value ever pay? For a lottery, clicks are expectations, so this is exact."""

import random
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from types import MappingProxyType
from typing import NamedTuple

import attrs

from clinchkit import Case, Finding, Outcome, PropertyChecker
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties import hints

_WORK = 3_000_000  # for one case, in bidders and interests × ticks × reruns
_FEWEST_RUNS, _MOST_RUNS = 24, 20_000


class _Deal(NamedTuple):
    """What a bidder gets for `report`, which is at or before grid point number `place`."""

    clicks: Fast
    payment: Fast
    report: Fraction
    place: int
    outcome: Outcome


class IncentiveCompatibility(PropertyChecker):
    name = "incentive-compatibility"
    roles = MappingProxyType({"default": 5})
    summary = "no bidder gains by reporting another value"

    def check(self, case: Case) -> Finding:
        if case.rerun is None:
            return Finding.not_applicable("This needs a mechanism to rerun, not just an outcome.")
        if _Grid not in case.memo:
            case.memo[_Grid] = _Grid(case)
        grid: _Grid = case.memo[_Grid]
        values = [to_fast(bidder.value) for bidder in case.market.bidders]
        ticks = int(max([grid.reserve, *values]) // grid.tick) + 1
        last = ticks * grid.per_tick
        runs, lies = case.max_runs or grid.affordable_runs(ticks), len(values) * last
        if lies > runs:
            tried = _sample(case, grid.step, last, runs)
            found = (grid.gain(case, i, values[i], [grid.deal(case, i, x, 0)]) for i, x in tried)
            scope = f"Tried {len(tried):,} of {lies:,} lies; `max_runs=` tries more."
            return next(filter(None, found), Finding.sampled(scope))
        for index, value in enumerate(values):
            if gain := grid.gain(case, index, value, grid.menu(case, index, values, last)):
                return gain
        return grid.holds


@attrs.define
class _Menu:
    """The different deals open to one bidder against fixed rivals, whatever its own value is."""

    deals: dict[tuple[Fast, Fast], _Deal] = attrs.field(factory=dict)
    tried: int = 0

    def add(self, deal: _Deal) -> None:
        self.deals.setdefault((deal.clicks, deal.payment), deal)


class _Grid:
    """The reports to try, and what they gave, for markets that differ only in their values."""

    def __init__(self, case: Case) -> None:
        market = case.market
        self.tick, self.reserve = to_fast(market.tick), to_fast(market.reserve)
        self.per_tick, name = (1, "the tick") if case.uses_tick else (2, "half the tick")
        self.step = market.tick / self.per_tick
        self.holds = Finding.holds(
            f"Tried every multiple of {name}, from 0 to past the highest value."
        )
        self._size = len(market.bidders) + sum(map(len, market.takers.values()))
        self._worth = {
            (each.name, slot): to_fast(each.volume) * to_fast(rate)
            for each in market.keywords
            for slot, rate in enumerate(market.rates(each), 1)
        }
        self._reports: list[Fraction] = []
        self._menus: dict[tuple[Fast, ...], _Menu] = {}

    def affordable_runs(self, ticks: int) -> int:
        """A count and not a time, so that every machine gives the same verdict."""
        return max(_FEWEST_RUNS, min(_MOST_RUNS, _WORK // ((self._size + 1) * (ticks + 20))))

    def menu(self, case: Case, index: int, values: list[Fast], last: int) -> list[_Deal]:
        rivals = values[:index] + values[index + 1 :]
        if (menu := self._menus.get(key := (index, *rivals))) is None:
            menu = self._menus[key] = _Menu()
            for report in () if case.uses_tick else _between(map(to_fraction, rivals), self.step):
                menu.add(self.deal(case, index, report, 0))
        while menu.tried <= last:
            if menu.tried == len(self._reports):
                self._reports.append(menu.tried * self.step)
            menu.add(self.deal(case, index, self._reports[menu.tried], menu.tried))
            menu.tried += 1
        # Another case may have tried higher reports; the finding must not depend on that.
        return [deal for deal in menu.deals.values() if deal.place <= last]

    def deal(self, case: Case, index: int, report: Fraction, place: int) -> _Deal:
        """Clicks are counted from the shares: no other checker sees the outcome of a lie."""
        outcome = case.misreport(index, report)
        award, clicks = outcome.bidders[index], 0
        for share in outcome.shares:
            if share.bidder == award.name:
                clicks += self._worth.get((share.keyword, share.slot), 0) * to_fast(share.share)
        return _Deal(clicks, to_fast(award.payment), report, place, outcome)

    def gain(self, case: Case, index: int, value: Fast, deals: Iterable[_Deal]) -> Finding | None:
        """The best lie among `deals`, if it beats the truth."""
        award = case.outcome.bidders[index]
        best, utility = None, value * to_fast(award.clicks) - to_fast(award.payment)
        for deal in deals:
            if (other := value * deal.clicks - deal.payment) > utility:
                best, utility = deal, other
        return best and _witness(case, index, self.deal(case, index, to_fraction(value), 0), best)


def _between(rivals: Iterable[Fraction], step: Fraction) -> list[Fraction]:
    """Where rivals' values are off the grid, reports that tie with them or fall between them."""
    values = sorted(set(rivals))
    middles = [(low + high) / 2 for low, high in pairwise(values) if low % step or high % step]
    return [value for value in values + middles if value % step]


def _sample(case: Case, step: Fraction, last: int, runs: int) -> list[tuple[int, Fraction]]:
    """Half at random; half by a winner, next to someone's value, where lies tend to pay."""
    dice, bidders = random.Random(case.seed).random, case.market.bidders
    winners = [index for index, award in enumerate(case.outcome.bidders) if award.clicks]

    def below(limit: int) -> int:
        return int(dice() * limit)

    lies = []
    for turn in range(runs):
        if turn % 2 and winners:
            near = bidders[below(len(bidders))].value // step + below(3) - 1
            lies.append((winners[below(len(winners))], max(0, near) * step))
        else:
            lies.append((below(len(bidders)), below(last + 1) * step))
    return [(index, lie) for index, lie in dict.fromkeys(lies) if lie != bidders[index].value]


def _witness(case: Case, index: int, truth: _Deal, lie: _Deal) -> Finding | None:
    bidder = case.market.bidders[index]
    truthful, lying = (
        to_fraction(to_fast(bidder.value) * x.clicks - x.payment) for x in (truth, lie)
    )
    slack = max(case.money_tolerance, attrs.evolve(case, outcome=lie.outcome).money_tolerance)
    if lying - truthful <= slack:
        return None
    return Finding.violated(
        f"{quote(bidder.name)} values a click at {format_short(bidder.value)}, but reporting "
        f"{format_short(lie.report)} raises its utility from {format_short(truthful)} to "
        f"{format_short(lying)}."
        + (hints.off_grid(case) or hints.rounding(case, lying - truthful, lying)),
        bidder=bidder.name,
        truth=bidder.value,
        lie=lie.report,
        truthful_utility=truthful,
        lying_utility=lying,
    )
