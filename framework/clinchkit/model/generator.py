"""Made-up markets of any size, in which budgets bind."""

from collections.abc import Callable
from typing import Literal, TypeAlias, get_args

from clinchkit.base import limits
from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import InputError
from clinchkit.model import shapes
from clinchkit.model.dice import Dice
from clinchkit.model.market import Market

__all__ = ["Dice", "Shape", "generate"]

Shape: TypeAlias = Literal["uniform", "skewed", "wide"]
_TICKS = {"uniform": 200, "skewed": 5000, "wide": 2000}
_KEYWORDS_A_BIDDER = {"uniform": 0, "skewed": 1, "wide": 10}
_BUILDERS: dict[str, Callable[[Dice, shapes.Size], Market]] = {
    "uniform": shapes.uniform,
    "skewed": shapes.skewed,
    "wide": shapes.wide,
}


def generate(
    bidders: int,
    keywords: int | None = None,
    slots: int = 3,
    *,
    seed: int = 0,
    interests: int | None = None,
    ticks: int | None = None,
    shape: Shape = "uniform",
) -> Market:
    """A random market, on a clock of `ticks` steps.

    `uniform` (one keyword and 200 ticks, unless given): values up to 2 and budgets much alike.
    Each bidder wants `interests` keywords (None: all).

    `skewed` (a keyword for each bidder, 5,000 ticks): a few huge keywords and a long tail, values
    from 0.05 to 50, and very unequal budgets.

    `wide` (ten keywords for each bidder, 2,000 ticks of a cent): some 50 bids a bidder, and
    budgets that follow each bidder's reach. In these two, `interests` is the median.
    """
    check_choice(shape, get_args(Shape), "shape")
    _check_range("bidders", bidders, limits.BIDDERS)
    if keywords is None:
        keywords = min(max(1, _KEYWORDS_A_BIDDER[shape] * bidders), limits.KEYWORDS)
    ticks = _TICKS[shape] if ticks is None else ticks
    _check_range("keywords", keywords, limits.KEYWORDS)
    _check_range("slots", slots, limits.SLOTS)
    _check_range("ticks", ticks, limits.TICKS)
    if interests is not None:
        _check_range("interests", interests, min(keywords, limits.INTERESTS // bidders))
    return _BUILDERS[shape](Dice(seed), shapes.Size(bidders, keywords, slots, ticks, interests))


def _check_range(name: str, number: int, most: int) -> None:
    if not 1 <= number <= most:
        raise InputError(f"must be from 1 to {most:,}", name)
