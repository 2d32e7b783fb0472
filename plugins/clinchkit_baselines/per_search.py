"""An auction on every search. Searches arrive evenly mixed, over a period from 0 to 1, and a
bidder leaves when its budget is spent.
"""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice
from types import MappingProxyType
from typing import Any, NamedTuple

from clinchkit import Keyword, Market, Mechanism, Options, Outcome, Share
from clinchkit.toolkit import Fast, Rounding, to_fast, to_fraction
from clinchkit_baselines.accounts import Accounts
from clinchkit_baselines.ranking import FEATURES, Bid, best_slots, rankings, seat

_ROUNDED = (
    "The numbers grew long, so the times at which bidders leave were rounded down, within their "
    "budgets; `exact=True` forbids that."
)


class _PerSearch(Mechanism):
    features = FEATURES
    rounding = Rounding()

    @abstractmethod
    def price(self, score: Fast, next_score: Fast) -> Fast:
        """What a unit of exposure costs a bidder, given the next one's score or the reserve."""

    def run(self, market: Market, options: Options) -> Outcome:
        period, now = _Period(market, self.price), to_fast(0)
        grid, rounds = to_fast(self.rounding.grid), False
        while departure := period.accounts.next_departure():
            leavers, due = departure
            rounds = rounds or (not options.exact and self._is_long(due))
            now = max(now, due // grid * grid) if rounds else due  # early, so that budgets hold
            period.dismiss(leavers, now)
            if options.progress:
                options.progress(int(now * 1000), 1000)
        if rounds:
            return period.close(exact=False, tolerance=self.rounding.tolerance, notes=(_ROUNDED,))
        return period.close()

    def _is_long(self, time: Fast) -> bool:
        return bool(time.denominator.bit_length() > self.rounding.after_bits)


class SecondPrice(_PerSearch):
    name = "gsp"
    summary = "baseline: generalized second price, until budgets run out"
    roles = MappingProxyType({"baseline": 1})

    def price(self, score: Fast, next_score: Fast) -> Fast:
        return next_score


class FirstPrice(_PerSearch):
    name = "first-price"
    summary = "baseline: pay your bid, until budgets run out"
    roles = MappingProxyType({"baseline": 2})

    def price(self, score: Fast, next_score: Fast) -> Fast:
        return score


class _Seat(NamedTuple):
    slot: int
    bidder: int
    cost: Fast  # over the whole period


class _Page:
    """One keyword. `top` has those who hold a slot or set a price; the others are `waiting`."""

    def __init__(self, market: Market, keyword: Keyword, waiting: Iterator[Bid]) -> None:
        self.keyword, self.waiting = keyword.name, waiting
        self.slots = best_slots(market, keyword)
        self.top: list[Bid] = []
        self.seats: list[_Seat] = []
        self.shares: dict[tuple[int, int], Fast] = defaultdict(int)


class _Period:
    """The pages as they stand. A departure touches only those that have the bidder at the top."""

    def __init__(self, market: Market, price: Callable[[Fast, Fast], Fast]) -> None:
        self._market, self._price, self._reserve = market, price, to_fast(market.reserve)
        self.accounts = Accounts(market.bidders)
        self._gone = {index for index, each in enumerate(market.bidders) if each.budget == 0}
        self._pages_of: dict[int, list[_Page]] = defaultdict(list)
        self._pages = [
            _Page(market, keyword, (bid for bid in ranking if bid.bidder not in self._gone))
            for keyword, ranking in rankings(market)
        ]
        for page in self._pages:
            self._refill(page, to_fast(0))

    def dismiss(self, leavers: list[int], now: Fast) -> None:
        self._gone.update(leavers)
        for page in dict.fromkeys(page for each in leavers for page in self._pages_of.pop(each)):
            self._refill(page, now)

    def close(self, **fields: Any) -> Outcome:
        names = [bidder.name for bidder in self._market.bidders]
        shares = []
        for page in self._pages:
            for held in page.seats:
                page.shares[held.slot, held.bidder] += 1
            for slot, bidder in sorted(page.shares, key=lambda key: key[0]):
                share = to_fraction(page.shares[slot, bidder])
                shares.append(Share(page.keyword, slot, names[bidder], share))
        payments = {names[bidder]: to_fraction(spent) for bidder, spent in self.accounts.totals()}
        return Outcome.of(self._market, shares, payments, **fields)

    def _refill(self, page: _Page, now: Fast) -> None:
        page.top = [bid for bid in page.top if bid.bidder not in self._gone]
        for bid in islice(page.waiting, len(page.slots) + 1 - len(page.top)):
            page.top.append(bid)
            self._pages_of[bid.bidder].append(page)
        for held in page.seats:
            page.shares[held.slot, held.bidder] += now
            self.accounts.change_rate(held.bidder, -held.cost, now)
        page.seats = self._seats(page)
        for held in page.seats:
            page.shares[held.slot, held.bidder] -= now
            self.accounts.change_rate(held.bidder, held.cost, now)

    def _seats(self, page: _Page) -> list[_Seat]:
        below = [*(bid.score for bid in page.top[1:]), self._reserve]
        next_score = {bid.bidder: score for bid, score in zip(page.top, below, strict=False)}
        holders = seat(page.top, len(page.slots))
        return [
            _Seat(slot, bid.bidder, exposure * self._price(bid.score, next_score[bid.bidder]))
            for (slot, exposure), bid in zip(page.slots, holders, strict=False)
        ]
