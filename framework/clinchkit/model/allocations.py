"""Every way to supply a market's slots to its bidders, as the rows of a linear program.

A variable is a bidder's share of one slot, times the exposure of that keyword's best slot. Every
row then has coefficients of 1, and a unit of one keyword is like a unit of any other. Both suit
floating-point solvers.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from clinchkit.base.errors import Declined
from clinchkit.base.notes import Note
from clinchkit.model.market import Market
from clinchkit.model.outcome import Share
from clinchkit.model.problems import Constraint, LinearProgram

Terms: TypeAlias = dict[int, Fraction]
"""A coefficient for each of some variables."""

_MOST_VARIABLES = 500_000
_ZERO, _ONE = Fraction(0), Fraction(1)


class Variable(NamedTuple):
    """`bidder` is a position in the market. The variable is `whole` where it has all the slot."""

    keyword: str
    slot: int
    bidder: int
    whole: Fraction


class Allocations:
    """The feasible allocations are the points of 0 or more that keep the `rows`.

    `clicks`, `worths` and `floors` say what the variables give each bidder, by its position, and
    `forgone` what the seller would count them at, unsold. Only the bidders `among` those given
    take part, on the slots that can be filled or are `held`. Too large a program is Declined.
    """

    def __init__(
        self, market: Market, among: Collection[int] | None = None, held: Iterable[Share] = ()
    ) -> None:
        self._market, self._economy = market, market.economy
        everyone = range(len(market.bidders)) if among is None else among
        self.variables: list[Variable] = []
        self.rows: list[Constraint] = []
        self.clicks: dict[int, Terms] = {index: {} for index in everyone}
        self.worths: dict[int, Terms] = {index: {} for index in everyone}
        self.floors: dict[int, Terms] = {index: {} for index in everyone}
        self.forgone: Terms = {}
        slots = {name: dict(self._economy.best_slots(name)) for name in market.takers}
        for share in held:
            slots[share.keyword][share.slot] = self._economy.exposure(share.keyword, share.slot)
        if sum(len(slots[name]) * len(market.takers[name]) for name in slots) > _MOST_VARIABLES:
            problem = f"its linear program would have over {_MOST_VARIABLES:,} variables"
            raise Declined(Note(problem, "too-large", limit=_MOST_VARIABLES))
        for name, exposures in slots.items():
            if any(exposures.values()):
                self._add_keyword(name, exposures)

    def _add_keyword(self, keyword: str, exposures: Mapping[int, Fraction]) -> None:
        economy, whole = self._economy, max(exposures.values())
        parts = {slot: exposure / whole for slot, exposure in exposures.items()}
        by_slot: dict[int, Terms] = {slot: {} for slot in parts}
        unsold = economy.unsold_value(keyword)
        for index in economy.takers(keyword):
            bidder, load = self._market.bidders[index], {}
            if index not in self.worths or not economy.may_hold(bidder, keyword):
                continue
            quality, score = economy.quality(bidder, keyword), economy.score(bidder, keyword)
            floor = economy.score_floor(bidder, keyword)
            for slot, part in parts.items():
                number = len(self.variables)
                self.variables.append(Variable(keyword, slot, index, whole))
                by_slot[slot][number] = load[number] = _ONE
                self.clicks[index][number] = quality * part
                self.worths[index][number] = score * part
                if floor:
                    self.floors[index][number], self.forgone[number] = floor * part, unsold * part
            if (seats := economy.seats(bidder)) < len(parts):
                self.rows.append(Constraint(load, "<=", whole * seats))
        self.rows += [Constraint(terms, "<=", whole) for terms in by_slot.values() if terms]

    def shares(self, point: Mapping[int, Fraction]) -> list[Share]:
        """The allocation at a point. Variables past this program's own are left out."""
        return [
            Share(keyword, slot, self._market.bidders[index].name, amount / whole)
            for number, (keyword, slot, index, whole) in enumerate(self.variables)
            if (amount := point.get(number))
        ]

    def limits(self, index: int) -> Iterator[tuple[str, Fraction, Terms]]:
        """Each part of a bidder's payment limit: its name, its fixed sum, and what adds to it."""
        bidder, limits = self._market.bidders[index], self._economy.limits
        by_click, by_worth = limits(bidder, _ONE, _ZERO), limits(bidder, _ZERO, _ONE)
        for name, fixed in limits(bidder, _ZERO, _ZERO).items():
            per_click, per_worth = by_click[name] - fixed, by_worth[name] - fixed
            terms = {
                number: per_click * clicks + per_worth * self.worths[index][number]
                for number, clicks in (self.clicks[index].items() if per_click or per_worth else ())
            }
            yield name, fixed, terms

    def liquid_welfare(self, *, less_forgone: bool = False) -> LinearProgram:
        """Its least value is minus the most liquid welfare: worth, up to each payment limit.

        With `less_forgone`, what is sold counts only for what it adds to its value unsold.
        """
        rows, costs = list(self.rows), dict(self.forgone) if less_forgone else {}
        count = len(self.variables)
        for index, worths in self.worths.items():
            top, limits = max(worths.values(), default=_ZERO), list(self.limits(index))
            if top and limits:  # one more variable is its liquid worth, in units of `top`
                for _, fixed, terms in [("worth", _ZERO, worths), *limits]:
                    row = {number: -amount / top for number, amount in terms.items() if amount}
                    rows.append(Constraint(row | {count: _ONE}, "<=", fixed / top))
                costs[count] = -top
                count += 1
            else:
                costs |= {number: costs.get(number, 0) - x for number, x in worths.items()}
        return LinearProgram(count, costs, tuple(rows))
