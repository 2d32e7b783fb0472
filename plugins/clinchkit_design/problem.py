"""A problem: a market whose bidders each have one of several types, drawn independently."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import attrs

from clinchkit import Bidder, InputError, Market, Note
from clinchkit.toolkit import format_short, from_data, quote

_FEATURES = frozenset({"quality", "qualities", "values"})
_MOST_BIDDERS, _MOST_TYPES, _MOST_VALUES = 100, 10_000, 200_000
_OF_A_TYPE = ("value", "values", "budget", "weight")

Profile: TypeAlias = tuple[int, ...]
"""For each bidder, the number of its type."""
Slot: TypeAlias = tuple[str, int]
"""A keyword, and a position on its page."""


class Traits(NamedTuple):
    """All that a bidder brings to a market but its name. Types are kept in this order."""

    budget: Fraction | float
    values: tuple[tuple[str, Fraction], ...]
    clicks_per_exposure: tuple[Fraction, ...]
    seats: int


def traits_of(market: Market, bidder: Bidder) -> Traits:
    economy = market.economy
    wanted = sorted(economy.wanted(bidder))
    return Traits(
        math.inf if bidder.budget is None else bidder.budget,
        tuple([(name, economy.value(bidder, name)) for name in wanted]),
        tuple([economy.quality(bidder, name) for name in wanted]),
        economy.seats(bidder),
    )


@attrs.frozen
class Type:
    """What a bidder may turn out to be. Two are equal if only their bidders' names differ."""

    traits: Traits
    chance: Fraction
    bidder: Bidder = attrs.field(eq=False)
    by_keyword: bool = attrs.field(eq=False)

    @property
    def stated(self) -> dict[str, Fraction]:
        """Its values by keyword; or its one value, under no name."""
        return dict(self.traits.values) if self.by_keyword else {"": self.bidder.value}

    @property
    def label(self) -> str:
        parts = [f"{name or 'value'} {format_short(x)}" for name, x in self.stated.items()]
        budget = self.bidder.budget
        return ", ".join(parts + ([] if budget is None else [f"budget {format_short(budget)}"]))

    def can_claim(self, other: "Type") -> bool:
        """A bidder can hide money, but cannot show money that it lacks."""
        return other.traits.budget <= self.traits.budget


@attrs.frozen(eq=False)
class Problem:
    """`setting` is the market with no bidders, and `types` lists each bidder's own.

    Bidders with the same types and chances are *alike*. Averaging an optimum over their orders
    gives another, so it is enough to know the profiles in which their types rise.
    """

    setting: Market
    types: tuple[tuple[Type, ...], ...]
    document: dict[str, Any]
    """As it is stored, with each bidder's types in the order of their numbers."""
    plain: bool = False
    """Use no shortcut, so as to test and to time the shortcuts."""

    @cached_property
    def names(self) -> list[str]:
        return [own[0].bidder.name for own in self.types]

    @cached_property
    def groups(self) -> list[list[int]]:
        """The positions of bidders who are alike."""
        alike: dict[object, list[int]] = {}
        for place, own in enumerate(self.types):
            alike.setdefault(place if self.plain else own, []).append(place)
        return list(alike.values())

    @cached_property
    def slots(self) -> dict[str, list[int]]:
        """For each keyword, the slots that can be filled. Shares of these match any worse one."""
        seats: Counter[str] = Counter()
        for own in self.types:
            wanted = {name for each in own for name, _ in each.traits.values}
            seats.update(dict.fromkeys(wanted, own[0].traits.seats))
        best = {name: self.setting.economy.best_slots(name, seats[name]) for name in sorted(seats)}
        return {name: [slot for slot, exposure in best[name] if exposure] for name in best}

    def worths(self, own: Type) -> dict[Slot, Fraction]:
        """What each slot that it can be given is worth to a type."""
        worth = self.setting.economy.worth
        slots = [(name, slot) for name, _ in own.traits.values for slot in self.slots[name]]
        return {slot: worth(own.bidder, *slot) for slot in slots}

    @property
    def features(self) -> frozenset[str]:
        """Those that some type uses."""
        bidders = [each.bidder for own in self.types for each in own]
        return frozenset().union(
            *(attrs.evolve(self.setting, bidders=[x]).features for x in bidders)
        )

    @property
    def profile_count(self) -> int:
        return math.prod(map(len, self.types))

    def profiles(self) -> Iterator[Profile]:
        return itertools.product(*(range(len(own)) for own in self.types))

    def rising_profiles(self) -> Iterator[Profile]:
        """One profile for all that differ only in the order of like bidders."""
        places = [place for group in self.groups for place in group]
        choices = [
            itertools.combinations_with_replacement(range(len(self.types[group[0]])), len(group))
            for group in self.groups
        ]
        for choice in itertools.product(*choices):
            numbers = dict(zip(places, itertools.chain(*choice), strict=True))
            yield tuple([numbers[place] for place in range(len(places))])

    def rising(self, profile: Profile) -> tuple[Profile, list[int]]:
        """The rising profile that stands for this one, and each bidder's position in it."""
        numbers, seats = list(profile), list(range(len(profile)))
        for group in self.groups:
            for seat, place in zip(group, sorted(group, key=profile.__getitem__), strict=True):
                numbers[seat], seats[place] = profile[place], seat
        return tuple(numbers), seats

    def chance(self, profile: Profile) -> Fraction:
        chances = (own[number].chance for own, number in zip(self.types, profile, strict=True))
        return math.prod(chances, start=Fraction(1))

    def orders(self, profile: Profile) -> int:
        """How many profiles a rising one stands for."""
        count = 1
        for group in self.groups:
            repeats = Counter(profile[place] for place in group).values()
            count *= math.factorial(len(group)) // math.prod(map(math.factorial, repeats))
        return count

    def market(self, profile: Profile) -> Market:
        bidders = [own[number].bidder for own, number in zip(self.types, profile, strict=True)]
        return attrs.evolve(self.setting, bidders=bidders)


