"""A domain with ranges, as markets in which some amounts are left open."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import format_exact, to_fast, to_fraction
from clinchkit.base.text import counted
from clinchkit.certification.choices import Choices, Range
from clinchkit.certification.domain import Domain
from clinchkit.model.market import FIELDS, Market
from clinchkit.symbolic.algebra import Ratio
from clinchkit.symbolic.atoms import WHOLE, Point
from clinchkit.symbolic.logic import ABOVE, BELOW, ZERO, Condition, compared
from clinchkit.symbolic.obstacles import Obstacle
from clinchkit.symbolic.path import Branch, Path
from clinchkit.symbolic.unknown import Unknown

Report: TypeAlias = Fraction | Range
"""What a bidder may say that its value is."""

_LETTERS = {"value": "v", "budget": "B", "quality": "q", "volume": "n", "reserve": "r"}
_NOUNS = {"volumes": "volume", "qualities": "quality", "max_slots": "max_slots"}
_NOT_OF_MARKETS = ("name", "max_runs", "max_paths", "max_seconds", "solver_kinds", "optional")


def unknown_for(field: str, index: int | None) -> str:
    """`v1` is the first bidder's value, `B1` its budget, and `r` the market's reserve."""
    return _LETTERS.get(field, field) + ("" if index is None else str(index + 1))


class Open(NamedTuple):
    """An amount that may be anything in `span`. With a step, its unknown counts the steps."""

    name: str
    span: Range

    @property
    def unknown(self) -> str:
        return WHOLE + self.name if self.span.step else self.name

    @property
    def amount(self) -> Ratio:
        return Ratio.named(self.unknown).scaled(self.span.step or 1)

    @property
    def ends(self) -> list[Condition]:
        ends = {ZERO | ABOVE: self.span.low, BELOW | ZERO: self.span.high}
        return [
            compared(self.amount, x, Ratio.of(end)) for x, end in ends.items() if end is not None
        ]

    def nearest(self, amount: Fraction) -> Fraction:
        """An amount of the span that is near this one."""
        low, high, step = self.span.low, self.span.high, self.span.step
        amount = max(low, amount if high is None else min(amount, high))
        return max(amount // step * step, self.span.first) if step else amount


@attrs.frozen(cache_hash=True)
class Scene:
    """The markets that are `blank` but for each of the amounts that are `open`."""

    blank: Market
    open: tuple[Open, ...]

    def market(self, amounts: Mapping[str, Any]) -> Market:
        def filled(part: Any, index: int | None, **more: Any) -> Any:
            names = {field: unknown_for(field, index) for field in attrs.fields_dict(type(part))}
            given = more | {field: amounts[x] for field, x in names.items() if x in amounts}
            return attrs.evolve(part, **given) if given else part

        bidders = [filled(each, index) for index, each in enumerate(self.blank.bidders)]
        keywords = [filled(each, index) for index, each in enumerate(self.blank.keywords)]
        return filled(self.blank, None, bidders=bidders, keywords=keywords)  # type: ignore[no-any-return]

    def amounts(self, point: Point) -> dict[str, Fraction]:
        return {each.name: to_fraction(each.amount.at(point)) for each in self.open}

    def point(self, amounts: Mapping[str, Fraction]) -> Point:
        return Point({x.unknown: to_fast(amounts[x.name] / (x.span.step or 1)) for x in self.open})

    def at(self, point: Point) -> Market:
        return self.market(self.amounts(point))

    def on(self, path: Path) -> Market:
        return self.market({each.name: Unknown(each.amount, path) for each in self.open})

    def root(self) -> Branch:
        """All its markets."""
        ends = tuple(end for each in self.open for end in each.ends)
        return Branch(self.point({x.name: x.span.first for x in self.open}), ends, ends)

    def value(self, index: int) -> Ratio:
        name = unknown_for("value", index)
        listed = Ratio.of(self.blank.bidders[index].value)
        return next((each.amount for each in self.open if each.name == name), listed)

    def reporting(self, index: int, report: Report) -> "Scene":
        name = unknown_for("value", index)
        others = [each for each in self.open if each.name != name]
        if isinstance(report, Range):
            return _scene(self.blank, [*others, Open(name, report)])
        return Scene(self.blank.with_value(index, report), tuple(others))


def _scene(market: Market, amounts: Sequence[Open]) -> Scene:
    """In a standard form, so that a scene which is met twice is followed once."""
    blank = Scene(market, ()).market({each.name: market.tick for each in amounts})
    return Scene(blank, tuple(sorted(amounts, key=lambda each: each.name.lower())))


def scenes_of(domain: Domain, uses_tick: bool) -> Iterator[Scene]:
    """The domain lists its own markets, with a number that it does not use for each range."""
    keys = [field.domain_key or "" for field in FIELDS if field.is_amount]
    choices = {key: x for key in keys if isinstance(x := getattr(domain, key, None), Choices)}
    choices["reserves"] = _reserves(domain, uses_tick)
    parts = {key: [_narrowed(each) for each in part] for key, part in choices.items()}
    entries = dict.fromkeys(each for part in parts.values() for each in part if each is not None)
    first = max([1, *(x for x in entries if not isinstance(x, Range))]) // domain.tick + 1
    spans = [each for each in entries if isinstance(each, Range)]
    marks = {span: (first + number) * domain.tick for number, span in enumerate(spans)}
    marked: dict[str, Any] = {key: [marks.get(x, x) for x in part] for key, part in parts.items()}
    plain, meaning = attrs.evolve(domain, **marked), {mark: span for span, mark in marks.items()}
    for number in range(plain.families):
        for market in plain.family(number):
            yield _scene(market, list(_open_amounts(market, meaning)))


def _narrowed(entry: Any) -> Any:
    """A range of one number is that number, and a proof has no use for a range's scale."""
    if not isinstance(entry, Range):
        return entry
    return entry.low if entry.low == entry.high else Range(entry.low, entry.high, step=entry.step)


