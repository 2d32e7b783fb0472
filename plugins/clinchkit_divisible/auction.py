"""Algorithm 1 on a market whose keywords are all alike, so that they act as one."""

from fractions import Fraction
from types import MappingProxyType

import attrs

from clinchkit import Award, Declined, Market, Mechanism, Options, Outcome, Share
from clinchkit.toolkit import (
    Clock,
    Entrants,
    Rounding,
    mix_slots,
    quote,
    solve,
    to_fast,
    to_fraction,
)
from clinchkit_divisible.closed_form import ClosedForm, Slots
from clinchkit_divisible.linear import TOLERANCE, LinearSupply

_MOST_VARIABLES = 50_000


class Divisible(Mechanism):
    name = "divisible"
    summary = "clinching auction for shares of slots; everyone wants every keyword"
    spec = "divisible"
    uses_tick = True
    solver_kinds = (ClosedForm.kind, "lp")
    default_solver = ClosedForm.name
    accepts = frozenset({"ledger"})
    roles = MappingProxyType({"default": 1, "reference": 1})
    rounding = Rounding()

    def decline(self, market: Market) -> str | None:
        first = market.keywords[0]
        for keyword in market.keywords:
            if market.rates(keyword) != market.rates(first):
                return f"keywords {quote(first.name)} and {quote(keyword.name)} differ in slots"
        for bidder in market.bidders:
            if bidder.interests is not None and len(bidder.interests) < len(market.keywords):
                return f"bidder {quote(bidder.name)} does not want every keyword"
        return None

    def run(self, market: Market, options: Options) -> Outcome:
        assert options.solver is not None
        entrants = Entrants(market)
        slots = _slots(entrants)
        if options.solver.kind == ClosedForm.kind:
            clock = Clock(entrants, solve(options.solver, slots), options, self.rounding)
            clock.ascend()
            return clock.outcome(_shares(entrants, clock))
        if options.exact:
            name = options.solver.name
            raise Declined(f"the LP of {name} is not exact; try `solver={ClosedForm.name}`")
        if len(slots.seats) * sum(slots.seats) > _MOST_VARIABLES:
            raise Declined(
                f"the paper's LP would have over {_MOST_VARIABLES:,} variables here; "
                f"try `solver={ClosedForm.name}`"
            )
        clock = Clock(entrants, LinearSupply(slots, options.solver), options, rounding=None)
        clock.ascend()
        return _within_limits(market, clock.outcome(_shares(entrants, clock)))


def _volume(market: Market) -> Fraction:
    return sum((keyword.volume for keyword in market.keywords), Fraction(0))


def _slots(entrants: Entrants) -> Slots:
    """The slots that can be filled: those beyond the takers stay empty."""
    market = entrants.market
    rates, volume = sorted(market.rates(market.keywords[0]), reverse=True), _volume(market)
    seats = [min(bidder.max_slots, len(rates)) for bidder in entrants.bidders]
    return Slots([to_fast(volume * rate) for rate in rates[: sum(seats)]], seats)


def _shares(entrants: Entrants, clock: Clock) -> list[Share]:
    """The same shares on every keyword."""
    market, volume = entrants.market, to_fast(_volume(entrants.market))
    claims = [
        (index, clicks / volume, bidder.max_slots)
        for index, (bidder, clicks) in enumerate(
            zip(market.bidders, clock.clicks[entrants.first :], strict=True)
        )
        if clicks
    ]
    mix = [
        (slot + 1, market.bidders[index].name, to_fraction(share))
        for slot, index, share in mix_slots(market.rates(market.keywords[0]), claims)
    ]
    return [Share(keyword.name, *entry) for keyword in market.keywords for entry in mix]


def _within_limits(market: Market, outcome: Outcome) -> Outcome:
    """After a floating-point run: count clicks from the shares, and charge no more than is due."""
    counted = Outcome.of(market, outcome.shares, {})

    def payment(budget: Fraction | None, charged: Award, worth: Award) -> Fraction:
        due = min(charged.payment, worth.utility)
        return due if budget is None else min(due, budget)

    rows = zip(market.bidders, outcome.bidders, counted.bidders, strict=True)
    payments = {bidder.name: payment(bidder.budget, *awards) for bidder, *awards in rows}
    settled = Outcome.of(market, outcome.shares, payments, exact=False, tolerance=TOLERANCE)
    return attrs.evolve(settled, notes=outcome.notes, ledger=outcome.ledger)
