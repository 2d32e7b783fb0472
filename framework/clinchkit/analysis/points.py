"""One point of a sweep: its settings, and the figures there."""

from fractions import Fraction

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


def point_at(setting: Setting, noise: Noise | None, progress: Progress | None) -> Point:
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
        figures = measure(market, contender.run(market, progress=None if noise else progress))
        spreads = _under(noise, market, contender, progress) if noise else {}
    except ClinchError as error:
        return attrs.evolve(blank, status=error.status, error=str(error))
    return attrs.evolve(blank, **attrs.asdict(figures, recurse=False), **spreads)  # type: ignore[arg-type]


def _under(
    noise: Noise, market: Market, contender: Contender, progress: Progress | None
) -> dict[str, Fraction]:
    seen: dict[str, list[Fraction]] = {"revenue": [], "welfare": []}
    # An auction of whole slots takes only volumes of 1, and then only the values move.
    volumes = contender.allocator(market).decline(noise.applied(market, 0)) is None
    for repeat in range(noise.repeats):
        outcome = contender.run(noise.applied(market, repeat, volumes=volumes))
        for name, amounts in seen.items():
            # The digits of different runs would pile up in a mean, and noise has no use for them.
            amounts.append(to_amount(format_rounded(getattr(outcome, name), _DIGITS)))
        if progress:
            progress(repeat + 1, noise.repeats)
    return {
        f"{name}_{end}": amount
        for name, amounts in seen.items()
        for end, amount in (
            ("low", min(amounts)),
            ("mean", sum(amounts, Fraction(0)) / len(amounts)),
            ("high", max(amounts)),
        )
    }
