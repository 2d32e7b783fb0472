"""Markets made from a given one: rescaled, renamed, merged, or changed in one field.

All but the merging go by the fields' declarations, so a new field needs no code here.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any, Literal, TypeAlias, TypeVar

import attrs

from clinchkit.base.errors import InputError
from clinchkit.model.bidder import Bidder
from clinchkit.model.fields import Field, fields_of
from clinchkit.model.market import FIELDS, Keyword, Market
from clinchkit.model.ticks import fitting_tick

ValueRule: TypeAlias = Literal["max", "mean", "min"]
"""How to make one value of a bidder's values by keyword."""

Part = TypeVar("Part", Market, Keyword, Bidder)
Change: TypeAlias = Callable[[Fraction], Fraction]


def stated(part: Market | Keyword | Bidder) -> list[Field]:
    """The fields that hold something in `part`, less those that others imply."""
    model: type = type(part)
    implied = getattr(part, "_implied_fields", ())
    return [
        x for x in fields_of(model) if getattr(part, x.name) is not None and x.name not in implied
    ]


def with_amounts(part: Part, chosen: Callable[[Field], bool], change: Change) -> Part:
    """`part` with `change` made to every amount in the `chosen` fields, whatever their shape."""
    return attrs.evolve(part, **_changed_amounts(part, chosen, change))


def _changed_amounts(part: Part, chosen: Callable[[Field], bool], change: Change) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for field in stated(part):
        if field.is_amount and chosen(field):
            content: Any = getattr(part, field.name)
            if field.shape == "by-keyword":
                changes[field.name] = {name: change(x) for name, x in content.items()}
            else:
                changes[field.name] = (
                    change(content) if field.shape == "one" else [*map(change, content)]
                )
    return changes


def with_all_amounts(market: Market, chosen: Callable[[Field], bool], change: Change) -> Market:
    """`with_amounts`, on the market and on each of its keywords and bidders."""
    return attrs.evolve(
        market,
        keywords=[with_amounts(each, chosen, change) for each in market.keywords],
        bidders=[with_amounts(each, chosen, change) for each in market.bidders],
        **_changed_amounts(market, chosen, change),
    )


def rescaled(
    market: Market,
    *,
    money: Fraction | int = 1,
    traffic: Fraction | int = 1,
    budgets: Fraction | int = 1,
) -> Market:
    """The market in another currency, over another period, or with other budgets.

    `money` multiplies every price and sum, `traffic` every volume and sum, and `budgets` every sum.
    """
    factors = {"price": money, "searches": traffic, "money": money * traffic * budgets}
    for unit, factor in factors.items():
        if factor != 1:
            market = _scaled(market, unit, factor)
    return market


def _scaled(market: Market, unit: str, factor: Fraction | int) -> Market:
    return with_all_amounts(market, lambda field: field.unit == unit, lambda x: x * factor)


def with_values(bidder: Bidder, change: Change) -> Bidder:
    """The bidder with `change` made to its value, or to each of its values by keyword."""
    return with_amounts(bidder, lambda field: field.name in ("value", "values"), change)


def with_value_on(bidder: Bidder, keyword: str, value: Fraction) -> Bidder:
    """A bidder who has values by keyword, with another for this one."""
    return attrs.evolve(bidder, values={**(bidder.values or {}), keyword: value})


def renamed(
    market: Market, bidders: Sequence[str] | None = None, keywords: Sequence[str] | None = None
) -> Market:
    """The same market under new names, given in the order of its bidders and of its keywords."""
    if keywords is not None:
        pairs = zip(market.keywords, keywords, strict=True)
        market = _with_keywords(market, {old.name: new for old, new in pairs})
    if bidders is not None:
        named = zip(market.bidders, bidders, strict=True)
        market = attrs.evolve(market, bidders=[attrs.evolve(x, name=name) for x, name in named])
    return market


def restricted(market: Market, keywords: Iterable[str]) -> Market:
    """The market with only these keywords."""
    return _with_keywords(market, {name: name for name in keywords})


def _with_keywords(market: Market, names: Mapping[str, str]) -> Market:
    """With its keywords called by their new `names`, and without those that have none."""

    def following(bidder: Bidder) -> Bidder:
        changes: dict[str, Any] = {}
        for field in stated(bidder):
            content = getattr(bidder, field.name)
            if field.shape == "by-keyword":
                changes[field.name] = {names[old]: x for old, x in content.items() if old in names}
            elif field.name == "interests":
                changes[field.name] = [names[old] for old in content if old in names]
        return attrs.evolve(bidder, **changes)

    keywords = [attrs.evolve(x, name=names[x.name]) for x in market.keywords if x.name in names]
    return attrs.evolve(market, keywords=keywords, bidders=map(following, market.bidders))


