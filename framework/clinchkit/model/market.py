"""The input of every auction: slots on keywords, and the bidders who want them."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import Number, format_short, to_amount
from clinchkit.base.arguments import check_type, listed
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.model.bidder import Bidder
from clinchkit.model.fields import (
    check_amount,
    check_count,
    check_name,
    check_unique,
    readable_repr,
)

ValueRule: TypeAlias = Literal["max", "mean", "min"]
"""How to make one value of a bidder's values by keyword."""


def _optional_rates(rates: Iterable[Number] | None) -> tuple[Fraction, ...] | None:
    return None if rates is None else tuple(map(to_amount, listed(rates, "slots")))


def _check_rates(rates: Sequence[Fraction] | None) -> None:
    if rates is None:
        return
    if not rates:
        raise InputError("is empty; give the click-through rate of at least one slot", "slots")
    check_count(len(rates), limits.SLOTS, "slots")
    for position, rate in enumerate(rates):
        check_amount(rate, f"slots[{position}]")


@attrs.frozen(repr=False)
class Keyword:
    """A search term with `volume` searches in the period, and maybe `slots` of its own."""

    name: str
    volume: Fraction = attrs.field(default=Fraction(1), converter=to_amount)
    slots: tuple[Fraction, ...] | None = attrs.field(default=None, converter=_optional_rates)

    __repr__ = readable_repr

    def __attrs_post_init__(self) -> None:
        check_name(self.name)
        check_amount(self.volume, "volume")
        _check_rates(self.slots)


def _keywords(keywords: Iterable[Keyword | str]) -> tuple[Keyword, ...]:
    return tuple(
        each if isinstance(each, Keyword) else Keyword(each)
        for each in listed(keywords, "keywords")
    )


def _bidders(bidders: Iterable[Bidder]) -> tuple[Bidder, ...]:
    bidders = listed(bidders, "bidders")
    if not all(isinstance(each, Bidder) for each in bidders):
        raise InputError("every entry must be a Bidder", "bidders")
    return bidders


@attrs.frozen(kw_only=True, repr=False, unsafe_hash=False)
class Market:
    """What is for sale and who wants it. The order of `bidders` breaks ties.

    `slots` holds the click-through rate of each position. `tick` is the step of the price clock
    and `reserve` the least price of a click.
    """

    tick: Fraction = attrs.field(default=Fraction(1, 100), converter=to_amount)
    reserve: Fraction = attrs.field(default=Fraction(0), converter=to_amount)
    slots: tuple[Fraction, ...] | None = attrs.field(default=None, converter=_optional_rates)
    keywords: tuple[Keyword, ...] = attrs.field(default=(Keyword("default"),), converter=_keywords)
    bidders: tuple[Bidder, ...] = attrs.field(converter=_bidders)

    __repr__ = readable_repr

    def __attrs_post_init__(self) -> None:
        self._check_prices()
        self._check_keywords()
        self._check_bidders()

    def __hash__(self) -> int:
        return hash((self._setting, *[bidder.value for bidder in self.bidders]))

    def rates(self, keyword: Keyword) -> tuple[Fraction, ...]:
        """The click-through rate of each slot of `keyword`."""
        return keyword.slots or self.slots or ()

    def exposure(self, keyword: Keyword) -> tuple[Fraction, ...]:
        """Volume × rate: the clicks that each slot of `keyword` gives a bidder of quality 1."""
        return tuple([keyword.volume * rate for rate in self.rates(keyword)])

    @cached_property
    def takers(self) -> dict[str, tuple[int, ...]]:
        """For each keyword's name, the positions in `bidders` of those who want it."""
        if all(bidder.interests is None for bidder in self.bidders):
            everyone = tuple(range(len(self.bidders)))
            return {keyword.name: everyone for keyword in self.keywords}
        takers: dict[str, list[int]] = {keyword.name: [] for keyword in self.keywords}
        for index, bidder in enumerate(self.bidders):
            for name in takers if bidder.interests is None else bidder.interests:
                takers[name].append(index)
        return {name: tuple(indices) for name, indices in takers.items()}

    @cached_property
    def capacity(self) -> Fraction:
        """All the clicks there would be with every slot filled, at a quality of 1."""
        return sum((slot for each in self.keywords for slot in self.exposure(each)), Fraction(0))

    @cached_property
    def features(self) -> frozenset[str]:
        """The fields in use that not every mechanism and checker understands, like `quality`."""
        return frozenset(_features([self], self.keywords, self.bidders))

    @cached_property
    def _setting(self) -> Hashable:
        bidders = tuple([_fields(bidder, but="value") for bidder in self.bidders])
        return _fields(self, but="bidders"), bidders

    def with_value(self, index: int, value: Number) -> "Market":
        """The market in which the bidder at `index` reports `value`.

        Values by keyword are all scaled, so that the highest is `value`.
        """
        bidders, old = list(self.bidders), self.bidders[index]
        if old.values is None:
            bidders[index] = attrs.evolve(old, value=value)
            return revalued(self, tuple(bidders))
        top = to_amount(value)
        scaled = {name: top * x / old.value if old.value else top for name, x in old.values.items()}
        bidders[index] = attrs.evolve(old, values=scaled)
        return attrs.evolve(self, bidders=bidders)

    def _check_prices(self) -> None:
        check_amount(self.tick, "tick")
        check_amount(self.reserve, "reserve")
        if not self.tick:
            raise InputError("must be more than 0; a cent is 0.01", "tick")
        if self.reserve and self.reserve % self.tick:
            raise InputError(
                f"{format_short(self.reserve)} is not a multiple of the tick, "
                f"{format_short(self.tick)}; change one of the two",
                "reserve",
            )

    def _check_keywords(self) -> None:
        _check_rates(self.slots)
        if not self.keywords:
            raise InputError("is empty; name a keyword, or leave the list out", "keywords")
        check_count(len(self.keywords), limits.KEYWORDS, "keywords")
        check_unique([keyword.name for keyword in self.keywords], "keywords")
        for keyword in self.keywords:
            if not self.rates(keyword):
                raise InputError(
                    f"is missing, and keyword {quote(keyword.name)} has none of its own; "
                    'give click-through rates, like "slots": [0.07, 0.03]',
                    "slots",
                )

    def _check_bidders(self) -> None:
        check_count(len(self.bidders), limits.BIDDERS, "bidders")
        check_unique([bidder.name for bidder in self.bidders], "bidders")
        known = {keyword.name for keyword in self.keywords}
        pairs = 0
        for index, bidder in enumerate(self.bidders):
            pairs += len(known if bidder.interests is None else bidder.interests)
            for position, name in enumerate(bidder.interests or ()):
                if name not in known:
                    entry = f"interests[{position}]" if bidder.values is None else "values"
                    raise InputError(
                        f"no keyword is named {quote(str(name))}; "
                        + suggest(str(name), sorted(known)),
                        f"bidders[{index}].{entry}",
                    )
        if pairs > limits.INTERESTS:
            problem = f"have {pairs:,} interests in all, and the limit is {limits.INTERESTS:,}"
            raise InputError(f"{problem}; list each bidder's interests", "bidders")


