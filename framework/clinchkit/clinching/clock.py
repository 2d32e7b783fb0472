"""The ascending price clock: Algorithm 1 of Colini-Baldeschi, Henzinger, Leonardi and
Starnberger, "On Multiple Keyword Sponsored Search Auctions with Budgets".

A bidder's *cap* is its clicks so far plus its demand, c + d. A Supply says how much the others'
caps leave over for it; that is the only part that differs from one clinching auction to another.
With quality scores, read exposure for clicks throughout: see turns.py.

A *cost cap* is another thing: a limit on the bidder's average price. It changes only the demand, as
in Goel, Mirrokni and Paes Leme, "Clinching Auctions Beyond Hard Budget Constraints".
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from operator import mul
from typing import Any

import attrs

from clinchkit.base.amounts import Fast, magnitude, to_fast, to_fraction
from clinchkit.base.notes import Note
from clinchkit.clinching import tick_notes
from clinchkit.clinching.entrants import Entrants
from clinchkit.clinching.turns import Turns
from clinchkit.host.interfaces import Options
from clinchkit.model.outcome import Outcome, Sale, Share

_SHORTEST_LEAP = 4  # a leap costs about as much as two ticks
_ROUNDED = Note(
    "The numbers grew long, so demand was rounded; `exact=True` forbids that.", "demand-rounded"
)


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

    def step(self, total: Fast) -> Fast:
        """The grid's step, where `total` clicks are for sale."""
        return to_fast(self.grid * Fraction(10) ** magnitude(to_fraction(total)))


