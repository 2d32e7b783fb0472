"""Charts, as matplotlib figures. Floats are fine here: nothing is computed from a picture."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from math import log10
from typing import TYPE_CHECKING, Any

from clinchkit.analysis.bids import WhatIf
from clinchkit.analysis.explanation import Explanation
from clinchkit.analysis.ledger import Ledger
from clinchkit.analysis.points import Point
from clinchkit.analysis.sweep import Sweep
from clinchkit.base.arguments import check_type
from clinchkit.base.errors import InputError
from clinchkit.base.text import printable, shorten
from clinchkit.host.runner import as_taken, default_mechanism, run
from clinchkit.model.market import Market, check_market
from clinchkit.model.outcome import Outcome, in_market_order
from clinchkit.model.variants import ValueRule
from clinchkit.views.figures import new_chart
from clinchkit.views.tables import to_float

if TYPE_CHECKING:
    from clinchkit.views.canvas import Chart

_COLOURS = ("#0b62a4", "#d9730d", "#2f8f5b", "#8a55b5", "#b3364a", "#7a6a1f")
_GREY, _PALE = "#6b7480", "#d5dde5"
_NAMED = 24  # with more bidders than this, a bar for each is too thin to read
_HEADROOM = 2.5  # demand is shown up to so many times the clicks for sale


@contextmanager
def _axes(name: str) -> Iterator[Any]:
    with new_chart(name, (5.2, 3.6)) as figure:
        yield figure.add_subplot()
        figure.legend(loc="outside upper left", ncols=3, fontsize=9.5, columnspacing=1.2)


def price_chart(
    market: Market, outcome: Outcome | None = None, *, value: ValueRule | None = None
) -> "Chart":
    """Clicks wanted and sold as a clock's price rises, from an `outcome` with a ledger.

    By default that is the clinching auction's. Values by keyword are merged as `value` says.
    """
    outcome = _outcome(market, outcome, value)
    if outcome.ledger is None:
        raise InputError("has no ledger; run a clinching auction with `ledger=True`", "outcome")
    seen, _ = as_taken(default_mechanism(market), market, value)
    if "values" in seen.features:
        raise InputError("is needed, to say how the auction merged the values by keyword", "value")
    supply, is_scored = to_float(market.capacity), "quality" in market.features
    to_float(market.capacity * market.economy.top_score())  # no figure is larger than this
    reserve = float(market.economy.reserve())
    prices, sold, wanted = zip(*Ledger(seen, outcome).curves(), strict=True)
    with _axes("price") as axes:
        axes.plot(prices, wanted, color=_COLOURS[1], linewidth=2, label="wanted")
        axes.step(prices, sold, where="post", color=_COLOURS[0], linewidth=2, label="sold so far")
        axes.fill_between(prices, sold, step="post", color=_COLOURS[0], alpha=0.12, linewidth=0)
        axes.axhline(supply, color=_GREY, linestyle=":", label="for sale")
        if reserve:
            axes.axvline(reserve, color=_GREY, linestyle="--", label="reserve")
        # Cut short only a demand that falls steeply from far above: there is more to see below.
        top = min(max(wanted), max(_HEADROOM * supply, wanted[len(wanted) // 2]))
        axes.set(
            xlabel="price per click × quality" if is_scored else "price per click",
            ylabel="clicks at a quality of 1" if is_scored else "clicks",
            xlim=(0, max(prices[-1], 1.05 * reserve)),
            ylim=(0, 1.06 * max(top, supply) or 1),
        )
    return _figure(axes)


def spend_chart(
    market: Market, outcome: Outcome | None = None, *, value: ValueRule | None = None
) -> "Chart":
    """Each bidder's spend against its budget, in `outcome` or else in the clinching auction."""
    pairs = list(zip(market.bidders, _outcome(market, outcome, value).bidders, strict=True))
    dots = [(to_float(x.budget), to_float(y.payment)) for x, y in pairs if x.budget is not None]
    with _axes("spend") as axes:
        if len(pairs) > _NAMED and dots:
            _dots(axes, dots)
        else:
            pairs = sorted(pairs, key=lambda x: -x[1].payment)[:_NAMED] if pairs[_NAMED:] else pairs
            rows, budgets = range(len(pairs)), [to_float(x.budget or Fraction(0)) for x, _ in pairs]
            axes.barh(rows, budgets, 0.8, color=_PALE, label="budget")
            spends = [to_float(award.payment) for _, award in pairs]
            axes.barh(rows, spends, 0.45, color=_COLOURS[0], label="spend")
            names = [_label(x.name) + " (no limit)" * (x.budget is None) for x, _ in pairs]
            axes.set_yticks(rows, names, fontsize=10 if len(pairs) <= 12 else 8)
            axes.invert_yaxis()
    return _figure(axes)


