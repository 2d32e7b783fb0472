"""The input of every auction: slots on keywords, and the bidders who want them."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from numbers import Integral
from typing import Any

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import Number, format_short, to_amount
from clinchkit.base.arguments import check_type, listed
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest

_TOO_LONG = 10**limits.MARKET_DIGITS


def _plain_int(count: int) -> int:
    """A NumPy integer is as good as Python's."""
    if isinstance(count, int) or not isinstance(count, Integral):
        return count
    return int(count)


def _optional_amount(number: Number | None) -> Fraction | None:
    return None if number is None else to_amount(number)


def _optional_rates(rates: Iterable[Number] | None) -> tuple[Fraction, ...] | None:
    return None if rates is None else tuple(map(to_amount, listed(rates, "slots")))


def _optional_names(names: Iterable[str] | None) -> tuple[str, ...] | None:
    return None if names is None else listed(names, "interests")


def check_amount(amount: Fraction | None, place: str) -> None:
    """Refuse an amount that no market may hold."""
    if amount is None:
        return
    if amount.numerator < 0:
        raise InputError(f"must be 0 or more, not {format_short(amount)}", place)
    if amount.numerator >= _TOO_LONG or amount.denominator >= _TOO_LONG:
        raise InputError(f"has more than {limits.MARKET_DIGITS} digits; round it", place)


def check_count(count: int, limit: int, place: str) -> None:
    if count > limit:
        raise InputError(f"has {count:,} entries, and the limit is {limit:,}", place)


def _check_name(name: object) -> None:
    if not isinstance(name, str) or not name:
        raise InputError("must be text, and not empty", "name")


def _check_rates(rates: Sequence[Fraction] | None) -> None:
    if rates is None:
        return
    if not rates:
        raise InputError("is empty; give the click-through rate of at least one slot", "slots")
    check_count(len(rates), limits.SLOTS, "slots")
    for position, rate in enumerate(rates):
        check_amount(rate, f"slots[{position}]")


def check_unique(names: Sequence[str], place: str) -> None:
    if len(set(names)) == len(names):
        return
    first: dict[str, int] = {}
    for index, name in enumerate(names):
        if first.setdefault(name, index) != index:
            problem = f"{quote(name)} is already at position {first[name]}; names must differ"
            raise InputError(problem, f"{place}[{index}]")


def readable_repr(model: Any) -> str:
    """Like attrs' own repr, but with short numbers and without the defaults."""

    def show(value: object) -> str:
        if isinstance(value, tuple):
            return f"[{', '.join(map(show, value))}]"
        return format_short(value) if isinstance(value, Fraction) else repr(value)

    pairs = ((field, getattr(model, field.name)) for field in attrs.fields(type(model)))
    shown = (f"{field.name}={show(value)}" for field, value in pairs if value != field.default)
    return f"{type(model).__name__}({', '.join(shown)})"


@attrs.frozen(repr=False)
class Bidder:
    """An advertiser who values a click at `value` and can pay `budget` in all (None: any sum).

    It takes at most `max_slots` positions on a page, of the keywords in `interests` (None: all).
    """

    name: str
    value: Fraction = attrs.field(converter=to_amount)
    budget: Fraction | None = attrs.field(default=None, converter=_optional_amount)
    max_slots: int = attrs.field(default=1, converter=_plain_int)
    interests: tuple[str, ...] | None = attrs.field(default=None, converter=_optional_names)

    __repr__ = readable_repr

    def __attrs_post_init__(self) -> None:
        _check_name(self.name)
        check_amount(self.value, "value")
        check_amount(self.budget, "budget")
        if type(self.max_slots) is not int or self.max_slots < 1:
            raise InputError("must be a whole number, 1 or more", "max_slots")
        if self.interests:
            check_unique(self.interests, "interests")

    def wants(self, keyword: str) -> bool:
        return self.interests is None or keyword in self.interests


@attrs.frozen(repr=False)
class Keyword:
    """A search term with `volume` searches in the period, and maybe `slots` of its own."""

    name: str
    volume: Fraction = attrs.field(default=Fraction(1), converter=to_amount)
    slots: tuple[Fraction, ...] | None = attrs.field(default=None, converter=_optional_rates)

    __repr__ = readable_repr

    def __attrs_post_init__(self) -> None:
        _check_name(self.name)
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


@attrs.frozen(kw_only=True, repr=False)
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

    def rates(self, keyword: Keyword) -> tuple[Fraction, ...]:
        """The click-through rate of each slot of `keyword`."""
        return keyword.slots or self.slots or ()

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
        """All the clicks there would be with every slot filled."""
        return sum((each.volume * sum(self.rates(each)) for each in self.keywords), Fraction(0))

    def with_value(self, index: int, value: Number) -> "Market":
        """The market in which the bidder at `index` reports `value`."""
        bidders, old = list(self.bidders), self.bidders[index]
        bidders[index] = Bidder(old.name, value, old.budget, old.max_slots, old.interests)
        return revalued(self, tuple(bidders))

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
                    raise InputError(
                        f"no keyword is named {quote(str(name))}; "
                        + suggest(str(name), sorted(known)),
                        f"bidders[{index}].interests[{position}]",
                    )
        if pairs > limits.INTERESTS:
            problem = f"have {pairs:,} interests in all, and the limit is {limits.INTERESTS:,}"
            raise InputError(f"{problem}; list each bidder's interests", "bidders")


def check_market(market: object) -> None:
    check_type(market, Market, "market", "load_market reads a file or a dict")


_MARKET_FIELDS = tuple(attrs.fields_dict(Market))


def revalued(market: Market, bidders: tuple[Bidder, ...]) -> Market:
    """For `bidders` that differ from the market's only in value, so that no check can fail.

    A certification makes such markets by the thousand, and the checks would be most of its time.
    """
    copy = object.__new__(Market)
    for name in _MARKET_FIELDS:
        object.__setattr__(copy, name, bidders if name == "bidders" else getattr(market, name))
    return copy
