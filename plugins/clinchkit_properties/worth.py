"""What an allocation gives each bidder, worked out with none of the mechanisms' code."""

from collections.abc import Iterable, Mapping
from typing import TypeAlias

from clinchkit import Bidder, Market
from clinchkit.toolkit import Fast, to_fast

FEATURES = frozenset({"quality", "values"})

Allocation: TypeAlias = dict[str, dict[tuple[int, int], Fast]]
"""For each keyword, the share of each (slot, bidder), both counted from 0."""

Bundle: TypeAlias = Mapping[str, Fast]
"""One bidder's exposure on each keyword."""


def exposures(market: Market) -> dict[str, list[Fast]]:
    """The clicks that each slot of each keyword gives a bidder of quality 1."""
    return {
        keyword.name: [to_fast(keyword.volume) * to_fast(rate) for rate in market.rates(keyword)]
        for keyword in market.keywords
    }


def bundles_of(market: Market, allocation: Allocation) -> list[Bundle]:
    bundles: list[dict[str, Fast]] = [{} for _ in market.bidders]
    for keyword, slots in exposures(market).items():
        for (slot, bidder), share in allocation[keyword].items():
            bundles[bidder][keyword] = bundles[bidder].get(keyword, 0) + slots[slot] * share
    return list(bundles)


def exposure_of(bundles: Iterable[Bundle]) -> Fast:
    return sum(exposure for bundle in bundles for exposure in bundle.values())


def clicks_of(bidder: Bidder, bundle: Bundle) -> Fast:
    return to_fast(bidder.quality) * sum(bundle.values())


def score(bidder: Bidder, keyword: str | None = None) -> Fast:
    """What a unit of exposure is worth to `bidder`: on `keyword`, or else at most."""
    value = bidder.value if keyword is None else bidder.value_of(keyword)
    return to_fast(bidder.quality) * to_fast(value)


def worth_of(bidder: Bidder, bundle: Bundle) -> Fast:
    return sum((score(bidder, name) * exposure for name, exposure in bundle.items()), to_fast(0))
