"""Algorithm 1, with SELL answered by a flow from layers of slots to bidders."""

from collections.abc import Iterator
from types import MappingProxyType
from typing import TypeAlias

from clinchkit import Keyword, Market, Mechanism, Options, Outcome, Share
from clinchkit.toolkit import (
    Clock,
    Entrants,
    Fast,
    FlowSupply,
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
    features = frozenset({"quality"})
    roles = MappingProxyType({"default": 2})
    rounding = Rounding()
    screens_from = 500
    """The arcs from layers to bidders at which screening starts to repay its setting up."""

    def run(self, market: Market, options: Options) -> Outcome:
        entrants = Entrants(market)
        owned = [(each, pool) for each in market.keywords for pool in layers(entrants, each)]
        clock, drawn = self._ascend(entrants, [pool for _, pool in owned], options)
        return clock.outcome(_shares(entrants, drawn, [keyword.name for keyword, _ in owned]))

    def _ascend(
        self, entrants: Entrants, pools: list[Pool], options: Options
    ) -> tuple[Clock, Drawn]:
        assert options.solver is not None
        fast = "fast-path" in options.solver.roles
        if fast and sum(len(pool.limits) for pool in pools) >= self.screens_from:
            screened = ScreenedClock(entrants, pools, options, self.rounding)
            screened.ascend()
            return screened, screened.drawn()
        supply = (Routing if fast else FlowSupply)(pools, len(entrants.bidders), options.solver)
        clock = Clock(entrants, supply, options, self.rounding)
        clock.ascend()
        return clock, supply.drawn


def layers(entrants: Entrants, keyword: Keyword) -> Iterator[Pool]:
    """Cut the slots, best first, across: layer j is what the best j have over the next one.

    It holds j equal pieces, and a bidder may take as many of them as it may hold slots.
    """
    slots = [*sorted(map(to_fast, entrants.market.exposure(keyword)), reverse=True), 0]
    seats = {taker: entrants.bidders[taker].max_slots for taker in entrants.takers(keyword.name)}
    all_seats, kinds = sum(seats.values()), set(seats.values())
    for pieces in range(1, len(slots)):
        piece = slots[pieces - 1] - slots[pieces]
        if piece and seats:
            limit = {most: min(most, pieces) * piece for most in kinds}
            limits = {taker: limit[most] for taker, most in seats.items()}
            yield Pool(min(pieces, all_seats) * piece, limits)


def _shares(entrants: Entrants, drawn: Drawn, keyword_of: list[str]) -> Iterator[Share]:
    market, bidders = entrants.market, entrants.bidders
    won: dict[str, dict[int, Fast]] = {keyword.name: {} for keyword in market.keywords}
    for bidder in range(entrants.first, len(bidders)):
        for pool, clicks in drawn[bidder].items():
            on_keyword = won[keyword_of[pool]]
            on_keyword[bidder] = on_keyword.get(bidder, 0) + clicks
    for keyword in market.keywords:
        if not won[keyword.name]:
            continue
        claims = [(i, to_fast(each), bidders[i].max_slots) for i, each in won[keyword.name].items()]
        for slot, bidder, share in mix_slots(market.exposure(keyword), claims):
            yield Share(keyword.name, slot + 1, bidders[bidder].name, to_fraction(share))
