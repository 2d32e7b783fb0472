"""Makes a counterexample small enough to follow by hand."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import attrs

from clinchkit.base.errors import InputError
from clinchkit.certification.choices import rounded
from clinchkit.certification.leeway import Leeway
from clinchkit.certification.names import plain_names
from clinchkit.certification.sampling import in_other_money
from clinchkit.model.bidder import Bidder
from clinchkit.model.market import Keyword, Market

# Counts and not a time, so that every machine finds the same witness.
_MOST_TRIES = 600
_MOST_WORK = 20_000  # the sizes of the markets tried, added up
_ONE_BY_ONE = 12  # in a longer list, the entries are only simplified all at once
_LISTED_TRIES = 4


def shrink(market: Market, fails: Callable[[Market], bool], leeway: Leeway) -> Market:
    """Take each simpler market that still `fails`, until there is none."""
    return _Shrinker(market, fails, leeway).run()


def size_of(market: Market) -> int:
    slots = sum(len(market.rates(keyword)) for keyword in market.keywords)
    return len(market.bidders) + slots + sum(map(len, market.takers.values())) // 8


class _Shrinker:
    def __init__(self, market: Market, fails: Callable[[Market], bool], leeway: Leeway) -> None:
        self._market, self._fails, self._leeway = market, fails, leeway
        self._seen, self._work = {market}, 0

    def run(self) -> Market:
        before = None
        while before is not self._market:
            before = self._market
            self._drop("bidders", self._leeway.fewest("bidders"), _with_bidders)
            self._drop("keywords", self._leeway.fewest("keywords"), _with_keywords)
            self._take_all(self._simpler_markets)
            self._simplify("keywords", self._simpler_keywords)
            self._simplify("bidders", self._simpler_bidders)
        return self._market

    def _takes(self, build: Callable[[], Market]) -> bool:
        if len(self._seen) >= _MOST_TRIES or self._work >= _MOST_WORK:
            return False
        try:
            candidate = build()
        except InputError:  # no market at all, such as one with a reserve off the tick
            return False
        if candidate in self._seen:
            return False
        self._seen.add(candidate)
        self._work += size_of(candidate)
        if taken := self._fails(candidate):
            self._market = candidate
        return taken

    def _take_all(self, simpler: Callable[[], Iterator[Callable[[], Market]]]) -> None:
        while any(map(self._takes, simpler())):
            pass

    def _drop(self, key: str, fewest: int, keep: Callable[[Market, list[Any]], Market]) -> None:
        """Halves, then quarters, and so on down to single entries."""
        length = len(getattr(self._market, key))
        while length:
            end = len(getattr(self._market, key))
            while end > 0:
                items, start = getattr(self._market, key), max(0, end - length)
                rest = [*items[:start], *items[end:]]
                taken = len(rest) >= fewest and self._takes(partial(keep, self._market, rest))
                # A fault that needs a crowd lets nobody go, whoever it is: do not ask them all.
                end = start if taken or len(items) <= 2 * _ONE_BY_ONE * length else 0
            length = length // 2 if length < 3 else (length + 1) // 2

    def _simplify(self, key: str, simpler: Callable[[Any], Iterator[dict[str, Any]]]) -> None:
        def changing(positions: Sequence[int]) -> Iterator[Callable[[], Market]]:
            for changes in simpler(getattr(self._market, key)[positions[0]]):
                yield partial(_changed, self._market, key, positions, changes)

        count = len(getattr(self._market, key))
        for position in range(count if count <= _ONE_BY_ONE else 0):
            self._take_all(partial(changing, [position]))
        if count > _ONE_BY_ONE:
            self._take_all(partial(changing, range(count)))

    def _simpler_markets(self) -> Iterator[Callable[[], Market]]:
        market, leeway = self._market, self._leeway
        if leeway.allows_plain_names():
            yield partial(_plainly_named, market)
        for tick in (Fraction(1), rounded(market.tick, 1)) if market.tick != 1 else ():
            if leeway.allows_tick(tick):
                yield partial(in_other_money, market, tick / market.tick)
        if leeway.allows("reserves", 0):
            yield partial(attrs.evolve, market, reserve=0)
        if leeway.allows("volumes", 1) and leeway.allows_any_budget():
            yield partial(_with_less_traffic, market)
        for page in self._simpler_pages(market.slots):
            yield partial(attrs.evolve, market, slots=page)

    def _simpler_pages(self, page: Sequence[Fraction] | None) -> Iterator[Sequence[Fraction]]:
        if page is None:
            return
        slots = len(page)
        made = [page[:1], page[: slots // 2], page[: slots * 3 // 4], page[:-1]]
        made += [[Fraction(slots - n) for n in range(slots)], [rounded(x, 1) for x in page]]
        for n in range(slots if slots <= _ONE_BY_ONE else 0):
            made += [[*page[:n], *page[n + 1 :]], [*page[:n], Fraction(1), *page[n + 1 :]]]
        for other in [*made, *self._leeway.pages()]:
            simpler = other and _page_rank(other) < _page_rank(page)
            if simpler and self._leeway.allows_page(other):
                yield other

    def _simpler_keywords(self, keyword: Keyword) -> Iterator[dict[str, Any]]:
        yield from ({"volume": x} for x in self._simpler_amounts("volumes", keyword.volume))
        yield from ({"slots": page} for page in self._simpler_pages(keyword.slots))

    def _simpler_bidders(self, bidder: Bidder) -> Iterator[dict[str, Any]]:
        leeway, tick = self._leeway, self._market.tick
        if leeway.allows("budgets", None):
            yield {"budget": None}
        if (fewest := leeway.fewest("max_slots")) < bidder.max_slots:
            yield {"max_slots": fewest}
        if leeway.allows("qualities", 1):
            yield {"quality": 1}
        if bidder.values is None:
            if leeway.allows_every_interest():
                yield {"interests": None}
            yield from ({"value": x} for x in self._simpler_amounts("values", bidder.value, tick))
        if bidder.budget:
            yield from ({"budget": x} for x in self._simpler_amounts("budgets", bidder.budget))

    def _simpler_amounts(
        self, key: str, amount: Fraction, tick: Fraction | None = None
    ) -> Iterator[Fraction]:
        """A value on the grid stays there, since a clock promises nothing off it."""
        unit = tick or Fraction(1)
        steps = amount / unit
        made = [
            Fraction(1),
            *(rounded(steps * part, 1) for part in (Fraction(1, 100), Fraction(1, 2), 1)),
        ]
        made += [rounded(steps, 3), Fraction(steps // 1), *([steps - 1] if steps < 20 else [])]
        others = [x * unit for x in made] + self._leeway.listed(key)[:_LISTED_TRIES]
        for other in others:
            on_grid = not tick or not other % tick
            simpler = other > 0 and _rank(other / unit) < _rank(steps)
            if on_grid and simpler and self._leeway.allows(key, other):
                yield other


def _rank(amount: Fraction) -> tuple[int, Fraction]:
    """Short numbers are simpler, and then small ones."""
    return amount.denominator, amount


def _page_rank(page: Sequence[Fraction]) -> tuple[Any, ...]:
    return len(page), [_rank(rate) for rate in page]


def _changed(market: Market, key: str, positions: Sequence[int], changes: dict[str, Any]) -> Market:
    items = list(getattr(market, key))
    for position in positions:
        items[position] = attrs.evolve(items[position], **changes)
    fields: dict[str, Any] = {key: items}
    return attrs.evolve(market, **fields)


def _with_bidders(market: Market, bidders: list[Bidder]) -> Market:
    return attrs.evolve(market, bidders=bidders)


def _with_keywords(market: Market, keywords: list[Keyword]) -> Market:
    kept = {keyword.name: keyword.name for keyword in keywords}
    bidders = [_wanting(bidder, kept) for bidder in market.bidders]
    return attrs.evolve(market, keywords=keywords, bidders=bidders)


def _plainly_named(market: Market) -> Market:
    old = [keyword.name for keyword in market.keywords]
    new = dict(zip(old, plain_names("k", len(old)), strict=True))
    names = plain_names("b", len(market.bidders))
    return attrs.evolve(
        market,
        keywords=[attrs.evolve(each, name=new[each.name]) for each in market.keywords],
        bidders=[
            attrs.evolve(_wanting(bidder, new), name=name)
            for bidder, name in zip(market.bidders, names, strict=True)
        ],
    )


def _wanting(bidder: Bidder, names: dict[str, str]) -> Bidder:
    """With its keywords called by their new `names`, and without those that have none."""
    if bidder.values is not None:
        values = {names[old]: value for old, value in bidder.values.items() if old in names}
        return attrs.evolve(bidder, values=values)
    if bidder.interests is None:
        return bidder
    return attrs.evolve(bidder, interests=[names[old] for old in bidder.interests if old in names])


def _with_less_traffic(market: Market) -> Market:
    """A lone keyword gets a volume of 1, and budgets shrink with it, so that they still bind."""
    [first, *others] = market.keywords
    if others or not first.volume:
        return market
    bidders = [attrs.evolve(x, budget=x.budget and x.budget / first.volume) for x in market.bidders]
    return attrs.evolve(market, keywords=[attrs.evolve(first, volume=1)], bidders=bidders)
