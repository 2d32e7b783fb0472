"""One point of a sweep: its settings, and the figures there."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.analysis.contenders import Contender
from clinchkit.analysis.noise import Noise
from clinchkit.base.amounts import format_rounded, to_amount
from clinchkit.base.errors import ClinchError
from clinchkit.host.interfaces import Progress
from clinchkit.model.generating import generate
from clinchkit.model.market import Market
from clinchkit.model.measures import Measures, measure

_DIGITS = 12


@attrs.frozen
class Recipe:
    """The arguments of `generate`."""

    bidders: int
    keywords: int
    slots: int
    seed: int


@attrs.frozen
class Setting:
    """`reserve` None keeps the market's own."""

    market: Market | Recipe
    reserve: Fraction | None
    budget_scale: Fraction
    contender: Contender


@attrs.frozen(kw_only=True)
class Point:
    """The figures of `Measures`, or else an `error` and its exit `status`.

    With noise, the last six give the least, the mean and the most over the repeats.
    """

    market_seed: int | None
    reserve: Fraction
    budget_scale: Fraction
    mechanism: str
    revenue: Fraction | None
    welfare: Fraction | None
    liquid_welfare: Fraction | None
    clicks: Fraction | None
    price_per_click: Fraction | None
    fill: Fraction | None
    budgets_spent: int | None
    budgets_broken: int | None
    exact: bool | None
    status: int
    error: str | None
    revenue_low: Fraction | None = None
    revenue_mean: Fraction | None = None
    revenue_high: Fraction | None = None
    welfare_low: Fraction | None = None
    welfare_mean: Fraction | None = None
    welfare_high: Fraction | None = None


def point_at(
    setting: Setting, noise: Noise | None, repeat: int, progress: Progress | None
) -> Point:
    """With `noise`, the figures of that one `repeat`."""
    source, contender = setting.market, setting.contender
    market = source if isinstance(source, Market) else generate(**attrs.asdict(source))
    reserve = market.reserve if setting.reserve is None else setting.reserve
    blank = Point(
        market_seed=source.seed if isinstance(source, Recipe) else None,
        reserve=reserve,
        budget_scale=setting.budget_scale,
        mechanism=contender.name,
        **dict.fromkeys(attrs.fields_dict(Measures)),
        status=0,
        error=None,
    )
    try:
        bidders = [
            attrs.evolve(each, budget=each.budget and each.budget * setting.budget_scale)
            for each in market.bidders
        ]
        market = attrs.evolve(market, reserve=reserve, bidders=bidders)
        if noise:
            market = _noisy(market, noise, repeat, contender)
        figures = measure(market, contender.run(market, progress=progress))
    except ClinchError as error:
        return attrs.evolve(blank, status=error.status, error=str(error))
    return attrs.evolve(blank, **attrs.asdict(figures, recurse=False))


def _noisy(market: Market, noise: Noise, repeat: int, contender: Contender) -> Market:
    """An auction of whole slots takes only volumes of 1, and then only the values move."""
    moved = noise.applied(market, repeat)
    if contender.allocator(market).decline(moved) is None:
        return moved
    return attrs.evolve(moved, keywords=market.keywords)


def with_spreads(point: Point, repeats: Sequence[Point]) -> Point:
    """A repeat that fails fails the point: its spread would look narrower than it is."""
    if failed := next((each for each in (point, *repeats) if each.error), None):
        return failed
    spreads: dict[str, Any] = {}
    for name in ("revenue", "welfare") if repeats else ():
        # The digits of different runs would pile up in a mean, and noise has no use for them.
        amounts = [to_amount(format_rounded(getattr(each, name), _DIGITS)) for each in repeats]
        spreads[f"{name}_low"], spreads[f"{name}_high"] = min(amounts), max(amounts)
        spreads[f"{name}_mean"] = sum(amounts) / len(amounts)
    return attrs.evolve(point, **spreads)
