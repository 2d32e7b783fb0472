"""What one part of a market may be: numbers, ranges of numbers, or both.

Only whole numbers and fractions are used to draw them, so that every platform draws the same.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from clinchkit.base import limits
from clinchkit.base.amounts import magnitude
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote, suggest
from clinchkit.formats.converter import from_data
from clinchkit.formats.jsontext import expect
from clinchkit.model.dice import Dice
from clinchkit.model.fields import check_amount
from clinchkit.model.market import ReserveOn

_RANGE_KEYS: dict[str, Any] = dict.fromkeys(("from", "to", "step"), Fraction)
_RANGE_KEYS["scale"] = Literal["linear", "log"]
_FINENESS = 2**48  # equal parts of an interval, one of which is drawn
_DIGITS = (1, 1, 2, 3, 4, 9)  # round numbers sit on thresholds, and long ones get cut
_END_ODDS = 12  # one market in so many has each end of a range
_MOST_COUNTS = 30


@dataclass(frozen=True)
class Range(Mapping[str, Any]):
    """Every number from `low` to `high`, both included. As a mapping, it is its own JSON."""

    low: Fraction
    high: Fraction | None = None
    log: bool = False
    """Whether samples are spread evenly over the orders of magnitude."""
    step: Fraction | None = None
    """If given, only its whole multiples count."""

    def __post_init__(self) -> None:
        for key, amount in (("from", self.low), ("to", self.high), ("step", self.step)):
            check_amount(amount, key)
        if self.high is not None and self.high < self.low:
            raise InputError('is less than "from"; swap the two', "to")
        if self.log and not self.low:
            raise InputError("must be above 0 on a log scale; list 0 beside the range", "from")
        if self.step == 0 or not self.covers(self.first):
            raise InputError("must be above 0, and have a multiple in the range", "step")

    def __getitem__(self, key: str) -> Any:
        return {"from": self.low, "to": self.high, "step": self.step, "scale": "log"}[key]

    def __iter__(self) -> Iterator[str]:
        stated = (True, self.high is not None, self.step, self.log)
        return (key for key, shown in zip(_RANGE_KEYS, stated, strict=True) if shown)

    def __len__(self) -> int:
        return len(list(iter(self)))

    @property
    def first(self) -> Fraction:
        return math.ceil(self.low / self.step) * self.step if self.step else self.low

    def covers(self, number: Fraction | int) -> bool:
        is_within = self.low <= number and (self.high is None or number <= self.high)
        return is_within and not (self.step and number % self.step)

    def draw(self, dice: Dice, grid: Fraction | int | None, peers: int) -> Fraction:
        """A multiple of its step, or of `grid` if the range has two, or else a decimal.

        The ends come up often, but not so often that `peers` draws would always tie there.
        """
        assert self.high is not None
        low, high = self.low, self.high
        if step := Fraction(self.step or grid or 0):
            first, last = math.ceil(low / step) * step, high // step * step
            if self.step or first < last:
                return min(self._point(dice, first, last + step, peers) // step * step, last)
        if (point := self._point(dice, low, high, peers)) in (low, high):
            return point
        digits = dice.pick(_DIGITS)
        while not low < (near := rounded(point, digits)) < high:
            digits += 1
        return near

    def _point(self, dice: Dice, low: Fraction, high: Fraction, peers: int) -> Fraction:
        if (end := dice.between(1, _END_ODDS * peers)) <= 2 or low == high:
            return low if end == 1 else high
        if self.log:
            doublings = (math.ceil(high / low) - 1).bit_length()
            low *= 2 ** dice.between(0, doublings - 1)
            high = min(high, 2 * low)
        return low + (high - low) * Fraction(dice.between(1, _FINENESS - 1), _FINENESS)


def rounded(amount: Fraction, digits: int) -> Fraction:
    """To that many significant digits."""
    unit = Fraction(10) ** (magnitude(amount) + 1 - digits) if amount else Fraction(1)
    return round(amount / unit) * unit


class Choices(tuple[Any, ...]):
    """Numbers and Ranges, and None for no limit. Each entry is as likely as the next."""

    __slots__ = ()

    @property
    def ranges(self) -> list[Range]:
        return [each for each in self if isinstance(each, Range)]

    @property
    def least(self) -> list[Any]:
        """Each entry, with a range's least number in its place."""
        return [each.first if isinstance(each, Range) else each for each in self]

    def covers(self, number: Fraction | int | None) -> bool:
        return number in self or (number is not None and any(x.covers(number) for x in self.ranges))

    def draw(self, dice: Dice, grid: Fraction | int | None = None, peers: int = 1) -> Any:
        entry = dice.pick(self)
        return entry.draw(dice, grid, peers) if isinstance(entry, Range) else entry

    def draw_count(self, dice: Dice, peers: int = 1) -> int:
        return int(self.draw(dice, 1, peers))

    def every_count(self) -> list[int]:
        spans = [(x.low, x.high) if isinstance(x, Range) else (x, x) for x in self]
        return [number for low, high in spans for number in range(int(low), int(high or 0) + 1)]


def amounts(data: Any) -> Choices:
    return _choices(data, _amount)


def amounts_or_unlimited(data: Any) -> Choices:
    return _choices(data, lambda entry: None if entry is None else _amount(entry))


def counts(data: Any, least: int = 1) -> Choices:
    choices = _choices(data, lambda entry: from_data(entry, int))
    if any(each.step for each in choices.ranges):
        raise InputError('a range of counts takes no "step"; list the counts')
    ends = [*choices.least, *(each.high for each in choices.ranges)]
    if len(choices) > _MOST_COUNTS or not all(_is_count(end, least) for end in ends):
        problem = f"list at most {_MOST_COUNTS} counts or ranges of them, from {least} to "
        raise InputError(f"{problem}{limits.DOMAIN_SIDE:,}")
    return choices


def counts_from_zero(data: Any) -> Choices:
    return counts(data, least=0)


def reserve_kinds(data: Any) -> Choices:
    """What a reserve is a floor on: one word, or a list of them."""
    listed = list(data) if isinstance(data, list | tuple) else [data]
    return Choices(from_data(listed, tuple[ReserveOn, ...]))


def _amount(entry: Any) -> Fraction:
    check_amount(number := from_data(entry, Fraction), "")
    return number


def _is_count(number: Fraction | int | None, least: int) -> bool:
    return number is not None and number % 1 == 0 and least <= number <= limits.DOMAIN_SIDE


def _choices(data: Any, read_number: Callable[[Any], Any]) -> Choices:
    if isinstance(data, Choices):
        return data
    if isinstance(data, Mapping):
        return Choices([_range(data)])
    expect(isinstance(data, list | tuple), 'a list, in [ ], or {"from": 1, "to": 9}', data)
    entries = []
    for index, entry in enumerate(data):
        try:
            entries.append(_range(entry) if isinstance(entry, Mapping) else read_number(entry))
        except InputError as error:
            raise error.under(f"[{index}]") from None
    return Choices(entries)


def _range(data: Mapping[str, Any]) -> Range:
    read: dict[str, Any] = {}
    for key, item in data.items():
        if key not in _RANGE_KEYS:
            raise InputError(f"unknown key {quote(key)}; {suggest(key, _RANGE_KEYS)}")
        try:
            read[key] = None if item is None else from_data(item, _RANGE_KEYS[key])
        except InputError as error:
            raise error.under(key) from None
    if read.get("from") is None:
        raise InputError('"from" is missing; add it')
    return Range(read["from"], read.get("to"), read.get("scale") == "log", read.get("step"))
