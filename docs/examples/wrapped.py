"""A plain function from bids to winners and prices, wrapped so that it can be certified."""

from clinchkit import Market, Mechanism, Options, Outcome, Share


def sell(bids: dict[str, float], rates: list[float], reserve: float) -> list[tuple[str, float]]:
    """Your auction: the winner of each slot, best first, and its price per click."""
    ranked = sorted((name for name in bids if bids[name] >= reserve), key=lambda name: -bids[name])
    beaten = [bids[name] for name in ranked[1:]] + [reserve] * len(rates)
    steps = [rate - lower for rate, lower in zip(rates, [*rates[1:], 0], strict=True)]
    costs = [step * bid for step, bid in zip(steps, beaten, strict=False)]
    return [
        (name, sum(costs[slot:]) / rates[slot] if rates[slot] else 0)
        for slot, name in enumerate(ranked[: len(rates)])
    ]


class Wrapped(Mechanism):
    name, goods, spec = "wrapped", "whole", "position"

    def run(self, market: Market, options: Options) -> Outcome:
        [keyword] = market.keywords
        page = sorted(enumerate(market.exposure(keyword), 1), key=lambda slot: -slot[1])
        clicks = [float(exposure) for _, exposure in page]
        bids = {x.name: float(x.value) for x in market.bidders if x.wants(keyword.name)}
        sold = list(enumerate(sell(bids, clicks, float(market.reserve))))
        shares = [Share(keyword.name, page[rank][0], name, 1) for rank, (name, _) in sold]
        payments = {name: price * clicks[rank] for rank, (name, price) in sold}
        return Outcome.of(market, shares, payments, exact=False, tolerance=1e-9)
