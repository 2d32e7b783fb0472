"""The ascending price clock: Algorithm 1 of Colini-Baldeschi, Henzinger, Leonardi and
Starnberger, "On Multiple Keyword Sponsored Search Auctions with Budgets".

A bidder's *cap* is its clicks so far plus its demand, c + d. A Supply says how much the others'
caps leave over for it; that is the only part that differs from one clinching auction to another.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import Fast, format_short, magnitude, to_fast, to_fraction
from clinchkit.base.errors import InputError
from clinchkit.base.text import counted, quote
from clinchkit.clinching.entrants import Entrants
from clinchkit.host.interfaces import Options
from clinchkit.model.outcome import Outcome, Sale, Share

_SHORTEST_LEAP = 4  # a leap costs about as much as two ticks


class Supply(ABC):
    """The clicks for sale, `total` in all, and the ways in which entrants can share them."""

    total: Fast
    dust: Fast = 0
    """So few clicks that an inexact supply cannot tell them from none."""
    leaps: bool = True
    """Whether the clock may try caps ahead of time, and raise them again."""

    @abstractmethod
    def least(self, bidder: int, held: Fast) -> Fast:
        """What `bidder` must take if all is to be sold within the others' caps, or else `held`."""

    @abstractmethod
    def set_cap(self, bidder: int, cap: Fast) -> None:
        """Limit `bidder` to `cap` clicks: never below its `least`, and `total` at first."""


@attrs.frozen
class Rounding:
    """Once a sale's denominator passes `after_bits`, caps are rounded down to a grid.

    The grid's step is `grid` times the largest power of ten within all clicks. Feasibility,
    budgets, rationality and truthfulness stay exact; a sliver of a budget may stay unspent.
    """

    after_bits: int = 2048
    grid: Fraction = Fraction(1, 10**40)

    @property
    def tolerance(self) -> Fraction:
        return self.grid * 10**10  # room for a step to be lost in each of 10^10 sales


