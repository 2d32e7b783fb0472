"""Trading swaps (Theorems 3.1 and 3.2) and trading paths (Theorem K.4).

On a keyword, one party can take clicks from another if the other holds a better slot than the
worst that it could hand back; with room for one more slot, it hands back nothing. Along a chain of
such steps only the two ends change their clicks. What changes hands is exposure, and a party's
value for it is its score. The seller takes part, as one party for each reserve: it holds what is
unsold, values it at that reserve, and has unlimited money.
"""

from collections.abc import Iterator
from typing import NamedTuple

from clinchkit import Case, Finding
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties.allocation import Allocation
from clinchkit_properties.efficiency.exchanges import SMALL_TRADE
from clinchkit_properties.tolerance import Slack, tick_hint

FEATURES = frozenset({"quality", "keyword-reserves"})
"""With any other, a trade can exist that is no chain, or a chain may be no trade."""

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

    def __init__(self, allocation: Allocation, keyword: str, seller: int, slack: Fast) -> None:
        slots, (sold, loads) = allocation.slots(keyword), allocation.totals(keyword)
        unsold = {(slot, seller): 1 - sold.get(slot, _ZERO) for slot in slots}
        self.keyword, self.top = keyword, next(iter(slots.values()), _ZERO)
        self.best: dict[int, _Holding] = {}
        worst: dict[int, _Holding] = {}
        shares = allocation.held[keyword] | unsold
        for slot, party in sorted(shares, key=lambda seat: slots.get(seat[0], _ZERO)):
            if (share := shares[slot, party]) > slack:
                self.best[party] = _Holding(slots.get(slot, _ZERO), slot, share)
                worst.setdefault(party, self.best[party])
        worst[seller] = _Holding(_ZERO, None, _ONE)
        economy, bidders = allocation.economy, allocation.market.bidders
        for party in economy.takers(keyword):
            if (room := economy.seats(bidders[party]) - loads.get(party, _ZERO)) > slack:
                worst[party] = _Holding(_ZERO, None, room)
        self._unreached = sorted(worst.items(), key=lambda entry: entry[1].exposure, reverse=True)

    def steps_from(self, giver: int) -> Iterator[_Step]:
        """To each party that can take from `giver` here, unless an earlier call has reached it."""
        given = self.best[giver]
        while self._unreached and self._unreached[-1][1].exposure < given.exposure:
            taker, returned = self._unreached.pop()
            yield _Step(self.keyword, giver, taker, given, returned)


class Chains:
    """Searches an allocation for a trade. The parties are the bidders, and then the sellers."""

    def __init__(self, case: Case, allocation: Allocation, *, whole: bool) -> None:
        self._case, self._whole, self._slack = case, whole, Slack(case)
        self._bidders, economy = case.market.bidders, allocation.economy
        self._values = [to_fast(economy.score(bidder)) for bidder in self._bidders]
        self._finding = Finding.holds("", "no-trade")
        pages = [
            _Offers(allocation, name, self._seller(economy.unsold_value(name)), self._slack.share)
            for name in allocation.held
        ]
        if case.tolerance:  # or a trade too small to count could hide a large one
            pages.sort(key=lambda offers: offers.top, reverse=True)
        self._offers: dict[int, list[_Offers]] = {}
        for offers in pages:
            for party in offers.best:
                self._offers.setdefault(party, []).append(offers)

    def _seller(self, reserve: Fast) -> int:
        if reserve not in self._values[len(self._bidders) :]:
            self._values.append(to_fast(reserve))
        return self._values.index(reserve, len(self._bidders))

    def search(self) -> Finding:
        """From the lowest value up: whoever a cheaper giver reached needs no second look."""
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
        return self._finding

    def _trade(
        self, source: int, buyer: int, reached_by: dict[int, _Step | None]
    ) -> Finding | None:
        price = self._values[source]
        if self._values[buyer] <= price:
            return None
        money = self._money(buyer)
        if price and money is not None and (not money or (self._whole and money < price)):
            return None
        steps: list[_Step] = []
        while step := reached_by[steps[-1].giver if steps else buyer]:
            steps.append(step)
        exposure = min(s.exposure_per_share * min(s.given.share, s.returned.share) for s in steps)
        if price and money is not None:
            exposure = min(exposure, money / price)
        bidder = next(x for x in (buyer, source, steps[0].giver) if x < len(self._bidders))
        if exposure * (self._values[buyer] - price) <= self._slack.trade(self._bidders[bidder]):
            self._finding = SMALL_TRADE
            return None
        return self._witness(steps[::-1], exposure)

    def _money(self, party: int) -> Fast | None:
        """What it has left, or None for any sum."""
        if party >= len(self._bidders) or (budget := self._bidders[party].budget) is None:
            return None
        left = to_fast(budget) - to_fast(self._case.outcome.bidders[party].payment)
        return self._slack.spare(self._bidders[party], left)

    def _witness(self, steps: list[_Step], exposure: Fast) -> Finding:
        source, buyer = steps[0].giver, steps[-1].taker
        quality = self._case.market.economy.quality
        clicks = to_fraction(exposure * (quality(self._bidders[buyer]) if self._name(buyer) else 1))
        payment = to_fraction(exposure * self._values[source])
        gain = to_fraction(exposure * (self._values[buyer] - self._values[source]))
        moves = "; ".join(self._describe(step, exposure) for step in steps)
        deal = (
            f"For {format_short(clicks)} more {'click' if clicks == 1 else 'clicks'}, "
            f"{self._called(buyer)} pays {format_short(payment)} to {self._called(source)} and"
        )
        if not self._name(buyer) and not self._name(source):
            deal = "The seller then keeps exposure with a higher reserve, and"
        return Finding.violated(
            f"A trade is left over: {moves}. {deal} gains {format_short(gain)}; nobody loses."
            + tick_hint(self._case),
            "chain",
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
                    "slot": step.given.slot,
                    "returned_slot": step.returned.slot,
                }
                for step in steps
            ],
        )

    def _describe(self, step: _Step, exposure: Fast) -> str:
        share, back = exposure / step.exposure_per_share, step.returned.slot
        part = "" if share == 1 else f"{format_short(share)} of "
        return (
            f"{self._called(step.giver)} gives {self._called(step.taker)} {part}slot "
            f"{step.given.slot} of {quote(step.keyword)}"
            + (f" in return for {part}slot {back}" if back else "")
        )

    def _name(self, party: int) -> str | None:
        return self._bidders[party].name if party < len(self._bidders) else None

    def _called(self, party: int) -> str:
        return "the seller" if (name := self._name(party)) is None else quote(name)
