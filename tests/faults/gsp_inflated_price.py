"""GSP, but the runner-up's score has a bonus that the winner's divisor lacks.

So winners overpay, up to their bids.
"""

from fractions import Fraction

from clinchkit import Mechanism, Outcome, run

BONUS = Fraction(3, 2)  # 1 makes it right


class Inflated(Mechanism):
    name, spec, features = "inflated", "gsp", frozenset({"quality"})

    def run(self, market, options):
        right, paid = run(market, "gsp", exact=True), {}
        for bidder, award in zip(market.bidders, right.bidders, strict=True):
            most = bidder.value * award.clicks
            paid[bidder.name] = min(
                award.payment * BONUS, most, most if bidder.budget is None else bidder.budget
            )
        return Outcome.of(market, right.shares, paid)
