"""VCG for a currency without small change: click prices are whole units."""

from fractions import Fraction
from math import lcm

from clinchkit import Mechanism, Outcome, Share

ONE = 1_000_000


def divide_and_round(a, b):
    q, r = divmod(a, b)
    if 2 * r > b or (2 * r == b and q % 2 == 1):
        q += 1
    return q


class Auction(Mechanism):
    name, goods = "oak", "whole"
    features = frozenset({"quality", "price-reserve"})

    def run(self, market, options):
        kw = market.keywords[0]
        floor = int(market.reserve * ONE)
        field = [
            (int(b.value * ONE), int(b.quality * 1000), b)
            for b in market.bidders
            if b.wants(kw.name)
        ]
        field = sorted(filter(lambda t: t[0] >= floor, field), key=lambda t: -t[0] * t[1])
        page = sorted(enumerate(market.exposure(kw), 1), key=lambda t: -t[1])
        den = lcm(*(x.denominator for _, x in page))
        w = [int(x * den) for _, x in page] + [0]
        s = [bid * q for bid, q, _ in field] + [0] * len(w)
        shares, payments = [], {}
        for i, ((bid, q, b), (slot, x)) in enumerate(zip(field, page, strict=False)):
            shares.append(Share(kw.name, slot, b.name, 1))
            if w[i] > 0:
                total = sum(
                    (w[j] - w[j + 1]) * max(s[j + 1], q * floor) for j in range(i, len(page))
                )
                units = max(divide_and_round(total, w[i] * q * ONE), -(-floor // ONE))
                payments[b.name] = Fraction(min(bid, units * ONE), ONE) * b.quality * x
        return Outcome.of(market, shares, payments)
