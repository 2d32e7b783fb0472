"""One point of a sweep: its settings, the noise that it meets, and the figures there."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import attrs

from clinchkit.analysis.contenders import Contender
from clinchkit.analysis.reruns import Task, Workload
from clinchkit.base.amounts import format_rounded, format_short, to_amount
from clinchkit.base.errors import ClinchError
from clinchkit.base.text import counted
from clinchkit.host.interfaces import Progress
from clinchkit.model.dice import Dice
from clinchkit.model.generator import generate
from clinchkit.model.market import Market
from clinchkit.model.measures import Measures, measure
from clinchkit.model.variants import rescaled, with_amounts, with_values

_DIGITS = 12
_STEPS = 100  # of noise on each side of no change; short numbers keep the runs quick


@attrs.frozen
class Noise:
    """Each of `repeats` markets moves every bidder's values and every volume by up to `jitter`."""

    jitter: Fraction
    repeats: int
    seed: int

    def __str__(self) -> str:
        return (
            f"{counted(self.repeats, 'repeat')} with values and volumes off by up to "
            f"{format_short(100 * self.jitter)}%"
        )

    def applied(self, market: Market, repeat: int) -> Market:
        """Each odd repeat mirrors the one before, so that every value is tried lower."""
        dice, sign = Dice(f"noise {self.seed} {repeat // 2}"), -1 if repeat % 2 else 1

        def nudge() -> Callable[[Fraction], Fraction]:
            step = sign * dice.pick((-1, 1)) * dice.between(1, _STEPS)
            return lambda amount: amount * (1 + self.jitter * step / _STEPS)

        bidders = [with_values(each, nudge()) for each in market.bidders]
        keywords = [
            with_amounts(k, lambda x: x.unit == "searches", nudge()) for k in market.keywords
        ]
        return attrs.evolve(market.with_stated_tick(), bidders=bidders, keywords=keywords)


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
    """One run of a sweep: its figures, or else an `error` and its exit `status`.

    With noise, the last six give the least, the mean and the most over it and its repeats.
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


def points_at(settings: Sequence[Setting], work: Workload) -> list[Point]:
    return work.all([Task(partial(_point_at, each, None, 0)) for each in settings])


def with_noise(
    points: Sequence[Point], settings: Sequence[Setting], noise: Noise, work: Workload
) -> list[Point]:
    repeats = range(noise.repeats)
    tasks = [[Task(partial(_point_at, each, noise, x)) for x in repeats] for each in settings]
    return list(map(_with_spreads, points, work.grouped(tasks)))


def _point_at(
    setting: Setting, noise: Noise | None, repeat: int, progress: Progress | None
) -> Point:
    source, contender = setting.market, setting.contender
    market = source if isinstance(source, Market) else generate(**attrs.asdict(source))
    blank = Point(
        market_seed=source.seed if isinstance(source, Recipe) else None,
        reserve=market.economy.reserve() if setting.reserve is None else setting.reserve,
        budget_scale=setting.budget_scale,
        mechanism=contender.name,
        **dict.fromkeys(attrs.fields_dict(Measures)),
        status=0,
        error=None,
    )
    try:
        market = attrs.evolve(rescaled(market, budgets=blank.budget_scale), reserve=blank.reserve)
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


def _with_spreads(point: Point, repeats: Sequence[Point]) -> Point:
    """A repeat that fails fails the point: its spread would look narrower than it is."""
    if failed := next((each for each in (point, *repeats) if each.error), None):
        return failed
    spreads: dict[str, Any] = {}
    for name in ("revenue", "welfare"):
        # The digits of different runs would pile up in a mean, and noise has no use for them.
        amounts = [to_amount(format_rounded(getattr(each, name), _DIGITS)) for each in repeats]
        amounts.append(getattr(point, name))
        spreads[f"{name}_low"], spreads[f"{name}_high"] = min(amounts), max(amounts)
        spreads[f"{name}_mean"] = sum(amounts) / len(amounts)
    return attrs.evolve(point, **spreads)
