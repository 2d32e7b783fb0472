"""Does a lottery give the outcome's shares, and do the drawn pages follow its odds?

An event of chance p that comes up in a share f of n fair draws is at least that far off with a
probability below exp(−n × KL(f, p)), by Chernoff's bound. Each page and each seat is one event.
"""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import TypeAlias

from clinchkit import Case, Declined, Outcome
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties.allocation import Allocation, Seat
from clinchkit_properties.checker import Violation
from clinchkit_properties.reruns.allowance import is_turn_of
from clinchkit_properties.tolerance import rounding_hint

_FALSE_ALARM = 1e-10  # for all the events of an outcome together
_DRAWS, _FEWEST_DRAWS, _MOST_KEYWORDS = 4_000, 200, 100
_RARE = Fraction(1, 1_000)

_Names: TypeAlias = tuple[str | None, ...]
_Event: TypeAlias = tuple[str, int | None, _Names]
"""A keyword with a whole page, or with a slot and the one name in it."""


def check_lottery(case: Case, allocation: Allocation) -> None:
    if case.outcome.lottery is None:
        raise Violation("The goods are lotteries, but the outcome has no lottery.", "no-lottery")
    odds: dict[str, Fast] = dict.fromkeys(allocation.held, 0)
    marginals: dict[str, dict[Seat, Fast]] = {keyword: {} for keyword in odds}
    for entry in case.outcome.lottery:
        keyword, chance = entry.keyword, to_fast(entry.probability)
        for seat in allocation.seats_on(entry):
            marginals[keyword][seat] = marginals[keyword].get(seat, 0) + chance
        if chance < 0:
            summary = f"A page of {quote(keyword)} has a probability below 0."
            raise Violation(summary, "negative-probability", keyword=keyword, page=entry.page)
        odds[keyword] += chance
    for keyword, total in odds.items():
        if abs(total - 1) > case.tolerance:
            raise Violation(
                f"The probabilities of {quote(keyword)} sum to {format_short(total)}, not 1."
                + rounding_hint(case, total - 1, total),
                "wrong-probabilities",
                keyword=keyword,
                total=to_fraction(total),
            )
    for keyword, held in allocation.held.items():
        _check_marginals(case, keyword, marginals[keyword], held)


def _check_marginals(
    case: Case, keyword: str, marginals: dict[Seat, Fast], held: dict[Seat, Fast]
) -> None:
    for slot, index in sorted(held.keys() | marginals.keys()):
        share, chance = held.get((slot, index), 0), marginals.get((slot, index), 0)
        if abs(chance - share) > case.tolerance:
            name = case.market.bidders[index].name
            raise Violation(
                f"The lottery shows {quote(name)} in slot {slot} of {quote(keyword)} with "
                f"probability {format_short(chance)}, but its share is {format_short(share)}."
                + rounding_hint(case, chance - share, share),
                "wrong-marginal",
                keyword=keyword,
                slot=slot,
                bidder=name,
                probability=to_fraction(chance),
                share=to_fraction(share),
            )


def check_draws(case: Case, allocation: Allocation) -> None:
    """The outcome's own, and enough more to tell, where the mechanism takes `draws`."""
    _check_pages(case, allocation, case.outcome)
    keywords, lottery = len(case.market.keywords), case.outcome.lottery or ()
    if not case.redraw or case.max_runs == 0 or keywords > _MOST_KEYWORDS:
        return
    # A sampler with too few digits shows it only on a rare page, and few markets have one.
    has_rare_page = any(0 < entry.probability < _RARE for entry in lottery)
    if len(lottery) > keywords and (has_rare_page or is_turn_of(case)):
        with suppress(Declined):
            again = case.redraw(case.market, max(_FEWEST_DRAWS, _DRAWS // keywords))
            _check_pages(case, allocation, again)


def _check_pages(case: Case, allocation: Allocation, outcome: Outcome) -> None:
    lottery, drawn = outcome.lottery, Counter(outcome.pages or ())
    support = {(entry.keyword, entry.page) for entry in lottery or () if entry.probability}
    for draw in drawn:
        seats, held = allocation.seats_on(draw), allocation.held[draw.keyword]
        if lottery is None and not all(held.get(seat) for seat in seats):
            summary = f"A page of {quote(draw.keyword)} gives a slot to one who has no share of it."
            raise Violation(summary, "page-not-in-shares", keyword=draw.keyword, page=draw.page)
        if lottery is not None and (draw.keyword, draw.page) not in support:
            summary = f"A page drawn for {quote(draw.keyword)} is not in its lottery."
            raise Violation(summary, "page-not-in-lottery", keyword=draw.keyword, page=draw.page)
    draws = Counter(page.keyword for page in outcome.pages or ())
    if max(draws.values(), default=0) < 2:
        return
    odds: dict[_Event, Fraction] = {}
    for entry in lottery or ():
        for event in _events(entry.keyword, entry.page):
            odds[event] = odds.get(event, 0) + entry.probability
    times = Counter[_Event]()
    for draw, count in drawn.items():
        times.update(dict.fromkeys(_events(draw.keyword, draw.page), count))
    limit = math.log(2 * max(1, len(odds)) / _FALSE_ALARM)
    for event, chance in odds.items():
        if _surprise(times[event], draws[event[0]], chance, case.tolerance) > limit:
            raise _unfair(event, times[event], draws[event[0]], chance)


def _events(keyword: str, page: _Names) -> Iterator[_Event]:
    yield keyword, None, page
    for slot, name in enumerate(page, 1):
        yield keyword, slot, (name,)


def _surprise(times: int, draws: int, chance: Fraction, slack: Fraction) -> float:
    """n × KL(f, p), with p moved toward f by the tolerance."""
    if not draws or abs(Fraction(times, draws) - chance) <= slack:
        return 0
    chance += slack if times > chance * draws else -slack
    return _term(times, draws, chance) + _term(draws - times, draws, 1 - chance)


def _term(times: int, draws: int, chance: Fraction) -> float:
    if not times or chance <= 0:
        return math.inf if times else 0
    return times * (math.log(times * chance.denominator) - math.log(draws * chance.numerator))


def _unfair(event: _Event, times: int, draws: int, chance: Fraction) -> Violation:
    keyword, slot, names = event
    shown = ", ".join("nobody" if name is None else quote(name) for name in names)
    return Violation(
        f"The draws do not follow the lottery: {times:,} of {draws:,} for {quote(keyword)} show "
        f"{shown}{f' in slot {slot}' if slot else ''}, which has a probability of "
        f"{format_short(chance)}. Fair draws are that far off less than once in ten billion times.",
        "unfair-draws",
        keyword=keyword,
        **({"page": names} if slot is None else {"slot": slot, "bidder": names[0]}),
        probability=chance,
        times=times,
        draws=draws,
    )
