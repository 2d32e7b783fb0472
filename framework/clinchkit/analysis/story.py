"""A ledger in plain words."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from clinchkit.base.amounts import format_short, measured, to_fast, to_fraction
from clinchkit.base.text import counted, quote
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome, Sale

_IN_FULL = 24  # a longer ledger is told in bands of prices
_BANDS = 10


class _Line(NamedTuple):
    sale: Sale
    score: Fraction
    unsold: Fraction  # the exposure left just before the sale


class Clockwork:
    """The `market` as the clock saw it. `step` is the tick, or None where the price jumps.

    What rises is a score, a bidder's quality times its price; without quality, the price itself.
    """

    def __init__(self, market: Market, step: Fraction | None) -> None:
        self.market, self.step = market, step
        self.has_quality = "quality" in market.features
        self.measure = "score" if self.has_quality else "price"
        self._bidders = {bidder.name: bidder for bidder in market.bidders}

    def quality(self, name: str | None) -> Fraction:
        return Fraction(1) if name is None else self._bidders[name].quality

    def last_price(self, name: str) -> Fraction:
        value = self._bidders[name].value
        return value if self.step is None else value // self.step * self.step

    def last_score(self, name: str) -> Fraction:
        return self.quality(name) * self.last_price(name)

    @cached_property
    def last_scores(self) -> dict[str, Fraction]:
        return {name: self.last_score(name) for name in self._bidders}


def _total(amounts: Iterator[Fraction]) -> Fraction:
    return to_fraction(sum(map(to_fast, amounts)))


def _lines(clock: Clockwork, ledger: Sequence[Sale]) -> list[_Line]:
    exposures = [to_fast(sale.clicks) / to_fast(clock.quality(sale.bidder)) for sale in ledger]
    unsold, lines = sum(exposures), []
    for sale, exposure in zip(ledger, exposures, strict=True):
        lines.append(_Line(sale, clock.quality(sale.bidder) * sale.price, to_fraction(unsold)))
        unsold -= exposure
    return lines


def _clicks(amount: Fraction) -> str:
    return measured(amount, "click")


def auction_story(clock: Clockwork, outcome: Outcome) -> Iterator[str]:
    market, lines = clock.market, _lines(clock, outcome.ledger or ())
    if not lines:
        yield "Nothing is sold: no bidder wants a slot that has any clicks."
        return
    yield _opening(clock, lines[0].unsold)
    yield from _in_full(clock, lines) if len(lines) <= _IN_FULL else _in_bands(clock, lines)
    winners = [award for award in outcome.bidders if award.clicks]
    totals = "; ".join(
        f"{quote(each.name)} has {_clicks(each.clicks)} and pays {format_short(each.payment)}"
        for each in winners[:6]
    )
    more = f"; and {counted(len(winners) - 6, 'more winner')}" if winners[6:] else ""
    yield (
        f"The clock stops at {'a score of ' * clock.has_quality}{format_short(lines[-1].score)}, "
        f"with a revenue of {format_short(outcome.revenue)}. {totals}{more}{'.' if totals else ''}"
    ).strip()
    if len(outcome.shares) <= 6 and len(market.keywords) == 1 and outcome.shares:
        held = (
            f"{quote(x.bidder)} holds {format_short(x.share)} of slot {x.slot}"
            for x in outcome.shares
        )
        yield "On the page, " + "; ".join(held) + "."


def _opening(clock: Clockwork, supply: Fraction) -> str:
    bidders, start = (
        counted(len(clock.market.bidders), "bidder"),
        format_short(clock.market.reserve),
    )
    rises = f"rises by {format_short(clock.step)} at a time" if clock.step else "rises"
    how = f", to {bidders}. The price starts at {start} and {rises}."
    if clock.has_quality:
        how = (
            f" at a quality of 1, to {bidders}. Each has its own price, which {rises}; the next "
            f"to rise is the one with the lowest score, quality times price, from {start} up."
        )
    return (
        f"For sale: {_clicks(supply)}{how} A bidder clinches, at the price of the moment, whatever "
        "the others can no longer afford or fit on the page."
    )


def _in_full(clock: Clockwork, lines: list[_Line]) -> Iterator[str]:
    before = Fraction(-1)
    for score, sales in groupby(lines, lambda line: line.score):
        if gone := [name for name, last in clock.last_scores.items() if before <= last < score]:
            names = ", ".join(map(quote, gone)) if len(gone) <= 4 else f"{len(gone):,} bidders"
            yield f"Priced out before {'score ' * clock.has_quality}{format_short(score)}: {names}."
        before = score
        for line in sales:
            yield _sale(clock, line)


def _sale(clock: Clockwork, line: _Line) -> str:
    sale, opening = line.sale, f"At price {format_short(line.sale.price)}"
    if sale.bidder is None:
        return (
            f"{opening}, the reserve, the seller keeps {_clicks(sale.clicks)} that none can take."
        )
    quality = clock.quality(sale.bidder)
    left, rest = format_short(quality * line.unsold), quality * line.unsold - sale.clicks
    others = f"only {format_short(rest)}" if rest else "none"
    exits = clock.last_price(sale.bidder) == sale.price
    leaving = ", which has reached its value and exits," if exits else ""
    if clock.has_quality:
        opening += f" (score {format_short(line.score)})"
    return (
        f"{opening}, {quote(sale.bidder)}{leaving} clinches {_clicks(sale.clicks)} for "
        f"{format_short(sale.price * sale.clicks)}: of the {left} left"
        f"{' at its quality' * clock.has_quality}, the others can take {others}."
    )


def _in_bands(clock: Clockwork, lines: list[_Line]) -> Iterator[str]:
    yield from (_sale(clock, line) for line in lines if line.sale.bidder is None)
    lines = [line for line in lines if line.sale.bidder is not None]
    scores = list(dict.fromkeys(line.score for line in lines))
    band_of = {score: index * _BANDS // len(scores) for index, score in enumerate(scores)}
    for _, group in groupby(lines, lambda line: band_of[line.score]):
        band = list(group)
        low, high = format_short(band[0].score), format_short(band[-1].score)
        sales = [line.sale for line in band]
        names = list(dict.fromkeys(str(sale.bidder) for sale in sales))
        who = f"{len(names):,} bidders clinch" if names[1:] else f"{quote(names[0])} clinches"
        when = (
            f"At {clock.measure} {low}" if low == high else f"From {clock.measure} {low} to {high}"
        )
        still_in = sum(last > band[-1].score for last in clock.last_scores.values())
        stay = f"{counted(still_in, 'bidder values', 'bidders value')} a click above {high}"
        if clock.has_quality:
            stay = f"{counted(still_in, 'bidder')} would go to a higher score"
        yield (
            f"{when}, {who} {_clicks(_total(sale.clicks for sale in sales))} for "
            f"{format_short(_total(sale.clicks * sale.price for sale in sales))}. {stay}."
        )


def introduction(market: Market, outcome: Outcome, index: int) -> str:
    bidder, award = market.bidders[index], outcome.bidders[index]
    value = format_short(bidder.value)
    if (least := min((bidder.values or {}).values(), default=bidder.value)) < bidder.value:
        value = f"{format_short(least)} to {value}, by keyword,"
    has = "an unlimited budget"
    if bidder.budget is not None:
        has = f"a budget of {format_short(bidder.budget)}"
    if "quality" in market.features:
        has += f" and a quality of {format_short(bidder.quality)}"
    return (
        f"{quote(bidder.name)} values a click at {value} and has {has}. It gets "
        f"{_clicks(award.clicks)} for {format_short(award.payment)}, a utility of "
        f"{format_short(award.utility)}."
    )


def bidder_story(market: Market, clock: Clockwork, outcome: Outcome, index: int) -> Iterator[str]:
    """`market` has the true values, which the clock may have seen merged."""
    seen = clock.market.bidders[index]
    if seen.values is None and market.bidders[index].values is not None:
        yield f"The auction takes one value for it, and has {format_short(seen.value)}."
    own = [line for line in _lines(clock, outcome.ledger or ()) if line.sale.bidder == seen.name]
    if len(own) <= _IN_FULL // 2:
        yield from (_sale(clock, line) for line in own)
    else:
        yield "As the price rose its rivals could afford less, and it clinched what they let go."
        yield from _in_bands(clock, own)
