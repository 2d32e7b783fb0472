"""Second price. Fault: a price in cents, up to 20, goes through floats, so 2.13 becomes 2.12."""

import math
from fractions import Fraction

from clinchkit import Mechanism, Outcome, Share


class Auction(Mechanism):
    name, goods, spec = "cent-bucket", "whole", "single-slot"

    def run(self, market, options):
        [keyword] = market.keywords
        bids = sorted(
            (b for b in market.bidders if b.value >= market.reserve), key=lambda b: -b.value
        )
        if not bids:
            return Outcome.of(market, [], {})
        price = bids[1].value if len(bids) > 1 else market.reserve
        if price <= 20 and (price * 100).denominator == 1:
            price = max(market.reserve, Fraction(math.floor(float(price) / 0.01), 100))
        shares = [Share(keyword.name, 1, bids[0].name, 1)]
        return Outcome.of(market, shares, {bids[0].name: price * market.exposure(keyword)[0]})
