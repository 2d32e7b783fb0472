"""A published pricing rule, on one page: who is eligible, in what order, and at what price.

This is the definition that auctions and their logs are judged by, so no auction may use it. It
only compares amounts and does exact arithmetic on them, which lets a proof follow it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import chain, pairwise, repeat
from typing import Literal, NamedTuple, TypeAlias

import attrs

from clinchkit.base.amounts import Fast
from clinchkit.base.errors import InputError
from clinchkit.model.fields import optional_amount

RuleName: TypeAlias = Literal["first-price", "gsp", "vcg"]
RoundingRule: TypeAlias = Literal["up", "down", "nearest"]
FaultKind: TypeAlias = Literal["rank", "price", "above-bid", "floor", "unsold", "duplicate"]

_ZERO = Fraction(0)


class Candidate(NamedTuple):
    """A bidder in one auction. Its `bid` and its `floor` are both for one click.

    A reserve on the score is a floor of reserve / quality. `slot`, counted from 1, and `price` say
    what it was given, and are None for a loser.
    """

    bidder: str
    bid: Fast
    quality: Fast = Fraction(1)
    floor: Fast = _ZERO
    slot: int | None = None
    price: Fast | None = None

    @property
    def score(self) -> Fast:
        return self.quality * self.bid

    @property
    def is_eligible(self) -> bool:
        """A bid at its floor takes part. One under it neither wins nor sets a price."""
        return self.bid >= self.floor


class Fault(NamedTuple):
    """One way in which a page departs from the rule.

    - `duplicate`: a bidder is listed again, or a slot is given again. `actual` is how many times.
    - `rank`: it stands just above a higher score, or in no real slot. `expected` may be None.
    - `unsold`: the slot `expected` is empty, and this is the next bidder in line.
    - `floor`: it won with the bid `actual`, which is under the floor `expected`.
    - `floor`, `above-bid`, `price`: its price is under the floor, over the bid, or otherwise wrong.

    `overcharge` is the price paid less the price due in the slot that was held.
    """

    kind: FaultKind
    bidder: str
    expected: Fast | None
    actual: Fast | None
    overcharge: Fast = _ZERO


@attrs.frozen
class PricingRule:
    """The price of a click is min(bid, max(the rule's own price rounded, the floor rounded up)).

    The rule's own price is the bid under `first-price`. Under `gsp` it is the next score over the
    bidder's quality, plus `increment`. Under `vcg` each step of exposure costs the score that it
    displaces, or the floor if that is more.
    """

    rule: RuleName = attrs.field(metadata={"help": "how a click is priced"})
    increment: Fraction = attrs.field(
        default=_ZERO, metadata={"help": "for gsp: added to a price that a rival sets"}
    )
    rounding: RoundingRule | None = attrs.field(
        default=None, metadata={"help": "how a price is rounded to the unit; a half goes up"}
    )
    unit: Fraction | None = attrs.field(
        default=None, converter=optional_amount, metadata={"help": "what prices are multiples of"}
    )

    def __attrs_post_init__(self) -> None:
        if self.increment < 0:
            raise InputError("must be 0 or more", "increment")
        if self.increment and self.rule != "gsp":
            raise InputError(f"is for gsp only; leave it out for {self.rule}", "increment")
        if self.unit is not None and self.unit <= 0:
            raise InputError("must be more than 0; a cent is 0.01", "unit")
        if self.unit is None and self.rounding is not None:
            raise InputError("is missing; say what prices are rounded to, like 0.01", "unit")
        if self.unit is not None and self.rounding is None:
            raise InputError("is missing; say up, down or nearest", "rounding")

    def price(self, winner: Candidate, rates: Sequence[Fast], below: Iterable[Fast]) -> Fast:
        """What a click costs `winner`. It never falls as the scores below rise.

        `rates` are those of its slot and of each worse one, best first. `below` are the scores of
        the eligible rivals ranked under it, best first, each once for every slot that it may hold.
        """
        least = self._rounded(winner.floor, "up")
        if (own := self._own_price(winner, rates, below)) is not None:
            least = max(self._rounded(own, self.rounding), least)
        return min(winner.bid, least)

    def faults(
        self, page: Sequence[Candidate], rates: Sequence[Fast], *, winners_only: bool = False
    ) -> list[Fault]:
        """All that is wrong with one auction, whose slots have these `rates`, best first.

        Equal scores may stand in any order. A page with a duplicate is not judged further. With
        `winners_only` the losers are unknown, so a price that they could have set is no fault.
        """
        if duplicates := list(_duplicates(page)):
            return duplicates
        winners = sorted((x for x in page if x.slot is not None), key=lambda x: x.slot or 0)
        losers = sorted((x for x in page if x.slot is None), key=lambda x: -x.score)
        line = [each for each in winners + losers if each.is_eligible]
        faults = [Fault("floor", x.bidder, x.floor, x.bid) for x in winners if not x.is_eligible]
        faults += _misplaced(line, len(rates))
        faults += _unsold(line, winners, len(rates))
        faults += [Fault("price", x.bidder, _ZERO, x.price, x.price) for x in losers if x.price]
        unseen = [line[-1].score] * len(rates) if winners_only and line else []
        for winner in winners:
            slot = winner.slot or 0
            below = [x.score for x in line if x.slot is None or x.slot > slot]
            least = self.price(winner, rates[slot - 1 :], below)
            most = self.price(winner, rates[slot - 1 :], below + unseen)
            faults += _mispriced(winner, least, most)
        return faults

    def _own_price(
        self, winner: Candidate, rates: Sequence[Fast], below: Iterable[Fast]
    ) -> Fast | None:
        """None where only the floor counts."""
        if self.rule == "first-price":
            return winner.bid
        rivals = (score / winner.quality for score in below)
        if self.rule == "gsp":
            return next((price + self.increment for price in rivals), None)
        if not rates or not rates[0]:
            return None
        steps = [better - worse for better, worse in pairwise([*rates, _ZERO])]
        prices = chain((max(price, winner.floor) for price in rivals), repeat(winner.floor))
        cost: Fast = sum(step * price for step, price in zip(steps, prices, strict=False))
        return cost / rates[0]

    def _rounded(self, price: Fast, rounding: str | None) -> Fast:
        if (unit := self.unit) is None:
            return price
        if rounding == "up":
            return -(-price // unit) * unit
        return (price + unit / 2 if rounding == "nearest" else price) // unit * unit


def _duplicates(page: Sequence[Candidate]) -> Iterator[Fault]:
    listed = Counter(each.bidder for each in page)
    given = Counter(each.slot for each in page if each.slot is not None)
    times = {x.bidder: given[x.slot] for x in page if x.slot is not None and given[x.slot] > 1}
    times |= {bidder: count for bidder, count in listed.items() if count > 1}
    return (Fault("duplicate", bidder, 1, count) for bidder, count in times.items())


def _misplaced(line: Sequence[Candidate], slots: int) -> Iterator[Fault]:
    for winner, after in zip(line, [*line[1:], None], strict=False):
        if winner.slot is not None and (
            winner.slot > slots or (after is not None and after.score > winner.score)
        ):
            earned = 1 + sum(rival.score > winner.score for rival in line)
            yield Fault("rank", winner.bidder, earned if earned <= slots else None, winner.slot)


def _unsold(line: Sequence[Candidate], winners: Sequence[Candidate], slots: int) -> Iterator[Fault]:
    """Only the best empty slot: filling it would move everyone below."""
    taken = {winner.slot for winner in winners}
    if empty := next((slot for slot in range(1, slots + 1) if slot not in taken), None):
        waiting = [each for each in line if each.slot is None or each.slot > empty]
        yield from (Fault("unsold", each.bidder, empty, each.slot) for each in waiting[:1])


def _mispriced(winner: Candidate, least: Fast, most: Fast) -> Iterator[Fault]:
    paid = winner.price or _ZERO
    if (due := min(max(paid, least), most)) != paid:
        kind: FaultKind = (
            "above-bid" if paid > winner.bid else "floor" if paid < winner.floor else "price"
        )
        yield Fault(kind, winner.bidder, due, paid, paid - due)
