"""Do drawn pages follow the lottery's odds?

An event of chance p that comes up in a share f of n fair draws is at least that far off with a
probability below exp(−n × KL(f, p)), by Chernoff's bound. Each page and each seat is one event.
"""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import TypeAlias

from clinchkit import Case, Declined, Outcome
from clinchkit.toolkit import format_short, quote
from clinchkit_properties.allocation import Infeasible, Rules
from clinchkit_properties.spreading import is_turn_of

_FALSE_ALARM = 1e-10  # for all the events of an outcome together
_DRAWS, _FEWEST_DRAWS, _MOST_KEYWORDS = 4_000, 200, 100
_RARE = Fraction(1, 1_000)

_Seats: TypeAlias = tuple[str | None, ...]
_Event: TypeAlias = tuple[str, int | None, _Seats]
"""A keyword with a whole page, or with a slot and the one name in it."""


def check_draws(case: Case, rules: Rules) -> None:
    _check_pages(case, rules, case.outcome)
    if _may_redraw(case) and case.redraw:
        try:
            again = case.redraw(case.market, _draws_for(case))
        except Declined:
            return
        _check_pages(case, rules, again)


def _may_redraw(case: Case) -> bool:
    keywords = len(case.market.keywords)
    return (
        case.redraw is not None
        and case.max_runs != 0
        and keywords <= _MOST_KEYWORDS
        and len(case.outcome.lottery or ()) > keywords
        and (is_turn_of(case) or _has_rare_page(case.outcome))
    )


def _has_rare_page(outcome: Outcome) -> bool:
    """A sampler with too few digits shows it only there, and few markets have one."""
    return any(0 < entry.probability < _RARE for entry in outcome.lottery or ())


def _draws_for(case: Case) -> int:
    return max(_FEWEST_DRAWS, _DRAWS // len(case.market.keywords))


def _check_pages(case: Case, rules: Rules, outcome: Outcome) -> None:
    lottery, drawn = outcome.lottery, Counter(outcome.pages or ())
    support = {(entry.keyword, entry.page) for entry in lottery or () if entry.probability}
    for draw in drawn:
        rules.read_page(draw)
        if lottery is not None and (draw.keyword, draw.page) not in support:
            summary = f"A page drawn for {quote(draw.keyword)} is not in its lottery."
            raise Infeasible(summary, keyword=draw.keyword, page=draw.page)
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


def _events(keyword: str, page: _Seats) -> Iterator[_Event]:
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


def _unfair(event: _Event, times: int, draws: int, chance: Fraction) -> Infeasible:
    keyword, slot, names = event
    shown = ", ".join("nobody" if name is None else quote(name) for name in names)
    return Infeasible(
        f"The draws do not follow the lottery: {times:,} of {draws:,} for {quote(keyword)} show "
        f"{shown}{f' in slot {slot}' if slot else ''}, which has a probability of "
        f"{format_short(chance)}. Fair draws are that far off less than once in ten billion times.",
        keyword=keyword,
        **({"page": names} if slot is None else {"slot": slot, "bidder": names[0]}),
        probability=chance,
        times=times,
        draws=draws,
    )
