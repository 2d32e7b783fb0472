"""Pareto optimality of shares, by its definition.

The outcomes that are as good for everyone form a convex set, so a better one exists just if some
small step leads to one. A linear program looks for the direction of that step. Only limits that are
already reached bind it, so the sizes of budgets and volumes play no part. A trade that it finds is
then priced afresh, in exact arithmetic.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from clinchkit import Case, Declined, Finding
from clinchkit.toolkit import Allocations, Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties.allocation import (
    NOTHING,
    Allocation,
    Bundle,
    bundles_of,
    limits_of,
    part_of_slot,
    surplus_of,
)
from clinchkit_properties.efficiency.simplex import IN_FLOATS, Row, Terms, maximise
from clinchkit_properties.tolerance import Slack, tick_hint

_MOST_MOVES_TOLD = 6

SMALL_TRADE = Finding.sampled(
    "A trade is left over, but its gain is within the tolerance.", "small-trade"
)


class Settlement(NamedTuple):
    """Every bidder's payment after a trade, and what all `gain` together."""

    payments: dict[str, Fraction]
    gain: Fraction

    def describe(self, names: Iterable[str]) -> str:
        return ", ".join(f"{quote(x)} pays {format_short(self.payments[x])}" for x in names)


class Purses:
    """How far each bidder's payment can move in a trade.

    `left` is its room under each of its limits. `above` is its room over its floors, where a trade
    must keep those. A limit that is already broken leaves no room, but need not be mended.
    """

    def __init__(self, case: Case, allocation: Allocation) -> None:
        self._case, self._slack, economy = case, Slack(case), allocation.economy
        self.left: list[dict[str, Fast]] = []
        self.above: dict[int, Fast] = {}
        for index, bidder in enumerate(case.market.bidders):
            bundle, paid = allocation.bundles[index], to_fast(case.outcome.bidders[index].payment)
            limits = limits_of(economy, bidder, bundle)
            self.left.append({x: self._slack.spare(bidder, limits[x] - paid) for x in limits})
            if "price-reserve" in case.market.features:
                self.above[index] = self._slack.spare(bidder, paid - bundle.floor)

    def settle(self, changes: Mapping[int, Bundle]) -> Settlement | None:
        """Payments that make these changes in the bidders' bundles good for all, if there are any.

        Each is charged what its change is worth to it, or as much of that as its limits allow.
        """
        bidders, forgone = self._case.market.bidders, sum(x.forgone for x in changes.values())
        gain = surplus_of(changes.values())
        traders = [bidders[index] for index, change in changes.items() if change.worth]
        if gain <= max(map(self._slack.trade, traders), default=0):
            return None
        extras = {index: self._most(index, change) for index, change in changes.items()}
        floors = {x: changes[x].floor - self.above[x] for x in changes if x in self.above}
        if sum(extras.values()) < forgone or any(extras[x] < floors[x] for x in floors):
            return None
        payments = {
            award.name: to_fraction(to_fast(award.payment) + extras.get(index, 0))
            for index, award in enumerate(self._case.outcome.bidders)
        }
        return Settlement(payments, to_fraction(gain))

    def _most(self, index: int, change: Bundle) -> Fast:
        economy, bidder = self._case.market.economy, self._case.market.bidders[index]
        before, after = limits_of(economy, bidder, NOTHING), limits_of(economy, bidder, change)
        rooms = [left + after[name] - before[name] for name, left in self.left[index].items()]
        return min([change.worth, *rooms])


def better_shares(case: Case, allocation: Allocation) -> Finding:
    try:
        exchange = _Exchange(case, allocation)
        best = maximise(*exchange.program())
    except Declined as why:
        return Finding.not_applicable(f"It stays undecided, as {why}.", "too-hard")
    if best.value:
        return exchange.carry_out(best.point)
    proof = Finding.holds("Decided by a linear program, solved exactly.", "no-trade")
    return proof if best.exact else IN_FLOATS