class Clock:
    """One run of the auction. `exposure`, `clicks` and `payments` are indexed like the entrants.

    The supply shares out exposure, and a bidder's clicks are its quality times that. With no
    `rounding`, or with `options.exact`, every amount stays exact.
    """

    def __init__(
        self, entrants: Entrants, supply: Supply, options: Options, rounding: Rounding | None
    ) -> None:
        tick_notes.check_length(entrants)
        self._entrants, self._supply, self._options = entrants, supply, options
        self._rounding = None if options.exact else rounding
        self._grid: Fast | None = None
        self._tick, self._last_step = to_fast(entrants.market.tick), entrants.last_step
        self._turns = Turns(entrants)
        self._price = self._next_leap = zero = to_fast(0)
        self._top_price = max(map(mul, entrants.rises, entrants.last_step), default=zero)
        self._unsold = supply.total
        self._money, self._cost_caps = list(entrants.budgets), entrants.cost_caps
        self._caps = [supply.total] * len(entrants.bidders)
        self._paid_early: dict[int, Fast] = {}
        self._ledger: list[Sale] = []
        self.exposure = [zero] * len(entrants.bidders)
        self.payments = [zero] * len(entrants.bidders)

    @property
    def clicks(self) -> list[Fast]:
        """What each entrant has won so far."""
        return [held and held * self._quality(bidder) for bidder, held in enumerate(self.exposure)]

    def ascend(self) -> None:
        """Algorithm 1: raise the price until every click is sold."""
        turns, lane_of = self._turns, self._turns.lane_of
        if self._entrants.opening:
            self._pass_to(self._entrants.opening)
        while self._unsold > self._supply.dust and turns:
            unsold, self._price = self._unsold, turns.price
            exiting, staying = turns.begin_round()
            for bidder in exiting:  # lines 5-10: a last sale, then no more demand
                self._sell(bidder)
                self._set_cap(bidder, self.exposure[bidder])
            for bidder in staying:  # lines 11-17: one bidder's price rises at a time
                self._sell(bidder)
                self._set_cap(bidder, self._cap_at(bidder, lane_of[bidder].next_price))
            turns.end_round(self._with_demand)  # line 18
            if self._unsold == unsold and turns:
                self._skip_quiet_ticks()
            if self._options.progress:
                self._options.progress(self._step + 1, int(self._top_price // self._tick) + 1)

    def outcome(self, shares: Iterable[Share], **fields: Any) -> Outcome:
        """The result of the run, with its notes and ledger. `fields` go to `Outcome.of`."""
        entrants, clicks = self._entrants, self.clicks
        winners = [index for index in range(entrants.first, len(clicks)) if clicks[index]]
        notes = tick_notes.values_rounded(entrants)
        if self._budgets_bound_early():
            revenue, sold = (sum(amounts[entrants.first :]) for amounts in (self.payments, clicks))
            notes += tick_notes.coarse_tick(entrants, to_fast(revenue) / sold)
        if self._rounding and self._grid:
            fields |= {"exact": False, "tolerance": self._rounding.tolerance}
            notes.append(_ROUNDED)
        if self._options.ledger:
            fields["ledger"] = tuple(self._ledger)

        def by_name(amounts: list[Fast]) -> dict[str, Fraction]:
            return {entrants.bidders[index].name: to_fraction(amounts[index]) for index in winners}

        fields |= {"clicks": by_name(clicks), "notes": tuple(notes)}
        return Outcome.of(entrants.market, shares, by_name(self.payments), **fields)

    def _budgets_bound_early(self) -> bool:
        """If not, any cheap clicks are cheap for want of rivals, whatever the tick."""
        budgets = self._entrants.budgets
        return any(2 * paid >= (budgets[each] or 0) for each, paid in self._paid_early.items())

    def _quality(self, bidder: int) -> Fast:
        return self._entrants.rises[bidder] / self._tick

    @property
    def _step(self) -> int:
        """The price, in ticks."""
        return int(self._price // self._tick)

    def _sell(self, bidder: int) -> None:
        """SELL: the bidder clinches, at the current price, what the others cannot take."""
        held = self.exposure[bidder]
        least = self._supply.least(bidder, held)
        if least <= held:
            return
        amount = least - held
        self.exposure[bidder] = least
        self._unsold -= amount
        self._charge(bidder, amount * self._price)
        if self._options.ledger:
            quality = self._quality(bidder)  # a sale is in its own clicks, at its own price
            price, clicks = to_fraction(self._price / quality), to_fraction(amount * quality)
            self._ledger.append(Sale(self._entrants.name(bidder), price, clicks))
        rounding = self._rounding
        # Only the clock's past decides the switch, so no bidder who is still in can steer it.
        if rounding and not self._grid and least.denominator.bit_length() > rounding.after_bits:
            self._grid = rounding.step(self._supply.total)

    def _charge(self, bidder: int, cost: Fast) -> None:
        self.payments[bidder] += cost
        if (money := self._money[bidder]) is not None:
            self._money[bidder] = money - cost
            if 0 < self._turns.lane_of[bidder].step <= tick_notes.FEW_TICKS:
                self._paid_early[bidder] = self.payments[bidder]

    def _cap_at(self, bidder: int, price: Fast) -> Fast:
        """What it holds, plus all that its budget and its cost cap let it buy at `price`."""
        money, held = self._money[bidder], self.exposure[bidder]
        demand = None if money is None else money / price
        if bidder in self._cost_caps and (over := price - self._cost_caps[bidder]) > 0:
            bearable = self._credit(bidder) / over
            demand = bearable if demand is None else min(demand, bearable)
        if demand is None:
            return self._supply.total
        cap = held + demand
        return max(held, cap // self._grid * self._grid) if self._grid else cap

    def _credit(self, bidder: int) -> Fast:
        """What it has paid less than its cost cap allows: cheap clicks pay for dear ones."""
        return self._cost_caps[bidder] * self.exposure[bidder] - self.payments[bidder]

    def _set_cap(self, bidder: int, cap: Fast) -> None:
        self._caps[bidder] = cap
        self._supply.set_cap(bidder, cap)

    def _with_demand(self, bidders: list[int]) -> list[int]:
        caps, held = self._caps, self.exposure
        return [bidder for bidder in bidders if caps[bidder] != held[bidder]]

    def _pass_to(self, price: Fast) -> None:
        """Take all turns below `price` at once, where it is known that nobody clinches."""
        for bidder, then in self._turns.before(price):
            self._set_cap(bidder, self._quiet_cap(bidder, then))
        self._turns.skip_to(price, self._with_demand)

    def _quiet_cap(self, bidder: int, price: Fast | None) -> Fast:
        """Its cap at `price` (None: once it has left), if it clinches nothing until then."""
        return self.exposure[bidder] if price is None else self._cap_at(bidder, price)

    def _skip_quiet_ticks(self) -> None:
        """Gallop, then bisect, to just below the next price at which anyone clinches."""
        turns = self._turns
        if not self._supply.leaps or turns.price < self._next_leap:
            return
        stride = shortest = _SHORTEST_LEAP * turns.finest_rise()
        price = turns.price
        while self._leap(price + stride):
            price, stride = price + stride, stride * 2
        while (stride := stride / 2) >= shortest:
            price += stride if self._leap(price + stride) else 0
        self._next_leap = price + shortest

    def _leap(self, price: Fast) -> bool:
        """Move to `price` if nobody would clinch there. Caps only fall, so nobody would before."""
        if price > self._top_price:
            return False
        least, held = self._supply.least, self.exposure
        lowered, staying = [], []
        for bidder, then in self._turns.before(price):
            if least(bidder, held[bidder]) > held[bidder]:
                break
            lowered.append((bidder, self._caps[bidder]))
            self._set_cap(bidder, self._quiet_cap(bidder, then))
            if then is not None:
                staying.append(bidder)
        else:
            if all(least(bidder, held[bidder]) <= held[bidder] for bidder in staying):
                self._turns.skip_to(price, self._with_demand)
                return True
        for bidder, cap in lowered:
            self._set_cap(bidder, cap)
        return False
