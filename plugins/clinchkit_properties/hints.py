"""Sentences that tell a near miss from a real fault."""

from fractions import Fraction

from clinchkit import Case
from clinchkit.toolkit import Fast, format_short, to_fast

_FLOAT_NOISE = Fraction(1, 10**9)


def off_grid(case: Case) -> str:
    """An auction on a clock keeps its promises only for values on the tick grid."""
    tick = case.market.tick
    off = [bidder.value for bidder in case.market.bidders if bidder.value % tick]
    if case.uses_tick is False or not off or "values" in case.market.features:
        return ""
    return (
        f" The value {format_short(off[0])} is off the grid of the tick, {format_short(tick)}, "
        "which can cost an auction on a clock a tick for each click; try a finer tick."
    )


def rounding(case: Case, error: Fast, scale: Fast) -> str:
    if not case.outcome.exact and (case.outcome.tolerance or 0) > case.tolerance:
        return " The outcome declares a tolerance above the cap, so the cap was used."
    if case.outcome.exact and abs(error) <= _FLOAT_NOISE * abs(to_fast(scale)):
        return ' If that is rounding, the outcome should say "exact": false with a "tolerance".'
    return ""
