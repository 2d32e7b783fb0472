"""`sweep`: the same figures over reserves, budget scales and generated markets."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.analysis.comparing import Contender
from clinchkit.base import limits
from clinchkit.base.amounts import to_amount
from clinchkit.base.errors import ClinchError, InputError
from clinchkit.base.text import quote
from clinchkit.host.interfaces import Progress
from clinchkit.host.running import run
from clinchkit.host.workers import workers
from clinchkit.model.generating import generate
from clinchkit.model.market import Market
from clinchkit.model.measures import Measures, measure

_FIGURES = tuple(attrs.fields_dict(Measures))


@attrs.frozen
class Recipe:
    """The arguments of `generate`."""

    bidders: int
    keywords: int
    slots: int
    seed: int


@attrs.frozen
class Point:
    """`reserve` None keeps the market's own."""

    market: Market | Recipe
    reserve: Fraction | None
    budget_scale: Fraction
    contender: Contender


def parse_range(text: str, flag: str) -> list[Fraction]:
    """`0:1:0.05` (both ends included), `0.1,0.2,0.5`, or a single number."""
    try:
        numbers = [to_amount(part) for part in text.split(":" if ":" in text else ",")]
    except InputError as error:
        raise error.under(flag) from None
    if min(numbers) < 0:
        raise InputError("must be 0 or more", flag)
    if ":" not in text:
        return numbers
    if len(numbers) != 3:
        raise InputError(f"{quote(text)} is not LOW:HIGH:STEP, such as 0:1:0.05", flag)
    low, high, step = numbers
    if low > high or not step:
        raise InputError("in LOW:HIGH:STEP, LOW must not pass HIGH, and STEP must be above 0", flag)
    _check_size((high - low) // step + 1)
    return [low + step * count for count in range((high - low) // step + 1)]


def sweep(
    markets: Sequence[Market | Recipe],
    reserves: Sequence[Fraction | None],
    budget_scales: Sequence[Fraction],
    field: Sequence[Contender],
    *,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[dict[str, Any]]:
    """One row for each combination. A point that fails has an `error` and its exit `status`."""
    axes: tuple[Sequence[Any], ...] = (markets, reserves, budget_scales, field)
    _check_size(math.prod(map(len, axes)))
    points = [Point(*choice) for choice in itertools.product(*axes)]
    with workers(min(jobs, len(points)), scheduler) as pool:
        return pool.map(_row, points, progress)


def _check_size(points: int) -> None:
    if points > limits.SWEEP_POINTS:
        raise InputError(f"the sweep has over {limits.SWEEP_POINTS:,} points; take larger steps")


def _row(point: Point) -> dict[str, Any]:
    source = point.market
    market = source if isinstance(source, Market) else generate(**attrs.asdict(source))
    reserve = market.reserve if point.reserve is None else point.reserve
    row = {
        "market_seed": source.seed if isinstance(source, Recipe) else None,
        "reserve": reserve,
        "budget_scale": point.budget_scale,
        "mechanism": point.contender.name,
    }
    try:
        bidders = [
            attrs.evolve(each, budget=each.budget and each.budget * point.budget_scale)
            for each in market.bidders
        ]
        market = attrs.evolve(market, reserve=reserve, bidders=bidders)
        figures = measure(market, run(market, **point.contender.arguments, seed=0))
    except ClinchError as error:
        return row | dict.fromkeys(_FIGURES) | {"status": error.status, "error": str(error)}
    return row | attrs.asdict(figures, recurse=False) | {"status": 0, "error": None}
