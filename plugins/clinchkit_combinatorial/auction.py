"""Algorithms 4 and 6.

How many slots a bidder clinches, and at what prices, does not depend on which ones line 4 of
Algorithm 6 hands over. So a sale fixes only the count, and one last matching picks the keywords.
"""

from collections.abc import Callable, Iterator
from types import MappingProxyType
from typing import Any

from clinchkit import Market, Mechanism, Options, Outcome, PluginError, Sale, Share, Solver
from clinchkit.toolkit import (
    Entrants,
    Fast,
    Pool,
    default_solver,
    fill,
    quote,
    to_fast,
    to_fraction,
)
from clinchkit_combinatorial.matching import matching_by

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
    roles = MappingProxyType({"reference": 1})

    def decline(self, market: Market) -> str | None:
        for keyword in market.keywords:
            if keyword.volume != 1:
                return f"every volume must be 1, and that of {quote(keyword.name)} is not"
            if any(rate != 1 for rate in market.rates(keyword)):
                return f"every slot's rate must be 1, and those of {quote(keyword.name)} are not"
        for bidder in market.bidders:
            if bidder.max_slots != 1:
                return f"every max_slots must be 1, and that of {quote(bidder.name)} is not"
        return None

    def run(self, market: Market, options: Options) -> Outcome:
        entrants, solver = Entrants(market), _solver_for(market, options)
        keywords = list(_keywords(entrants))
        auction = _Auction(entrants, keywords, solver, options.progress)
        auction.ascend()
        paid = zip(market.bidders, auction.payments[entrants.first :], strict=True)
        return Outcome.of(
            market,
            _shares(entrants, keywords, auction.won, solver),
            {bidder.name: to_fraction(payment) for bidder, payment in paid},
            solver=solver.name,
            ledger=tuple(auction.sales) if options.ledger else None,
        )


def _solver_for(market: Market, options: Options) -> Solver[Any, Any]:
    assert options.solver is not None
    large = sum(map(len, market.takers.values())) > MOST_INTERESTS_ON_DEFAULT
    return default_solver("flow") if large and options.solver_is_default else options.solver


class _Auction:
    def __init__(
        self,
        entrants: Entrants,
        keywords: list[Pool],
        solver: Solver[Any, Any],
        progress: Callable[[int, int], None] | None,
    ) -> None:
        bidders = entrants.bidders
        self._entrants, self._progress = entrants, progress
        self._matching = matching_by(solver, keywords, len(bidders))
        self._values = [to_fast(each.value) for each in bidders]
        self._money = [None if each.budget is None else to_fast(each.budget) for each in bidders]
        self._caps = [0] * len(bidders)  # slots won plus demand
        for keyword in keywords:
            for bidder, most in keyword.limits.items():
                self._caps[bidder] += most
        self._falls_at: dict[int, Fast] = {}  # for each active bidder, when its demand next falls
        self._price = to_fast(entrants.market.reserve)
        self.won = [0] * len(bidders)
        self.payments = [to_fast(0)] * len(bidders)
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
            for bidder in sorted(self._matching.untested & self._falls_at.keys()):  # line 7
                self._sell(bidder)
            self._price = min(self._falls_at.values(), default=0)  # line 13
            if self._progress:
                self._progress(sum(self.won), self._matching.slots)

    def _open(self) -> None:
        """Start at the reserve: below it, the seller could take every slot."""
        for bidder, money in enumerate(self._money):
            demand = self._caps[bidder] if self._values[bidder] >= self._price else 0
            if self._price and money is not None and money < demand * self._price:
                demand = int(money // self._price)
            self._set_demand(bidder, demand)

    def _sell(self, bidder: int) -> None:
        """Algorithm 6: the bidder clinches every slot that the others cannot take."""
        slots = self._matching.unavoidable(bidder, self.won[bidder]) - self.won[bidder]
        if not slots:
            return
        self.won[bidder] += slots
        self.payments[bidder] += slots * self._price
        if self._money[bidder] is not None:
            self._money[bidder] -= slots * self._price
        self._schedule(bidder)
        name = self._entrants.name(bidder)
        self.sales.append(Sale(name, to_fraction(self._price), to_fraction(slots)))

    def _demand_above(self, bidder: int) -> int:
        """D⁺ for a bidder whose money just covers its demand at this price."""
        return self._caps[bidder] - self.won[bidder] - 1 if self._price else 0

    def _set_demand(self, bidder: int, demand: int) -> None:
        self._caps[bidder] = self.won[bidder] + demand
        self._matching.limit(bidder, self._caps[bidder])
        self._schedule(bidder)

    def _schedule(self, bidder: int) -> None:
        demand, money = self._caps[bidder] - self.won[bidder], self._money[bidder]
        if not demand:
            self._falls_at.pop(bidder, None)
        elif money is None:
            self._falls_at[bidder] = self._values[bidder]
        else:
            self._falls_at[bidder] = min(self._values[bidder], money / demand)


def _keywords(entrants: Entrants) -> Iterator[Pool]:
    """A bidder takes one slot of a keyword; the seller may keep them all."""
    for keyword in entrants.market.keywords:
        slots = len(entrants.market.rates(keyword))
        limits = {i: slots if i < entrants.first else 1 for i in entrants.takers(keyword.name)}
        yield Pool(min(slots, sum(limits.values())), limits)


def _shares(
    entrants: Entrants, keywords: list[Pool], won: list[int], solver: Solver[Any, Any]
) -> list[Share]:
    """Match each bidder to as many keywords as it clinched slots."""
    pages: list[list[str]] = [[] for _ in keywords]
    matched = fill(keywords, won, solver)[entrants.first :]
    for bidder, drawn in zip(entrants.market.bidders, matched, strict=True):
        for keyword, slots in drawn.items():
            if slots != 1:
                raise PluginError(f"solver {solver.name} split a slot; its flows must be whole")
            pages[keyword].append(bidder.name)
    return [
        Share(keyword.name, slot, name, 1)
        for keyword, page in zip(entrants.market.keywords, pages, strict=True)
        for slot, name in enumerate(page, 1)
    ]
