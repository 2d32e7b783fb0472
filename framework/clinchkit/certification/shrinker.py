"""Makes a counterexample small enough to follow by hand.

The moves go by the fields' declarations. Most are blind: a candidate is tried only if it is a
market, is simpler, and is one that the spec allows.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, TypeAlias

import attrs

from clinchkit.base.errors import InputError
from clinchkit.certification.choices import rounded
from clinchkit.certification.domain import Domain, plain_field
from clinchkit.certification.names import PLAIN, plain_names
from clinchkit.model.effort import size_of
from clinchkit.model.fields import Field
from clinchkit.model.market import FIELDS, Market
from clinchkit.model.variants import (
    Change,
    renamed,
    rescaled,
    restricted,
    stated,
    with_all_amounts,
    with_amounts,
    without,
)

Moves: TypeAlias = Iterator[Callable[[], Market]]

# Counts and not a time, so that every machine finds the same witness.
_MOST_TRIES, _MOST_WORK = 800, 40_000  # work is the sizes of the markets tried, added up
_TICKS_IN_A_RUN, _LONGEST_RUN = 200, 100  # a clock that is longer counts as several runs
_ONE_BY_ONE = 12  # in a longer list, the entries are only simplified all at once
_LISTED_TRIES = 4
_STARTS = (1, 2, 3, 5, 10, 20, 100, 10**3, 10**4, 10**5, 10**6, 10**9, 10**12, 10**16)
_UNITS = ("price", "searches", "rate", "factor", "money")


class Shrinker:
    """Takes each simpler market that still `fails`, within these domains, until there is none."""

    def __init__(
        self,
        market: Market,
        fails: Callable[[Market], bool],
        domains: Sequence[Domain],
        has_clock: bool | None,
    ) -> None:
        self._market, self._fails, self._leeway = market, fails, _Leeway(domains)
        self._has_clock = has_clock
        self._seen, self._work, self._weight = {market}, 0, _weight(market)

    def run(self) -> Market:
        before = None
        while before is not self._market:
            before = self._market
            self._drop("bidders", lambda market, kept: attrs.evolve(market, bidders=kept))
            self._drop("keywords", lambda market, kept: restricted(market, [x.name for x in kept]))
            self._take_all(self._plainer_markets)
            for unit in _UNITS:
                self._take_all(partial(self._all_together, unit))
            parts = len(_parts(self._market))
            for position in range(parts if parts <= _ONE_BY_ONE else 1):
                self._take_all(partial(self._simpler_parts, position))
        return self._market

    def _take_all(self, moves: Callable[[], Moves]) -> None:
        while any(map(self._takes, moves())):
            pass

    def _takes(self, move: Callable[[], Market]) -> bool:
        if len(self._seen) >= _MOST_TRIES or self._work >= _MOST_WORK:
            return False
        try:
            candidate = move()
        except InputError:  # no market at all, such as one with a reserve off the tick
            return False
        if candidate in self._seen or (weight := _weight(candidate)) > self._weight:
            return False
        if not self._leeway.allows(self._market, candidate):
            return False
        self._seen.add(candidate)
        ticks = max([x.value for x in candidate.bidders], default=0) // candidate.tick
        runs = 1 + min(ticks // _TICKS_IN_A_RUN, _LONGEST_RUN) if self._has_clock else 1
        self._work += size_of(candidate) * runs
        if taken := self._fails(candidate):
            self._market, self._weight = candidate, weight
        return taken

    def _drop(self, key: str, keep: Callable[[Market, list[Any]], Market]) -> None:
        """Halves, then quarters, and so on down to single entries."""
        length, fewest = len(getattr(self._market, key)), self._leeway.fewest(key)
        while length:
            end = len(getattr(self._market, key))
            while end > 0:
                items, start = getattr(self._market, key), max(0, end - length)
                rest = [*items[:start], *items[end:]]
                taken = len(rest) >= fewest and self._takes(partial(keep, self._market, rest))
                # A fault that needs a crowd lets nobody go, whoever it is: do not ask them all.
                end = start if taken or len(items) <= 2 * _ONE_BY_ONE * length else 0
            length = length // 2 if length < 3 else (length + 1) // 2

    def _plainer_markets(self) -> Moves:
        market = self._market
        if self._leeway.allows_plain_names:
            bidders, keywords = len(market.bidders), len(market.keywords)
            yield partial(renamed, market, plain_names("b", bidders), plain_names("k", keywords))
        for tick in (1, Fraction(1, 100), rounded(market.tick, 1)):
            yield partial(rescaled, market, money=tick / market.tick)
        if searches := market.economy.searches(
            market.keywords[0]
        ):  # budgets shrink with the traffic, so that they still bind
            yield partial(rescaled, market, traffic=1 / searches)
        for field in filter(_is_optional, FIELDS):
            yield partial(_shared if field.replaces else without, market, field)

    def _all_together(self, unit: str) -> Moves:
        """A fault may need two amounts to be equal, close, or in a ratio, so none can go alone."""
        market = self._market

        def chosen(field: Field) -> bool:
            return field.unit == unit and field.name != "tick"

        move, one = partial(with_all_amounts, market, chosen), _one(market, unit)
        held = [field.amounts(x) for x in _parts(market) for field in stated(x) if chosen(field)]
        if not (amounts := sorted({amount for each in held for amount in each if amount})):
            return
        for start in (x * one for x in _STARTS if x == 1 or x * one < amounts[0]):
            scale = start / amounts[0]
            ranked = [start + rank * one for rank in range(len(amounts))]
            shifted = [x - amounts[0] + start for x in amounts]
            scaled = [round(x * scale / one) * one for x in amounts]
            for others in ([start] * len(amounts), ranked, shifted, scaled):
                yield partial(move, _replacing(amounts, others))
            if unit == "price":
                yield partial(_with_budgets, move, _replacing(amounts, scaled), scale)
        for amount in amounts[:_ONE_BY_ONE]:
            for other in _rounder(amount, one):
                yield partial(move, _replacing([amount], [other]))

    def _simpler_parts(self, position: int) -> Moves:
        market = self._market
        part = _parts(market)[position]

        def changed(**changes: Any) -> Market:
            return _with_part(market, position, attrs.evolve(part, **changes))

        def with_change(field: Field, change: Change) -> Market:
            return _with_part(market, position, with_amounts(part, field.__eq__, change))

        for field in (x for x in stated(part) if x.domain_key and x.name != "tick"):
            content, one = getattr(part, field.name), _one(market, field.unit)
            if _is_optional(field):
                yield partial(changed, **{field.name: field.default})
            listed = self._leeway.listed(field)[:_LISTED_TRIES] if field.is_amount else []
            if field.name == "slots":
                yield from (partial(changed, slots=x) for x in [*_shorter(content), *listed])
                listed = []
            for amount in list(dict.fromkeys(field.amounts(part)))[:_ONE_BY_ONE]:
                for other in _rounder(amount, one, listed):
                    yield partial(with_change, field, _replacing([amount], [other]))


def _parts(market: Market) -> list[Any]:
    return [market, *market.keywords, *market.bidders]


def _with_part(market: Market, position: int, part: Any) -> Market:
    parts, first_bidder = _parts(market), 1 + len(market.keywords)
    parts[position] = part
    whole: Market = parts[0]
    return attrs.evolve(whole, keywords=parts[1:first_bidder], bidders=parts[first_bidder:])


def _is_optional(field: Field) -> bool:
    return bool(field.domain_key) and field.name not in ("tick", "value")


def _shared(market: Market, field: Field) -> Market:
    """With one amount or page for all keywords, in place of a field by keyword."""

    def shared(bidder: Any) -> Any:
        highest = max(field.amounts(bidder), default=1)
        return attrs.evolve(bidder, **{field.name: None, plain: highest})

    plain = plain_field(field).name
    if field.owner == "bidder":
        bidders = [shared(each) if field.is_set(each) else each for each in market.bidders]
        return attrs.evolve(market, bidders=bidders)
    own = [getattr(each, field.name) for each in market.keywords if field.is_set(each)]
    return without(attrs.evolve(market, **{plain: own[0]}), field) if own else market


def _with_budgets(move: Callable[[Change], Market], change: Change, scale: Fraction) -> Market:
    return rescaled(move(change), budgets=scale)


def _replacing(old: Sequence[Fraction], new: Sequence[Fraction]) -> Change:
    replacements = dict(zip(old, new, strict=True))
    return lambda amount: replacements.get(amount, amount)


def _one(market: Market, unit: str) -> Fraction:
    """Money is counted in ticks, so that a value on the grid stays there."""
    return market.tick if unit in ("price", "money") else Fraction(1)


def _rounder(amount: Fraction, one: Fraction, listed: Sequence[Fraction] = ()) -> list[Fraction]:
    steps = amount / one
    made = [Fraction(1), Fraction(2), *(rounded(steps / part, 1) for part in (100, 2, 1))]
    made += [rounded(steps, 2), rounded(steps, 3), Fraction(steps // 1), Fraction(steps // 1 + 1)]
    made += [steps - 1] * (steps < 20) + [each / one for each in listed]
    is_whole = steps.denominator == 1
    return [x * one for x in made if x > 0 and x != steps and (x.denominator == 1 or not is_whole)]


def _shorter(page: Sequence[Fraction]) -> list[Sequence[Fraction]]:
    slots = len(page)
    singly = [[*page[:n], *page[n + 1 :]] for n in range(slots if slots <= _ONE_BY_ONE else 0)]
    return [page[:1], page[: slots // 2], page[: slots * 3 // 4], page[:-1], *singly]


def _weight(market: Market) -> tuple[int, int, int]:
    """Fewer amounts are simpler, then fewer of the optional ones, and then short, small ones."""
    held = [(field, part) for part in _parts(market) for field in stated(part)]
    amounts = [
        amount / (1 if field.name == "tick" else _one(market, field.unit))
        for field, part in held
        for amount in field.amounts(part)
    ]
    optional = sum(1 + bool(x.replaces) for x, part in held if _is_optional(x) and x.is_set(part))
    return len(amounts), optional, sum(x.numerator * x.denominator**2 for x in amounts)


class _Leeway:
    """A part of a market may change only to what some domain of the spec allows there.

    A count may be anything from the least one listed. A spec with no domain fixes nothing.
    """

    def __init__(self, domains: Sequence[Domain]) -> None:
        stretched = [each.stretched([name]) for each in domains for name in each.stretches]
        self._domains = [*domains, *stretched]
        self.allows_plain_names = not domains or any(PLAIN in x.names for x in self._domains)

    def fewest(self, key: str) -> int:
        return int(min((min(getattr(each, key).least) for each in self._domains), default=1))

    def listed(self, field: Field) -> list[Any]:
        """The amounts or pages that the domains name, least first."""
        listed = [each.choices(field) for each in self._domains if field.name != "tick"]
        return sorted(
            {x for choices in listed for x in getattr(choices, "least", choices)} - {None}
        )

    def allows(self, old: Market, new: Market) -> bool:
        return not self._domains or all(
            any(_allows(domain, FIELDS[index], content) for domain in self._domains)
            for index, content in _contents(new) - _contents(old)
        )


def _contents(market: Market) -> set[tuple[int, Any]]:
    """Each amount, count and page in it, with the position in FIELDS of its plain field."""
    found = set()
    parts: dict[str, Any] = {
        "market": [market],
        "keyword": market.keywords,
        "bidder": market.bidders,
    }
    for field in (each for each in FIELDS if each.domain_key and each.unit != "name"):
        index = FIELDS.index(plain_field(field))
        for part in parts[field.owner]:
            content = getattr(part, field.name)
            if field.shape == "by-keyword":
                found |= {(index, amount) for amount in field.amounts(part)}
            elif content is not None or not (field.replaces or field.shape == "list"):
                found.add((index, content))
    return found


def _allows(domain: Domain, field: Field, content: Any) -> bool:
    if field.name == "tick":
        return domain.money_scales.covers(content / domain.tick)
    if field.name == "slots":
        return _allows_page(domain, content)
    choices = domain.choices(field)
    if not content or not field.is_amount or not any(choices):
        return content in choices.least
    if field.unit in ("price", "money") and domain.money_scales != (1,):
        return True  # where money is rescaled, the listed amounts fix nothing
    if field.unit == "money" and domain.relative_budgets:
        return True
    if field.unit == "price" and any(domain.value_offsets):
        return bool(content >= min(domain.value_offsets.least))
    return bool(choices.covers(content))


def _allows_page(domain: Domain, page: tuple[Fraction, ...]) -> bool:
    def arranged(rates: Iterable[Fraction]) -> tuple[Fraction, ...]:
        return tuple(sorted(rates, reverse=True) if domain.shuffled_slots else rates)

    if not domain.slot_counts:
        return arranged(page) in map(arranged, domain.slots)
    return (
        len(page) >= min(domain.slot_counts.least)
        and all(map(domain.rates.covers, page))
        and list(arranged(page)) == sorted(page, reverse=True)
    )
