"""A second-price auction for one slot, with a hook for a fault."""

from fractions import Fraction

from clinchkit import Mechanism, Outcome, Share

LOW, HIGH = Fraction("137.25"), Fraction("137.26")


class SecondPrice(Mechanism):
    """The winner gets 1% off where `lucky(its value)`, which is a reason to lie."""

    name = "second-price"

    def __init__(self, lucky=lambda value: False):
        self.lucky = lucky

    def run(self, market, options):
        winner, second = sorted(market.bidders, key=lambda bidder: -bidder.value)[:2]
        price = second.value * Fraction(99, 100) if self.lucky(winner.value) else second.value
        return Outcome.of(market, [Share("k1", 1, winner.name, 1)], {winner.name: price})


def verdicts(certificate):
    return {result.property: result.verdict for result in certificate.results}
