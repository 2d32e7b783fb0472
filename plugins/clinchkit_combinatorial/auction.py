"""Algorithms 4 and 6. Each B-matching of Algorithm 5 is a maximum flow from keywords to bidders.

How many slots a bidder clinches, and at what prices, does not depend on which ones line 4 of
Algorithm 6 hands over. So a sale fixes only the count, and the last matching picks the keywords.
"""

from collections.abc import Iterator
from itertools import cycle, groupby
from types import MappingProxyType
from typing import Any, NamedTuple

from clinchkit import (
    Keyword,
    Market,
    Mechanism,
    Note,
    Options,
    Outcome,
    PluginError,
    Sale,
    Share,
    Solver,
)
from clinchkit.toolkit import (
    Entrants,
    Fast,
    Pool,
    Routing,
    default_solver,
    quote,
    to_fast,
    to_fraction,
)

MOST_INTERESTS_ON_DEFAULT = 200
"""In a larger market the default back end gives way to the fast path."""


class Combinatorial(Mechanism):
    name = "combinatorial"
    summary = "clinching auction for whole, identical slots; no chance and no tick"
    goods = "whole"
    spec = "combinatorial"
    solver_kinds = ("flow",)
    default_solver = "igraph"
    accepts = frozenset({"ledger"})
    features = frozenset({"keyword-reserves"})
    roles = MappingProxyType({"reference": 1})

    def decline(self, market: Market) -> str | None:
        economy = market.economy
        for keyword in market.keywords:
            if economy.searches(keyword) != 1:
                return _not_one("volume", keyword.name)
        for rates, keywords in groupby(market.keywords, economy.rates):  # most share one long list
            if any(rate != 1 for rate in rates):
                return _not_one("rate", next(keywords).name)
        for bidder in market.bidders:
            if economy.seats(bidder) != 1:
                return _not_one("max_slots", bidder.name)
        return None

    def run(self, market: Market, options: Options) -> Outcome:
        entrants, solver = Entrants(market), _solver_for(market, options)
        groups = _groups(entrants)
        auction = _Auction(entrants, [group.pool for group in groups], solver, options)
        auction.ascend()
        paid = zip(market.bidders, auction.payments[entrants.first :], strict=True)
        return Outcome.of(
            market,
            _shares(entrants, groups, auction.matching.drawn, solver),
            {bidder.name: to_fraction(payment) for bidder, payment in paid},
            solver=solver.name,
            ledger=tuple(auction.sales) if options.ledger else None,
        )


def _not_one(field: str, name: str) -> Note:
    text = f"every {field} must be 1, and {quote(name)} has one that is not"
    return Note(text, "not-whole", field=field, name=name)


def _solver_for(market: Market, options: Options) -> Solver[Any, Any]:
    assert options.solver is not None
    interests = sum(len(market.economy.takers(keyword)) for keyword in market.keywords)
    is_large = interests > MOST_INTERESTS_ON_DEFAULT
    return default_solver("flow") if is_large and options.solver_is_default else options.solver


class _Group(NamedTuple):
    """Keywords with the same takers and as many slots. To a matching they are one large pool."""

    keywords: list[Keyword]
    pool: Pool


def _groups(entrants: Entrants) -> list[_Group]:
    """A bidder takes one slot of a keyword; a seller may keep them all."""
    alike: dict[tuple[int, ...], list[Keyword]] = {}
    for keyword in entrants.market.keywords:
        slots = len(entrants.market.economy.rates(keyword))
        alike.setdefault((slots, *entrants.takers(keyword.name)), []).append(keyword)
    groups = []
    for (slots, *takers), keywords in alike.items():
        limits = {each: min(entrants.seats[each], slots) * len(keywords) for each in takers}
        size = min(slots * len(keywords), sum(limits.values()))
        groups.append(_Group(keywords, Pool(size, limits)))
    return groups


