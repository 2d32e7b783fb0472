"""A ledger in plain words."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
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
    unsold: Fraction  # just before the sale


def exit_price(value: Fraction, step: Fraction | None) -> Fraction:
    return value if step is None else value // step * step


def _total(amounts: Iterator[Fraction]) -> Fraction:
    return to_fraction(sum(map(to_fast, amounts)))


def _lines(ledger: Sequence[Sale]) -> list[_Line]:
    unsold, lines = to_fast(_total(sale.clicks for sale in ledger)), []
    for sale in ledger:
        lines.append(_Line(sale, to_fraction(unsold)))
        unsold -= to_fast(sale.clicks)
    return lines


def _clicks(amount: Fraction) -> str:
    return measured(amount, "click")


def auction_story(market: Market, outcome: Outcome, step: Fraction | None) -> Iterator[str]:
    """`step` is the tick, or None for an auction whose price jumps."""
    lines = _lines(outcome.ledger or ())
    if not lines:
        yield "Nothing is sold: no bidder wants a slot that has any clicks."
        return
    rises = f"rises by {format_short(step)} at a time" if step else "rises"
    yield (
        f"For sale: {_clicks(lines[0].unsold)}, to {counted(len(market.bidders), 'bidder')}. The "
        f"price starts at {format_short(market.reserve)} and {rises}. A bidder clinches, at the "
        "price of the moment, whatever the others can no longer afford or fit on the page."
    )
    exits = {bidder.name: exit_price(bidder.value, step) for bidder in market.bidders}
    yield from _in_full(lines, exits) if len(lines) <= _IN_FULL else _in_bands(lines, exits)
    winners = [award for award in outcome.bidders if award.clicks]
    totals = "; ".join(
        f"{quote(each.name)} has {_clicks(each.clicks)} and pays {format_short(each.payment)}"
        for each in winners[:6]
    )
    more = f"; and {counted(len(winners) - 6, 'more winner')}" if winners[6:] else ""
    yield (
        f"The clock stops at {format_short(lines[-1].sale.price)}, with a revenue of "
        f"{format_short(outcome.revenue)}. {totals}{more}{'.' if totals else ''}"
    ).strip()
    if len(outcome.shares) <= 6 and len(market.keywords) == 1 and outcome.shares:
        held = (
            f"{quote(x.bidder)} holds {format_short(x.share)} of slot {x.slot}"
            for x in outcome.shares
        )
        yield "On the page, " + "; ".join(held) + "."


def _in_full(lines: list[_Line], exits: dict[str, Fraction]) -> Iterator[str]:
    before = Fraction(-1)
    for price, sales in groupby(lines, lambda line: line.sale.price):
        if gone := [name for name, last in exits.items() if before <= last < price]:
            names = ", ".join(map(quote, gone)) if len(gone) <= 4 else f"{len(gone):,} bidders"
            yield f"Priced out before {format_short(price)}: {names}."
        before = price
        for line in sales:
            yield _sale(line, exits)


def _sale(line: _Line, exits: dict[str, Fraction]) -> str:
    sale, opening = line.sale, f"At price {format_short(line.sale.price)}"
    if sale.bidder is None:
        return (
            f"{opening}, the reserve, the seller keeps {_clicks(sale.clicks)} that none can take."
        )
    rest, left = line.unsold - sale.clicks, format_short(line.unsold)
    others = f"only {format_short(rest)}" if rest else "none"
    leaving = ", which has reached its value and exits," if exits[sale.bidder] == sale.price else ""
    return (
        f"{opening}, {quote(sale.bidder)}{leaving} clinches {_clicks(sale.clicks)} for "
        f"{format_short(sale.price * sale.clicks)}: of the {left} left, the others can take "
        f"{others}."
    )


def _in_bands(lines: list[_Line], exits: dict[str, Fraction]) -> Iterator[str]:
    yield from (_sale(line, exits) for line in lines if line.sale.bidder is None)
    sales = [line.sale for line in lines if line.sale.bidder is not None]
    prices = list(dict.fromkeys(sale.price for sale in sales))
    band_of = {price: index * _BANDS // len(prices) for index, price in enumerate(prices)}
    for _, group in groupby(sales, lambda sale: band_of[sale.price]):
        band = list(group)
        low, high = format_short(band[0].price), format_short(band[-1].price)
        names = list(dict.fromkeys(str(sale.bidder) for sale in band))
        who = f"{len(names):,} bidders clinch" if names[1:] else f"{quote(names[0])} clinches"
        still_in = sum(last > band[-1].price for last in exits.values())
        yield (
            f"{f'At price {low}' if low == high else f'From price {low} to {high}'}, {who} "
            f"{_clicks(_total(sale.clicks for sale in band))} for "
            f"{format_short(_total(sale.clicks * sale.price for sale in band))}. "
            f"{counted(still_in, 'bidder values', 'bidders value')} a click above {high}."
        )


def bidder_story(
    market: Market, outcome: Outcome, index: int, step: Fraction | None
) -> Iterator[str]:
    bidder, award = market.bidders[index], outcome.bidders[index]
    budget = (
        "an unlimited budget"
        if bidder.budget is None
        else f"a budget of {format_short(bidder.budget)}"
    )
    yield (
        f"{quote(bidder.name)} values a click at {format_short(bidder.value)} and has {budget}. "
        f"It gets {_clicks(award.clicks)} for {format_short(award.payment)}, a utility of "
        f"{format_short(award.utility)}."
    )
    exits = {each.name: exit_price(each.value, step) for each in market.bidders}
    own = [line for line in _lines(outcome.ledger or ()) if line.sale.bidder == bidder.name]
    if len(own) <= _IN_FULL // 2:
        yield from (_sale(line, exits) for line in own)
    else:
        yield "As the price rose its rivals could afford less, and it clinched what they let go."
        yield from _in_bands(own, exits)
