"""An auction on every search. Searches arrive evenly mixed, over a period from 0 to 1, and a
bidder leaves when its budget is spent.
"""

from abc import abstractmethod
from collections import defaultdict
from fractions import Fraction
from itertools import islice
from types import MappingProxyType
from typing import NamedTuple

from clinchkit import Bidder, Keyword, Market, Mechanism, Options, Outcome, Share
from clinchkit.toolkit import Fast, to_fast, to_fraction
from clinchkit_baselines.ranking import best_slots, rank, seat


class _PerSearch(Mechanism):
    @abstractmethod
    def price(self, bid: Fraction, next_bid: Fraction) -> Fraction:
        """What a click costs a bidder, given the next one's bid or else the reserve."""

    def run(self, market: Market, options: Options) -> Outcome:
        period = _Period(market, self)
        while departure := period.next_departure():
            names, now = departure
            period.dismiss(names, now)
            if options.progress:
                options.progress(int(now * 1000), 1000)
        return period.close()


class SecondPrice(_PerSearch):
    name = "gsp"
    summary = "baseline: generalized second price, until budgets run out"
    roles = MappingProxyType({"baseline": 1})

    def price(self, bid: Fraction, next_bid: Fraction) -> Fraction:
        return next_bid


class FirstPrice(_PerSearch):
    name = "first-price"
    summary = "baseline: pay your bid, until budgets run out"
    roles = MappingProxyType({"baseline": 2})

    def price(self, bid: Fraction, next_bid: Fraction) -> Fraction:
        return bid


class _Seat(NamedTuple):
    slot: int
    bidder: str
    pace: Fast  # what the seat would cost over the whole period
    since: Fast


class _Period:
    """A bidder's spending by time t is `_base + _pace × t`, until one of its pages changes."""

    def __init__(self, market: Market, rule: _PerSearch) -> None:
        self._market, self._rule = market, rule
        self._bidders = {bidder.name: bidder for bidder in market.bidders}
        # Lowest first, because a dict is quick to read from the end that it loses entries at.
        self._queues = {
            keyword.name: {b.name: b for b in rank(market, keyword)[::-1] if b.budget != 0}
            for keyword in market.keywords
        }
        self._base: dict[str, Fast] = defaultdict(int)
        self._pace: dict[str, Fast] = defaultdict(int)
        self._runs_out: dict[str, Fast] = {}
        self._shares: dict[tuple[str, int, str], Fast] = defaultdict(int)
        self._pages: dict[str, list[_Seat]] = {}
        for keyword in market.keywords:
            self._fill_page(keyword, to_fast(0))

    def next_departure(self) -> tuple[list[str], Fast] | None:
        """Who next runs out of money, and when."""
        now = min(self._runs_out.values(), default=1)
        return ([n for n, t in self._runs_out.items() if t == now], now) if now < 1 else None

    def dismiss(self, names: list[str], now: Fast) -> None:
        for keyword in self._market.keywords:
            queue = self._queues[keyword.name]
            if [queue.pop(name) for name in names if name in queue]:
                self._clear_page(keyword, now)
                self._fill_page(keyword, now)

    def close(self) -> Outcome:
        for keyword in self._market.keywords:
            self._clear_page(keyword, to_fast(1))
        order = {keyword.name: index for index, keyword in enumerate(self._market.keywords)}
        held = sorted(self._shares, key=lambda key: (order[key[0]], key[1]))
        shares = [Share(*key, to_fraction(self._shares[key])) for key in held]
        payments = {name: to_fraction(spent) for name, spent in self._base.items()}
        return Outcome.of(self._market, shares, payments)

    def _fill_page(self, keyword: Keyword, now: Fast) -> None:
        market, slots = self._market, best_slots(self._market, keyword)
        top = list(islice(reversed(self._queues[keyword.name].values()), len(slots) + 1))
        bids_below = [*(bidder.value for bidder in top[1:]), market.reserve]
        next_bid = {bidder.name: bid for bidder, bid in zip(top, bids_below, strict=False)}
        page = self._pages[keyword.name] = []
        for slot, bidder in zip(slots, seat(top, len(slots)), strict=False):
            price = self._rule.price(bidder.value, next_bid[bidder.name])
            pace = to_fast(keyword.volume * market.rates(keyword)[slot] * price)
            page.append(_Seat(slot + 1, bidder.name, pace, now))
            self._change_pace(bidder, pace, now)

    def _clear_page(self, keyword: Keyword, now: Fast) -> None:
        for held in self._pages[keyword.name]:
            self._shares[keyword.name, held.slot, held.bidder] += now - held.since
            self._change_pace(self._bidders[held.bidder], -held.pace, now)

    def _change_pace(self, bidder: Bidder, change: Fast, now: Fast) -> None:
        name = bidder.name
        self._base[name] -= change * now
        self._pace[name] += change
        if bidder.budget is not None and self._pace[name]:
            self._runs_out[name] = (to_fast(bidder.budget) - self._base[name]) / self._pace[name]
        else:
            self._runs_out.pop(name, None)
