"""A clock's ledger beside its market: what was left at each sale, and who still wanted it.

What rises is a score, a bidder's quality times its price; without quality, the price itself.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

import attrs

from clinchkit.base.amounts import to_fast, to_fraction
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome, Sale

N = TypeVar("N", Fraction, float)

_SAMPLES = 240
_MARGIN = 1.25  # how far past the last sale the curves go


class Line(NamedTuple):
    sale: Sale
    score: Fraction
    unsold: Fraction  # the exposure left just before the sale


@attrs.define
class Purse(Generic[N]):
    """One bidder as the clock runs, in exposure and scores: exact, or in floats for a chart."""

    last_score: N
    most: N
    budget: N | None
    cap: N | None
    held: N
    paid: N

    @property
    def money(self) -> N | None:
        return None if self.budget is None else self.budget - self.paid

    def buy(self, exposure: N, score: N) -> None:
        self.held += exposure
        self.paid += exposure * score

    def demand(self, score: N) -> N:
        """What it would still take at `score`, within its pages, its budget and its cap."""
        limits, nothing = [self.most - self.held], self.held * 0
        if self.money is not None and score:
            limits.append(self.money / score)
        if self.cap is not None and score > self.cap:
            limits.append((self.cap * self.held - self.paid) / (score - self.cap))
        return nothing if score > self.last_score else max(nothing, min(limits))


class Ledger:
    """`market` is as the clock saw it. `step` is the tick, or None where the price jumps."""

    def __init__(self, market: Market, outcome: Outcome, step: Fraction | None = None) -> None:
        self.market, self.outcome, self.step = market, outcome, step
        self.has_quality = "quality" in market.features
        self.measure = "score" if self.has_quality else "price"
        economy, sales = market.economy, outcome.ledger or ()
        self.start = min(map(economy.reserve, market.keywords))
        self.quality: dict[str | None, Fraction] = {None: Fraction(1)}  # None is the seller
        self.last_score: dict[str, Fraction] = {}
        for bidder in market.bidders:
            quality = self.quality[bidder.name] = economy.quality(bidder)
            last_price = bidder.value // step * step if step else bidder.value
            self.last_score[bidder.name] = quality * last_price
        exposures = [to_fast(sale.clicks) / to_fast(self.quality[sale.bidder]) for sale in sales]
        unsold, self.lines = sum(exposures, to_fast(0)), list[Line]()
        for sale, exposure in zip(sales, exposures, strict=True):
            score = self.quality[sale.bidder] * sale.price
            self.lines.append(Line(sale, score, to_fraction(unsold)))
            unsold -= exposure

    def purses(self, number: Callable[[Fraction], N]) -> dict[str, Purse[N]]:
        """Every bidder before the first sale."""
        economy, nothing, purses = self.market.economy, number(Fraction(0)), {}
        for bidder in self.market.bidders:
            name, cap = bidder.name, economy.cap(bidder)
            purses[name] = Purse(
                last_score=number(self.last_score[name]),
                most=number(economy.supply([bidder])),
                budget=None if bidder.budget is None else number(bidder.budget),
                cap=None if cap is None else number(cap * self.quality[name]),
                held=nothing,
                paid=nothing,
            )
        return purses

    def curves(self) -> Iterator[tuple[float, float, float]]:
        """For a picture, at even steps: the score, the exposure sold, and that plus all demand."""
        lines = [line for line in reversed(self.lines) if line.sale.bidder is not None]
        end = _MARGIN * float((lines and lines[0].score) or self.market.economy.top_score() or 1)
        purses, sold = self.purses(float), 0.0
        for step in range(_SAMPLES + 1):
            score = end * step / _SAMPLES
            while lines and lines[-1].score <= score * (1 + 1e-9):
                sale, at, _ = lines.pop()
                exposure = float(sale.clicks / self.quality[sale.bidder])
                purses[str(sale.bidder)].buy(exposure, float(at))
                sold += exposure
            yield score, sold, sold + sum(each.demand(score) for each in purses.values())
