"""Who holds how much of each slot, and what that comes to for each bidder."""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple, TypeAlias

from clinchkit import Bidder, Case, Economy, Market, Page, Share, WeightedPage
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties.checker import Undecided, Violation
from clinchkit_properties.tolerance import rounding_hint

Seat: TypeAlias = tuple[int, int]
"""A slot, counted from 1, and a bidder's position in the market."""


class Bundle(NamedTuple):
    """What some exposure comes to for one bidder. Each part is linear in the shares.

    `floor` is the least that it may pay, and `forgone` what the seller would count it at, unsold.
    """

    clicks: Fast = 0
    worth: Fast = 0
    floor: Fast = 0
    forgone: Fast = 0

    def plus(self, other: "Bundle", times: Fast = 1) -> "Bundle":
        return Bundle(*(own + times * more for own, more in zip(self, other, strict=True)))


NOTHING = Bundle()


def bundle_of(market: Market, bidder: Bidder, shares: Iterable[Share]) -> Bundle:
    """What `shares` would be to `bidder`, whoever holds them. Only real slots count."""
    economy, exposures = market.economy, dict[str, Fast]()
    for share in shares:
        rates = economy.rates(share.keyword) if share.keyword in market.takers else ()
        if 1 <= share.slot <= len(rates):
            part = to_fast(rates[share.slot - 1]) * to_fast(share.share)
            exposures[share.keyword] = part + exposures.get(share.keyword, 0)
    clicks, worth, floor, forgone = NOTHING
    for keyword, part in exposures.items():
        exposure = part * to_fast(economy.searches(keyword))
        clicks += exposure * to_fast(economy.quality(bidder, keyword))
        worth += exposure * to_fast(economy.score(bidder, keyword) if bidder.wants(keyword) else 0)
        floor += exposure * to_fast(economy.score_floor(bidder, keyword))
        forgone += exposure * to_fast(economy.unsold_value(keyword))
    return Bundle(clicks, worth, floor, forgone)


def by_bidder(shares: Iterable[Share]) -> dict[str, list[Share]]:
    held: dict[str, list[Share]] = {}
    for share in shares:
        held.setdefault(share.bidder, []).append(share)
    return held


def bundles_of(market: Market, shares: Iterable[Share]) -> list[Bundle]:
    """Each bidder's own, in the market's order. The shares need not be feasible."""
    held = by_bidder(shares)
    return [
        bundle_of(market, x, held[x.name]) if x.name in held else NOTHING for x in market.bidders
    ]


def surplus_of(bundles: Iterable[Bundle]) -> Fast:
    """What they are worth to their bidders, less what the seller would count them at."""
    return sum((bundle.worth - bundle.forgone for bundle in bundles), to_fast(0))


def limits_of(economy: Economy, bidder: Bidder, bundle: Bundle) -> dict[str, Fast]:
    """The most that each of its limits lets it pay for `bundle`, by the limit's name."""
    limits = economy.limits(bidder, to_fraction(bundle.clicks), to_fraction(bundle.worth))
    return {name: to_fast(limit) for name, limit in limits.items()}