def _open_amounts(market: Market, meaning: Mapping[Fraction, Range]) -> Iterator[Open]:
    parts: dict[str, list[tuple[int | None, Any]]] = {
        "market": [(None, market)],
        "keyword": list(enumerate(market.keywords)),
        "bidder": list(enumerate(market.bidders)),
    }
    for field in FIELDS:
        for index, part in parts[field.owner]:
            spans = [meaning[x] for x in field.amounts(part) if x in meaning]
            if spans and field.shape == "by-keyword":
                reason = f"{field.name} by keyword cannot be left open; list them"
                raise Obstacle(reason, "unsupported")
            if spans and field.shape == "one" and field.name != "tick":
                yield Open(unknown_for(field.name, index), spans[0])


def _reserves(domain: Domain, uses_tick: bool) -> Choices:
    """A reserve is a multiple of the tick. A clock has a path for each, so it gets a list."""
    found = [each for each in domain.reserves if not isinstance(each, Range)]
    for span in domain.reserves.ranges:
        if span.step and span.step % domain.tick:
            raise Obstacle("the step of the reserves is not a multiple of the tick", "unsupported")
        if uses_tick and not span.step:
            found += _ticks(span, domain.tick, "reserves")
        else:
            found.append(Range(span.low, span.high, step=span.step or domain.tick))
    return Choices(found)


