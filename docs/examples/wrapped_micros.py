"""An auction in whole micros, as a billing system counts: generalized second price, with a floor.

A winner pays a cent more than it needs to keep its place, rounded up to a whole micro, and never
more than its bid. The reserve is a floor on the price of a click.
"""

from fractions import Fraction

from clinchkit import Market, Mechanism, Options, Outcome, Share

MICROS = 1_000_000  # in one unit of money
INCREMENT = 10_000  # a cent
PER_MILLE = 1_000  # a quality of 0.3 is 300


def sell(
    bids: dict[str, int], qualities: dict[str, int], slots: int, floor: int
) -> list[tuple[str, int]]:
    """Your auction: the winner of each slot, best first, and its price per click in micros."""
    scores = {name: bid * qualities[name] for name, bid in bids.items() if bid >= floor}
    ranked = sorted(scores, key=lambda name: -scores[name])
    sold = []
    for name, rival in zip(ranked[:slots], [*ranked[1:], None], strict=False):
        price = floor
        if rival is not None:
            enough = -(-scores[rival] // qualities[name])  # a division that rounds up
            price = max(enough + INCREMENT, floor)
        sold.append((name, min(price, bids[name])))
    return sold


class WrappedMicros(Mechanism):
    name, goods = "wrapped-micros", "whole"
    features = frozenset({"quality", "price-reserve"})

    def decline(self, market: Market) -> str | None:
        economy = market.economy
        if len(market.keywords) > 1 or any(economy.seats(x) > 1 for x in market.bidders):
            return "it sells one keyword, and one slot to a bidder"
        if economy.has_reserve() and not economy.floors_price:
            return "its reserve is a floor on the price"
        return None

    def run(self, market: Market, options: Options) -> Outcome:
        economy, [keyword] = market.economy, market.keywords
        bidders = {each.name: each for each in market.bidders if each.wants(keyword.name)}
        bids = {name: int(each.value * MICROS) for name, each in bidders.items()}
        qualities = {name: int(economy.quality(x) * PER_MILLE) for name, x in bidders.items()}
        slots = [slot for slot, _ in economy.best_slots(keyword)]
        sold = sell(bids, qualities, len(slots), int(economy.reserve() * MICROS))
        shares, payments = [], {}
        for slot, (name, price) in zip(slots, sold, strict=False):
            shares.append(Share(keyword.name, slot, name, 1))
            payments[name] = Fraction(price, MICROS) * economy.clicks(bidders[name], keyword, slot)
        return Outcome.of(market, shares, payments)
