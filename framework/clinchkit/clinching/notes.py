"""What the clock tells its user about the tick."""

from collections.abc import Mapping, Sequence

from clinchkit.base import limits
from clinchkit.base.amounts import Fast, format_short, to_fast, to_fraction
from clinchkit.base.errors import InputError
from clinchkit.base.text import counted, quote
from clinchkit.clinching.entrants import Entrants

ROUNDED = "The numbers grew long, so demand was rounded; `exact=True` forbids that."
FEW_TICKS = 10  # below this price, one tick takes a tenth or more off every demand
_AMPLE_TICKS = 100
_FEW_CLICKS = 100


def check_length(entrants: Entrants, last_step: Sequence[int]) -> None:
    if (top := max(last_step, default=0)) > limits.TICKS:
        index = last_step.index(top) - entrants.first
        raise InputError(
            f"is {top:,} ticks, and the clock's limit is {limits.TICKS:,}; if the "
            "amounts are in micros, divide them by 1,000,000, or else set a larger tick",
            f"bidders[{index}].value" if index >= 0 else "reserve",
        )


def off_grid(entrants: Entrants, last_step: Sequence[int]) -> list[str]:
    tick = to_fast(entrants.market.tick)
    pairs = zip(entrants.bidders, last_step, strict=True)
    off = [each for each, step in pairs if step * tick != to_fast(each.value)]
    if not off:
        return []
    return [
        f"Rounded down to the tick of {format_short(entrants.market.tick)}: "
        f"{counted(len(off), 'value')}, such as {format_short(off[0].value)} of "
        f"{quote(off[0].name)}. The guarantees are exact only on the grid; set a finer tick."
    ]


def budgets_bind_early(
    entrants: Entrants, paid_early: Mapping[int, Fast], last_step: Sequence[int]
) -> bool:
    """Whether half of some budget went within `FEW_TICKS`.

    If not, any cheap clicks are cheap for want of rivals, and a finer tick would change little.
    """
    if not paid_early or (max(last_step) <= FEW_TICKS and entrants.market.capacity <= _FEW_CLICKS):
        return False  # the second is an example to work by hand, whose tick is coarse on purpose
    budgets = {bidder: entrants.bidders[bidder].budget or 0 for bidder in paid_early}
    return any(2 * paid >= to_fast(budgets[bidder]) for bidder, paid in paid_early.items())


def coarse_tick(entrants: Entrants, average: Fast, last_step: Sequence[int]) -> list[str]:
    """`average` is the price paid for a click."""
    tick, top_step = to_fast(entrants.market.tick), max(last_step)
    if average >= tick:
        return []
    finer = 1
    while tick / finer * _AMPLE_TICKS > average and (top_step + 1) * finer * 10 <= limits.TICKS:
        finer *= 10
    cure = f" Set a finer tick, such as {format_short(to_fraction(tick / finer))}."
    return [
        f"The tick of {format_short(entrants.market.tick)} is above the average price paid. "
        "Budgets bind within the first few ticks, so the order of the bidders decides much "
        f"of who gets what.{cure if finer > 1 else ''}"
    ]
