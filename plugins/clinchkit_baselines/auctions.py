"""The three baselines. Each holds an auction on every search, with the values as bids."""

from types import MappingProxyType

from clinchkit import Market, Mechanism, Note, Options, Outcome
from clinchkit.toolkit import Rounding, to_fast
from clinchkit_baselines.period import Period
from clinchkit_baselines.prices import Harm, NextBid, OwnBid

_FEATURES = frozenset({"quality", "qualities", "values", "keyword-reserves", "price-reserve"})
_ROUNDED = Note(
    "The numbers grew long, so the times at which bidders leave were rounded down, within their "
    "budgets; `exact=True` forbids that.",
    "rounded",
)
_BLIND = Note(
    "vcg is blind to budgets, so it may charge a bidder more than it has.", "budgets-ignored"
)


class _UntilSpent(Mechanism):
    """A bidder leaves when its budget is spent."""

    features = _FEATURES
    rounding = Rounding()

    def run(self, market: Market, options: Options) -> Outcome:
        budgets = [bidder.budget for bidder in market.bidders]
        period, now = Period(market, options.parameters or self.Parameters(), budgets), to_fast(0)
        grid, rounds = to_fast(self.rounding.grid), False
        while departure := period.next_departure():
            leavers, due = departure
            if not (rounds or options.exact):
                rounds = due.denominator.bit_length() > self.rounding.after_bits
            now = max(now, due // grid * grid) if rounds else due  # early, so that budgets hold
            period.dismiss(leavers, now)
            if options.progress:
                options.progress(int(now * 1000), 1000)
        if rounds:
            return period.outcome(exact=False, tolerance=self.rounding.tolerance, notes=[_ROUNDED])
        return period.outcome()


class SecondPrice(_UntilSpent):
    name = spec = "gsp"
    summary = "baseline: generalized second price, until budgets run out"
    Parameters = NextBid
    roles = MappingProxyType({"baseline": 1})


class FirstPrice(_UntilSpent):
    name = spec = "first-price"
    summary = "baseline: pay your bid, until budgets run out"
    Parameters = OwnBid
    roles = MappingProxyType({"baseline": 2})


class VCG(Mechanism):
    """Vickrey, Clarke and Groves: each bidder pays what its presence costs the others."""

    name = spec = "vcg"
    summary = "baseline: truthful and efficient, but blind to budgets"
    features = _FEATURES
    Parameters = Harm
    roles = MappingProxyType({"baseline": 3})

    def run(self, market: Market, options: Options) -> Outcome:
        period = Period(market, options.parameters or Harm(), [None] * len(market.bidders))
        has_budgets = any(bidder.budget is not None for bidder in market.bidders)
        return period.outcome(notes=[_BLIND] if has_budgets else [])
