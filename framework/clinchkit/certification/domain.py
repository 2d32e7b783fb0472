"""A set of markets, described by what each part of a market may be.

Stored certificates are replayed from their domains, so the order of the choices here is part of
the file format.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, Literal

import attrs

from clinchkit.base import limits
from clinchkit.base.errors import InputError
from clinchkit.model.bidder import Bidder
from clinchkit.model.fields import check_amount
from clinchkit.model.generating import Dice
from clinchkit.model.market import Keyword, Market, revalued

_ONE = Fraction(1)


@attrs.frozen(kw_only=True)
class Domain:
    """Every combination of the listed choices or, with `samples`, that many seeded ones."""

    name: str
    samples: int | None = None
    bidders: tuple[int, ...]
    values: tuple[Fraction, ...]
    budgets: tuple[Fraction | None, ...] = (None,)
    max_slots: tuple[int, ...] = (1,)
    interests: Literal["all", "any"] = "all"
    keywords: tuple[int, ...] = (1,)
    volumes: tuple[Fraction, ...] = (_ONE,)
    slots: tuple[tuple[Fraction, ...], ...] = ((_ONE,),)
    slots_by_keyword: bool = False
    tick: Fraction = _ONE
    reserves: tuple[Fraction, ...] = (Fraction(0),)
    solver_kinds: tuple[str, ...] | None = None
    """Skip the domain where the user names a solver of another kind."""

    def __attrs_post_init__(self) -> None:
        self._check_choices()
        if self.samples is not None and self.samples < 1:
            raise InputError("must be 1 or more; leave it out to try every market", "samples")
        if self.size > limits.DOMAIN_MARKETS:
            raise InputError(
                f"has more than {limits.DOMAIN_MARKETS:,} markets; list fewer choices, "
                'or set "samples" within that'
            )

    @property
    def size(self) -> int:
        return self.samples or sum(
            count * len(self.values) ** bidders for (bidders, _), count in self._shapes()
        )

    @property
    def families(self) -> int:
        return self.samples or sum(count for _, count in self._shapes())

    def family(self, number: int, seed: int) -> Iterator[Market]:
        """Markets that differ only in their values, and so can share the runs of their lies."""
        if self.samples:
            dice = Dice(f"{seed}/{self.name}/{number}")
            shape = dice.pick(self.bidders), dice.pick(self.keywords)
            choices = [dice.pick(axis) for axis in self._axes(*shape)]
            yield self._market(shape, choices, [dice.pick(self.values) for _ in range(shape[0])])
            return
        for shape, count in self._shapes():
            if 0 <= number < count:
                choices = _nth(self._axes(*shape), number)
                alike = [self._market(shape, choices, [value] * shape[0]) for value in self.values]
                for bidders in itertools.product(*zip(*(x.bidders for x in alike), strict=True)):
                    yield revalued(alike[0], bidders)
            number -= count

    def _shapes(self) -> Iterator[tuple[tuple[int, int], int]]:
        """Each count of bidders and keywords, with its number of families."""
        for bidders, keywords in itertools.product(self.bidders, self.keywords):
            sizes = [len(axis) for axis in self._axes(bidders, keywords) if len(axis) > 1]
            count = math.prod(sizes[:64])  # 2^64 is past the limit anyway
            yield (bidders, keywords), count
            if count > limits.DOMAIN_MARKETS:
                return

    def _axes(self, bidders: int, keywords: int) -> list[Sequence[Any]]:
        own_slots = [self.slots] if self.slots_by_keyword else []
        wanted = [(True, False)] * keywords if self.interests == "any" else []
        return [
            self.reserves,
            *([] if self.slots_by_keyword else [self.slots]),
            *[self.volumes, *own_slots] * keywords,
            *[self.budgets, self.max_slots, *wanted] * bidders,
        ]

    def _market(
        self, shape: tuple[int, int], choices: Sequence[Any], values: Sequence[Fraction]
    ) -> Market:
        """Takes the choices in the order of `_axes`."""
        take = iter(choices).__next__
        reserve, slots = take(), None if self.slots_by_keyword else take()
        keywords = [
            Keyword(f"k{number}", take(), take() if self.slots_by_keyword else None)
            for number in range(1, shape[1] + 1)
        ]
        bidders = [
            Bidder(
                f"b{number}",
                value,
                budget=take(),
                max_slots=take(),
                interests=[k.name for k in keywords if take()] if self.interests == "any" else None,
            )
            for number, value in enumerate(values, 1)
        ]
        return Market(
            tick=self.tick, reserve=reserve, slots=slots, keywords=keywords, bidders=bidders
        )

    def _check_choices(self) -> None:
        for field in attrs.fields(Domain):
            if getattr(self, field.name) == ():
                raise InputError("is empty; list at least one choice", field.name)
        for key in ("bidders", "keywords", "max_slots"):
            counts = getattr(self, key)
            if not 1 <= min(counts) <= max(counts) <= limits.DOMAIN_SIDE or len(counts) > 30:
                raise InputError(f"list at most 30 counts, from 1 to {limits.DOMAIN_SIDE:,}", key)
        for key in ("values", "budgets", "volumes"):
            for index, amount in enumerate(getattr(self, key)):
                check_amount(amount, f"{key}[{index}]")
        for slots in self.slots:
            Market(tick=self.tick, slots=slots, bidders=[])
        for reserve in self.reserves:
            Market(tick=self.tick, reserve=reserve, slots=[1], bidders=[])


def _nth(axes: list[Sequence[Any]], number: int) -> list[Any]:
    """Entry `number` of the axes' product."""
    choices = []
    for axis in reversed(axes):
        number, index = divmod(number, len(axis))
        choices.append(axis[index])
    return choices[::-1]