class _Auction:
    def __init__(
        self, entrants: Entrants, pools: list[Pool], solver: Solver[Any, Any], options: Options
    ) -> None:
        count = len(entrants.bidders)
        self._entrants, self._options = entrants, options
        self._values = [to_fast(each.value) for each in entrants.bidders]
        self._money, self._price = list(entrants.budgets), entrants.opening
        self._won = [0] * count
        self._caps = [0] * count  # slots won plus demand
        for pool in pools:
            for bidder, most in pool.limits.items():
                self._caps[bidder] += int(most)
        self._falls_at: dict[int, Fast] = {}  # for each active bidder, when its demand next falls
        self.matching = Routing(pools, count, solver, few_changes=True)
        self.payments = [to_fast(0)] * count
        self.sales: list[Sale] = []

    def ascend(self) -> None:
        """Algorithm 4."""
        self._open()
        while self._falls_at:
            due = [bidder for bidder, price in self._falls_at.items() if price == self._price]
            for bidder in due:  # lines 4-5: exiting bidders
                if self._values[bidder] == self._price:
                    self._sell(bidder)
                    self._set_demand(bidder, 0)
            for bidder in due:  # lines 9-10: demand falls to D⁺
                self._sell(bidder)
                if self._falls_at.get(bidder) == self._price:
                    self._set_demand(bidder, self._demand_above(bidder))
            for bidder in sorted(self.matching.unsure & self._falls_at.keys()):  # line 7
                self._sell(bidder)
            self._price = min(self._falls_at.values(), default=self._price)  # line 13
            if self._options.progress:
                self._options.progress(sum(self._won), int(self.matching.total))

    def _open(self) -> None:
        for bidder, money in enumerate(self._money):
            demand = self._caps[bidder] if self._values[bidder] >= self._price else 0
            if self._price and money is not None and money < demand * self._price:
                demand = int(money // self._price)
            self._set_demand(bidder, demand)

    def _sell(self, bidder: int) -> None:
        """Algorithm 6: the bidder clinches every slot that the others cannot take."""
        slots = int(self.matching.least(bidder, self._won[bidder])) - self._won[bidder]
        if not slots:
            return
        self._won[bidder] += slots
        self.payments[bidder] += slots * self._price
        if (money := self._money[bidder]) is not None:
            self._money[bidder] = money - slots * self._price
        self._schedule(bidder)
        if self._options.ledger:
            self.sales.append(Sale(self._entrants.name(bidder), to_fraction(self._price), slots))

    def _demand_above(self, bidder: int) -> int:
        """D⁺ for a bidder whose money just covers its demand at this price."""
        return self._caps[bidder] - self._won[bidder] - 1 if self._price else 0

    def _set_demand(self, bidder: int, demand: int) -> None:
        self._caps[bidder] = self._won[bidder] + demand
        self.matching.set_cap(bidder, self._caps[bidder])
        self._schedule(bidder)

    def _schedule(self, bidder: int) -> None:
        demand, money = self._caps[bidder] - self._won[bidder], self._money[bidder]
        if not demand:
            self._falls_at.pop(bidder, None)
        elif money is None:
            self._falls_at[bidder] = self._values[bidder]
        else:
            self._falls_at[bidder] = min(self._values[bidder], money / demand)


def _shares(
    entrants: Entrants, groups: list[_Group], drawn: list[dict[int, Fast]], solver: Solver[Any, Any]
) -> Iterator[Share]:
    """Deal a group's slots round its keywords like cards, so that nobody gets two on one page."""
    pages: dict[str, list[str]] = {keyword.name: [] for keyword in entrants.market.keywords}
    dealers = [cycle([pages[keyword.name] for keyword in group.keywords]) for group in groups]
    for bidder, won in zip(entrants.market.bidders, drawn[entrants.first :], strict=True):
        for group, slots in won.items():
            if slots.denominator != 1:
                raise PluginError(f"solver {solver.name} split a slot; its flows must be whole")
            for _ in range(int(slots)):
                next(dealers[group]).append(bidder.name)
    for keyword, page in pages.items():
        for slot, name in enumerate(page, 1):
            yield Share(keyword, slot, name, 1)
