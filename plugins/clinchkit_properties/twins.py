"""Markets that an auction might mistake for a given one, and copies that it has never seen."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import attrs

from clinchkit import Bidder, Keyword, Market
from clinchkit_properties.rerunning import unless_declined


def fresh_copy(market: Market, factor: int, batch: int) -> Market:
    """The same market with its money times `factor`, under new names that sort as before."""

    def renamed(name: str) -> str:
        return f"c{batch}x{factor}{name}"

    def copy(bidder: Bidder) -> Bidder:
        bids: dict[str, Any] = {"value": bidder.value * factor}
        if bidder.values is not None:
            bids = {"values": {renamed(name): x * factor for name, x in bidder.values.items()}}
        elif bidder.interests is not None:
            bids["interests"] = list(map(renamed, bidder.interests))
        budget = bidder.budget and bidder.budget * factor
        return attrs.evolve(bidder, name=renamed(bidder.name), budget=budget, **bids)

    return attrs.evolve(
        market,
        tick=market.tick * factor,
        reserve=market.reserve * factor,
        keywords=[attrs.evolve(each, name=renamed(each.name)) for each in market.keywords],
        bidders=map(copy, market.bidders),
    )


def twins(market: Market) -> Iterator[tuple[str, Market]]:
    """Each differs in the part named. None uses more of the model than `market` does."""
    for part, change in _CHANGES.items():
        if (twin := unless_declined(change, market)) and twin != market:
            yield part, twin


def _each_bidder(market: Market, field: str, change: Callable[[Any], Any]) -> Market:
    bidders = [attrs.evolve(x, **{field: change(getattr(x, field))}) for x in market.bidders]
    return attrs.evolve(market, bidders=bidders)


def _other_values(market: Market) -> Market:
    """The highest and the lowest trade places, and the rest likewise, but a tick higher."""
    ends = [bidder.value for bidder in market.bidders]
    mirror = max(ends, default=0) + min(ends, default=0) + market.tick

    def mirrored(bidder: Bidder) -> Bidder:
        if bidder.values is None:
            return attrs.evolve(bidder, value=mirror - bidder.value)
        return attrs.evolve(bidder, values={key: mirror - x for key, x in bidder.values.items()})

    return attrs.evolve(market, bidders=map(mirrored, market.bidders))


def _other_interests(market: Market) -> Market:
    def widened(bidder: Bidder) -> Bidder:
        return bidder if bidder.values is not None else attrs.evolve(bidder, interests=None)

    return attrs.evolve(market, bidders=map(widened, market.bidders))


def _other_slots(market: Market) -> Market:
    """A page loses its last slot, or else its only one gets twice the rate, unless that is 1."""

    def changed(rates: tuple[Fraction, ...] | None) -> tuple[Fraction, ...] | None:
        if not rates or list(rates) == [1]:
            return rates
        return rates[:-1] or (rates[0] * 2,)

    keywords = [attrs.evolve(each, slots=changed(each.slots)) for each in market.keywords]
    return attrs.evolve(market, slots=changed(market.slots), keywords=keywords)


def _other_volumes(market: Market) -> Market:
    def changed(keyword: Keyword) -> Keyword:
        return keyword if keyword.volume == 1 else attrs.evolve(keyword, volume=keyword.volume * 4)

    return attrs.evolve(market, keywords=map(changed, market.keywords))


_CHANGES: dict[str, Callable[[Market], Market]] = {
    "values": _other_values,
    "budgets": lambda market: _each_bidder(market, "budget", lambda x: x and x / 8),
    "max_slots": lambda market: _each_bidder(market, "max_slots", lambda _: 1),
    "qualities": lambda market: _each_bidder(market, "quality", lambda _: 1),
    "interests": _other_interests,
    "slots": _other_slots,
    "volumes": _other_volumes,
    "reserve": lambda market: attrs.evolve(market, reserve=0),
    "tick": lambda market: attrs.evolve(market, tick=market.reserve or market.tick * 4),
    "order of bidders": lambda market: attrs.evolve(market, bidders=market.bidders[::-1]),
}
