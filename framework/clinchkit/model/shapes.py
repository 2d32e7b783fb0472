"""The shapes of made-up markets. Floats only steer the draws: every amount is exact."""

from collections import Counter
from fractions import Fraction
from itertools import accumulate
from math import fsum
from typing import NamedTuple

from clinchkit.model.bidder import Bidder
from clinchkit.model.dice import Dice
from clinchkit.model.market import Keyword, Market

_CENT = Fraction(1, 100)
_TOP_UNIFORM, _TOP_SKEWED = 2, 50  # values
_STRAY_BIDS = 0.02  # the share of bids outside a bidder's own topic


class Size(NamedTuple):
    bidders: int
    keywords: int
    slots: int
    ticks: int
    interests: int | None = None


def uniform(dice: Dice, size: Size) -> Market:
    """The half of the bidders with the higher values can just buy all at the middle value."""
    tick, rates = Fraction(_TOP_UNIFORM, size.ticks), _harmonic_rates(size.slots)
    busy = 500 * max(1, size.bidders // size.keywords)
    terms = _keywords([dice.between(busy, 3 * busy) for _ in range(size.keywords)])
    mean_budget = sum(rates) * sum(term.volume for term in terms) * _TOP_UNIFORM / size.bidders
    cents = max(2, int(100 * mean_budget))

    def bidder(number: int) -> Bidder:
        value = tick * dice.between(1, size.ticks)
        budget = _CENT * dice.between(cents // 2, 3 * cents // 2)
        wanted = None
        if size.interests is not None:
            wanted = [terms[index].name for index in dice.subset(size.keywords, size.interests)]
        return Bidder(f"b{number}", value, budget, interests=wanted)

    field = [bidder(number) for number in range(1, size.bidders + 1)]
    return Market(tick=tick, slots=rates, keywords=terms, bidders=field)


def skewed(dice: Dice, size: Size) -> Market:
    """Popularity and volume follow Zipf's law, and a budget has nothing to do with reach."""
    tick, ranks = Fraction(_TOP_SKEWED, size.ticks), range(1, size.keywords + 1)
    rates = [Fraction(7, 100), *(Fraction(max(1, 300 // n), 10_000) for n in range(1, size.slots))]
    terms = _keywords([int(100 * size.keywords / rank * dice.lognormal(0.5)) for rank in ranks])
    popularity = list(accumulate(1 / rank for rank in ranks))
    median = size.interests or 3.67 * max(1, size.keywords / size.bidders)
    wants = [
        {dice.weighted(popularity) for _ in range(max(1, int(median * dice.lognormal(0.9))))}
        for _ in range(size.bidders)
    ]
    for orphan in sorted(set(range(size.keywords)).difference(*wants)):
        for _ in range(dice.pick([1, 1, 2])):
            dice.pick(wants).add(orphan)
    mean_cents = float(200 * sum(rates) * sum(term.volume for term in terms) / size.bidders)

    def bidder(number: int, wanted: set[int]) -> Bidder:
        steps = round(min(1, max(0.001, 0.027 * dice.lognormal(1.1))) * size.ticks)
        cents = max(100, round(mean_cents / 3 * dice.lognormal(1.5)))
        names = [terms[index].name for index in sorted(wanted)]
        return Bidder(f"b{number}", tick * max(1, steps), _CENT * cents, interests=names)

    field = [bidder(number, wanted) for number, wanted in enumerate(wants, 1)]
    return Market(tick=tick, slots=rates, keywords=terms, bidders=field)


def wide(
    dice: Dice,
    size: Size,
    *,
    zipf: float = 0.8,
    budget_spread: float = 1.0,
    unlimited: float = 0.0,
    topics: int = 1,
) -> Market:
    """Many keywords, and budgets near the worth of a bidder's even share of those that it wants.

    `zipf` is the exponent of popularity, `budget_spread` the sigma of budgets, and `unlimited` the
    share of bidders with none. With `topics`, bidders keep to one each, and topics differ in price.
    """
    rates = _harmonic_rates(size.slots)
    weights = [(size.keywords / rank) ** zipf for rank in range(1, size.keywords + 1)]
    terms = _keywords([int(100 * weight * dice.lognormal(0.7)) for weight in weights])
    popularity = list(accumulate(weights))
    wants = [_wide_interests(dice, size, popularity) for _ in range(size.bidders)]
    levels = [1.0]
    if topics > 1:
        levels = [dice.lognormal(0.5) for _ in range(topics)]
        wants = [_on_topic(dice, size, each, n % topics, topics) for n, each in enumerate(wants)]
    rivals, rate = Counter(index for wanted in wants for index in wanted), float(sum(rates))
    even_share = {n: rate * int(terms[n].volume) / max(rivals[n], size.slots) for n in rivals}

    def bidder(number: int, wanted: list[int]) -> Bidder:
        going_steps = size.ticks / 4 * levels[number % topics]
        steps = min(size.ticks, max(1, int(going_steps * dice.lognormal(0.6))))
        reach = fsum(even_share[index] for index in wanted)
        cents = max(1, int(reach * going_steps * dice.lognormal(budget_spread)))
        budget = None if dice.chance(unlimited) else _CENT * cents
        names = [terms[index].name for index in wanted]
        return Bidder(f"b{number + 1}", _CENT * steps, budget, interests=names)

    field = [bidder(number, wanted) for number, wanted in enumerate(wants)]
    return Market(tick=_CENT, slots=rates, keywords=terms, bidders=field)


def _wide_interests(dice: Dice, size: Size, popularity: list[float]) -> list[int]:
    count = round((size.interests or 30.6) * dice.lognormal(1))
    most = max(size.keywords // 4, size.interests or 1)
    wanted: set[int] = set()
    while len(wanted) < max(1, min(count, most)):
        wanted.add(dice.weighted(popularity))
    return sorted(wanted)


def _on_topic(dice: Dice, size: Size, wanted: list[int], topic: int, topics: int) -> list[int]:
    """Keyword n belongs to the topic n mod `topics`."""
    moved = {
        index if dice.chance(_STRAY_BIDS) else (index - index % topics + topic) % size.keywords
        for index in wanted
    }
    return sorted(moved)


def _harmonic_rates(slots: int) -> list[Fraction]:
    return [Fraction(max(1, 800 // position), 10_000) for position in range(1, slots + 1)]


def _keywords(volumes: list[int]) -> list[Keyword]:
    return [Keyword(f"k{number}", max(1, volume)) for number, volume in enumerate(volumes, 1)]
