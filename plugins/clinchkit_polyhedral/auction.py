"""Algorithm 1, with SELL answered by a flow from layers of slots to bidders."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from types import MappingProxyType
from typing import TypeAlias

from clinchkit import Market, Mechanism, Options, Outcome, Share
from clinchkit.toolkit import (
    Clock,
    Entrants,
    Fast,
    Pool,
    Rounding,
    Routing,
    ScreenedClock,
    mix_slots,
    to_fast,
    to_fraction,
)

Drawn: TypeAlias = list[dict[int, Fast]]
"""What each entrant draws from each layer."""


class Polyhedral(Mechanism):
    name = "polyhedral"
    summary = "clinching auction for shares of slots; any market"
    spec = "polyhedral"
    uses_tick = True
    solver_kinds = ("flow",)
    default_solver = "exact-flow"
    accepts = frozenset({"ledger"})
    features = frozenset({"quality", "keyword-reserves", "cost-cap"})
    roles = MappingProxyType({"default": 2})
    rounding = Rounding()
    screens_from = 150
    """The arcs from layers to bidders at which screening starts to repay its setting up."""

    def run(self, market: Market, options: Options) -> Outcome:
        entrants = Entrants(market)
        owned = list(layers(entrants))
        clock, drawn = self._ascend(entrants, [pool for _, pool in owned], options)
        return clock.outcome(_shares(entrants, drawn, [keyword for keyword, _ in owned]))

    def _ascend(
        self, entrants: Entrants, pools: list[Pool], options: Options
    ) -> tuple[Clock, Drawn]:
        assert options.solver is not None
        is_large = sum(len(pool.limits) for pool in pools) >= self.screens_from
        if is_large and "fast-path" in options.solver.roles:
            screened = ScreenedClock(entrants, pools, options, self.rounding)
            screened.ascend()
            return screened, screened.drawn()
        routing = Routing(pools, len(entrants.bidders), options.solver)
        clock = Clock(entrants, routing, options, self.rounding)
        clock.ascend()
        return clock, routing.drawn


def layers(entrants: Entrants) -> Iterator[tuple[str, Pool]]:
    """Each keyword's pools. The slots that bidders cannot fill are one for the seller alone."""
    economy = entrants.market.economy
    for rates, keywords in groupby(entrants.market.keywords, economy.rates):
        page_rate = sum(map(to_fast, rates))  # once, since most keywords share one long list
        for keyword in keywords:
            slots = [to_fast(exposure) for _, exposure in economy.best_slots(keyword)]
            seats = {taker: entrants.seats[taker] for taker in entrants.takers(keyword.name)}
            yield from ((keyword.name, layer) for layer in _cut_across(slots, seats))
            if (seller := entrants.seller(keyword.name)) is not None and (
                rest := to_fast(economy.searches(keyword)) * page_rate - sum(slots)
            ):
                yield keyword.name, Pool(rest, {seller: rest})


def _cut_across(slots: list[Fast], seats: dict[int, int]) -> Iterator[Pool]:
    """Layer j is what the best j slots have over the next one.

    It holds j equal pieces, and a bidder may take as many of them as it may hold slots.
    """
    kinds = set(seats.values())
    for pieces, (better, worse) in enumerate(pairwise([*slots, 0]), 1):
        if piece := better - worse:
            limit = {most: min(most, pieces) * piece for most in kinds}
            yield Pool(pieces * piece, {taker: limit[most] for taker, most in seats.items()})


def _shares(entrants: Entrants, drawn: Drawn, keyword_of: list[str]) -> Iterator[Share]:
    won: dict[str, dict[int, Fast]] = {keyword: {} for keyword in keyword_of}
    for bidder in range(entrants.first, len(drawn)):
        for pool, exposure in drawn[bidder].items():
            on_keyword = won[keyword_of[pool]]
            on_keyword[bidder] = on_keyword.get(bidder, 0) + exposure
    for keyword, amounts in won.items():
        slots = sorted(entrants.market.economy.best_slots(keyword)) if amounts else []
        claims = [(each, to_fast(amount), entrants.seats[each]) for each, amount in amounts.items()]
        for place, bidder, share in mix_slots([exposure for _, exposure in slots], claims):
            yield Share(keyword, slots[place][0], entrants.bidders[bidder].name, to_fraction(share))
