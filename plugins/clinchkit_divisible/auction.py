"""Algorithm 1 on a market whose keywords are all alike, so that they act as one."""

from types import MappingProxyType
from typing import Any

import attrs

from clinchkit import (
    Declined,
    Market,
    Mechanism,
    Note,
    Options,
    Outcome,
    PluginError,
    Share,
    Solver,
)
from clinchkit.toolkit import (
    Clock,
    Entrants,
    Fast,
    Rounding,
    Supply,
    mix_slots,
    quote,
    solve,
    to_fast,
    to_fraction,
)
from clinchkit_divisible.accuracy import settled
from clinchkit_divisible.closed_form import ClosedForm, Slots
from clinchkit_divisible.linear import LinearSupply

_MOST_VARIABLES = 50_000
_MOST_TICKS_WALKED = 200  # on a longer clock, LPs are used to skip the quiet ticks too
_CURE = f"try `solver={ClosedForm.name}`"


class Divisible(Mechanism):
    name = "divisible"
    summary = "clinching auction for shares of slots; everyone wants every keyword"
    spec = "divisible"
    uses_tick = True
    solver_kinds = (ClosedForm.kind, "lp")
    default_solver = ClosedForm.name
    accepts = frozenset({"ledger"})
    features = frozenset({"quality", "cost-cap"})
    roles = MappingProxyType({"default": 1, "reference": 1})
    rounding = Rounding()

    def decline(self, market: Market) -> str | None:
        economy, first = market.economy, market.keywords[0]
        for keyword in market.keywords:
            if economy.rates(keyword) != economy.rates(first):
                text = f"keywords {quote(first.name)} and {quote(keyword.name)} differ in slots"
                return Note(text, "keywords-differ", keyword=keyword.name)
        for bidder in market.bidders:
            if len(economy.wanted(bidder)) < len(market.keywords):
                text = f"bidder {quote(bidder.name)} does not want every keyword"
                return Note(text, "interests-differ", bidder=bidder.name)
        return None

    def run(self, market: Market, options: Options) -> Outcome:
        assert options.solver is not None
        entrants = Entrants(market)
        slots = _slots(entrants)
        if options.solver.kind == ClosedForm.kind:
            return self._ascend(entrants, solve(options.solver, slots), options)
        return self._run_on_lp(entrants, slots, options.solver, options)

    def _ascend(self, entrants: Entrants, supply: Supply, options: Options) -> Outcome:
        clock = Clock(entrants, supply, options, self.rounding)
        clock.ascend()
        return clock.outcome(_shares(entrants, clock))

    def _run_on_lp(
        self, entrants: Entrants, slots: Slots, solver: Solver[Any, Any], options: Options
    ) -> Outcome:
        market, rough = entrants.market, None
        if len(slots.seats) * sum(slots.seats) > _MOST_VARIABLES:
            text = f"the paper's LP would have over {_MOST_VARIABLES:,} variables here; {_CURE}"
            raise Declined(Note(text, "too-large"))
        supply = LinearSupply(slots, solver)
        supply.leaps = max(entrants.last_step, default=0) > _MOST_TICKS_WALKED
        if options.exact and not supply.exact:
            raise Declined(Note(f"the LP of {solver.name} is not exact; {_CURE}", "not-exact"))
        try:
            rough = self._ascend(entrants, supply, options)
        except (Declined, PluginError):
            if not supply.strained:
                raise
        if rough is not None and supply.exact:
            return rough
        quietly = attrs.evolve(options, progress=None)
        right = self._ascend(entrants, ClosedForm().solve(slots), quietly)
        return settled(market, rough, right, solver.name)


def _searches(market: Market) -> Fast:
    return sum(map(to_fast, map(market.economy.searches, market.keywords)))


def _slots(entrants: Entrants) -> Slots:
    """The slots that can be filled: those beyond the takers stay empty."""
    market, searches = entrants.market, _searches(entrants.market)
    rates = sorted(map(to_fast, market.economy.rates(market.keywords[0])), reverse=True)
    seats = [min(most, len(rates)) for most in entrants.seats]
    return Slots([rate * searches for rate in rates[: sum(seats)]], seats)


def _shares(entrants: Entrants, clock: Clock) -> list[Share]:
    """The same shares on every keyword."""
    market, searches = entrants.market, _searches(entrants.market)
    claims = [
        (index, exposure / searches, entrants.seats[index])
        for index, exposure in enumerate(clock.exposure)
        if exposure and index >= entrants.first
    ]
    mix = [
        (slot + 1, entrants.bidders[index].name, to_fraction(share))
        for slot, index, share in mix_slots(market.economy.rates(market.keywords[0]), claims)
    ]
    return [Share(keyword.name, *entry) for keyword in market.keywords for entry in mix]
