"""A domain with ranges, as markets in which some amounts are left open."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import attrs

from clinchkit.base import limits
from clinchkit.base.amounts import format_exact, to_fast, to_fraction
from clinchkit.base.text import counted
from clinchkit.certification.choices import Choices, Range
from clinchkit.certification.domain import Domain
from clinchkit.model.market import Market
from clinchkit.symbolic.algebra import Point, Ratio
from clinchkit.symbolic.exploring import Branch
from clinchkit.symbolic.logic import ABOVE, BELOW, ZERO, Condition
from clinchkit.symbolic.obstacles import Obstacle
from clinchkit.symbolic.path import Path
from clinchkit.symbolic.unknown import Unknown

Report: TypeAlias = Fraction | Range
"""What a bidder may say that its value is."""

_LETTERS = {"value": "v", "budget": "B", "quality": "q", "volume": "n"}
_OPEN_FIELDS = ("values", "budgets", "qualities", "volumes")
_BLANK = Fraction(1)


def unknown_for(field: str, index: int) -> str:
    """`v1` is the first bidder's value, and `B1` its budget."""
    return f"{_LETTERS[field]}{index + 1}"


def bound(name: str, signs: int, number: Fraction) -> Condition:
    """The unknown `name`, less `number`, has one of these `signs`."""
    return Condition.of(Ratio.named(name).minus(Ratio.of(number)).top, signs)


@attrs.frozen(cache_hash=True)
class Scene:
    """The markets that are `blank` but for an amount from each of the `ranges`."""

    blank: Market
    ranges: tuple[tuple[str, Range], ...]

    def market(self, amounts: Mapping[str, Any]) -> Market:
        def filled(parts: Sequence[Any], *fields: str) -> Iterator[Any]:
            for index, part in enumerate(parts):
                names = {field: unknown_for(field, index) for field in fields}
                given = {field: amounts[x] for field, x in names.items() if x in amounts}
                yield attrs.evolve(part, **given) if given else part

        bidders = filled(self.blank.bidders, "value", "budget", "quality")
        keywords = filled(self.blank.keywords, "volume")
        return attrs.evolve(self.blank, bidders=bidders, keywords=keywords)

    def at(self, point: Point) -> Market:
        return self.market({name: to_fraction(point[name]) for name, _ in self.ranges})

    def on(self, path: Path) -> Market:
        return self.market({name: Unknown(Ratio.named(name), path) for name, _ in self.ranges})

    def root(self) -> Branch:
        """All its markets."""
        ends = [bound(name, ZERO | ABOVE, span.low) for name, span in self.ranges]
        ends += [
            bound(x, BELOW | ZERO, span.high) for x, span in self.ranges if span.high is not None
        ]
        return Branch({x: to_fast(span.low) for x, span in self.ranges}, tuple(ends), tuple(ends))

    def value(self, index: int) -> Ratio:
        name = unknown_for("value", index)
        is_open = name in dict(self.ranges)
        return Ratio.named(name) if is_open else Ratio.of(self.blank.bidders[index].value)

    def reporting(self, index: int, report: Report) -> "Scene":
        name = unknown_for("value", index)
        ranges = [each for each in self.ranges if each[0] != name]
        if isinstance(report, Range):
            return Scene(self.blank.with_value(index, _BLANK), _ordered([*ranges, (name, report)]))
        return Scene(self.blank.with_value(index, report), tuple(ranges))


def _ordered(ranges: Sequence[tuple[str, Range]]) -> tuple[tuple[str, Range], ...]:
    return tuple(sorted(ranges, key=lambda each: each[0].lower()))


def scenes_of(domain: Domain) -> Iterator[Scene]:
    """The domain lists its own markets, with a number that it does not use for each range."""
    parts = {field: getattr(domain, field) for field in _OPEN_FIELDS}
    listed = {each for part in parts.values() for each in part if not isinstance(each, Range)}
    spans = dict.fromkeys(span for part in parts.values() for span in part.ranges)
    free = (Fraction(number) for number in range(2, limits.DOMAIN_MARKETS) if number not in listed)
    marks = dict(zip(spans, free, strict=False))
    marked: dict[str, Any] = {
        field: [marks.get(each, each) for each in part] for field, part in parts.items()
    }
    plain = attrs.evolve(domain, reserves=_reserves(domain), **marked)
    meaning = {mark: Range(span.low, span.high) for span, mark in marks.items()}
    for number in range(plain.families):
        for market in plain.family(number):
            ranges = [(name, meaning[x]) for name, x in _amounts(market) if x in meaning]
            blank = Scene(market, ()).market({name: _BLANK for name, _ in ranges})
            yield Scene(blank, _ordered(ranges))