class Clock:
    """One run of the auction. `clicks` and `payments` are indexed like the entrants."""

    def __init__(
        self, entrants: Entrants, supply: Supply, options: Options, rounding: Rounding | None
    ) -> None:
        self._entrants, self._supply, self._options = entrants, supply, options
        self._rounding = None if options.exact else rounding
        self._grid: Fast = None
        self._tick = to_fast(entrants.market.tick)
        bidders = entrants.bidders
        self._last_step = [int(to_fast(each.value) // self._tick) for each in bidders]
        self._top_step = max(self._last_step, default=0)
        self._check_length()
        self._money = [None if each.budget is None else to_fast(each.budget) for each in bidders]
        self._caps = [supply.total] * len(bidders)
        self._active = list(range(len(bidders)))
        self._step = self._next_leap = 0
        self._price = to_fast(0)
        self._unsold = supply.total
        self._sales: list[tuple[int, Fast, Fast]] = []
        self.clicks = [self._price] * len(bidders)
        self.payments = [self._price] * len(bidders)

    def ascend(self) -> None:
        """Algorithm 1: raise the price until every click is sold."""
        self._open_at_reserve()
        while self._unsold > self._supply.dust and self._active:
            unsold, next_price = self._unsold, self._price + self._tick
            exiting, staying = self._split(self._step + 1)
            for bidder in exiting:  # lines 5-10: a last sale, then no more demand
                self._sell(bidder)
                self._set_cap(bidder, self.clicks[bidder])
            for bidder in staying:  # lines 11-17: one bidder's price rises at a time
                self._sell(bidder)
                self._set_cap(bidder, self._cap_at(bidder, next_price))
            self._move_to(self._step + 1, staying)  # line 18
            if self._unsold == unsold:
                self._skip_quiet_ticks()

    def outcome(self, shares: Iterable[Share], **fields: Any) -> Outcome:
        """The result of the run, with its notes and ledger."""
        entrants, market = self._entrants, self._entrants.market
        winners = [
            (entrants.bidders[index].name, index)
            for index in range(entrants.first, len(self.clicks))
            if self.clicks[index]
        ]
        notes = self._off_grid_notes()
        if self._rounding and self._grid:
            fields |= {"exact": False, "tolerance": self._rounding.tolerance}
            notes.append("The numbers grew long, so demand was rounded; `exact=True` forbids that.")
        if self._options.ledger:
            fields["ledger"] = tuple(
                Sale(entrants.name(bidder), to_fraction(price), to_fraction(amount))
                for bidder, price, amount in self._sales
            )
        payments = {name: to_fraction(self.payments[index]) for name, index in winners}
        clicks = {name: to_fraction(self.clicks[index]) for name, index in winners}
        return Outcome.of(market, shares, payments, clicks=clicks, notes=tuple(notes), **fields)

    def _sell(self, bidder: int) -> None:
        """SELL: the bidder clinches, at the current price, what the others cannot take."""
        held = self.clicks[bidder]
        least = self._supply.least(bidder, held)
        if least <= held:
            return
        amount = least - held
        cost = amount * self._price
        self.clicks[bidder] = least
        self.payments[bidder] += cost
        if self._money[bidder] is not None:
            self._money[bidder] -= cost
        self._unsold -= amount
        if self._options.ledger:
            self._sales.append((bidder, self._price, amount))
        rounding = self._rounding
        # Only the clock's past decides the switch, so no bidder who is still in can steer it.
        if rounding and not self._grid and least.denominator.bit_length() > rounding.after_bits:
            scale = Fraction(10) ** magnitude(to_fraction(self._supply.total))
            self._grid = to_fast(rounding.grid * scale)

    def _cap_at(self, bidder: int, price: Fast) -> Fast:
        money, held = self._money[bidder], self.clicks[bidder]
        if money is None:
            return self._supply.total
        cap = held + money / price
        return max(held, cap // self._grid * self._grid) if self._grid else cap

    def _set_cap(self, bidder: int, cap: Fast) -> None:
        self._caps[bidder] = cap
        self._supply.set_cap(bidder, cap)

    def _split(self, step: int) -> tuple[list[int], list[int]]:
        """The active bidders whose values are below the price at `step`, and the others."""
        last = self._last_step
        return (
            [bidder for bidder in self._active if last[bidder] < step],
            [bidder for bidder in self._active if last[bidder] >= step],
        )

    def _move_to(self, step: int, staying: list[int]) -> None:
        self._step, self._price = step, step * self._tick
        self._active = [bidder for bidder in staying if self._money[bidder] != 0]
        if self._options.progress:
            self._options.progress(step, self._top_step + 1)

    def _open_at_reserve(self) -> None:
        """Below the reserve the seller can take everything, so no bidder clinches."""
        if self._entrants.first:
            step = self._last_step[0]
            for bidder in self._active:
                self._set_cap(bidder, self._quiet_cap(bidder, step, step * self._tick))
            self._move_to(step, self._split(step)[1])

    def _quiet_cap(self, bidder: int, step: int, price: Fast) -> Fast:
        """The cap that `bidder` has at `step` if it clinches nothing until then."""
        if self._last_step[bidder] < step:
            return self.clicks[bidder]
        return self._cap_at(bidder, price)

    def _skip_quiet_ticks(self) -> None:
        """Gallop, then bisect, to just below the next price at which anyone clinches."""
        if not self._supply.leaps or self._step < self._next_leap:
            return
        stride = _SHORTEST_LEAP
        while self._leap(self._step + stride):
            stride *= 2
        while (stride := stride // 2) >= _SHORTEST_LEAP:
            self._leap(self._step + stride)
        self._next_leap = self._step + _SHORTEST_LEAP

    def _leap(self, step: int) -> bool:
        """Move to `step` if nobody would clinch there. Caps only fall, so nobody would before."""
        if step > self._top_step:
            return False
        least, clicks, price = self._supply.least, self.clicks, step * self._tick
        lowered = []
        for bidder in self._active:
            if least(bidder, clicks[bidder]) > clicks[bidder]:
                break
            lowered.append((bidder, self._caps[bidder]))
            self._set_cap(bidder, self._quiet_cap(bidder, step, price))
        else:
            staying = self._split(step)[1]
            if all(least(bidder, clicks[bidder]) <= clicks[bidder] for bidder in staying):
                self._move_to(step, staying)
                return True
        for bidder, cap in lowered:
            self._set_cap(bidder, cap)
        return False

    def _check_length(self) -> None:
        if self._top_step > limits.TICKS:
            index = self._last_step.index(self._top_step) - self._entrants.first
            raise InputError(
                f"is {self._top_step:,} ticks, and the clock's limit is {limits.TICKS:,}; if the "
                "amounts are in micros, divide them by 1,000,000, or else set a larger tick",
                f"bidders[{index}].value" if index >= 0 else "reserve",
            )

    def _off_grid_notes(self) -> list[str]:
        pairs = zip(self._entrants.bidders, self._last_step, strict=True)
        off = [each for each, step in pairs if step * self._tick != to_fast(each.value)]
        if not off:
            return []
        return [
            f"Rounded down to the tick of {format_short(self._entrants.market.tick)}: "
            f"{counted(len(off), 'value')}, such as {format_short(off[0].value)} of "
            f"{quote(off[0].name)}. The guarantees are exact only on the grid; set a finer tick."
        ]
