"""The question: identical items, public budgets, and the profiles that an auction must handle."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import attrs

from clinchkit import InputError, Note
from clinchkit.toolkit import format_short

Type: TypeAlias = tuple[Fraction, ...]
"""A bidder's marginal values: of a first item, of a second, and so on."""
Profile: TypeAlias = tuple[Type, ...]
Allocation: TypeAlias = tuple[int, ...]

MOST_ITEMS, MOST_BIDDERS, MOST_PROFILES, MOST_CHOICES = 8, 4, 2_500, 40_000
_TOO_LONG = 10**30


@attrs.frozen(kw_only=True)
class TypeSpace:
    """`types`, a list for each bidder, stands for all their profiles."""

    items: int
    budgets: tuple[Fraction | None, ...]
    profiles: tuple[Profile, ...] | None = None
    types: tuple[tuple[Type, ...], ...] | None = None
    no_positive_transfers: bool = False
    """Whether the seller may never pay a bidder. The paper's rationality allows it."""

    def __attrs_post_init__(self) -> None:
        self._check_size()
        for index, budget in enumerate(self.budgets):
            _check_amount(budget or Fraction(0), f"budgets[{index}]")
        for key in ("profiles", "types"):
            for row, listed in enumerate(getattr(self, key) or ()):
                for column, marginals in enumerate(listed):
                    self._check_type(marginals, f"{key}[{row}][{column}]")

    @cached_property
    def named(self) -> dict[str, Profile]:
        """The different profiles, named as a spreadsheet names its columns."""
        profiles = dict.fromkeys(self.profiles or itertools.product(*self.types or ()))
        return dict(zip(_letters(), profiles, strict=False))

    @cached_property
    def allocations(self) -> list[Allocation]:
        """Items won by each bidder. Some may stay unsold."""
        counts = itertools.product(range(self.items + 1), repeat=len(self.budgets))
        return [allocation for allocation in counts if sum(allocation) <= self.items]

    def _check_size(self) -> None:
        bidders = len(self.budgets)
        if not 1 <= self.items <= MOST_ITEMS:
            raise InputError(f"must be from 1 to {MOST_ITEMS}", "items")
        if not 1 <= bidders <= MOST_BIDDERS:
            raise InputError(f"list one for each of 1 to {MOST_BIDDERS} bidders", "budgets")
        if (self.profiles is None) == (self.types is None):
            raise InputError('give either "profiles" or "types"')
        rows = {f"profiles[{row}]": len(each) for row, each in enumerate(self.profiles or ())}
        for place, length in (rows if self.types is None else {"types": len(self.types)}).items():
            if length != bidders:
                raise InputError(f"needs an entry for each of the {bidders} budgets", place)
        count = len(rows) if self.types is None else math.prod(map(len, self.types))
        most = min(MOST_PROFILES, MOST_CHOICES // len(self.allocations))
        if not 1 <= count <= most:
            problem = (
                f"the domain has {count:,} profiles; with these bidders and items it may have "
                f"from 1 to {most:,}"
            )
            raise InputError(Note(problem, "profile-count", count=count, limit=most))

    def _check_type(self, marginals: Type, place: str) -> None:
        if len(marginals) != self.items:
            raise InputError(f"needs a marginal value for each of the {self.items} items", place)
        for value in marginals:
            _check_amount(value, place)
        for first, second in itertools.pairwise(marginals):
            if second > first:
                raise InputError(
                    f"marginal values rise from {format_short(first)} to {format_short(second)}; "
                    "each further item must be worth no more than the one before",
                    place,
                )


def _check_amount(amount: Fraction, place: str) -> None:
    if amount < 0 or max(amount.as_integer_ratio()) >= _TOO_LONG:
        raise InputError("must be 0 or more, with at most 30 digits", place)


def _letters() -> Iterator[str]:
    for length in itertools.count(1):
        yield from map("".join, itertools.product("ABCDEFGHIJKLMNOPQRSTUVWXYZ", repeat=length))


def worth(marginals: Type, items: int) -> Fraction:
    return sum(marginals[:items], Fraction(0))
