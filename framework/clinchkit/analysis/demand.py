"""What the bidders want at each price of a clock, against what has been sold."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from clinchkit.model.market import Market
from clinchkit.model.outcome import Sale

_SAMPLES = 240
_MARGIN = 1.25  # how far past the last sale the curves go


class Stage(NamedTuple):
    """In floats, for a picture. With quality, a price is a score and clicks are exposure."""

    price: float
    sold: float
    wanted: float
    """What is sold, and what the bidders still in could pay for and show."""


def most_exposure(market: Market) -> list[Fraction]:
    """For each bidder, what it would get with no rivals."""
    most = [Fraction(0)] * len(market.bidders)
    for keyword in market.keywords:
        slots = sorted(market.exposure(keyword), reverse=True)
        for index in market.takers[keyword.name]:
            most[index] += sum(slots[: market.bidders[index].max_slots])
    return most


def stages(market: Market, ledger: Sequence[Sale]) -> Iterator[Stage]:
    """At even steps of the price. `market` has one value for each bidder."""
    quality = {each.name: float(each.quality) for each in market.bidders}
    sales = [(quality[x.bidder] * float(x.price), x) for x in ledger if x.bidder is not None]
    sales.sort(key=lambda pair: -pair[0])
    tops = [float(each.quality * each.value) for each in market.bidders]
    end = _MARGIN * (sales[0][0] if sales and sales[0][0] else max(tops, default=0) or 1)
    room = dict(zip(quality, map(float, most_exposure(market)), strict=True))
    money = {x.name: float("inf" if x.budget is None else x.budget) for x in market.bidders}
    sold = 0.0
    for step in range(_SAMPLES + 1):
        price = end * step / _SAMPLES
        while sales and sales[-1][0] <= price * (1 + 1e-9):
            sale = sales.pop()[1]
            name = str(sale.bidder)
            sold += float(sale.clicks) / quality[name]
            room[name] -= float(sale.clicks) / quality[name]
            money[name] -= float(sale.clicks) * float(sale.price)
        demand = sum(
            max(0, min(room[name], money[name] / price) if price else room[name])
            for name, top in zip(quality, tops, strict=True)
            if top >= price
        )
        yield Stage(price, sold, sold + demand)
