"""What a log is audited against, and one logged auction under those terms."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, get_args

import attrs

from clinchkit.base.amounts import format_short
from clinchkit.base.arguments import check_choice
from clinchkit.base.errors import InputError
from clinchkit.base.text import counted
from clinchkit.model.fields import check_amount
from clinchkit.model.market import ReserveOn
from clinchkit.model.pricing_rule import Candidate, Fault, PricingRule


class Row(NamedTuple):
    """A candidate in a logged auction. A loser has no `slot` and no `price`."""

    bidder: str
    bid: Fraction
    quality: Fraction
    own_reserve: Fraction | None
    slot: int | None
    price: Fraction | None
    clicks: Fraction


class Auction(NamedTuple):
    name: str
    rows: Sequence[Row]
    keyword: str | None = None
    day: str | None = None


@attrs.frozen(kw_only=True)
class Terms:
    """A pricing rule with all else that it needs. `reserve` is for rows that have none."""

    pricing: PricingRule
    slots: tuple[Fraction, ...]
    reserve: Fraction = Fraction(0)
    reserve_on: ReserveOn = "score"
    winners_only: bool = False

    def __attrs_post_init__(self) -> None:
        check_amount(self.reserve, "reserve")
        check_choice(self.reserve_on, get_args(ReserveOn), "reserve_on")
        if not self.slots or self.slots[-1] < 0 or any(a < b for a, b in pairwise(self.slots)):
            raise InputError("give each slot's click-through rate, best first, like 1,0.4", "slots")

    def candidate(self, row: Row) -> Candidate:
        reserve = self.reserve if row.own_reserve is None else row.own_reserve
        floor = reserve if self.reserve_on == "price" else reserve / row.quality
        return Candidate(row.bidder, row.bid, row.quality, floor, row.slot, row.price)

    def faults(self, auction: Auction) -> list[Fault]:
        page = list(map(self.candidate, auction.rows))
        return self.pricing.faults(page, self.slots, winners_only=self.winners_only)

    def right_page(self, auction: Auction) -> list[Candidate]:
        """The winners under the rule. Equal scores keep the order that the log gave them."""
        once = {row.bidder: self.candidate(row) for row in auction.rows}.values()
        eligible = [each for each in once if each.is_eligible]
        line = sorted(eligible, key=lambda x: (-x.score, x.slot is None, x.slot or 0))
        scores = [each.score for each in line]
        return [
            each._replace(
                slot=n + 1, price=self.pricing.price(each, self.slots[n:], scores[n + 1 :])
            )
            for n, each in enumerate(line[: len(self.slots)])
        ]

    def settings(self) -> dict[str, str]:
        """Each argument of the audit that is in use, as a user would type it."""
        pricing = self.pricing
        settings = {
            "rule": pricing.rule,
            "slots": ",".join(map(format_short, self.slots)),
            "increment": pricing.increment and format_short(pricing.increment),
            "rounding": pricing.rounding,
            "unit": pricing.unit and format_short(pricing.unit),
            "reserve": self.reserve and format_short(self.reserve),
            "reserve_on": self.reserve_on,
            "winners_only": "true" * self.winners_only,
        }
        return {name: str(text) for name, text in settings.items() if text}

    def described(self, has_reserve: bool) -> str:
        pricing, reserve = self.pricing, format_short(self.reserve)
        parts = [f"{pricing.rule} on {counted(len(self.slots), 'slot')}"]
        if pricing.increment:
            parts.append(f"plus {format_short(pricing.increment)}")
        if pricing.unit:
            way = "to the nearest" if pricing.rounding == "nearest" else f"{pricing.rounding} to"
            parts.append(f"rounded {way} {format_short(pricing.unit)}")
        if has_reserve or self.reserve:
            whose = "the log's reserves" if has_reserve else f"a reserve of {reserve}"
            parts.append(f"with {whose} on {self.reserve_on}")
        return ", ".join(parts)
