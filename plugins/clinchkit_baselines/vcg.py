"""Vickrey, Clarke and Groves: each bidder pays what its presence costs the others."""

from collections import defaultdict
from types import MappingProxyType

from clinchkit import Market, Mechanism, Options, Outcome, Share
from clinchkit.toolkit import Fast, to_fast, to_fraction
from clinchkit_baselines.ranking import FEATURES, Bid, best_slots, rankings, seat


class VCG(Mechanism):
    name = "vcg"
    summary = "baseline: truthful and efficient, but blind to budgets"
    features = FEATURES
    roles = MappingProxyType({"baseline": 3})

    def run(self, market: Market, options: Options) -> Outcome:
        names, reserve = [bidder.name for bidder in market.bidders], to_fast(market.reserve)
        shares = []
        owed: dict[int, Fast] = defaultdict(int)
        for keyword, ranking in rankings(market):
            slots = best_slots(market, keyword)
            page = seat(ranking, len(slots))
            for (slot, _), bid in zip(slots, page, strict=False):
                shares.append(Share(keyword.name, slot, names[bid.bidder], 1))
            for winner in dict.fromkeys(bid.bidder for bid in page):
                without = seat((rival for rival in ranking if rival.bidder != winner), len(slots))
                owed[winner] += _worth_to_others(without, slots, winner, reserve)
                owed[winner] -= _worth_to_others(page, slots, winner, reserve)
        payments = {names[winner]: to_fraction(amount) for winner, amount in owed.items()}
        notes = ("vcg is blind to budgets, so it may charge a bidder more than it has.",)
        return Outcome.of(market, shares, payments, notes=notes)


def _worth_to_others(
    page: list[Bid], slots: list[tuple[int, Fast]], winner: int, reserve: Fast
) -> Fast:
    """An empty slot is the seller's, worth the reserve for each unit of exposure."""
    scores = iter([0 if holder.bidder == winner else holder.score for holder in page])
    return sum(exposure * next(scores, reserve) for _, exposure in slots)
