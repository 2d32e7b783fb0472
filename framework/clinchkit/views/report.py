"""`report`: one HTML file with no script and nothing to fetch."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from importlib.resources import files
from typing import Any, NamedTuple

from clinchkit.analysis.comparing import Comparison, Contender
from clinchkit.analysis.explaining import other_bids, position
from clinchkit.base.amounts import format_percent, format_short, measured
from clinchkit.base.text import counted, printable
from clinchkit.base.version import __version__
from clinchkit.host.running import run
from clinchkit.model.market import Market
from clinchkit.model.measures import ratio
from clinchkit.model.outcome import Outcome, Share
from clinchkit.views import charts
from clinchkit.views.comparison import (
    figure_rows,
    mover_rows,
    movers_sentence,
    verdict_rows,
)
from clinchkit.views.tables import decimal_column

_KEYWORDS_SHOWN = 12
_MOST_ROWS = 1_000
_BIDS_TRIED = 16
_THINNEST = Fraction(1, 200)  # thinner shares of a slot are drawn as one
_GOLDEN_ANGLE = 137.508  # keeps the hues of any number of bidders far apart


class _Segment(NamedTuple):
    name: str
    share: str
    width: float
    hue: int | None


def report(
    market: Market,
    title: str,
    field: Sequence[Contender],
    comparison: Comparison,
    bidder: str | None,
) -> str:
    """The first mechanism of the comparison is the one that the report is about."""
    import jinja2

    has_clock = field[0].keeps_ledger
    outcome = run(market, **field[0].arguments, seed=0, ledger=has_clock)
    columns = comparison.mechanisms
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda x: printable(x) if type(x) is str else x,
    )
    template = files("clinchkit.views").joinpath("report.html.jinja").read_text("utf-8")
    return environment.from_string(template).render(
        title=title,
        version=__version__,
        about=_about(market),
        comparison=comparison,
        figures=figure_rows(comparison),
        verdicts=verdict_rows(comparison),
        movers=mover_rows(*columns[:2]) if columns[1:] else [],
        movers_sentence=movers_sentence(*columns[:2]) if columns[1:] else "",
        clock_chart=charts.clicks_against_price(market, outcome.ledger or ()) if has_clock else "",
        spend_chart=charts.spend_against_budget(market, outcome),
        **_utility(market, field, outcome, bidder),
        pages=_pages(market, outcome),
        keyword_count=len(market.keywords),
        keywords_shown=_KEYWORDS_SHOWN,
        bidders=_bidder_rows(market, outcome),
        bidder_count=len(market.bidders),
    )


def _about(market: Market) -> str:
    clicks = decimal_column([market.capacity])[0]
    return (
        f"{counted(len(market.bidders), 'bidder')}, {counted(len(market.keywords), 'keyword')}, "
        f"{clicks} clicks for sale, tick {format_short(market.tick)}, "
        f"reserve {format_short(market.reserve)}"
    )


def _utility(
    market: Market, field: Sequence[Contender], outcome: Outcome, name: str | None
) -> dict[str, str]:
    """For the bidder named, or else the one with the most at stake."""
    if not market.bidders:
        return {"utility_chart": "", "focus": ""}
    name = max(outcome.bidders, key=lambda award: award.utility).name if name is None else name
    index = position(market, name)
    curves = {each.name: other_bids(market, each, index, _BIDS_TRIED) for each in field}
    chart = charts.utility_against_bid(market.bidders[index].value, curves)
    return {"utility_chart": chart, "focus": name}


def _pages(market: Market, outcome: Outcome) -> list[dict[str, Any]]:
    """Each keyword's slots as bars of shares, busiest keyword first."""
    hues = {each.name: int(210 + n * _GOLDEN_ANGLE) % 360 for n, each in enumerate(market.bidders)}
    held: dict[tuple[str, int], list[Share]] = defaultdict(list)
    for share in outcome.shares:
        held[share.keyword, share.slot].append(share)
    busiest = sorted(market.keywords, key=lambda each: -each.volume)[:_MOST_ROWS]
    return [
        {
            "name": keyword.name,
            "searches": measured(keyword.volume, "search", "searches"),
            "slots": [
                _segments(held[keyword.name, slot], hues)
                for slot in range(1, len(market.rates(keyword)) + 1)
            ],
        }
        for keyword in busiest
    ]


def _segments(shares: list[Share], hues: dict[str, int]) -> list[_Segment]:
    parts: list[tuple[str, Fraction, int | None]] = [
        (each.bidder, each.share, hues.get(each.bidder))
        for each in sorted(shares, key=lambda each: -each.share)
        if each.share >= _THINNEST
    ]
    if thin := [each.share for each in shares if each.share < _THINNEST]:
        parts.append((counted(len(thin), "other"), sum(thin, Fraction(0)), None))
    return [_Segment(x, format_percent(y), round(100 * float(y), 2), hue) for x, y, hue in parts]


def _bidder_rows(market: Market, outcome: Outcome) -> list[tuple[str, ...]]:
    bidders, awards = market.bidders[:_MOST_ROWS], outcome.bidders[:_MOST_ROWS]
    columns = [
        [each.name for each in bidders],
        decimal_column([each.value for each in bidders]),
        decimal_column([each.budget for each in bidders]),
        decimal_column([each.clicks for each in awards]),
        decimal_column([each.payment for each in awards]),
        decimal_column([ratio(each.payment, each.clicks) for each in awards]),
        decimal_column([each.utility for each in awards]),
    ]
    return list(zip(*columns, strict=True))
