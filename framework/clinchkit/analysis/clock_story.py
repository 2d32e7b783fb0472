"""A ledger in plain words."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from clinchkit.analysis.ledger import Ledger, Line
from clinchkit.analysis.phrases import named
from clinchkit.base.amounts import format_short, measured, to_fast, to_fraction
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote

_IN_FULL = 24  # a longer ledger is told in bands of prices
_BANDS = 10
_LISTED = 6


def _total(amounts: Iterable[Fraction]) -> Fraction:
    return to_fraction(sum(map(to_fast, amounts)))


def _clicks(amount: Fraction) -> str:
    return measured(amount, "click")


def auction_story(ledger: Ledger) -> Iterator[Note]:
    lines, outcome = ledger.lines, ledger.outcome
    if not lines:
        yield Note("Nothing is sold: no bidder wants a slot that has any clicks.", "nothing-sold")
        return
    yield _opening(ledger)
    yield from _in_full(ledger) if len(lines) <= _IN_FULL else in_bands(ledger, lines)
    winners = [
        f" {quote(each.name)} has {_clicks(each.clicks)} and pays {format_short(each.payment)}."
        for each in outcome.bidders
        if each.clicks
    ]
    text = (
        f"The clock stops at a {ledger.measure} of {format_short(lines[-1].score)}, with a revenue "
        f"of {format_short(outcome.revenue)}.{''.join(winners[:_LISTED])}"
    )
    more = f" There are {len(winners):,} winners in all." * (len(winners) > _LISTED)
    yield Note(text + more, "end", score=lines[-1].score, revenue=outcome.revenue)
    if 0 < len(outcome.shares) <= _LISTED and len(ledger.market.keywords) == 1:
        held = (
            f"{quote(x.bidder)} holds {format_short(x.share)} of slot {x.slot}"
            for x in outcome.shares
        )
        yield Note(f"On the page, {'; '.join(held)}.", "page")


def _opening(ledger: Ledger) -> Note:
    market, supply = ledger.market, ledger.lines[0].unsold
    bidders, start = counted(len(market.bidders), "bidder"), ledger.start
    rises = f"rises by {format_short(ledger.step)} at a time" if ledger.step else "rises"
    how = f", to {bidders}. The price starts at {format_short(start)} and {rises}."
    if ledger.has_quality:
        how = (
            f" at a quality of 1, to {bidders}. Each has its own price, which {rises}; the next to "
            f"rise has the lowest score, quality × price, from {format_short(start)} up."
        )
    text = (
        f"For sale: {_clicks(supply)}{how} A bidder clinches, at the price of the moment, whatever "
        "the others can no longer afford or fit on the page."
    )
    return Note(text, "opening", supply=supply, start=start)


def _in_full(ledger: Ledger) -> Iterator[Note]:
    before = Fraction(-1)
    for score, lines in groupby(ledger.lines, lambda line: line.score):
        if gone := [name for name, last in ledger.last_score.items() if before <= last < score]:
            text = f"Priced out before {ledger.measure} {format_short(score)}: {named(gone)}."
            yield Note(text, "priced-out", score=score, bidders=gone)
        before = score
        yield from (sale_in_words(ledger, line) for line in lines)


def sale_in_words(ledger: Ledger, line: Line) -> Note:
    sale = line.sale
    facts = {"price": sale.price, "score": line.score, "clicks": sale.clicks}
    when = f"At price {format_short(sale.price)}"
    if sale.bidder is None:
        text = f"{when}, the seller keeps {_clicks(sale.clicks)} that nobody takes at the reserve."
        return Note(text, "unsold", **facts)
    left = ledger.quality[sale.bidder] * line.unsold
    others = f"only {format_short(left - sale.clicks)}" if left > sale.clicks else "none"
    exits = ledger.last_score[sale.bidder] == line.score
    text = (
        f"{when}{f' (score {format_short(line.score)})' * ledger.has_quality}, {quote(sale.bidder)}"
        f"{', which has reached its value and exits,' * exits} clinches {_clicks(sale.clicks)} for "
        f"{format_short(sale.price * sale.clicks)}: of the {format_short(left)} left"
        f"{' at its quality' * ledger.has_quality}, the others can take {others}."
    )
    return Note(text, "sale", bidder=sale.bidder, exits=exits, **facts)


def in_bands(ledger: Ledger, lines: Sequence[Line]) -> Iterator[Note]:
    if kept := [line.sale.clicks for line in lines if line.sale.bidder is None]:
        text = f"The seller keeps {_clicks(_total(kept))} that nobody takes at the reserve."
        yield Note(text, "unsold", clicks=_total(kept))
    lines = [line for line in lines if line.sale.bidder is not None]
    scores = list(dict.fromkeys(line.score for line in lines))
    band_of = {score: index * _BANDS // len(scores) for index, score in enumerate(scores)}
    for _, group in groupby(lines, lambda line: band_of[line.score]):
        band = list(group)
        low, high, sales = band[0].score, band[-1].score, [line.sale for line in band]
        names = list(dict.fromkeys(str(sale.bidder) for sale in sales))
        clicks, cost = _total(x.clicks for x in sales), _total(x.clicks * x.price for x in sales)
        prices = " to ".join(dict.fromkeys(map(format_short, (low, high))))
        still_in = sum(last > high for last in ledger.last_score.values())
        text = (
            f"{'From' if low < high else 'At'} {ledger.measure} {prices}, {named(names)} "
            f"clinch{'es' * (len(names) == 1)} "
            f"{_clicks(clicks)} for {format_short(cost)}. {counted(still_in, 'bidder')} would go "
            "higher."
        )
        yield Note(text, "sales", low=low, high=high, bidders=names, clicks=clicks)


def bidder_story(ledger: Ledger, name: str) -> Iterator[Note]:
    own = [line for line in ledger.lines if line.sale.bidder == name]
    if len(own) <= _IN_FULL // 2:
        return (sale_in_words(ledger, line) for line in own)
    return in_bands(ledger, own)
