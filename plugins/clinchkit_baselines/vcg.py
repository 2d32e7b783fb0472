"""Vickrey, Clarke and Groves: each bidder pays what its presence costs the others."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from types import MappingProxyType

from clinchkit import Bidder, Market, Mechanism, Options, Outcome, Share
from clinchkit_baselines.ranking import best_slots, rank, seat


class VCG(Mechanism):
    name = "vcg"
    summary = "baseline: truthful and efficient, but blind to budgets"
    roles = MappingProxyType({"baseline": 3})

    def run(self, market: Market, options: Options) -> Outcome:
        shares = []
        payments: dict[str, Fraction] = defaultdict(Fraction)
        for keyword in market.keywords:
            ranking, slots = rank(market, keyword), best_slots(market, keyword)
            clicks = [keyword.volume * market.rates(keyword)[slot] for slot in slots]
            page = seat(ranking, len(slots))
            for slot, bidder in zip(slots, page, strict=False):
                shares.append(Share(keyword.name, slot + 1, bidder.name, 1))
            for bidder in dict.fromkeys(page):
                without = seat((rival for rival in ranking if rival is not bidder), len(slots))
                payments[bidder.name] += _worth_to_others(without, clicks, bidder, market.reserve)
                payments[bidder.name] -= _worth_to_others(page, clicks, bidder, market.reserve)
        notes = ("vcg is blind to budgets, so it may charge a bidder more than it has.",)
        return Outcome.of(market, shares, payments, notes=notes)


def _worth_to_others(
    page: list[Bidder], clicks: Iterable[Fraction], bidder: Bidder, reserve: Fraction
) -> Fraction:
    """An empty slot is the seller's, worth the reserve for each click."""
    values = iter([Fraction(0) if holder is bidder else holder.value for holder in page])
    return sum((amount * next(values, reserve) for amount in clicks), Fraction(0))
