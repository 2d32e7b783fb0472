"""Trading swaps (Theorems 3.1 and 3.2) and trading paths (Theorem K.4).

On a keyword, one party can take clicks from another if the other holds a better slot than the
worst that it could hand back; with room for one more slot, it hands back nothing. Along a chain of
such steps only the two ends change their clicks. The seller takes part: it holds what is unsold,
values it at the reserve, and has unlimited money. With quality scores, what changes hands is
exposure, and a party's value for it is its score.
"""

from collections.abc import Iterator
from typing import NamedTuple

from clinchkit import Case, Finding
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties import hints
from clinchkit_properties.allocation import totals
from clinchkit_properties.awards import money_left
from clinchkit_properties.tolerance import Slack
from clinchkit_properties.worth import Allocation, exposures, score

_SELLER = -1
_ZERO, _ONE = to_fast(0), to_fast(1)


class _Holding(NamedTuple):
    """Part of a slot or, where `slot` is None, room for more."""

    exposure: Fast
    slot: int | None
    share: Fast


class _Step(NamedTuple):
    keyword: str
    giver: int
    taker: int
    given: _Holding
    returned: _Holding

    @property
    def exposure_per_share(self) -> Fast:
        return self.given.exposure - self.returned.exposure


class _Offers:
    """One keyword: the best that each party can give, and the worst that each can hand back."""

    def __init__(self, case: Case, keyword: str, slots: list[Fast], allocation: Allocation) -> None:
        market, slack = case.market, to_fast(case.tolerance)
        sold, loads = totals(allocation[keyword])
        unsold = {(slot, _SELLER): 1 - sold.get(slot, 0) for slot in range(len(slots))}
        self.keyword = keyword
        self.best: dict[int, _Holding] = {}
        worst: dict[int, _Holding] = {}
        held = sorted((allocation[keyword] | unsold).items(), key=lambda x: slots[x[0][0]])
        for (slot, party), share in held:
            if share > slack:
                self.best[party] = _Holding(slots[slot], slot, share)
                worst.setdefault(party, self.best[party])
        worst[_SELLER] = _Holding(_ZERO, None, _ONE)
        for party in market.takers[keyword]:
            if (room := market.bidders[party].max_slots - loads.get(party, 0)) > slack:
                worst[party] = _Holding(_ZERO, None, room)
        self._unreached = sorted(worst.items(), key=lambda entry: entry[1].exposure, reverse=True)

    def steps_from(self, giver: int) -> Iterator[_Step]:
        """To each party that can take from `giver` here, unless an earlier call has reached it."""
        given = self.best[giver]
        while self._unreached and self._unreached[-1][1].exposure < given.exposure:
            taker, returned = self._unreached.pop()
            yield _Step(self.keyword, giver, taker, given, returned)


class Trades:
    """Searches an allocation for a trade that leaves someone better off and nobody worse."""

    def __init__(self, case: Case, allocation: Allocation, *, whole: bool) -> None:
        self._case, self._whole, self._slack = case, whole, Slack(case)
        self._values = [*map(score, case.market.bidders), to_fast(case.market.reserve)]
        self._offers: dict[int, list[_Offers]] = {}
        keywords = [entry for entry in exposures(case.market).items() if any(entry[1])]
        if case.tolerance:  # or a trade too small to count could hide a large one
            keywords.sort(key=lambda entry: max(entry[1]), reverse=True)
        for keyword, slots in keywords:
            offers = _Offers(case, keyword, slots, allocation)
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
        price = self._values[source]
        if self._values[buyer] <= price:
            return None
        money, slack = self._means(buyer, source)
        if price and money == 0:
            return None
        steps: list[_Step] = []
        while step := reached_by[steps[-1].giver if steps else buyer]:
            steps.append(step)
        exposure = min(s.exposure_per_share * min(s.given.share, s.returned.share) for s in steps)
        if price and money is not None:
            if self._whole and money < price:
                return None
            exposure = min(exposure, money / price)
        if exposure * (self._values[buyer] - price) <= slack:
            return None
        return self._witness(steps[::-1], exposure)

    def _means(self, buyer: int, source: int) -> tuple[Fast | None, Fast]:
        """The money that `buyer` has left, and the gain that the tolerance excuses."""
        bidders = self._case.market.bidders
        if buyer == _SELLER:
            return None, self._slack.trade(bidders[source])
        slack = self._slack.trade(bidders[buyer])
        return money_left(bidders[buyer], self._case.outcome.bidders[buyer].payment, slack), slack

    def _witness(self, steps: list[_Step], exposure: Fast) -> Finding:
        source, buyer = steps[0].giver, steps[-1].taker
        quality = 1 if buyer == _SELLER else self._case.market.bidders[buyer].quality
        clicks = to_fraction(exposure * to_fast(quality))
        payment = to_fraction(exposure * self._values[source])
        gain = to_fraction(exposure * (self._values[buyer] - self._values[source]))
        moves = "; ".join(self._describe(step, exposure) for step in steps)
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
                    "keyword": step.keyword,
                    "giver": self._name(step.giver),
                    "taker": self._name(step.taker),
                    "share": to_fraction(exposure / step.exposure_per_share),
                    "slot": _number(step.given),
                    "returned_slot": _number(step.returned),
                }
                for step in steps
            ],
        )

    def _describe(self, step: _Step, exposure: Fast) -> str:
        share = exposure / step.exposure_per_share
        part = "" if share == 1 else f"{format_short(share)} of "
        back = _number(step.returned)
        return (
            f"{self._called(step.giver)} gives {self._called(step.taker)} {part}slot "
            f"{_number(step.given)} of {quote(step.keyword)}"
            + (f" in return for {part}slot {back}" if back else "")
        )

    def _name(self, party: int) -> str | None:
        return None if party == _SELLER else self._case.market.bidders[party].name

    def _called(self, party: int) -> str:
        return "the seller" if (name := self._name(party)) is None else quote(name)


def _number(holding: _Holding) -> int | None:
    return None if holding.slot is None else holding.slot + 1
