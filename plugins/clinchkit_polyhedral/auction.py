"""Algorithm 1, with SELL answered by a flow from layers of slots to bidders."""

from collections.abc import Iterator
from types import MappingProxyType

from clinchkit import Keyword, Market, Mechanism, Options, Outcome, Share
from clinchkit.toolkit import (
    Clock,
    Entrants,
    Fast,
    Pool,
    Rounding,
    Routing,
    mix_slots,
    to_fast,
    to_fraction,
)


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

    def run(self, market: Market, options: Options) -> Outcome:
        assert options.solver is not None
        entrants = Entrants(market)
        owned = [(each, pool) for each in market.keywords for pool in layers(entrants, each)]
        flow = Routing([pool for _, pool in owned], len(entrants.bidders), options.solver)
        clock = Clock(entrants, flow, options, self.rounding)
        clock.ascend()
        return clock.outcome(_shares(entrants, flow, [keyword.name for keyword, _ in owned]))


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


def _shares(entrants: Entrants, flow: Routing, keyword_of: list[str]) -> Iterator[Share]:
    market, bidders = entrants.market, entrants.bidders
    won: dict[str, dict[int, Fast]] = {keyword.name: {} for keyword in market.keywords}
    for bidder in range(entrants.first, len(bidders)):
        for pool, clicks in flow.drawn[bidder].items():
            on_keyword = won[keyword_of[pool]]
            on_keyword[bidder] = on_keyword.get(bidder, 0) + clicks
    for keyword in market.keywords:
        claims = [(i, to_fast(each), bidders[i].max_slots) for i, each in won[keyword.name].items()]
        for slot, bidder, share in mix_slots(market.exposure(keyword), claims):
            yield Share(keyword.name, slot + 1, bidders[bidder].name, to_fraction(share))