def _dots(axes: Any, dots: Sequence[tuple[float, float]]) -> None:
    budgets, spends = zip(*dots, strict=True)
    top, middle = max(budgets), sorted(budgets)[len(budgets) // 2]
    axes.plot([0, top], [0, top], color=_GREY, linestyle=":", label="spent in full")
    style = {"s": 22, "color": _COLOURS[0], "alpha": 0.6, "rasterized": len(dots) > 2_000}
    axes.scatter(budgets, spends, label="a bidder with a budget", **style)
    axes.set(xlabel="budget", ylabel="spend")
    if top > 10 * middle > 0:  # or a few large budgets would crowd the rest into a corner
        for scale, axis in ((axes.set_xscale, axes.xaxis), (axes.set_yscale, axes.yaxis)):
            scale("symlog", linthresh=10 ** round(log10(middle) - 1))
            axis.set_major_formatter("{x:,.10g}")


def utility_chart(*explanations: Explanation) -> "Chart":
    """One bidder's utility against its bid, with a line for each `explain(market, bidder)`."""
    for each in explanations:
        check_type(each, Explanation, "explanations", "explain(market, bidder) gives one")
    values = {(each.bidder, each.value) for each in explanations}
    if len(values) != 1 or (value := values.pop()[1]) is None:
        raise InputError("must all be about one bidder; name it with `bidder=`", "explanations")
    return utility_curves(value, {each.mechanism: each.other_bids or () for each in explanations})


def utility_curves(value: Fraction, curves: Mapping[str, Sequence[WhatIf]]) -> "Chart":
    with _axes("utility") as axes:
        for index, (name, points) in enumerate(curves.items()):
            bids, utilities = (
                [to_float(x.bid) for x in points],
                [to_float(x.utility) for x in points],
            )
            axes.plot(bids, utilities, label=_label(name), **_line(index))
        axes.axvline(to_float(value), color=_GREY, linestyle=":", label="true value")
        axes.set(xlabel="bid", ylabel="utility")
    return _figure(axes)


def reserve_chart(sweep: Sweep) -> "Chart":
    """Revenue against the reserve, with the spread under noise and the reserve recommended."""
    check_type(sweep, Sweep, "sweep", "sweep(market, reserve=...) gives one")
    curves: dict[str, list[Point]] = {}
    for point in sorted(sweep.points, key=lambda each: each.reserve):
        if point.error is None:
            curves.setdefault(_curve_name(sweep, point), []).append(point)
    if not curves:
        raise InputError("has no point that could be run; see their errors", "sweep")
    with _axes("reserve") as axes:
        for index, (name, points) in enumerate(curves.items()):
            reserves, style = _floats(points, "reserve"), _line(index)
            corners = sorted(
                [*zip(reserves, _floats(points, "revenue"), strict=True), *_cliff(sweep, name)]
            )
            axes.plot(*zip(*corners, strict=True), label=_label(name), **style)
            if noisy := [point for point in points if point.revenue_low is not None]:
                bars = (_floats(noisy, x) for x in ("reserve", "revenue_low", "revenue_high"))
                look = {"color": style["color"], "alpha": 0.25, "linewidth": 7}
                axes.vlines(*bars, label=None if index else "with noise", **look)
        if len(sweep.advice) == 1 and (robust := sweep.advice[0].robust_reserve) is not None:
            axes.axvline(float(robust), color=_COLOURS[2], linestyle="--", label="recommended")
        axes.set(xlabel=f"reserve on {sweep.reserve_on}", ylabel="revenue", ylim=(0, None))
    return _figure(axes)


def _curve_name(sweep: Sweep, point: Point) -> str:
    first, last = sweep.points[0], sweep.points[-1]
    scale = f" ×{float(point.budget_scale):g}" * (first.budget_scale != last.budget_scale)
    return (
        point.mechanism + scale + f" #{point.market_seed}" * (first.market_seed != last.market_seed)
    )


def _cliff(sweep: Sweep, mechanism: str) -> list[tuple[float, float]]:
    """The top and the foot of a cliff, which may lie between two points."""
    cliffs = [each.cliff for each in sweep.advice if each.mechanism == mechanism and each.cliff]
    ends = [((x.reserve, x.revenue), (x.next_reserve, x.next_revenue)) for x in cliffs]
    return [(float(reserve), float(revenue)) for pair in ends for reserve, revenue in pair]


def _outcome(market: Market, outcome: Outcome | None, value: ValueRule | None) -> Outcome:
    check_market(market)
    if outcome is None:
        return run(market, ledger=True, value=value)
    check_type(outcome, Outcome, "outcome", "run(market) gives one")
    return in_market_order(outcome, market)


def _line(index: int) -> dict[str, Any]:
    return {
        "marker": "os^Dv"[index % 5],
        "markersize": 3.5,
        "linewidth": 1.2 if index else 2.4,
        "color": _COLOURS[index % len(_COLOURS)],
    }


def _floats(points: Sequence[Point], name: str) -> list[float]:
    return [to_float(getattr(point, name)) for point in points]


def _figure(axes: Any) -> "Chart":
    chart: Chart = axes.figure
    return chart


def _label(name: str) -> str:
    return printable(shorten(name, 22))
