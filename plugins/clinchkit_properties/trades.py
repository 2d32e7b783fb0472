"""Trading swaps (Theorems 3.1 and 3.2) and trading paths (Theorem K.4).

On a keyword, one party can take clicks from another if the other holds a better slot than the
worst that it could hand back; with room for one more slot, it hands back nothing. Along a chain of
such steps only the two ends change their clicks. The seller takes part: it holds what is unsold,
values it at the reserve, and has unlimited money.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from clinchkit import Case, Finding, Keyword
from clinchkit.toolkit import format_short, quote
from clinchkit_properties import hints
from clinchkit_properties.allocation import Allocation, totals

_SELLER = -1
_ZERO, _ONE = Fraction(0), Fraction(1)


class _Holding(NamedTuple):
    """Part of a slot or, where `slot` is None, room for more."""

    rate: Fraction
    slot: int | None
    share: Fraction


class _Step(NamedTuple):
    keyword: Keyword
    giver: int
    taker: int
    given: _Holding
    returned: _Holding

    @property
    def clicks_per_share(self) -> Fraction:
        return self.keyword.volume * (self.given.rate - self.returned.rate)


class _Offers:
    """One keyword: the best that each party can give, and the worst that each can hand back."""

    def __init__(self, case: Case, keyword: Keyword, allocation: Allocation) -> None:
        market, slack, rates = case.market, case.tolerance, case.market.rates(keyword)
        sold, loads = totals(allocation[keyword.name])
        unsold = {(slot, _SELLER): 1 - sold.get(slot, _ZERO) for slot in range(len(rates))}
        self.keyword = keyword
        self.best: dict[int, _Holding] = {}
        worst: dict[int, _Holding] = {}
        held = sorted((allocation[keyword.name] | unsold).items(), key=lambda x: rates[x[0][0]])
        for (slot, party), share in held:
            if share > slack:
                self.best[party] = _Holding(rates[slot], slot, share)
                worst.setdefault(party, self.best[party])
        worst[_SELLER] = _Holding(_ZERO, None, _ONE)
        for party in market.takers[keyword.name]:
            if (room := market.bidders[party].max_slots - loads.get(party, _ZERO)) > slack:
                worst[party] = _Holding(_ZERO, None, room)
        self._unreached = sorted(worst.items(), key=lambda entry: entry[1].rate, reverse=True)

    def steps_from(self, giver: int) -> Iterator[_Step]:
        """To each party that can take from `giver` here, unless an earlier call has reached it."""
        given = self.best[giver]
        while self._unreached and self._unreached[-1][1].rate < given.rate:
            taker, returned = self._unreached.pop()
            yield _Step(self.keyword, giver, taker, given, returned)


class Trades:
    """Searches an allocation for a trade that leaves someone better off and nobody worse."""

    def __init__(self, case: Case, allocation: Allocation, *, whole: bool) -> None:
        self._case, self._whole, self._slack = case, whole, case.money_tolerance
        bidders = case.market.bidders
        self._values = [*(bidder.value for bidder in bidders), case.market.reserve]
        self._offers: dict[int, list[_Offers]] = {}
        for keyword in case.market.keywords:
            if keyword.volume:
                offers = _Offers(case, keyword, allocation)
                for party in offers.best:
                    self._offers.setdefault(party, []).append(offers)

    def find(self) -> Finding | None:
        """Search from the lowest value up: whoever a cheaper giver reached needs no second look."""
        reached_by: dict[int, _Step | None] = {}
        for source in sorted(self._offers, key=lambda party: self._values[party]):
            if source in reached_by:
                continue
            reached_by[source] = None
            queue = [source]
            for giver in queue:
                for offers in self._offers.get(giver, ()):
                    for step in offers.steps_from(giver):
                        if step.taker not in reached_by:
                            reached_by[step.taker] = step
                            queue.append(step.taker)
                            if trade := self._trade(source, step.taker, reached_by):
                                return trade
        return None

    def _trade(
        self, source: int, buyer: int, reached_by: dict[int, _Step | None]
    ) -> Finding | None:
        price, money = self._values[source], self._money_left(buyer)
        if self._values[buyer] <= price or (price and money == 0):
            return None
        steps: list[_Step] = []
        while step := reached_by[steps[-1].giver if steps else buyer]:
            steps.append(step)
        clicks = min(s.clicks_per_share * min(s.given.share, s.returned.share) for s in steps)
        if price and money is not None:
            if self._whole and money < price:
                return None
            clicks = min(clicks, money / price)
        if clicks * (self._values[buyer] - price) <= self._slack:
            return None
        return self._witness(steps[::-1], clicks)

    def _money_left(self, party: int) -> Fraction | None:
        budget = None if party == _SELLER else self._case.market.bidders[party].budget
        if budget is None:
            return None
        left = budget - self._case.outcome.bidders[party].payment
        return left if left > self._slack else _ZERO

    def _witness(self, steps: list[_Step], clicks: Fraction) -> Finding:
        source, buyer = steps[0].giver, steps[-1].taker
        payment = clicks * self._values[source]
        gain = clicks * self._values[buyer] - payment
        moves = "; ".join(self._describe(step, clicks) for step in steps)
        return Finding.violated(
            f"A trade is left over: {moves}. For {format_short(clicks)} more "
            f"{'click' if clicks == 1 else 'clicks'}, {self._called(buyer)} pays "
            f"{format_short(payment)} to {self._called(source)} and gains {format_short(gain)}; "
            "nobody loses." + hints.off_grid(self._case),
            buyer=self._name(buyer),
            giver=self._name(source),
            clicks=clicks,
            payment=payment,
            gain=gain,
            steps=[
                {
                    "keyword": step.keyword.name,
                    "giver": self._name(step.giver),
                    "taker": self._name(step.taker),
                    "share": clicks / step.clicks_per_share,
                    "slot": _number(step.given),
                    "returned_slot": _number(step.returned),
                }
                for step in steps
            ],
        )

    def _describe(self, step: _Step, clicks: Fraction) -> str:
        share = clicks / step.clicks_per_share
        part = "" if share == 1 else f"{format_short(share)} of "
        back = _number(step.returned)
        return (
            f"{self._called(step.giver)} gives {self._called(step.taker)} {part}slot "
            f"{_number(step.given)} of {quote(step.keyword.name)}"
            + (f" in return for {part}slot {back}" if back else "")
        )

    def _name(self, party: int) -> str | None:
        return None if party == _SELLER else self._case.market.bidders[party].name

    def _called(self, party: int) -> str:
        return "the seller" if (name := self._name(party)) is None else quote(name)


def _number(holding: _Holding) -> int | None:
    return None if holding.slot is None else holding.slot + 1