def without(market: Market, field: Field) -> Market:
    """The market with `field` at its default throughout. That may be no market: InputError."""

    def reset(part: Any) -> Any:
        return attrs.evolve(part, **{field.name: field.default}) if field in stated(part) else part

    if field.owner == "market":
        return attrs.evolve(market, **{field.name: field.default})
    parts = f"{field.owner}s"
    changes: dict[str, Any] = {parts: map(reset, getattr(market, parts))}
    return attrs.evolve(market, **changes)


def twins(market: Market) -> Iterator[tuple[str, Market]]:
    """Markets that an auction might mistake for this one, each with the field that differs.

    None uses more of the model than `market` does, so an auction that takes it takes them too.
    """
    changes = {
        field.domain_key: _TWINS.get(field.domain_key, partial(without, field=field))
        for field in FIELDS
        if field.domain_key and field.domain_key not in ("values_by_keyword", "slots_by_keyword")
    }
    for name, change in (changes | {"order of bidders": _reversed}).items():
        with suppress(InputError):  # such as a number that has grown too long
            if (twin := change(market)) != market:
                yield name, twin


def _other_values(market: Market) -> Market:
    """The highest and the lowest trade places, and the rest likewise, but a tick higher."""
    ends = [bidder.value for bidder in market.bidders]
    mirror = max(ends, default=0) + min(ends, default=0) + market.tick
    return attrs.evolve(
        market, bidders=[with_values(x, lambda v: mirror - v) for x in market.bidders]
    )


def _other_slots(market: Market) -> Market:
    """A page loses its last slot, or else its only one gets twice the rate, unless that is 1."""

    def changed(rates: tuple[Fraction, ...] | None) -> tuple[Fraction, ...] | None:
        if not rates or list(rates) == [1]:
            return rates
        return rates[:-1] or (rates[0] * 2,)

    keywords = [attrs.evolve(each, slots=changed(each.slots)) for each in market.keywords]
    return attrs.evolve(market, slots=changed(market.slots), keywords=keywords)


def _other_volumes(market: Market) -> Market:
    return with_all_amounts(
        market, lambda x: x.unit == "searches", lambda x: x if x == 1 else x * 4
    )


def _reversed(market: Market) -> Market:
    return attrs.evolve(market, bidders=market.bidders[::-1])


# Any other field is put back to its default.
_TWINS: dict[str, Callable[[Market], Market]] = {
    "values": _other_values,
    "budgets": partial(rescaled, budgets=Fraction(1, 8)),
    "slots": _other_slots,
    "volumes": _other_volumes,
    "tick": lambda market: attrs.evolve(market, tick=market.reserve or market.tick * 4),
}


def merge_values(values: Sequence[Fraction], rule: ValueRule, tick: Fraction) -> Fraction:
    """A mean is rounded down to the tick, where the clock's guarantees are exact."""
    if not values:
        return Fraction(0)
    if rule == "mean":
        return sum(values, Fraction(0)) / len(values) // tick * tick
    return max(values) if rule == "max" else min(values)


def merged(market: Market, rule: ValueRule) -> Market:
    """The market with one value for each bidder, on the same keywords."""
    tick = market.tick
    if not market.states_tick:  # a mean must not be rounded to a grid that nobody chose
        tick = fitting_tick(x for each in market.bidders for x in (each.values or {}).values())

    def single(bidder: Bidder) -> Bidder:
        if bidder.values is None:
            return bidder
        value = merge_values(list(bidder.values.values()), rule, tick)
        return attrs.evolve(bidder, value=value, interests=list(bidder.values), values=None)

    return attrs.evolve(market, bidders=map(single, market.bidders))


def targets_as_caps(market: Market) -> Market:
    """With one value, paying at most worth / target is paying at most value / target a click."""

    def capped(bidder: Bidder) -> Bidder:
        if bidder.target_roas is None:
            return bidder
        caps = [x for x in (bidder.cost_cap, bidder.value / bidder.target_roas) if x is not None]
        return attrs.evolve(bidder, cost_cap=min(caps), target_roas=None)

    return attrs.evolve(market, bidders=map(capped, market.bidders))
