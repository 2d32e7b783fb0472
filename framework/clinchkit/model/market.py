"""The input of every auction: slots on keywords, and the bidders who want them."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias, get_args

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import Number, format_short, to_amount
from clinchkit.base.arguments import check_choice, check_type, listed
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.model.bidder import Bidder
from clinchkit.model.economy import Economy, best_first
from clinchkit.model.fields import (
    Field,
    check_count,
    check_fields,
    check_name,
    check_unique,
    declared,
    fields_of,
    optional_amount,
    readable_repr,
)
from clinchkit.model.ticks import CENT, fitting_tick

ReserveOn: TypeAlias = Literal["score", "price"]
"""What a reserve is a floor on: quality × price, or the price of a click."""

_UNSTATED_TICK = Fraction(CENT)  # a copy, told from a stated cent by its identity


def _optional_rates(rates: Iterable[Number] | None) -> tuple[Fraction, ...] | None:
    return None if rates is None else tuple(map(to_amount, listed(rates, "slots")))


@attrs.frozen(repr=False)
class Keyword:
    """A search term with a `volume` of searches, and maybe its own `slots` and `reserve`."""

    name: str = attrs.field(metadata=declared("No two keywords have the same.", "name"))
    volume: Fraction = attrs.field(
        default=Fraction(1),
        converter=to_amount,
        metadata=declared(
            "Searches in the period; by default 1.", "searches", domain_key="volumes", role="volume"
        ),
    )
    slots: tuple[Fraction, ...] | None = attrs.field(
        default=None,
        converter=_optional_rates,
        metadata=declared(
            "In place of the market's.",
            "rate",
            shape="list",
            replaces=("slots",),
            domain_key="slots_by_keyword",
        ),
    )
    reserve: Fraction | None = attrs.field(
        default=None,
        converter=optional_amount,
        kw_only=True,
        metadata=declared(
            "In place of the market's.",
            "price",
            feature="keyword-reserves",
            replaces=("reserve",),
            domain_key="reserves_by_keyword",
            role="reserve",
        ),
    )

    __repr__ = readable_repr

    def __attrs_post_init__(self) -> None:
        check_name(self.name)
        check_fields(self)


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


@attrs.frozen(kw_only=True, repr=False, unsafe_hash=False, getstate_setstate=False)
class Market:
    """What is for sale and who wants it. The order of `bidders` breaks ties.

    `slots` holds the click-through rate of each position, and `tick` is the step of the price
    clock. `reserve` is a floor on quality × price or, as `reserve_on` says, on the price alone.
    The fields only state a market: its `economy` says what they mean.
    """

    tick: Fraction = attrs.field(
        default=_UNSTATED_TICK,
        converter=to_amount,
        metadata=declared(
            "The step of the price clock; by default 0.01, if that fits every value.",
            "price",
            positive=True,
            domain_key="tick",
        ),
    )
    reserve: Fraction = attrs.field(
        default=Fraction(0),
        converter=to_amount,
        metadata=declared(
            "A floor on what reserve_on names, and a multiple of the tick.",
            "price",
            domain_key="reserves",
        ),
    )
    reserve_on: ReserveOn = attrs.field(
        default="score",
        metadata=declared(
            "A reserve is a floor on score, which is quality × price, or on the price of a click.",
            "choice",
            feature="price-reserve",
            domain_key="reserve_on",
        ),
    )
    slots: tuple[Fraction, ...] | None = attrs.field(
        default=None,
        converter=_optional_rates,
        metadata=declared(
            "The click-through rate of each position, top of the page first.",
            "rate",
            shape="list",
            domain_key="slots",
        ),
    )
    keywords: tuple[Keyword, ...] = attrs.field(
        default=(Keyword("default"),),
        converter=_keywords,
        metadata=declared("By default one, named default.", "name", shape="list"),
    )
    bidders: tuple[Bidder, ...] = attrs.field(
        converter=_bidders,
        metadata=declared("Of two equal values, the earlier leaves first.", "name", shape="list"),
    )

    __repr__ = readable_repr

    def __attrs_post_init__(self) -> None:
        check_fields(self)
        check_choice(self.reserve_on, get_args(ReserveOn), "reserve_on")
        self._check_keywords()
        self._check_reserves()
        self._check_bidders()

    def __hash__(self) -> int:
        return hash((self._setting, *[bidder.value for bidder in self.bidders]))

    def __getstate__(self) -> dict[str, Any]:
        fields = {each.name: getattr(self, each.name) for each in attrs.fields(type(self))}
        return fields | ({} if self.states_tick else {"tick": None})

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for name, content in (fields | {"tick": fields["tick"] or _UNSTATED_TICK}).items():
            object.__setattr__(self, name, content)

    @property
    def economy(self) -> Economy:
        """What the market means: clicks, worth, floors, limits and supply."""
        return Economy(self)

    @property
    def states_tick(self) -> bool:
        """Whether it was given a tick. If not, a clock takes 0.01 if that fits, or declines."""
        return self.tick is not _UNSTATED_TICK

    def with_stated_tick(self) -> "Market":
        """The same market, whose tick is obeyed whatever its values become."""
        return self if self.states_tick else _unchecked_copy(self, tick=CENT)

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
        return sum(map(self.economy.capacity, self.keywords), Fraction(0))

    @cached_property
    def features(self) -> frozenset[str]:
        """What is in use that not every mechanism and checker understands, like `quality`."""
        used = frozenset(_features([self], self.keywords, self.bidders))
        if "price-reserve" in used and not self.economy.has_reserve():
            return used - {"price-reserve"}
        return used

    @cached_property
    def _keywords_by_name(self) -> dict[str, Keyword]:
        return {keyword.name: keyword for keyword in self.keywords}

    @cached_property
    def _best_first(self) -> list[int]:
        return best_first(self.slots or ())

    @cached_property
    def _page_rate(self) -> Fraction:
        return sum(self.slots or (), Fraction(0))

    @cached_property
    def _setting(self) -> Hashable:
        bidders = tuple([_contents(bidder, but="value") for bidder in self.bidders])
        return _contents(self, but="bidders"), self.states_tick, bidders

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

    def _check_keywords(self) -> None:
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

    def _check_reserves(self) -> None:
        own = {
            f"keywords[{n}].reserve": x.reserve for n, x in enumerate(self.keywords) if x.reserve
        }
        for place, reserve in ({"reserve": self.reserve} | own).items():
            if reserve and reserve % self.tick:
                tick = fitting_tick([self.reserve, *own.values()], self.tick)
                raise InputError(
                    f"{format_short(reserve)} is not a multiple of the tick, "
                    f"{format_short(self.tick)}; change it, or give a tick of {format_short(tick)}",
                    place,
                )

    def _check_bidders(self) -> None:
        check_count(len(self.bidders), limits.BIDDERS, "bidders")
        check_unique([bidder.name for bidder in self.bidders], "bidders")
        known, pairs = self._keywords_by_name, 0
        for index, bidder in enumerate(self.bidders):
            pairs += len(known if bidder.interests is None else bidder.interests)
            try:
                _check_keyword_names(bidder, known)
            except InputError as error:
                raise error.under(f"bidders[{index}]") from None
        if pairs > limits.INTERESTS:
            problem = f"have {pairs:,} interests in all, and the limit is {limits.INTERESTS:,}"
            raise InputError(f"{problem}; list each bidder's interests", "bidders")


FIELDS: tuple[Field, ...] = (*fields_of(Market), *fields_of(Keyword), *fields_of(Bidder))
"""The declaration of every field."""

FEATURES = frozenset(field.feature for field in FIELDS if field.feature)


def _check_keyword_names(bidder: Bidder, known: dict[str, Keyword]) -> None:
    for position, name in enumerate(bidder.interests or ()):
        if name not in known:
            problem = f"no keyword is named {quote(str(name))}; {suggest(str(name), sorted(known))}"
            raise InputError(problem, "values" if bidder.values else f"interests[{position}]")
    if bidder.qualities is None:
        return
    wanted = known if bidder.interests is None else dict.fromkeys(bidder.interests)
    for name in bidder.qualities:
        if name not in wanted:
            problem = (
                f"{quote(str(name))} is no keyword that it wants; {suggest(str(name), wanted)}"
            )
            raise InputError(problem, "qualities")
    for name in wanted:
        if name not in bidder.qualities:
            problem = f"has none for {quote(name)}; add it, or list the bidder's interests"
            raise InputError(problem, "qualities")


def check_market(market: object) -> None:
    check_type(market, Market, "market", "load_market reads a file or a dict")


def _features(*groups: Sequence[Any]) -> Iterator[str]:
    for parts in groups:
        for model in set(map(type, parts)):
            for field in fields_of(model):
                if field.feature and any(map(field.is_set, parts)):
                    yield field.feature


def _contents(part: Any, but: str) -> tuple[Any, ...]:
    return tuple([getattr(part, x.name) for x in attrs.fields(type(part)) if x.name != but])


def setting_of(market: Market) -> Hashable:
    """Everything in a market but each bidder's `value`."""
    return market._setting


_KEPT = (*attrs.fields_dict(Market), "takers", "features", "_keywords_by_name", "_best_first")


def _unchecked_copy(market: Market, **changes: Any) -> Market:
    copy = object.__new__(Market)
    for name in _KEPT:
        object.__setattr__(copy, name, getattr(market, name))
    for name, content in changes.items():
        object.__setattr__(copy, name, content)
    return copy


def revalued(market: Market, bidders: tuple[Bidder, ...]) -> Market:
    """For `bidders` that differ from the market's only in `value`, so that no check can fail.

    A certification makes such markets by the thousand, and the checks would be most of its time.
    """
    return _unchecked_copy(market, bidders=bidders, _setting=market._setting)