class _Exchange:
    """The limits on a change to the outcome, each with the room that it has.

    The variables are the changes in those of `Allocations`. A bidder pays what its change is worth
    to it, less a refund: one more variable, for each bidder who is at a payment limit.
    """

    def __init__(self, case: Case, allocation: Allocation) -> None:
        self._case, self._purses = case, Purses(case, allocation)
        self._space = space = Allocations(case.market, held=allocation.shares)
        now = {
            number: allocation.held[keyword].get((slot, index), 0) * to_fast(whole)
            for number, (keyword, slot, index, whole) in enumerate(space.variables)
        }
        tolerance, self._count = to_fast(case.tolerance), len(now)
        self._held = [x for x in now if now[x] > tolerance * space.variables[x].whole]
        self._limits = [Row({number: -1}, now[number]) for number in self._held]
        for row in space.rows:
            room = row.bound - _along(row.terms, now)
            self._limits.append(Row(row.terms, room if room > tolerance * row.bound else 0))
        self._gains: Terms = {}
        self._seller: Terms = {}
        for index in space.worths:
            self._add_bidder(index)
        self._limits.append(Row(self._seller, 0))

    def _add_bidder(self, index: int) -> None:
        space, left, above = self._space, self._purses.left[index], self._purses.above
        pays: Terms = {number: to_fast(worth) for number, worth in space.worths[index].items()}
        forgone = {number: space.forgone.get(number, 0) for number in pays}
        self._gains |= _less(pays, forgone)
        if pays and not all(left.values()):  # its unit is the bidder's best score, to suit floats
            pays[self._count], self._gains[self._count] = -(max(pays.values()) or 1), 0
            self._count += 1
        self._seller |= _less(forgone, pays)
        self._limits += [
            Row(_less(pays, more), left[name]) for name, _, more in space.limits(index)
        ]
        if index in above:
            self._limits.append(Row(_less(space.floors[index], pays), above[index]))

    def program(self) -> tuple[Terms, list[Row]]:
        """A share that is held can also fall, which takes a second variable with the other sign."""
        falls = {number: self._count + number for number in self._held}

        def both_ways(terms: Mapping[int, Fast]) -> Terms:
            return {**terms, **{falls[x]: -amount for x, amount in terms.items() if x in falls}}

        size = Row(dict.fromkeys([*range(len(self._space.variables)), *falls.values()], 1), 1)
        reached = [Row(both_ways(row.terms), 0) for row in self._limits if not row.bound]
        return both_ways(self._gains), [size, *reached]

    def carry_out(self, point: Terms) -> Finding:
        """Go as far as the shares and the money allow, and confirm it by the definition."""
        direction = {x: point.get(x, 0) - point.get(self._count + x, 0) for x in self._gains}
        uses = [(row.bound, _along(row.terms, direction)) for row in self._limits]
        length = min(room / used for room, used in uses if used > 0)
        changes = self._space.shares({x: to_fraction(length * a) for x, a in direction.items()})
        bundles = bundles_of(self._case.market, changes)
        if not (deal := self._purses.settle(dict(enumerate(bundles)))):
            return SMALL_TRADE
        told = [
            f"{quote(x.bidder)} {'gets' if x.share > 0 else 'gives up'} "
            + part_of_slot(abs(x.share), x.slot, x.keyword)
            for x in changes[:_MOST_MOVES_TOLD]
        ]
        if untold := changes[_MOST_MOVES_TOLD:]:
            told.append(f"and so on, for {len(untold):,} more")
        traders = dict.fromkeys(x.bidder for x in changes[:_MOST_MOVES_TOLD])
        return Finding.violated(
            f"A trade is left over: {'; '.join(told)}. If then {deal.describe(traders)}, it gains "
            f"{format_short(deal.gain)} in all, and nobody loses." + tick_hint(self._case),
            "exchange",
            changes=changes,
            payments={x.bidder: deal.payments[x.bidder] for x in changes},
            gain=deal.gain,
        )


def _along(terms: Mapping[int, Fast], point: Mapping[int, Fast]) -> Fast:
    return sum((amount * point[x] for x, amount in terms.items() if point[x]), to_fast(0))


def _less(terms: Mapping[int, Fast], others: Mapping[int, Fast]) -> Terms:
    return {x: terms.get(x, 0) - others.get(x, 0) for x in {**terms, **others}}