class Allocation:
    """Shares that keep the market's rules for handing out slots. Others raise a Violation.

    `held` has the share of each seat on each keyword.
    """

    def __init__(self, case: Case, shares: Iterable[Share]) -> None:
        self.market, self.economy, self.shares = case.market, case.market.economy, tuple(shares)
        self._case, self._slack = case, to_fast(case.tolerance)
        self._index = {bidder.name: index for index, bidder in enumerate(self.market.bidders)}
        self.held: dict[str, dict[Seat, Fast]] = {name: {} for name in self.market.takers}
        for share in self.shares:
            amount = to_fast(share.share)
            seat = self._seat(share.keyword, share.slot, share.bidder, amount)
            held = self.held[share.keyword]
            held[seat] = held[seat] + amount if seat in held else amount
        for keyword in self.held:
            self._check_totals(keyword)

    @cached_property
    def bundles(self) -> list[Bundle]:
        return bundles_of(self.market, self.shares)

    def slots(self, keyword: str) -> dict[int, Fast]:
        """The exposure of each slot that is held or that its takers could fill, best first.

        A slot that gives no clicks is left out: nothing hangs on who has it.
        """
        economy = self.economy
        slots = dict(economy.best_slots(keyword))
        if others := sorted({slot for slot, _ in self.held[keyword]} - slots.keys()):
            others.sort(key=lambda slot: economy.exposure(keyword, slot), reverse=True)
            slots |= {slot: economy.exposure(keyword, slot) for slot in others}
        return {slot: to_fast(exposure) for slot, exposure in slots.items() if exposure}

    def totals(self, keyword: str) -> tuple[dict[int, Fast], dict[int, Fast]]:
        """A keyword's shares, summed for each slot and for each bidder."""
        sold: dict[int, Fast] = {}
        loads: dict[int, Fast] = {}
        for (slot, bidder), share in self.held[keyword].items():
            sold[slot] = sold[slot] + share if slot in sold else share
            loads[bidder] = loads[bidder] + share if bidder in loads else share
        return sold, loads

    def check_whole(self) -> None:
        for keyword, held in self.held.items():
            for (slot, index), share in held.items():
                if self._slack < share < 1 - self._slack:
                    name = self.market.bidders[index].name
                    raise _bad_share("split-slot", "slots are whole", keyword, slot, name, share)

    def seats_on(self, page: Page | WeightedPage) -> list[Seat]:
        """Those of a page that keeps the rules."""
        keyword = page.keyword
        if len(page.page) != (slots := self._count_slots(keyword)):
            summary = f"A page of {quote(keyword)} has {len(page.page)} entries for {slots} slots."
            raise Violation(summary, "page-length", keyword=keyword, page=page.page)
        seats = [
            self._seat(keyword, slot, x, 1) for slot, x in enumerate(page.page, 1) if x is not None
        ]
        for index, times in Counter(index for _, index in seats).items():
            self._check_load(keyword, index, to_fast(times), page=page.page)
        return seats

    def _count_slots(self, keyword: str) -> int:
        if keyword not in self.held:
            summary = f"The market has no keyword {quote(keyword)}."
            raise Violation(summary, "no-such-keyword", keyword=keyword)
        return len(self.economy.rates(keyword))

    def _seat(self, keyword: str, slot: int, name: str, share: Fast) -> Seat:
        if not 1 <= slot <= self._count_slots(keyword):
            fault = "no-such-slot", "there is no such slot; slots count from 1"
        elif (index := self._index.get(name)) is None:
            fault = "no-such-bidder", "the market has no such bidder"
        elif share < -self._slack:
            fault = "negative-share", "a share cannot be below 0"
        elif share <= self._slack or self.economy.may_hold(self.market.bidders[index], keyword):
            return slot, index
        elif self.market.bidders[index].wants(keyword):
            fault = "floor", "it values a click there at less than the floor"
        else:
            fault = "unwanted-keyword", "it does not want that keyword"
        raise _bad_share(*fault, keyword, slot, name, share)

    def _check_totals(self, keyword: str) -> None:
        sold, loads = self.totals(keyword)
        for slot, total in sold.items():
            if (excess := total - 1) > self._slack:
                raise Violation(
                    f"The shares of slot {slot} of {quote(keyword)} sum to more than 1, by "
                    f"{format_short(excess)}." + rounding_hint(self._case, excess, total),
                    "oversold",
                    keyword=keyword,
                    slot=slot,
                    total=to_fraction(total),
                )
        for index, load in loads.items():
            self._check_load(keyword, index, load)

    def _check_load(self, keyword: str, index: int, load: Fast, **facts: object) -> None:
        bidder = self.market.bidders[index]
        if (excess := load - (seats := self.economy.seats(bidder))) > self._slack:
            raise Violation(
                f"{quote(bidder.name)} holds {format_short(load)} slots on a page of "
                f"{quote(keyword)}, and its max_slots is {seats}."
                + rounding_hint(self._case, excess, load),
                "too-many-slots",
                keyword=keyword,
                bidder=bidder.name,
                total=to_fraction(load),
                **facts,
            )


def part_of_slot(share: Fast, slot: int, keyword: str) -> str:
    return ("" if share == 1 else f"{format_short(share)} of ") + f"slot {slot} of {quote(keyword)}"


def _bad_share(kind: str, why: str, keyword: str, slot: int, name: str, share: Fast) -> Violation:
    return Violation(
        f"{quote(name)} gets {part_of_slot(share, slot, keyword)}, but {why}.",
        kind,
        keyword=keyword,
        slot=slot,
        bidder=name,
        share=to_fraction(share),
    )


def feasible_allocation(case: Case) -> Allocation:
    """The outcome's, for a property that means nothing unless it is feasible."""
    try:
        allocation = Allocation(case, case.outcome.shares)
        if case.goods == "whole":
            allocation.check_whole()
        for page in dict.fromkeys(case.outcome.pages or ()):
            allocation.seats_on(page)
    except Violation as fault:
        reason = f"The outcome is not feasible. {fault}"
        raise Undecided(reason, "infeasible", fault=fault.finding.kind) from None
    return allocation
