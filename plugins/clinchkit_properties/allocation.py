"""Who holds how much of each slot, read from shares or from a page and tested against the rules."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from clinchkit import Case, Finding, Page, Share, WeightedPage
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties import hints
from clinchkit_properties.worth import Allocation


class Infeasible(Exception):
    """Stops a check at the first broken rule."""

    def __init__(self, summary: str, **facts: Any) -> None:
        super().__init__(summary)
        self.finding = Finding.violated(summary, **facts)


class Rules:
    """The market's rules for handing out slots."""

    def __init__(self, case: Case) -> None:
        market = self._market = case.market
        self._case, self._slack = case, to_fast(case.tolerance)
        self._index = {bidder.name: index for index, bidder in enumerate(market.bidders)}
        self._slots = {keyword.name: len(market.rates(keyword)) for keyword in market.keywords}

    def read_shares(self, shares: Iterable[Share]) -> Allocation:
        allocation: Allocation = {name: {} for name in self._slots}
        for share in shares:
            amount = to_fast(share.share)
            seat = self._seat(share.keyword, share.slot, share.bidder, amount)
            held = allocation[share.keyword]
            held[seat] = held[seat] + amount if seat in held else amount
        for keyword, held in allocation.items():
            self._check_sums(keyword, held)
        return allocation

    def read_page(self, page: Page | WeightedPage) -> list[tuple[int, int]]:
        """The (slot, bidder) pairs on a page."""
        if len(page.page) != (slots := self._slots_of(page.keyword)):
            raise Infeasible(
                f"A page of {quote(page.keyword)} has {len(page.page)} entries for {slots} slots.",
                keyword=page.keyword,
                page=page.page,
            )
        shown = [(slot, name) for slot, name in enumerate(page.page, 1) if name is not None]
        seats = [self._seat(page.keyword, slot, name, 1) for slot, name in shown]
        for index, times in Counter(index for _, index in seats).items():
            if times > (bidder := self._market.bidders[index]).max_slots:
                raise Infeasible(
                    f"A page of {quote(page.keyword)} shows {quote(bidder.name)} {times} times, "
                    f"and its max_slots is {bidder.max_slots}.",
                    keyword=page.keyword,
                    bidder=bidder.name,
                    page=page.page,
                )
        return seats

    def _slots_of(self, keyword: str) -> int:
        if keyword not in self._slots:
            raise Infeasible(f"The market has no keyword {quote(keyword)}.", keyword=keyword)
        return self._slots[keyword]

    def _seat(self, keyword: str, slot: int, name: str, share: Fast) -> tuple[int, int]:
        slack = self._slack
        if not 1 <= slot <= self._slots_of(keyword):
            fault = "there is no such slot; slots count from 1"
        elif name not in self._index:
            fault = "the market has no such bidder"
        elif share < -slack:
            fault = "a share cannot be below 0"
        elif share > slack and not self._market.bidders[self._index[name]].wants(keyword):
            fault = "it does not want that keyword"
        else:
            return slot - 1, self._index[name]
        raise Infeasible(
            f"{quote(name)} gets {format_short(share)} of slot {slot} of {quote(keyword)}, "
            f"but {fault}.",
            keyword=keyword,
            slot=slot,
            bidder=name,
            share=to_fraction(share),
        )

    def _check_sums(self, keyword: str, held: dict[tuple[int, int], Fast]) -> None:
        sold, loads = totals(held)
        for slot, total in sold.items():
            if (excess := total - 1) > self._slack:
                raise Infeasible(
                    f"The shares of slot {slot + 1} of {quote(keyword)} sum to more than 1, by "
                    f"{format_short(excess)}." + hints.rounding(self._case, excess, total),
                    keyword=keyword,
                    slot=slot + 1,
                    total=to_fraction(total),
                )
        for index, total in loads.items():
            bidder = self._market.bidders[index]
            if (excess := total - bidder.max_slots) > self._slack:
                raise Infeasible(
                    f"{quote(bidder.name)} holds {format_short(total)} slots of {quote(keyword)}, "
                    f"and its max_slots is {bidder.max_slots}."
                    + hints.rounding(self._case, excess, total),
                    keyword=keyword,
                    bidder=bidder.name,
                    total=to_fraction(total),
                )


def totals(
    held: dict[tuple[int, int], Fast],
) -> tuple[dict[int, Fast], dict[int, Fast]]:
    """One keyword's shares, summed for each slot and for each bidder."""
    sold: dict[int, Fast] = {}
    loads: dict[int, Fast] = {}
    for (slot, bidder), share in held.items():
        sold[slot] = sold[slot] + share if slot in sold else share
        loads[bidder] = loads[bidder] + share if bidder in loads else share
    return sold, loads


def split_seats(allocation: Allocation, slack: Fraction) -> list[tuple[str, int, int]]:
    """The (keyword, slot, bidder) whose share is neither none nor all."""
    least, most = to_fast(slack), 1 - to_fast(slack)
    return [
        (keyword, *seat)
        for keyword, held in allocation.items()
        for seat, share in held.items()
        if least < share < most
    ]
