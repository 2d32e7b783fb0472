"""A sweep as a table, and its advice on the reserve in sentences."""

from collections.abc import Iterator
from fractions import Fraction

import attrs

from clinchkit.analysis.noise import Noise
from clinchkit.analysis.points import Point
from clinchkit.analysis.reserves import Advice, Cliff
from clinchkit.analysis.sweeping import Sweep
from clinchkit.analysis.wording import figure, joined
from clinchkit.base.amounts import format_decimal, format_percent, format_short
from clinchkit.base.text import counted, quote
from clinchkit.views.tables import Records, Table, decimal_column, paragraph

_FIGURES = {x: x for x in ("revenue", "welfare")} | {
    "liquid welfare": "liquid_welfare",
    "per click": "price_per_click",
}
_NOISY_FIGURES = {
    "revenue": "revenue",
    "lowest": "revenue_low",
    "mean": "revenue_mean",
    "highest": "revenue_high",
    "welfare": "welfare",
}
_MOST_REASONS = 10
_NOTHING = Fraction(0)


def sweep_records(sweep: Sweep) -> Records:
    """The fields that have a default are those of noise."""
    names = [x.name for x in attrs.fields(Point) if sweep.noise or x.default is attrs.NOTHING]
    return Records(names, [[getattr(point, name) for name in names] for point in sweep.points])


def points_table(sweep: Sweep) -> Table:
    points = sweep.points
    settings = {
        "market": [str(each.market_seed) for each in points],
        "reserve": [format_short(each.reserve) for each in points],
        "budgets ×": [format_short(each.budget_scale) for each in points],
    }
    columns = {"mechanism": [each.mechanism for each in points]}
    columns |= {key: cells for key, cells in settings.items() if len(set(cells)) > 1}
    for title, name in (_NOISY_FIGURES if sweep.noise else _FIGURES).items():
        columns[title] = decimal_column([getattr(each, name) for each in points])
    if not sweep.noise:
        columns["fill"] = [format_percent(each.fill) for each in points]
    return Table.of(columns)


def sweep_text(sweep: Sweep, *, with_failures: bool = True) -> str:
    lines = [*remarks(sweep), *(failures(sweep) if with_failures else ())]
    return "\n".join([points_table(sweep).text(), *map(paragraph, lines)])


def remarks(sweep: Sweep) -> Iterator[str]:
    if sweep.noise:
        yield f"Lowest, mean and highest are of revenue, over {noise_phrase(sweep.noise)}."
    yield from advice_and_notes(sweep)
    if any(point.exact is False for point in sweep.points):
        yield "Some results are not exact; the CSV and JSON say which."


def advice_and_notes(sweep: Sweep) -> list[str]:
    return [*(" ".join(_advice(sweep, each)) for each in sweep.advice), *sweep.notes]


def failures(sweep: Sweep) -> list[str]:
    reasons = dict.fromkeys(f"{x.mechanism}: {x.error}" for x in sweep.points if x.error)
    return list(reasons)[:_MOST_REASONS]


def noise_phrase(noise: Noise) -> str:
    return (
        f"{counted(noise.repeats, 'repeat')} with values and volumes off by up to "
        f"{format_short(100 * noise.jitter)}%"
    )


def point_of(sweep: Sweep, advice: Advice, reserve: object) -> Point:
    return next(x for x in sweep.points if (x.mechanism, x.reserve) == (advice.mechanism, reserve))


def _advice(sweep: Sweep, advice: Advice) -> Iterator[str]:
    yield (
        f"{advice.mechanism} earns most, {figure(advice.best_revenue)}, at a reserve of "
        f"{format_short(advice.best_reserve)}."
    )
    if advice.cliff:
        yield cliff_sentence(advice.cliff)
    if advice.robust_reserve is None:
        yield from ["`jitter=0.1` finds a reserve that survives noise."] * bool(advice.cliff)
        return
    best, robust = (
        point_of(sweep, advice, x) for x in (advice.best_reserve, advice.robust_reserve)
    )
    sentence = (
        f"Recommended: a reserve of {format_short(robust.reserve)}, whose worst repeat is the "
        f"best, {figure(robust.revenue_low or _NOTHING)}"
    )
    if robust is not best:
        sentence += (
            f"; at {format_short(best.reserve)} it is {figure(best.revenue_low or _NOTHING)}"
        )
    yield sentence + "."


def cliff_sentence(cliff: Cliff) -> str:
    fall = format_decimal(100 - 100 * cliff.next_revenue / cliff.revenue, 0)
    names = [*map(quote, cliff.bidders)]
    who = joined(names) if 0 < len(names) <= 3 else counted(len(names), "bidder")
    return (
        f"There is a cliff after {format_short(cliff.reserve)}: at "
        f"{format_short(cliff.next_reserve)} revenue falls by {fall}%, to "
        f"{figure(cliff.next_revenue)}{f', as bids of {who} drop out' if names else ''}."
    )
