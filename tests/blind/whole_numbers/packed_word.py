"""GSP over 64-bit ranking words; a cent is added and the price rounded down to cents."""

from fractions import Fraction

from clinchkit import Mechanism, Outcome, Share

ROW_BITS = 20
ROW_MASK = (1 << ROW_BITS) - 1
WORD = (1 << 64) - 1
CENT = 10_000


def pack(score, row):
    return (score << ROW_BITS | ROW_MASK - row) & WORD


def unpack(word):
    return word >> ROW_BITS, ROW_MASK - (word & ROW_MASK)


class Auction(Mechanism):
    name, goods = "larch", "whole"
    features = frozenset({"quality", "price-reserve"})

    def run(self, market, options):
        keyword = market.keywords[0]
        floor = int(market.reserve * 1_000_000)
        rows = [
            (int(b.value * 1_000_000), int(b.quality * 1000), b)
            for b in market.bidders
            if b.wants(keyword.name)
        ]
        words = sorted(
            (pack(bid * q, n) for n, (bid, q, _) in enumerate(rows) if bid >= floor), reverse=True
        )
        slots = sorted(enumerate(market.exposure(keyword), 1), key=lambda s: -s[1])
        shares, payments = [], {}
        for at in range(min(len(words), len(slots))):
            bid, q, bidder = rows[unpack(words[at])[1]]
            price = (floor + CENT - 1) // CENT * CENT
            if at + 1 < len(words):
                price = max(price, (unpack(words[at + 1])[0] // (q * CENT) + 1) * CENT)
            slot, exposure = slots[at]
            shares.append(Share(keyword.name, slot, bidder.name, 1))
            payments[bidder.name] = Fraction(min(price, bid), 1_000_000) * bidder.quality * exposure
        return Outcome.of(market, shares, payments)
