"""What the clock tells its user about the tick."""

from clinchkit.base import limits
from clinchkit.base.amounts import Fast, format_short, to_fast
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.clinching.entrants import Entrants

FEW_TICKS = 10  # below this price, one tick takes a tenth or more off every demand
_AMPLE_TICKS = 100
_FEW_CLICKS = 100


def check_length(entrants: Entrants) -> None:
    if (ticks := max(entrants.last_step, default=0)) > limits.TICKS:
        index = entrants.last_step.index(ticks) - entrants.first
        problem = (
            f"is {ticks:,} ticks, and the clock's limit is {limits.TICKS:,}; if the "
            "amounts are in micros, divide them by 1,000,000, or else set a larger tick"
        )
        place = f"bidders[{index}].value" if index >= 0 else "reserve"
        raise InputError(Note(problem, "too-many-ticks", ticks=ticks), place)


def values_rounded(entrants: Entrants) -> list[Note]:
    """Only a tick that the market states can leave values off its grid."""
    tick = to_fast(entrants.market.tick)
    pairs = zip(entrants.bidders, entrants.last_step, strict=True)
    if not (off := [each for each, step in pairs if step * tick != to_fast(each.value)]):
        return []
    text = (
        f"Rounded down to the tick of {format_short(entrants.market.tick)}: "
        f"{counted(len(off), 'value')}, such as {format_short(off[0].value)} of "
        f"{quote(off[0].name)}. The guarantees are exact only on the grid; set a finer tick."
    )
    return [Note(text, "values-rounded", values=len(off), bidder=off[0].name)]


def coarse_tick(entrants: Entrants, average: Fast) -> list[Note]:
    """For a run in which budgets bound within `FEW_TICKS`, and a click cost `average`."""
    market, top_step = entrants.market, max(entrants.last_step)
    if average >= (tick := to_fast(market.tick)):
        return []
    if top_step <= FEW_TICKS and market.capacity <= _FEW_CLICKS:
        return []  # an example to work by hand, whose tick is coarse on purpose
    parts = 1
    while tick / parts * _AMPLE_TICKS > average and (top_step + 1) * parts * 10 <= limits.TICKS:
        parts *= 10
    finer = market.tick / parts
    cure = f" Set a finer tick, such as {format_short(finer)}." if parts > 1 else ""
    text = (
        f"The tick of {format_short(market.tick)} is above the average price paid. "
        "Budgets bind within the first few ticks, so the order of the bidders decides much "
        f"of who gets what.{cure}"
    )
    return [Note(text, "coarse-tick", finer=finer)]
