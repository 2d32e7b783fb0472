"""At fixed multipliers, the split of every tie that meets the limits, or proof that none does.

Bidders who tie share a run of places. If the j-th of those costs `step` more than the next, then
j × step is a pool of money, of which a bidder pays at most one step for each slot it may hold.
The ways to split the tie are exactly the ways to pay all its pools, so one flow settles them all.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, chain, groupby, repeat
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from gmpy2 import lcm

from clinchkit.toolkit import Fast, Flow, Pool, mix_slots, to_fraction
from clinchkit_paced.book import ONE, ZERO, Book, Multipliers, Page
from clinchkit_paced.pricing import Rule, costs, steps


class Holding(NamedTuple):
    """`bidder` has this `share` of a place, all of which would cost it `cost`."""

    page: int
    place: int
    bidder: int
    share: Fast
    cost: Fast


class _Tie(NamedTuple):
    """The places from `first` on, and what each bidder pays for them: `dues` fill up later."""

    page: int
    first: int
    costs: Sequence[Fast]
    dues: dict[int, Fast]


_Run: TypeAlias = tuple[int, tuple[Fast, ...], tuple[int, ...]]
"""A first place, the costs from there on, and those who bid alike for these places.

The garbage collector skips plain tuples of numbers, which counts in a large market.
"""


class Ties:
    """The `overspent` must spend more than their joint budget however ties are split.

    The `underspent` are paced, and cannot spend theirs. At first price, this is an equilibrium if
    there are neither. A target or a floor on price fits a flow only in the simpler cases, so at
    second price the holdings are a proposal, to be judged by their residual.

    Pages on which no bid has changed since the `earlier` ties are not ranked again.
    """

    def __init__(
        self, book: Book, rule: Rule, multipliers: Multipliers, earlier: "Ties | None" = None
    ) -> None:
        self._book, self.multipliers = book, list(multipliers)
        self._ties: list[_Tie] = []
        self._pools: list[tuple[Pool, _Tie]] = []
        self._pools_of: dict[int, list[int]] = defaultdict(list)
        self._unspent = {x: budget for x, budget in enumerate(book.budgets) if budget is not None}
        # What a target still allows, and the most of that which a unit paid in a tie uses up.
        self._spare = {x: ZERO for x, top in enumerate(book.tops) if top > 1}
        self._loss: dict[int, Fast] = {}
        self._runs = self._rank_pages(rule, earlier)
        for index, runs in enumerate(self._runs):
            self._read_page(index, runs)
        for bidder, loss in self._loss.items():
            most = self._spare[bidder] / loss
            self._unspent[bidder] = min(most, self._unspent.get(bidder, most))
        self.overspent = {x for x, unspent in self._unspent.items() if unspent < 0}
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
                for pool in self._pools_of.get(bidder, ()):
                    if pool not in seen:
                        seen.add(pool)
                        linked = [each for each in self._pools[pool][0].limits if each in left]
                        group += linked
                        for each in linked:
                            del left[each]
            groups.append(group)
        return groups

    def holdings(self) -> Iterator[Holding]:
        for index, (page, runs) in enumerate(zip(self._book.pages, self._runs, strict=True)):
            for first, prices, (bidder, *rivals) in runs:
                for place, price in enumerate(() if rivals else prices, first):
                    yield Holding(index, place, bidder, ONE, floored(price, page, place, bidder))
        for tie in self._ties:
            page = self._book.pages[tie.page]
            # A free slot would not be handed out. Then all who tie have a place, so lift all alike.
            lift = ZERO if tie.costs[-1] else ONE
            claims = [
                (bidder, due + lift, self._book.seats(bidder, page))
                for bidder, due in tie.dues.items()
                if bidder != self._book.seller
            ]
            rates = [to_fraction(cost + lift) for cost in tie.costs]
            mix = _from_the_top if self._book.seller in tie.dues else mix_slots
            for offset, bidder, share in mix(rates, claims):
                place = tie.first + offset
                cost = floored(tie.costs[offset], page, place, bidder)
                yield Holding(tie.page, place, bidder, share, cost)

    def _rank_pages(self, rule: Rule, earlier: "Ties | None") -> list[tuple[_Run, ...]]:
        pages = self._book.pages
        if earlier is None:
            return [self._rank(page, rule) for page in pages]
        moved = {x for x, was in enumerate(earlier.multipliers) if was != self.multipliers[x]}
        return [
            runs if moved.isdisjoint(page.scores) else self._rank(page, rule)
            for page, runs in zip(pages, earlier._runs, strict=True)
        ]

    def _rank(self, page: Page, rule: Rule) -> tuple[_Run, ...]:
        book, runs = self._book, []
        ranking = book.ranking(page, self.multipliers)
        prices, first = costs(rule, page.exposure, book.lineup(page, ranking)), 0
        for _, bids in groupby(ranking, itemgetter(0)):
            tied = [bidder for _, bidder in bids]
            if first >= len(prices) or tied == [book.seller]:
                break
            end = first + sum([book.seats(bidder, page) for bidder in tied])
            runs.append((first, tuple(prices[first:end]), tuple(tied)))
            first = end
        return tuple(runs)

    def _read_page(self, index: int, runs: Iterable[_Run]) -> None:
        page = self._book.pages[index]
        for first, prices, tied in runs:
            if len(tied) > 1:
                self._add_tie(page, _Tie(index, first, prices, dict.fromkeys(tied, ZERO)))
            else:
                for place, price in enumerate(prices, first):
                    cost = floored(price, page, place, tied[0])
                    self._buy(tied[0], cost, page, page.exposure[place])

    def _add_tie(self, page: Page, tie: _Tie) -> None:
        self._ties.append(tie)
        seats = {bidder: self._book.seats(bidder, page) for bidder in tie.dues}
        gains = steps(page.exposure[tie.first : tie.first + len(tie.costs)])
        for depth, (step, gain) in enumerate(zip(steps(tie.costs), gains, strict=True), 1):
            if sum(seats.values()) <= depth:  # there is room for all
                for bidder, most in seats.items():
                    tie.dues[bidder] += most * step
                    self._buy(bidder, most * step, page, most * gain)
            elif step:
                for bidder in seats:
                    self._pools_of[bidder].append(len(self._pools))
                    if (
                        bidder in self._spare
                        and (loss := 1 - gain * page.scores[bidder] / step) > 0
                    ):
                        self._loss[bidder] = max(loss, self._loss.get(bidder, loss))
                limits = {bidder: min(most, depth) * step for bidder, most in seats.items()}
                self._pools.append((Pool(depth * step, limits), tie))

    def _buy(self, bidder: int, money: Fast, page: Page, exposure: Fast) -> None:
        if bidder in self._unspent:
            self._unspent[bidder] -= money
        if bidder in self._spare:
            self._spare[bidder] += exposure * page.scores[bidder] - money

    def _is_paced(self, bidder: int) -> bool:
        """Whether it bids less than it might, and so must reach a limit."""
        multiplier = self.multipliers[bidder]
        return multiplier < 1 or (multiplier < self._book.tops[bidder] and self._spare[bidder] > 0)

    def _split(self, group: list[int]) -> None:
        """The paced pay first, and the seller last: in a tie with the reserve, sell what can be."""
        indices = dict.fromkeys(x for bidder in group for x in self._pools_of.get(bidder, ()))
        pools = [self._pools[index][0] for index in indices]
        total, seller = sum([pool.size for pool in pools], ZERO), self._book.seller
        caps = {x: max(ZERO, self._unspent.get(x, total)) for x in (*group, seller)}
        paced = list(filter(self._is_paced, group))
        if not pools:
            self.underspent.update(x for x in paced if caps[x])
            return
        # Whole numbers add far faster than long fractions do, so all is counted in one small unit.
        amounts = [
            *caps.values(),
            *(x for pool in pools for x in (pool.size, *pool.limits.values())),
        ]
        units = lcm(*{amount.denominator for amount in amounts})

        def whole(amount: Fast) -> Fast:
            return amount.numerator * (units // amount.denominator)  # type: ignore[no-any-return]

        flow = Flow(
            dict.fromkeys(caps, 0) | {x: whole(caps[x]) for x in paced},
            [Pool(whole(size), {x: whole(y) for x, y in most.items()}) for size, most in pools],
        )
        flow.settle(caps)
        self.underspent |= flow.upstream([x for x in paced if flow.free[x] > 0])
        for payers in (set(group).difference(paced), [seller]):
            for payer in payers:
                flow.adjust(payer, whole(caps[payer]))
            stuck = flow.settle(caps)
        self.overspent |= stuck
        ties = [self._pools[index][1] for index in indices]
        for bidder in group:
            for pool, paid in flow.drawn[bidder].items():
                ties[pool].dues[bidder] += ONE * paid / units


def _from_the_top(
    rates: Sequence[Fraction], claims: Iterable[tuple[int, Fast, int]]
) -> list[tuple[int, int, Fast]]:
    """As `mix_slots`, where slots may stay empty: no page has an empty one above a full one.

    The claims that need the largest part of the searches fill the best slots for that part.
    """
    seats = [(x, due / most, 1) for x, due, most in claims if due for _ in range(most)]
    seats.sort(key=itemgetter(1), reverse=True)
    shares, first = [], 0
    while seats:
        supply = accumulate(chain(rates[first:], repeat(0)))
        needs = [x / y for x, y in zip(accumulate(x[1] for x in seats), supply, strict=False)]
        part, count = max((need, count) for count, need in enumerate(needs, 1))
        crowd = [(bidder, due / part, 1) for bidder, due, _ in seats[:count]]
        mixed = mix_slots(rates[first : first + count], crowd)
        shares += [(first + slot, bidder, share * part) for slot, bidder, share in mixed]
        seats, first = seats[count:], first + count
    return shares


def floored(cost: Fast, page: Page, place: int, bidder: int) -> Fast:
    """`cost`, or what a floor on price asks of `bidder` for that place, if that is more."""
    return max(cost, page.exposure[place] * page.floors[bidder]) if page.floors else cost
