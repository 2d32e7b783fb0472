"""The amounts that a sweep goes through."""

import itertools
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from clinchkit.base import limits
from clinchkit.base.amounts import Number, to_amount
from clinchkit.base.errors import InputError
from clinchkit.base.text import quote

Range: TypeAlias = Number | Iterable[Number]


def read_range(given: Range, argument: str) -> list[Fraction]:
    """`"0:1:0.05"` (both ends included), `"0.1,0.2,0.5"`, a list, or a single number."""
    stepped = isinstance(given, str) and ":" in given
    if isinstance(given, str):
        given = given.split(":" if stepped else ",")
    items = given if isinstance(given, Iterable) else [given]
    try:
        numbers = [_amount(each) for each in itertools.islice(items, limits.SWEEP_POINTS + 1)]
    except InputError as error:
        raise error.under(argument) from None
    if not numbers:
        raise InputError("is empty; give at least one amount", argument)
    if min(numbers) < 0:
        raise InputError("must be 0 or more", argument)
    if not stepped:
        return numbers
    if len(numbers) != 3:
        text = quote(":".join(map(str, items)))
        raise InputError(f"{text} is not LOW:HIGH:STEP, such as 0:1:0.05", argument)
    low, high, step = numbers
    if low > high or not step:
        problem = "in LOW:HIGH:STEP, LOW must not pass HIGH, and STEP must be above 0"
        raise InputError(problem, argument)
    check_size((high - low) // step + 1)
    return [low + step * count for count in range((high - low) // step + 1)]


def _amount(number: Number) -> Fraction:
    """A float from a computed range, like 0.30000000000000004, means the tick that it is near."""
    return to_amount(f"{number:.14g}" if isinstance(number, float) else number)


def check_size(points: int) -> None:
    if points > limits.SWEEP_POINTS:
        raise InputError(f"the sweep has over {limits.SWEEP_POINTS:,} points; take larger steps")
