"""Pareto optimality of shares where values differ by keyword, by its definition.

Chains of trades do not decide it there: two bidders with no money left can both gain by a barter.
The outcomes that are as good for everyone form a convex set, so a better one exists just if some
small step leads to one. The linear program looks for the direction of that step. Only limits that
are already reached bind it, so the sizes of budgets and volumes play no part.
"""

from collections import Counter
from typing import NamedTuple

from clinchkit import Case, Declined, Finding, Share
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties import linear
from clinchkit_properties.allocation import totals
from clinchkit_properties.linear import Row, Terms
from clinchkit_properties.settling import Purses, Settlement
from clinchkit_properties.worth import Allocation, exposures, score

_MOST_MOVES_TOLD = 6


class _Move(NamedTuple):
    """What one unit of a variable adds to a bidder's holding of a slot. It may be negative."""

    keyword: str
    slot: int
    bidder: int
    share: Fast
    exposure: Fast


def better_shares(case: Case, allocation: Allocation) -> Finding:
    exchange = _Exchange(case, allocation)
    try:
        best = linear.maximise(*exchange.program())
    except Declined as why:
        return Finding.not_applicable(f"With values by keyword it stays undecided, as {why}.")
    if best.value:
        small = Finding.sampled("A trade is left over, but its gain is within the tolerance.")
        return exchange.carry_out(best.point) or small
    if best.exact:
        return Finding.holds("Decided by a linear program, solved exactly: its tolerance is 0.")
    return Finding.holds(
        f"Decided by a linear program, to its tolerance: no trade gains {linear.TOLERANCE} of the "
        "highest value for each click moved."
    )


class _Exchange:
    """The moves that an allocation allows, and the limits on them, each with the room it has."""

    def __init__(self, case: Case, allocation: Allocation) -> None:
        self._case, self._allocation, self._purses = case, allocation, Purses(case)
        self._moves: list[_Move] = []
        self._limits: list[Row] = []
        self._worths: list[Terms] = [{} for _ in case.market.bidders]
        for keyword, slots in exposures(case.market).items():
            if any(slots):
                self._add_keyword(keyword, slots)

    def _add_keyword(self, keyword: str, slots: list[Fast]) -> None:
        """A unit moves as much exposure as any other keyword's, on the best slot."""
        market, held, slack = self._case.market, self._allocation[keyword], self._case.tolerance
        (sold, loads), unit = totals(held), 1 / max(slots)
        by_slot: list[Terms] = [{} for _ in slots]
        for index in market.takers[keyword]:
            bidder, load = market.bidders[index], dict[int, Fast]()
            for slot, exposure in enumerate(slots):
                share = held.get((slot, index), 0)
                for step in (unit, -unit) if share > slack else (unit,):
                    variable = len(self._moves)
                    self._moves.append(_Move(keyword, slot, index, step, step * exposure))
                    self._worths[index][variable] = score(bidder, keyword) * step * exposure
                    by_slot[slot][variable] = load[variable] = step
                    if step < 0:
                        self._limits.append(Row({variable: unit}, share))
            self._add_limit(load, bidder.max_slots - loads.get(index, 0))
        for slot, terms in enumerate(by_slot):
            self._add_limit(terms, 1 - sold.get(slot, 0))

    def _add_limit(self, terms: Terms, room: Fast) -> None:
        self._limits.append(Row(terms, room if room > self._case.tolerance else 0))

    def program(self) -> tuple[list[Fast], list[Row]]:
        """A bidder with money pays what it gains. One with none gets a variable for a refund."""
        reserve = to_fast(self._case.market.reserve)
        gains = [-reserve * move.exposure for move in self._moves]
        seller = {variable: -gain for variable, gain in enumerate(gains)}
        rows = [Row(dict.fromkeys(seller, 1), 1), *(row for row in self._limits if not row.bound)]
        for terms, left in zip(self._worths, self._purses.left, strict=True):
            for variable, worth in terms.items():
                gains[variable] += worth
                seller[variable] -= 0 if left == 0 else worth
            if left == 0 and (top := max(terms.values(), default=0)):
                rows.append(Row({x: -worth for x, worth in terms.items()} | {len(gains): -top}, 0))
                seller[len(gains)] = top
                gains.append(0)
        return gains, [*rows, Row(seller, 0)]

    def carry_out(self, direction: Terms) -> Finding | None:
        """Go as far as the shares and the money allow, and confirm it by the definition."""

        def along(terms: Terms) -> Fast:
            return sum(terms[x] * direction[x] for x in terms.keys() & direction.keys())

        purses = zip(self._worths, self._purses.left, strict=True)
        limits = [*self._limits, *(Row(terms, left) for terms, left in purses if left)]
        length = min(row.bound / used for row in limits if (used := along(row.terms)) > 0)
        moved = {x: length * amount for x, amount in direction.items() if x < len(self._moves)}
        exposure = sum(self._moves[x].exposure * amount for x, amount in moved.items())
        deal = self._purses.settle([length * along(terms) for terms in self._worths], exposure)
        return deal and self._witness(moved, deal)

    def _witness(self, moved: Terms, deal: Settlement) -> Finding:
        net = Counter[tuple[str, int, str]]()
        for variable, amount in sorted(moved.items()):
            keyword, slot, index, share, _ = self._moves[variable]
            net[keyword, slot + 1, self._case.market.bidders[index].name] += share * amount
        changes = [Share(*seat, to_fraction(share)) for seat, share in net.items() if share]
        told = [
            f"{quote(x.bidder)} {'gets' if x.share > 0 else 'gives up'} "
            f"{format_short(abs(x.share))} of slot {x.slot} of {quote(x.keyword)}"
            for x in changes[:_MOST_MOVES_TOLD]
        ]
        if untold := changes[_MOST_MOVES_TOLD:]:
            told.append(f"and so on, for {len(untold):,} more")
        traders = list(dict.fromkeys(x.bidder for x in changes[:_MOST_MOVES_TOLD]))
        return Finding.violated(
            f"A trade is left over: {'; '.join(told)}. If then {deal.describe(traders)}, it gains "
            f"{format_short(deal.gain)} in all, and nobody loses.",
            changes=changes,
            payments={x.bidder: deal.payments[x.bidder] for x in changes},
            gain=deal.gain,
        )
