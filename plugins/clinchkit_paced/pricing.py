"""What a slot costs under each rule: a weighted sum of the bids on its page."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from clinchkit.toolkit import Fast
from clinchkit_paced.book import ZERO, Bid

Rule: TypeAlias = Callable[[Sequence[Fast], int], list[tuple[int, Fast]]]
"""From a page's exposures and a place, the places whose bids set its cost, each with a weight."""


def first_price(exposure: Sequence[Fast], place: int) -> list[tuple[int, Fast]]:
    return [(place, exposure[place])]


def gsp(exposure: Sequence[Fast], place: int) -> list[tuple[int, Fast]]:
    return [(place + 1, exposure[place])]


def vcg(exposure: Sequence[Fast], place: int) -> list[tuple[int, Fast]]:
    """Each bidder further down would move up one place."""
    return list(enumerate(steps(exposure[place:]), place + 1))


def costs(rule: Rule, exposure: Sequence[Fast], lineup: Sequence[Bid]) -> list[Fast]:
    return [
        sum([weight * lineup[setter][0] for setter, weight in rule(exposure, place)])
        for place in range(len(exposure))
    ]


def steps(amounts: Sequence[Fast]) -> list[Fast]:
    """By how much each amount tops the next, and the last tops 0."""
    return [high - low for high, low in zip(amounts, [*amounts[1:], ZERO], strict=True)]
