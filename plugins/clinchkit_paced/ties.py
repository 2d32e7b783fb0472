"""At fixed multipliers, the split of every tie that meets the budgets, or proof that none does.

Bidders who tie share a run of places. If the j-th of those costs `step` more than the next, then
j × step is a layer of money, of which a bidder pays at most one step for each slot it may hold.
The ways to split the tie are exactly the ways to pay all its layers, so one flow settles them all.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from clinchkit.toolkit import Fast, mix_slots
from clinchkit_paced.book import ONE, ZERO, Bid, Book, Multipliers, Page
from clinchkit_paced.flow import Flow, Layer
from clinchkit_paced.pricing import Rule, costs, steps


class Holding(NamedTuple):
    """`bidder` has this `share` of a place, all of which costs `cost`."""

    page: int
    place: int
    bidder: int
    share: Fast
    cost: Fast


class _Tie(NamedTuple):
    """The places from `first` on, and what each bidder pays for them: `dues` fill up later."""

    page: int
    first: int
    costs: list[Fast]
    dues: dict[int, Fast]


class Ties:
    """Bids within the factor `near` of each other count as tied; at 1, only equal ones do.

    The `overspent` must spend more than their joint budget however ties are split. The
    `underspent` are paced, and cannot spend theirs. With neither, this is an equilibrium.
    """

    def __init__(self, book: Book, rule: Rule, multipliers: Multipliers, near: Fast = ONE) -> None:
        self._book, self.multipliers = book, multipliers
        self._whole: list[Holding] = []
        self._ties: list[_Tie] = []
        self._layers: list[tuple[Layer, _Tie]] = []
        self._layers_of: dict[int, list[int]] = defaultdict(list)
        self._unspent = {x: budget for x, budget in enumerate(book.budgets) if budget is not None}
        for index, page in enumerate(book.pages):
            self._read_page(index, rule, book.ranking(page, multipliers, near), near)
        self.overspent: set[int] = set()
        self.underspent: set[int] = set()
        for group in self.groups(range(book.seller)):
            self._split(group)

    @property
    def is_equilibrium(self) -> bool:
        return not (self.overspent or self.underspent)

    def groups(self, bidders: Iterable[int]) -> list[list[int]]:
        """`bidders`, parted into those that ties among themselves link."""
        left, groups, seen = dict.fromkeys(bidders), [], set()
        while left:
            group = [left.popitem()[0]]
            for bidder in group:
                for layer in self._layers_of.get(bidder, ()):
                    if layer not in seen:
                        seen.add(layer)
                        linked = [each for each in self._layers[layer][0].limits if each in left]
                        group += linked
                        for each in linked:
                            del left[each]
            groups.append(group)
        return groups

    def holdings(self) -> Iterator[Holding]:
        yield from self._whole
        for tie in self._ties:
            page = self._book.pages[tie.page]
            # A free slot would not be handed out. Then all who tie have a place, so lift all alike.
            lift = ZERO if tie.costs[-1] else ONE
            claims = [
                (bidder, due + lift, self._book.seats(bidder, page))
                for bidder, due in tie.dues.items()
                if bidder != self._book.seller
            ]
            for place, bidder, share in mix_slots([cost + lift for cost in tie.costs], claims):
                yield Holding(tie.page, tie.first + place, bidder, share, tie.costs[place])

    def _read_page(self, index: int, rule: Rule, ranking: list[Bid], near: Fast) -> None:
        book, page = self._book, self._book.pages[index]
        prices, first = costs(rule, page.exposure, book.lineup(page, ranking)), 0
        for tied in _runs(ranking, near):
            if first >= len(prices) or tied == [book.seller]:
                break
            last = first + sum([book.seats(bidder, page) for bidder in tied])
            if len(tied) > 1:
                dues = dict.fromkeys(tied, ZERO)
                self._add_tie(page, _Tie(index, first, prices[first:last], dues))
            else:
                for place, cost in enumerate(prices[first:last], first):
                    self._whole.append(Holding(index, place, tied[0], ONE, cost))
                    self._spend(tied[0], cost)
            first = last

    def _add_tie(self, page: Page, tie: _Tie) -> None:
        self._ties.append(tie)
        seats = {bidder: self._book.seats(bidder, page) for bidder in tie.dues}
        for depth, step in enumerate(steps(tie.costs), 1):
            if not step:
                continue
            limits = {bidder: min(most, depth) * step for bidder, most in seats.items()}
            if sum(seats.values()) > depth:
                for bidder in limits:
                    self._layers_of[bidder].append(len(self._layers))
                self._layers.append((Layer(depth * step, limits), tie))
            else:  # there is room for all
                for bidder, due in limits.items():
                    tie.dues[bidder] += due
                    self._spend(bidder, due)

    def _spend(self, bidder: int, money: Fast) -> None:
        if bidder in self._unspent:
            self._unspent[bidder] -= money

    def _split(self, group: list[int]) -> None:
        """The paced pay first, and the seller last: in a tie with the reserve, sell what can be."""
        indices = dict.fromkeys(x for bidder in group for x in self._layers_of.get(bidder, ()))
        layers = [self._layers[index] for index in indices]
        total = sum([layer.money for layer, _ in layers], ZERO)
        unspent = {x: self._unspent.get(x, total) for x in group}  # no limit is as good as all
        flow = Flow([layer for layer, _ in layers], unspent.values())
        paced = {x: unspent[x] for x in group if self.multipliers[x] < 1}
        self.underspent |= flow.starved(flow.charge(paced))
        flow.charge({x: unspent[x] for x in group if x not in paced})
        flow.charge({self._book.seller: total})
        self.overspent |= flow.overloaded() | {x for x in group if unspent[x] < 0}
        for index, (layer, tie) in enumerate(layers):
            for bidder in layer.limits:
                if paid := flow.paid(index, bidder):
                    tie.dues[bidder] += paid


def _runs(ranking: list[Bid], near: Fast) -> Iterator[list[int]]:
    """The bidders of a ranking, in runs that tie."""
    run: list[int] = []
    least = ZERO
    for bid, bidder in ranking:
        if run and bid < least:
            yield run
            run = []
        run.append(bidder)
        least = near * bid
    yield run
