"""A clinching auction price by price: where each bidder stands, and why it clinches."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from clinchkit.analysis.clock_story import in_bands, sale_in_words
from clinchkit.analysis.ledger import Ledger, Line, Purse
from clinchkit.analysis.phrases import named
from clinchkit.analysis.ranges import ROUNDING, Spread
from clinchkit.base.amounts import format_short, measured
from clinchkit.base.notes import Note
from clinchkit.base.text import quote

Status: TypeAlias = Literal[
    "in", "at its value", "priced out", "budget spent", "at its cap", "has all it can show"
]

_MOST_STAGES = 200
_QUIET = "Nobody clinches: for each bidder, the others could still take all that is left."


class Standing(NamedTuple):
    """A bidder as the price reaches it, in its own clicks, and what it has afterwards."""

    name: str
    status: Status
    money: Fraction | None
    demand: Fraction
    clinched: Fraction
    clicks: Fraction
    payment: Fraction
    wants_all: bool
    """Whether its demand is all that its pages have room for, so that money is not the limit."""


class Event(NamedTuple):
    """A sentence, and for a sale, what each rival could take just then."""

    text: Note
    reasons: Sequence[Note] = ()


class Stage(NamedTuple):
    """One price, or with quality one score. `unsold` is the exposure that is left after it."""

    score: Fraction
    standings: list[Standing]
    events: list[Event]
    unsold: Fraction
    has_sale: bool


def stages(ledger: Ledger) -> Iterator[Stage]:
    purses, waiting = ledger.purses(Fraction), list(ledger.lines)
    for score in _scores(ledger):
        passed = [line for line in waiting if line.score < score]
        now = [line for line in waiting if line.score == score]
        waiting = waiting[len(passed) + len(now) :]
        events = [Event(note) for note in in_bands(ledger, passed)]
        for line in passed:
            _book(ledger, purses, line)
        before = [_standing(ledger, name, purse, score) for name, purse in purses.items()]
        for line in now:
            events.append(Event(sale_in_words(ledger, line), _reasons(ledger, purses, line)))
            _book(ledger, purses, line)
        events = events or [Event(Note(_QUIET, "quiet"))]
        if waiting and (leaving := [x.name for x in before if x.status == "at its value"]):
            text = f"A higher price is too much for {named(leaving)}."
            events.append(Event(Note(text, "priced-out", bidders=leaving)))
        standings = [_after(ledger, each, purses[each.name]) for each in before]
        unsold = waiting[0].unsold if waiting else Fraction(0)
        yield Stage(score, standings, events, unsold, bool(passed or now))


def _scores(ledger: Ledger) -> list[Fraction]:
    """Every tick if there are few. Otherwise those at which something happens, evenly thinned."""
    start, end = min(ledger.start, ledger.lines[0].score), ledger.lines[-1].score
    exits = (score for score in ledger.last_score.values() if start <= score <= end)
    scores = {start, *exits, *(line.score for line in ledger.lines)}
    rises = (
        {ledger.quality[name] * ledger.step for name in ledger.last_score} if ledger.step else ()
    )
    if sum((end - start) / rise for rise in rises) <= _MOST_STAGES:
        scores |= {x * n for x in rises for n in range(-(-start // x), end // x + 1)}
    stride = len(scores) // _MOST_STAGES + 1
    return sorted({*sorted(scores)[::stride], end})


def _book(ledger: Ledger, purses: dict[str, Purse[Fraction]], line: Line) -> None:
    if (name := line.sale.bidder) is not None:
        purses[name].buy(line.sale.clicks / ledger.quality[name], line.score)


def _standing(ledger: Ledger, name: str, purse: Purse[Fraction], score: Fraction) -> Standing:
    quality, demand = ledger.quality[name], purse.demand(score)
    status: Status = "at its value" if score == purse.last_score else "in"
    if purse.held >= purse.most:
        status = "has all it can show"
    elif purse.money == 0 and score:
        status = "budget spent"
    elif score > purse.last_score:
        status = "priced out"
    elif not demand:
        status = "at its cap"
    clicks, wants_all = quality * purse.held, 0 < demand == purse.most - purse.held
    return Standing(
        name, status, purse.money, quality * demand, Fraction(0), clicks, purse.paid, wants_all
    )


def _after(ledger: Ledger, before: Standing, purse: Purse[Fraction]) -> Standing:
    clicks = ledger.quality[before.name] * purse.held
    return before._replace(clinched=clicks - before.clicks, clicks=clicks, payment=purse.paid)


def _reasons(ledger: Ledger, purses: dict[str, Purse[Fraction]], line: Line) -> list[Note]:
    """What each rival can take, in the buyer's clicks, where those parts explain the sale."""
    buyer, market = line.sale.bidder, ledger.market
    seller_is_in = any(market.economy.reserve(each) > line.score for each in market.keywords)
    if buyer is None or ledger.step is None or seller_is_in:
        return []
    reasons = [*_rivals(ledger, purses, line.score, buyer, ledger.step)]
    total = sum((each.facts["clicks"] for each in reasons), Fraction(0))
    rest = ledger.quality[buyer] * line.unsold - line.sale.clicks
    error = Fraction(0) if ledger.outcome.exact else ROUNDING
    if not Spread.of([total, rest]).is_wider_than(error):
        return reasons
    text = f"But the slots that they want leave room for only {format_short(rest)} in all."
    return [*reasons, Note(text, "crowded", clicks=rest)] if total > rest else []


def _rivals(
    ledger: Ledger, purses: dict[str, Purse[Fraction]], now: Fraction, buyer: str, tick: Fraction
) -> Iterator[Note]:
    """The bidders' prices rise one at a time, so those before the buyer are already further on."""
    turns = sorted(purses, key=lambda name: ledger.last_score[name] != now)  # exits come first
    qualities = {ledger.quality[name] for name in purses}
    if ledger.market.economy.has_reserve():
        qualities.add(ledger.quality[None])
    for name, purse in ((name, purse) for name, purse in purses.items() if name != buyer):
        rise, has_moved = ledger.quality[name] * tick, turns.index(name) < turns.index(buyer)
        stops = [rise * (now // rise), rise * (now // rise + 1)]
        if len(qualities) > 1 and purse.cap is not None and purse.cap < purse.last_score:
            stops.append(purse.cap)  # the clock then gives it a turn at its cap
        score = min(each for each in stops if each > now or (each == now and not has_moved))
        demand, price = purse.demand(score), score / ledger.quality[name]
        clicks = ledger.quality[buyer] * demand
        if not demand:
            text = "has reached its value, and has just left" * (purse.last_score == now < score)
        elif demand == purse.most - purse.held:
            text = f"has room on its pages for {measured(clicks, 'more click')}"
        else:
            where = (
                ", as it has had its turn, and buys next at" if score > now else " at a price of"
            )
            text = f"can afford {measured(clicks, 'click')}{where} {format_short(price)}"
        if text:
            yield Note(f"{quote(name)} {text}.", "rival", bidder=name, clicks=clicks, price=price)
