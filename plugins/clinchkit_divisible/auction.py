"""Algorithm 1 on a market whose keywords are all alike, so that they act as one."""

from fractions import Fraction
from types import MappingProxyType
from typing import Any

import attrs

from clinchkit import Declined, Market, Mechanism, Options, Outcome, PluginError, Share, Solver
from clinchkit.toolkit import (
    Clock,
    Entrants,
    Rounding,
    Supply,
    mix_slots,
    quote,
    solve,
    to_fast,
    to_fraction,
)
from clinchkit_divisible.closed_form import ClosedForm, Slots
from clinchkit_divisible.linear import LinearSupply
from clinchkit_divisible.settling import settled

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
    features = frozenset({"quality"})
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
            raise Declined(
                f"the paper's LP would have over {_MOST_VARIABLES:,} variables here; {_CURE}"
            )
        supply = LinearSupply(slots, solver)
        supply.leaps = _ticks(market) > _MOST_TICKS_WALKED
        if options.exact and not supply.exact:
            raise Declined(f"the LP of {solver.name} is not exact; {_CURE}")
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


def _ticks(market: Market) -> Fraction:
    top = max([bidder.value for bidder in market.bidders], default=Fraction(0))
    return top / market.tick


def _volume(market: Market) -> Fraction:
    return sum((keyword.volume for keyword in market.keywords), Fraction(0))


def _slots(entrants: Entrants) -> Slots:
    """The slots that can be filled: those beyond the takers stay empty."""
    market = entrants.market
    by_slot = zip(*map(market.exposure, market.keywords), strict=True)
    exposures = sorted([sum(map(to_fast, slot)) for slot in by_slot], reverse=True)
    seats = [min(bidder.max_slots, len(exposures)) for bidder in entrants.bidders]
    return Slots(exposures[: sum(seats)], seats)


def _shares(entrants: Entrants, clock: Clock) -> list[Share]:
    """The same shares on every keyword."""
    market, volume = entrants.market, to_fast(_volume(entrants.market))
    claims = [
        (index, exposure / volume, bidder.max_slots)
        for index, (bidder, exposure) in enumerate(
            zip(market.bidders, clock.exposure[entrants.first :], strict=True)
        )
        if exposure
    ]
    mix = [
        (slot + 1, market.bidders[index].name, to_fraction(share))
        for slot, index, share in mix_slots(market.rates(market.keywords[0]), claims)
    ]
    return [Share(keyword.name, *entry) for keyword in market.keywords for entry in mix]
