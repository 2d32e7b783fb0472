"""VCG by recursion down the page, rounded up to cents."""

from fractions import Fraction
from math import lcm

from clinchkit import Mechanism, Outcome, Share

MICRO = 10**6
CENT = 10**4


def cost_from(position, levels, scores, least):
    if position >= len(levels):
        return 0
    lower = levels[position + 1] if position + 1 < len(levels) else 0
    rival = scores[position + 1] if position + 1 < len(scores) else 0
    here = (levels[position] - lower) * (rival if rival > least else least)
    return here + cost_from(position + 1, levels, scores, least)


class Auction(Mechanism):
    name, goods = "juniper", "whole"
    features = frozenset({"quality", "price-reserve"})

    def run(self, market, options):
        word = market.keywords[0]
        floor = int(market.reserve * MICRO)
        table = {
            b.name: (int(b.value * MICRO), int(b.quality * 1000))
            for b in market.bidders
            if b.wants(word.name)
        }
        names = [n for n in table if table[n][0] >= floor]
        names.sort(key=lambda n: (-table[n][0] * table[n][1], n))
        scores = [table[n][0] * table[n][1] for n in names]
        slots = sorted(((x, n) for n, x in enumerate(market.exposure(word), 1)), reverse=True)
        scale = lcm(*[x.denominator for x, _ in slots])
        levels = [int(x * scale) for x, _ in slots]
        shares, owed = [], {}
        for position, (name, (x, slot)) in enumerate(zip(names, slots, strict=False)):
            bid, quality = table[name]
            shares.append(Share(word.name, slot, name, 1))
            if levels[position]:
                cost = cost_from(position, levels, scores, floor * quality)
                cents, left = divmod(cost, levels[position] * quality * CENT)
                if left:
                    cents += 1
                owed[name] = Fraction(min(bid, cents * CENT) * quality, MICRO * 1000) * x
        return Outcome.of(market, shares, owed)
