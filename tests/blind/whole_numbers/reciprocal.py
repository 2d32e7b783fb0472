"""GSP in micros, rounded down, with no division in the pricing loop."""

from fractions import Fraction

from clinchkit import Mechanism, Outcome, Share

SHIFT = 52
MICROS = 1_000_000


def reciprocal(divisor):
    return ((1 << SHIFT) + divisor - 1) // divisor


class Auction(Mechanism):
    name, goods = "rowan", "whole"
    features = frozenset({"quality", "price-reserve"})

    def run(self, market, options):
        kw = market.keywords[0]
        floor = int(market.reserve * MICROS)
        ads = []
        for b in market.bidders:
            bid, q = int(b.value * MICROS), int(b.quality * 1000)
            if bid >= floor and b.wants(kw.name):
                ads.append((bid * q, bid, reciprocal(q), b))
        ads.sort(key=lambda a: a[0], reverse=True)
        x = market.exposure(kw)
        best = sorted(range(len(x)), key=lambda s: -x[s])
        shares, charges = [], {}
        n = 0
        while n < len(ads) and n < len(best):
            _, bid, inverse, b = ads[n]
            cpc = (ads[n + 1][0] * inverse) >> SHIFT if n + 1 < len(ads) else 0
            cpc = min(bid, max(floor, cpc))
            shares.append(Share(kw.name, best[n] + 1, b.name, 1))
            charges[b.name] = Fraction(cpc, MICROS) * b.quality * x[best[n]]
            n += 1
        return Outcome.of(market, shares, charges)