def check_market(market: object) -> None:
    check_type(market, Market, "market", "load_market reads a file or a dict")


# Every plugin understands these. Any other field is a feature, so none can be added unnoticed.
BASIC_FIELDS = frozenset(
    {"tick", "reserve", "slots", "keywords", "bidders", "name", "volume"}
    | {"value", "budget", "max_slots", "interests"}
)


def _features(*groups: Sequence[Any]) -> Iterator[str]:
    for parts in groups:
        for model in set(map(type, parts)):
            for field in attrs.fields(model):
                if field.name not in BASIC_FIELDS and any(
                    (item := getattr(part, field.name, field.default)) is not field.default
                    and item != field.default
                    for part in parts
                ):
                    yield field.name


def _fields(model: Any, but: str) -> tuple[Any, ...]:
    return tuple([getattr(model, x.name) for x in attrs.fields(type(model)) if x.name != but])


def setting_of(market: Market) -> Hashable:
    """Everything in a market but each bidder's `value`."""
    return market._setting


_KEPT = (*attrs.fields_dict(Market), "takers", "features", "_setting")


def revalued(market: Market, bidders: tuple[Bidder, ...]) -> Market:
    """For `bidders` that differ from the market's only in `value`, so that no check can fail.

    A certification makes such markets by the thousand, and the checks would be most of its time.
    """
    copy = object.__new__(Market)
    for name in _KEPT:
        object.__setattr__(copy, name, bidders if name == "bidders" else getattr(market, name))
    return copy


def merge_values(values: Sequence[Fraction], rule: ValueRule, tick: Fraction) -> Fraction:
    """A mean is rounded down to the tick, where the clock's guarantees are exact."""
    if not values:
        return Fraction(0)
    if rule == "mean":
        return sum(values, Fraction(0)) / len(values) // tick * tick
    return max(values) if rule == "max" else min(values)


def merged(market: Market, rule: ValueRule) -> Market:
    """The market with one value for each bidder, on the same keywords."""

    def single(bidder: Bidder) -> Bidder:
        if bidder.values is None:
            return bidder
        value = merge_values(list(bidder.values.values()), rule, market.tick)
        return attrs.evolve(bidder, value=value, interests=list(bidder.values), values=None)

    return attrs.evolve(market, bidders=map(single, market.bidders))
