"""The answer, as a document that `clinch verify` can check."""

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Literal

import attrs

from clinchkit import Declined, Note
from clinchkit.toolkit import fingerprint
from clinchkit_impossibility.conditions import Inequality, Property
from clinchkit_impossibility.domain import Allocation, Profile, TypeSpace
from clinchkit_impossibility.paper import PaperArgument

_MOST_LISTED = 64
_MOST_WORK = 5_000_000


@attrs.frozen
class Step:
    multiplier: Fraction
    inequality: Inequality


@attrs.frozen
class Refutation:
    """No payments go with the allocations in `assumes`: the steps add up to a contradiction."""

    assumes: dict[str, Allocation]
    steps: tuple[Step, ...]

    @property
    def total(self) -> Fraction:
        return sum((step.multiplier * step.inequality.bound for step in self.steps), Fraction(0))

    @property
    def strict(self) -> bool:
        return any(step.inequality.relation == "<" for step in self.steps)

    def covers(self, combination: Mapping[str, Allocation]) -> bool:
        return all(combination.get(name) == won for name, won in self.assumes.items())


@attrs.frozen
class Survivors:
    """The allocations that one profile, taken alone, leaves open."""

    profile: str
    types: Profile
    allocations: tuple[Allocation, ...]


@attrs.frozen
class Combination:
    """One surviving allocation for each profile, and its refutation's number, from 1."""

    allocations: dict[str, Allocation]
    refutation: int


@attrs.frozen(kw_only=True)
class Proof:
    """`eliminations` each rule out an allocation of one profile, and `refutations` all the rest.

    `combinations` spells the cases out where they are few.
    """

    profiles: tuple[Survivors, ...]
    combinations: tuple[Combination, ...] | None
    refutations: tuple[Refutation, ...]
    eliminations: tuple[Refutation, ...]


@attrs.frozen
class Row:
    """What an auction does at one profile."""

    profile: str
    types: Profile
    allocation: Allocation
    payments: tuple[Fraction, ...]


@attrs.frozen(kw_only=True)
class Answer:
    kind: Literal["impossibility"]
    verdict: Literal["impossible", "possible"]
    dropped: tuple[Property, ...]
    domain: TypeSpace
    paper: PaperArgument | None = None
    proof: Proof | None = None
    mechanism: tuple[Row, ...] | None = None
    notes: tuple[Note, ...] = ()
    digest: str = ""

    def sealed(self) -> "Answer":
        return attrs.evolve(self, digest=fingerprint(attrs.evolve(self, digest="")))


def transfer_notes(rows: Sequence[Row]) -> tuple[Note, ...]:
    """An auction that pays bidders has the properties, but is seldom what was asked for."""
    paying = [row.profile for row in rows if min(row.payments) < 0]
    text = (
        f"This auction pays a bidder at {len(paying):,} of {len(rows):,} profiles. To forbid "
        'that, add "no_positive_transfers": true to the domain.'
    )
    return (Note(text, "positive-transfers", profiles=paying),) if paying else ()


def survivors(domain: TypeSpace, name: str, eliminations: Sequence[Refutation]) -> Survivors:
    gone = {each.assumes[name] for each in eliminations if each.assumes.keys() == {name}}
    return Survivors(
        name, domain.named[name], tuple(x for x in domain.allocations if x not in gone)
    )


def combinations(
    profiles: Sequence[Survivors], refutations: Sequence[Refutation]
) -> tuple[Combination, ...] | None:
    """For refutations that are known to cover every case."""
    if math.prod(len(each.allocations) for each in profiles) > _MOST_LISTED:
        return None
    names = [each.profile for each in profiles]
    choices = itertools.product(*(each.allocations for each in profiles))
    return tuple(
        Combination(case, next(n for n, each in enumerate(refutations, 1) if each.covers(case)))
        for case in (dict(zip(names, choice, strict=True)) for choice in choices)
    )


def open_case(
    profiles: Sequence[Survivors], refutations: Sequence[Refutation]
) -> dict[str, Allocation] | None:
    """A combination of survivors that no refutation covers, if there is one."""
    left = {each.profile: each.allocations for each in profiles}
    usable = [each.assumes for each in refutations if each.assumes.keys() <= left.keys()]
    stack, work = [(dict[str, Allocation](), usable)] if all(left.values()) else [], 0
    while stack:
        chosen, live = stack.pop()
        if not live:
            return {name: chosen.get(name, left[name][0]) for name in left}
        if (work := work + len(live)) > _MOST_WORK:
            raise Declined("the proof has too many cases; try a smaller domain")
        nearest = min(([name for name in each if name not in chosen] for each in live), key=len)
        for name in nearest[:1]:  # with none, that refutation covers this whole branch
            for won in reversed(left[name]):
                stack.append((chosen | {name: won}, [x for x in live if x.get(name, won) == won]))
    return None