def _amounts(market: Market) -> Iterator[tuple[str, Fraction | None]]:
    for field in _LETTERS:
        for index, part in enumerate(market.keywords if field == "volume" else market.bidders):
            yield unknown_for(field, index), getattr(part, field)


def _reserves(domain: Domain) -> list[Fraction]:
    """A reserve is a multiple of the tick, so a range of them is a list."""
    found = [each for each in domain.reserves if not isinstance(each, Range)]
    for span in domain.reserves.ranges:
        found += _ticks(span, domain.tick, "reserves")
    return found


def _ticks(span: Range, tick: Fraction, what: str) -> list[Fraction]:
    if span.high is None or (span.high - span.low) / tick > limits.DOMAIN_SIDE:
        raise Obstacle(
            f"each tick is a case of its own, and the {what} span more than "
            f"{limits.DOMAIN_SIDE:,} ticks; list a few {what}"
            + ", as in `values=1,2,3` with `tick=1`"
            * (what == "values")
        )
    return [step * tick for step in range(math.ceil(span.low / tick), span.high // tick + 1)]


def lies_of(domain: Domain, uses_tick: bool) -> list[Report]:
    """Any number at all or, on a clock, every tick to past the report that outbids everyone."""
    if not uses_tick:
        return [Range(Fraction(0))]
    value, quality, top = _highest(domain.values), _highest(domain.qualities), None
    if value is not None and quality is not None:
        top = max(value * quality, *_reserves(domain)) / min(domain.qualities.least) + domain.tick
    ticks = _ticks(span := Range(Fraction(0), top), domain.tick, "values")
    return [span] if domain.values.ranges else [*ticks]


def _highest(choices: Choices) -> Fraction | None:
    tops: list[Any] = [each.high if isinstance(each, Range) else each for each in choices]
    return None if None in tops else Fraction(max(tops))


def describe(domain: Domain) -> str:
    """Exactly which markets it has."""
    most = max(domain.bidders.every_count())
    names = {0: "", 1: " (b1)", 2: " (b1 and b2)"}.get(most, f" (b1 to b{most})")
    slots = "; or ".join(", ".join(map(format_exact, rates)) for rates in domain.slots)
    parts = [
        _counts(domain.bidders, "bidder") + names,
        _counts(domain.keywords, "keyword"),
        f"slot rates {slots}" + (" (for each keyword)" if domain.slots_by_keyword else ""),
        _choices(domain.values, "value"),
        "no budgets" if domain.budgets == (None,) else _choices(domain.budgets, "budget"),
    ]
    parts += [_choices(domain.reserves, "reserve")] * any(_reserves(domain))
    others = {"volume": domain.volumes, "quality": domain.qualities, "max_slots": domain.max_slots}
    parts += [_choices(choices, noun) for noun, choices in others.items() if choices != (1,)]
    parts += ["any interests"] * (domain.interests == "any")
    return "; ".join([*parts, f"tick {format_exact(domain.tick)}"])


def describe_lies(lies: Sequence[Report]) -> str:
    if isinstance(last := lies[-1], Range):
        return _choices(Choices(lies), "report")
    return f"every report on the tick from 0 to {format_exact(last)}"


def _counts(choices: Choices, noun: str) -> str:
    *others, last = choices.every_count()
    return " or ".join([*map(str, others), counted(last, noun)])


def _choices(choices: Choices, noun: str) -> str:
    def shown(entry: Any) -> str:
        if not isinstance(entry, Range):
            return "unlimited" if entry is None else format_exact(entry)
        end = "up" if entry.high is None else f"to {format_exact(entry.high)}"
        return f"from {format_exact(entry.low)} {end}"

    if len(choices) == 1:
        return f"{'every ' * bool(choices.ranges)}{noun} {shown(choices[0])}"
    return f"every {noun} {', '.join(map(shown, choices[:-1]))} or {shown(choices[-1])}"
