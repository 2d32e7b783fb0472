"""The report's charts, as SVG. Floats are fine here: nothing is computed from a picture."""

import io
import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import wraps
from itertools import accumulate
from typing import Any, Concatenate, ParamSpec

from clinchkit.analysis.explaining import WhatIf
from clinchkit.base.errors import needing_extra
from clinchkit.base.text import printable, shorten
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome, Sale

P = ParamSpec("P")

_COLOURS = ("#0b62a4", "#d9730d", "#2f8f5b", "#8a55b5", "#8c8c8c")
_PALE = "#d5dde5"
_NAMED = 24  # with more bidders than this, a bar for each is too thin to read
_STYLE = {
    "font.size": 11,
    "font.family": "sans-serif",
    "svg.fonttype": "none",
    "text.parse_math": False,  # a name such as $x$ is no formula
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-6, 9),
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


def _chart(draw: Callable[Concatenate[Any, P], None]) -> Callable[P, str]:
    """Makes a function that draws on axes into one that returns an <svg> element."""

    @wraps(draw)
    def svg(*args: P.args, **kwargs: P.kwargs) -> str:
        with _figure(draw.__name__) as figure:
            draw(figure.add_subplot(), *args, **kwargs)
            page = io.StringIO()
            figure.savefig(
                page, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
            )
        text = page.getvalue()
        return re.sub(r' xmlns(:xlink)?="[^"]*"', "", text[text.index("<svg") :], count=2)

    return svg


@contextmanager
def _figure(salt: str) -> Iterator[Any]:
    with needing_extra("report"):
        import matplotlib
        from matplotlib.figure import Figure
    style: Any = {**_STYLE, "svg.hashsalt": salt}
    # The browser draws the text, so glyphs missing from matplotlib's own font do not matter.
    with matplotlib.rc_context(style), warnings.catch_warnings(action="ignore"):
        yield Figure(figsize=(5.6, 3.7), layout="constrained")


@_chart
def clicks_against_price(axes: Any, market: Market, ledger: Sequence[Sale]) -> None:
    sold: dict[Fraction, float] = {Fraction(0): 0.0}
    for sale in ledger:
        if sale.bidder is not None:
            sold[sale.price] = sold.get(sale.price, 0) + float(sale.clicks)
    end = float(max(sold) or market.tick) * 1.08
    totals = list(accumulate(sold.values()))
    prices, totals = [*map(float, sold), end], [*totals, totals[-1]]
    axes.step(prices, totals, where="post", color=_COLOURS[0], linewidth=2)
    axes.fill_between(prices, totals, step="post", color=_COLOURS[0], alpha=0.12)
    axes.axhline(float(market.capacity), color=_COLOURS[-1], linestyle=":", label="all clicks")
    if market.reserve:
        axes.axvline(float(market.reserve), color=_COLOURS[1], linestyle="--", label="reserve")
    axes.set(xlabel="price per click", ylabel="clicks sold so far", xlim=(0, end), ylim=(0, None))
    _legend(axes)


@_chart
def spend_against_budget(axes: Any, market: Market, outcome: Outcome) -> None:
    pairs = list(zip(market.bidders, outcome.bidders, strict=True))
    if len(pairs) > _NAMED and any(bidder.budget is not None for bidder in market.bidders):
        dots = [(float(x.budget), float(y.payment)) for x, y in pairs if x.budget is not None]
        top = max(budget for budget, _ in dots)
        axes.plot([0, top], [0, top], color=_COLOURS[-1], linestyle=":", label="spent in full")
        axes.scatter(
            *zip(*dots, strict=True),
            s=22,
            color=_COLOURS[0],
            alpha=0.6,
            label="a bidder with a budget",
            rasterized=len(dots) > 2_000,
        )
        axes.set(xlabel="budget", ylabel="spend")
    else:
        pairs = (
            pairs if len(pairs) <= _NAMED else sorted(pairs, key=lambda x: -x[1].payment)[:_NAMED]
        )
        rows = range(len(pairs))
        axes.barh(rows, [float(x.budget or 0) for x, _ in pairs], 0.8, color=_PALE, label="budget")
        axes.barh(
            rows, [float(x.payment) for _, x in pairs], 0.45, color=_COLOURS[0], label="spend"
        )
        names = [_label(x.name) + (" (no limit)" if x.budget is None else "") for x, _ in pairs]
        axes.set_yticks(rows, names, fontsize=10 if len(pairs) <= 12 else 8)
        axes.invert_yaxis()
    _legend(axes)


@_chart
def utility_against_bid(axes: Any, value: Fraction, curves: Mapping[str, Sequence[WhatIf]]) -> None:
    for index, (name, points) in enumerate(curves.items()):
        axes.plot(
            [float(point.bid) for point in points],
            [float(point.utility) for point in points],
            marker="os^Dv"[index % 5],
            markersize=3.5,
            linewidth=1.2 if index else 2.4,
            color=_COLOURS[index % len(_COLOURS)],
            label=_label(name),
        )
    axes.axvline(float(value), color="#444", linestyle=":", label="true value")
    axes.set(xlabel="bid", ylabel="utility")
    _legend(axes)


def _legend(axes: Any) -> None:
    axes.figure.legend(
        loc="outside upper left", ncols=5, fontsize=9, columnspacing=1, handlelength=1.5
    )


def _label(name: str) -> str:
    return printable(shorten(name, 22))
