"""A clock's ledger beside its market: what was left at each sale, and who still wanted it.

What rises is a score, a bidder's quality times its price; without quality, the price itself.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from clinchkit.base.amounts import to_fast, to_fraction
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome, Sale

_SAMPLES = 240
_MARGIN = 1.25  # how far past the last sale the curves go


class Line(NamedTuple):
    sale: Sale
    score: Fraction
    unsold: Fraction  # the exposure left just before the sale


class Ledger:
    """`market` is as the clock saw it. `step` is the tick, or None where the price jumps."""

    def __init__(self, market: Market, outcome: Outcome, step: Fraction | None = None) -> None:
        self.market, self.outcome, self.step = market, outcome, step
        self.has_quality = "quality" in market.features
        self.measure = "score" if self.has_quality else "price"
        economy, sales = market.economy, outcome.ledger or ()
        self.quality: dict[str | None, Fraction] = {None: Fraction(1)}  # None is the seller
        self.last_price: dict[str, Fraction] = {}
        for bidder in market.bidders:
            self.quality[bidder.name] = economy.quality(bidder)
            self.last_price[bidder.name] = bidder.value // step * step if step else bidder.value
        self.last_score = {name: self.quality[name] * x for name, x in self.last_price.items()}
        exposures = [to_fast(sale.clicks) / to_fast(self.quality[sale.bidder]) for sale in sales]
        unsold, self.lines = sum(exposures, to_fast(0)), list[Line]()
        for sale, exposure in zip(sales, exposures, strict=True):
            self.lines.append(
                Line(sale, self.quality[sale.bidder] * sale.price, to_fraction(unsold))
            )
            unsold -= exposure

    def curves(self) -> Iterator[tuple[float, float, float]]:
        """For a picture, at even steps: the score, the exposure sold, and that plus all demand."""
        economy, bidders = self.market.economy, self.market.bidders
        lines = [line for line in reversed(self.lines) if line.sale.bidder is not None]
        end = _MARGIN * float((lines and lines[0].score) or economy.top_score() or 1)
        tops = {name: float(score) for name, score in self.last_score.items()}
        room = {each.name: float(economy.supply([each])) for each in bidders}
        money = {x.name: float("inf" if x.budget is None else x.budget) for x in bidders}
        sold = 0.0
        for step in range(_SAMPLES + 1):
            score = end * step / _SAMPLES
            while lines and lines[-1].score <= score * (1 + 1e-9):
                sale = lines.pop().sale
                exposure = float(sale.clicks / self.quality[name := str(sale.bidder)])
                sold, room[name] = sold + exposure, room[name] - exposure
                money[name] -= float(sale.clicks * sale.price)
            demand = sum(
                max(0, min(room[name], money[name] / score) if score else room[name])
                for name, top in tops.items()
                if top >= score
            )
            yield score, sold, sold + demand