def read_problem(document: Mapping[str, Any]) -> Problem:
    """A bidder's types are sorted, and one that is listed twice gets both weights."""
    content = {key: item for key, item in document.items() if key not in ("version", "$schema")}
    setting = from_data({**document, "bidders": []}, Market)
    if setting.economy.has_reserve():
        raise InputError("a design sets its own prices; leave every reserve out", "reserve")
    entries = _objects(content, "bidders", "each with a name and types")
    _check_lengths(entries, len(setting.keywords))
    priors, stored = [], []
    for place, entry in enumerate(entries):
        try:
            types, listed = _prior(setting, entry)
        except InputError as error:
            raise error.under(f"bidders[{place}]") from None
        priors.append(types)
        stored.append(entry | {"types": listed})
    problem = Problem(setting, tuple(priors), content | {"bidders": stored})
    problem.market((0,) * len(priors))  # which refuses a name that stands twice
    return problem


def _objects(parent: Mapping[str, Any], key: str, example: str) -> list[dict[str, Any]]:
    listed = parent.get(key)
    if not isinstance(listed, list | tuple) or not listed:
        raise InputError(Note(f"needs a list of one or more, {example}", "missing-list"), key)
    for index, each in enumerate(listed):
        if not isinstance(each, Mapping):
            raise InputError(f"expected a list of objects, {example}", f"{key}[{index}]")
    return [dict(each) for each in listed]


def _check_lengths(entries: Sequence[Mapping[str, Any]], keywords: int) -> None:
    types = sum(len(x["types"]) for x in entries if isinstance(x.get("types"), list | tuple))
    for count, most, what in (
        (len(entries), _MOST_BIDDERS, "bidders"),
        (types, _MOST_TYPES, "types in all"),
        (types * keywords, _MOST_VALUES, "pairs of a type and a keyword"),
    ):
        if count > most:
            text = f"the problem has {count:,} {what}, and the limit is {most:,}"
            raise InputError(Note(text, "too-large", count=count, limit=most))


def _prior(setting: Market, entry: dict[str, Any]) -> tuple[tuple[Type, ...], list[dict[str, Any]]]:
    """A bidder's types, and the same as they are stored."""
    listed = _objects(entry, "types", 'like [{"value": 1}, {"value": 2}]')
    for key in entry.keys() & {"value", "values", "weight"}:
        raise InputError("belongs to a type; move it into each of the types", key)
    shared = {key: item for key, item in entry.items() if key != "types"}
    from_data(shared | {"value": 0}, Bidder)  # so that a fault of its own is blamed on no type
    found: dict[Traits, tuple[Bidder, dict[str, Any]]] = {}
    weights: dict[Traits, Fraction] = {}
    for number, fields in enumerate(listed):
        try:
            bidder, weight = _bidder(setting, shared, fields), _weight(fields)
        except InputError as error:
            is_shared = error.place.partition("[")[0] in shared.keys() - fields.keys()
            raise error if is_shared else error.under(f"types[{number}]") from None
        found.setdefault(traits := traits_of(setting, bidder), (bidder, fields))
        weights[traits] = weights.get(traits, 0) + weight
    total, order = sum(weights.values()), sorted(found)
    by_keyword = any(setting.economy.values_vary(bidder) for bidder, _ in found.values())
    types = tuple(Type(each, weights[each] / total, found[each][0], by_keyword) for each in order)
    return types, [found[traits][1] | {"weight": weights[traits]} for traits in order]


def _weight(fields: Mapping[str, Any]) -> Fraction:
    try:
        weight = from_data(fields.get("weight", 1), Fraction)
    except InputError as error:
        raise error.under("weight") from None
    if weight <= 0 or max(weight.as_integer_ratio()) >= 10**100:
        raise InputError("must be more than 0, with at most 100 digits", "weight")
    return weight


def _bidder(setting: Market, shared: dict[str, Any], fields: dict[str, Any]) -> Bidder:
    for key in fields.keys() - set(_OF_A_TYPE):
        raise InputError(f"unknown key {quote(str(key))}; a type has {', '.join(_OF_A_TYPE)}")
    data = shared | {key: item for key, item in fields.items() if key != "weight"}
    if isinstance(values := data.get("values"), Mapping):
        # A type may want fewer keywords than its bidder has interests or qualities for.
        if isinstance(interests := data.get("interests"), list):
            data["interests"] = None if all(x in interests for x in values) else interests
        if isinstance(qualities := data.get("qualities"), Mapping):
            data["qualities"] = {name: x for name, x in qualities.items() if name in values}
    bidder = from_data(data, Bidder)
    try:
        market = attrs.evolve(setting, bidders=[bidder])
    except InputError as error:
        raise InputError(error.problem, error.place.partition(".")[2]) from None
    if unknown := market.features - _FEATURES:
        raise InputError(f"a design cannot take a {min(unknown)}; leave it out")
    return bidder
