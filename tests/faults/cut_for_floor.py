"""Second price. Fault: a bid is cut by a tenth for the test against the reserve, and only there."""

from fractions import Fraction

from clinchkit import Mechanism, Outcome, Share


class Auction(Mechanism):
    name, goods, spec = "cut-for-floor", "whole", "single-slot"

    def run(self, market, options):
        [keyword] = market.keywords
        bids = sorted(
            (b for b in market.bidders if b.value * Fraction(9, 10) >= market.reserve),
            key=lambda b: -b.value,
        )
        if not bids:
            return Outcome.of(market, [], {})
        price = bids[1].value if len(bids) > 1 else market.reserve
        shares = [Share(keyword.name, 1, bids[0].name, 1)]
        return Outcome.of(market, shares, {bids[0].name: price * market.exposure(keyword)[0]})