def _ticks(span: Range, tick: Fraction, what: str) -> list[Fraction]:
    if span.high is None or (span.high - span.low) / tick > limits.DOMAIN_SIDE:
        raise Obstacle(
            f"each tick is a case of its own, and the {what} span more than "
            f"{limits.DOMAIN_SIDE:,} ticks; list a few {what}"
            + ", as in `values=1,2,3`"
            * (what == "values"),
            "limit",
        )
    return [step * tick for step in range(math.ceil(span.low / tick), span.high // tick + 1)]


def lists_values(domain: Domain) -> bool:
    return all(span.low == span.high for span in domain.values.ranges)


def lies_of(domain: Domain, uses_tick: bool) -> list[Report]:
    """Any number, or any multiple of the values' step.

    On a clock, they are every tick to past the report that outbids everyone.
    """
    step = _common_step(domain.values)
    if not uses_tick or (step and not lists_values(domain)):
        return [Range(Fraction(0), step=step)]
    highest = [_highest(each) for each in (domain.values, domain.qualities, domain.reserves)]
    top = None
    if None not in highest:
        value, quality, reserve = map(Fraction, highest)
        least = min(domain.qualities.least)
        top = max(value * quality / least, reserve / least, reserve) + domain.tick
    ticks = _ticks(span := Range(Fraction(0), top), domain.tick, "values")
    return [*ticks] if lists_values(domain) else [span]


def _common_step(choices: Choices) -> Fraction | None:
    """The greatest that divides every choice, if all the ranges have steps."""
    if not choices.ranges or not all(span.step for span in choices.ranges):
        return None
    steps: list[Any] = [each.step if isinstance(each, Range) else each for each in choices]
    parts = math.lcm(*(step.denominator for step in steps))
    return Fraction(math.gcd(*(int(step * parts) for step in steps)), parts)


def _highest(choices: Choices) -> Any:
    tops: list[Any] = [each.high if isinstance(each, Range) else each for each in choices]
    return None if None in tops else max(tops)


def describe(domain: Domain) -> str:
    """Exactly which markets it has. Stored certificates hold these words, as their claim."""
    most = max(domain.bidders.every_count())
    names = {0: "", 1: " (b1)", 2: " (b1 and b2)"}.get(most, f" (b1 to b{most})")
    slots = "; or ".join(", ".join(map(format_exact, rates)) for rates in domain.slots)
    parts = {
        "bidders": counts(domain.bidders.every_count(), "bidder") + names,
        "keywords": counts(domain.keywords.every_count(), "keyword"),
        "slots": f"slot rates {slots}" + " (for each keyword)" * domain.slots_by_keyword,
        "values": _choices(domain.values, "value"),
        "budgets": "no budgets"
        if domain.budgets == (None,)
        else _choices(domain.budgets, "budget"),
        "reserves": _choices(domain.reserves, "reserve") * (_highest(domain.reserves) != 0),
        **{x: _choices(y, _NOUNS[x]) * (y != (1,)) for x in _NOUNS if (y := getattr(domain, x))},
        "interests": "any interests" * (domain.interests == "any"),
    }
    said = [*parts, "tick", "slots_by_keyword", *_NOT_OF_MARKETS]
    others = [
        _setting(name, getattr(domain, name))
        for name, field in attrs.fields_dict(Domain).items()
        if name not in said and getattr(domain, name) != field.default
    ]
    return "; ".join([*filter(None, parts.values()), *others, f"tick {format_exact(domain.tick)}"])


def _setting(key: str, content: Any) -> str:
    words = key.replace("_", " ")
    if not isinstance(content, Choices):
        return words if content is True else f"{words} {content}"
    if isinstance(content[0], str):
        return f"{words} {' or '.join(content)}"
    return _choices(content, words.removesuffix("s"))


def describe_lies(lies: Sequence[Report]) -> str:
    if isinstance(last := lies[-1], Range):
        return _choices(Choices(lies), "report")
    return f"every report on the tick from 0 to {format_exact(last)}"


def counts(numbers: Sequence[int], noun: str) -> str:
    """`2 or 3 bidders`."""
    *others, last = numbers
    return " or ".join([*map(str, others), counted(last, noun)])


def _choices(choices: Choices, noun: str) -> str:
    def shown(entry: Any) -> str:
        if not isinstance(entry, Range):
            return "unlimited" if entry is None else format_exact(entry)
        if entry.step and entry.low == entry.high:
            return format_exact(entry.low)
        end = "up" if entry.high is None else f"to {format_exact(entry.high)}"
        step = f" in multiples of {format_exact(entry.step)}" if entry.step else ""
        return f"from {format_exact(entry.low)} {end}{step}"

    if len(choices) == 1:
        return f"{'every ' * bool(choices.ranges)}{noun} {shown(choices[0])}"
    return f"every {noun} {', '.join(map(shown, choices[:-1]))} or {shown(choices[-1])}"
