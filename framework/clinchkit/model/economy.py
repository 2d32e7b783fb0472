"""What a market means. Mechanisms, checkers, analysis and views all ask here.

*Exposure* is volume × rate: the clicks that a slot gives a bidder of quality 1. A bidder's *score*
is quality × value, which is what a unit of exposure is worth to it. Scores, and not values, are
what two bidders can be compared by.
"""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from clinchkit.model.bidder import Bidder

if TYPE_CHECKING:
    from clinchkit.model.market import Keyword, Market

KeywordRef: TypeAlias = "Keyword | str"
"""A keyword of the market, or its name."""

_ZERO, _ONE = Fraction(0), Fraction(1)


class Economy:
    """A market's clicks, worth, floors, limits and supply. `market.economy` gives it.

    A keyword may be given by its name. Where it may be left out, the answer is the highest over
    the bidder's keywords, which is the only one unless the market has fields by keyword.
    """

    __slots__ = ("market",)

    def __init__(self, market: "Market") -> None:
        self.market = market

    # What is for sale, and who can be given it

    def keyword(self, keyword: KeywordRef) -> "Keyword":
        """The keyword itself, for a name."""
        return self.market._keywords_by_name[keyword] if isinstance(keyword, str) else keyword

    def searches(self, keyword: KeywordRef) -> Fraction:
        """How often it is searched for in the period."""
        return self.keyword(keyword).volume

    def rates(self, keyword: KeywordRef) -> tuple[Fraction, ...]:
        """The click-through rate of each slot, from the top of the page."""
        return self.market.rates(self.keyword(keyword))

    def exposure(self, keyword: KeywordRef, slot: int) -> Fraction:
        """Volume × rate, for a slot counted from 1."""
        keyword = self.keyword(keyword)
        return keyword.volume * self.market.rates(keyword)[slot - 1]

    def capacity(self, keyword: KeywordRef) -> Fraction:
        """The exposure of all its slots together."""
        keyword = self.keyword(keyword)
        return keyword.volume * (sum(keyword.slots) if keyword.slots else self.market._page_rate)

    def takers(self, keyword: KeywordRef) -> tuple[int, ...]:
        """The positions in `market.bidders` of those who want it."""
        return self.market.takers[_name(keyword)]

    def wanted(self, bidder: Bidder) -> Collection[str]:
        """The names of the keywords that it wants."""
        return self.market.takers.keys() if bidder.interests is None else bidder.interests

    def seats(self, bidder: Bidder) -> int:
        """The most slots that it takes on one page."""
        return bidder.max_slots

    def best_slots(
        self, keyword: KeywordRef, seats: int | None = None
    ) -> list[tuple[int, Fraction]]:
        """The `seats` best slots, each with its exposure, best first.

        By default, as many as its takers can fill. No auction has a use for the rest.
        """
        keyword = self.keyword(keyword)
        order = best_first(keyword.slots) if keyword.slots else self.market._best_first
        if seats is None:
            first_takers = self.takers(keyword)[: len(order)]
            seats = sum([self.seats(self.market.bidders[index]) for index in first_takers])
        return [(slot, self.exposure(keyword, slot)) for slot in order[:seats]]

    def supply(self, bidders: Iterable[Bidder]) -> Fraction:
        """The most exposure that these bidders can get together: the paper's f(S)."""
        seats: dict[str, int] = {}
        for bidder in bidders:
            for name in self.wanted(bidder):
                seats[name] = seats.get(name, 0) + self.seats(bidder)
        return sum((x for name in seats for _, x in self.best_slots(name, seats[name])), _ZERO)

    # Clicks, and their worth

    def quality(self, bidder: Bidder, keyword: "KeywordRef | None" = None) -> Fraction:
        """Its clicks for each unit of exposure."""
        if bidder.qualities is None:
            return bidder.quality
        if keyword is None:
            return max(bidder.qualities.values(), default=_ONE)
        return bidder.qualities.get(_name(keyword), _ONE)

    def value(self, bidder: Bidder, keyword: "KeywordRef | None" = None) -> Fraction:
        """What a click is worth to it."""
        return bidder.value if keyword is None else bidder.value_of(_name(keyword))

    def score(self, bidder: Bidder, keyword: "KeywordRef | None" = None) -> Fraction:
        """What a unit of exposure is worth to it."""
        if keyword is None and bidder.qualities:
            return max(self.score(bidder, name) for name in bidder.qualities)
        quality, value = self.quality(bidder, keyword), self.value(bidder, keyword)
        return value if quality == 1 else quality * value

    def top_score(self) -> Fraction:
        """The highest score of any bidder."""
        return max(map(self.score, self.market.bidders), default=_ZERO)

    def values_vary(self, bidder: Bidder) -> bool:
        """Whether it states its values by keyword."""
        return bidder.values is not None

    def qualities_vary(self, bidder: Bidder) -> bool:
        """Whether it has qualities by keyword."""
        return bidder.qualities is not None

    def clicks(self, bidder: Bidder, keyword: KeywordRef, slot: int) -> Fraction:
        """What it gets from holding a slot on all of a keyword's searches."""
        return self.quality(bidder, keyword) * self.exposure(keyword, slot)

    def worth(self, bidder: Bidder, keyword: KeywordRef, slot: int) -> Fraction:
        """What those clicks are worth to it."""
        return self.score(bidder, keyword) * self.exposure(keyword, slot)

    # Floors

    @property
    def floors_price(self) -> bool:
        """Whether a reserve is a floor on the price of a click, and not on quality × price."""
        return self.market.reserve_on == "price"

    def reserve(self, keyword: "KeywordRef | None" = None) -> Fraction:
        """The reserve that holds on `keyword`. With none, the market's own."""
        own = None if keyword is None else self.keyword(keyword).reserve
        return self.market.reserve if own is None else own

    def has_reserve(self) -> bool:
        """Whether any keyword's reserve is above 0."""
        return any(map(self.reserve, self.market.keywords))

    def floor(self, bidder: Bidder, keyword: KeywordRef) -> Fraction:
        """The least that it may pay for a click."""
        reserve = self.reserve(keyword)
        return reserve if self.floors_price else reserve / self.quality(bidder, keyword)

    def score_floor(self, bidder: Bidder, keyword: KeywordRef) -> Fraction:
        """The least that it may pay for a unit of exposure."""
        reserve = self.reserve(keyword)
        return reserve * self.quality(bidder, keyword) if self.floors_price else reserve

    def is_eligible(self, bidder: Bidder, keyword: KeywordRef) -> bool:
        """Whether it wants the keyword, and values a click there at its floor or more."""
        wants = bidder.wants(_name(keyword))
        return wants and self.score(bidder, keyword) >= self.score_floor(bidder, keyword)

    def may_hold(self, bidder: Bidder, keyword: KeywordRef) -> bool:
        """Whether it may be shown there at all.

        A floor on price shuts out those who value a click under it, but for a bidder with a
        target, whose bid may be above its value.
        """
        if self.floors_price and self.target(bidder) is None:
            return self.is_eligible(bidder, keyword)
        return bidder.wants(_name(keyword))

    def unsold_value(self, keyword: KeywordRef) -> Fraction:
        """What the seller counts a unit of unsold exposure at. A floor on price is only a rule."""
        return _ZERO if self.floors_price else self.reserve(keyword)

    # The most that a bidder may pay

    def cap(self, bidder: Bidder) -> Fraction | None:
        """The most that it pays for a click, on average."""
        return bidder.cost_cap

    def target(self, bidder: Bidder) -> Fraction | None:
        """The least worth that it takes for a unit of money. With one, it seeks the most worth."""
        return bidder.target_roas

    def limits(self, bidder: Bidder, clicks: Fraction, worth: Fraction) -> dict[str, Fraction]:
        """The most that its `budget`, its `cost-cap` and its `target-roas` each let it pay."""
        cap, target = self.cap(bidder), self.target(bidder)
        limits = {
            "budget": bidder.budget,
            "cost-cap": None if cap is None else cap * clicks,
            "target-roas": None if target is None else worth / target,
        }
        return {name: limit for name, limit in limits.items() if limit is not None}

    def payment_limit(self, bidder: Bidder, clicks: Fraction, worth: Fraction) -> Fraction | None:
        """The least of those limits, or None if it has none."""
        return min(self.limits(bidder, clicks, worth).values(), default=None)

    def liquid_worth(self, bidder: Bidder, clicks: Fraction, worth: Fraction) -> Fraction:
        """As much of `worth` as it may pay for."""
        return min([worth, *self.limits(bidder, clicks, worth).values()])


def best_first(rates: Sequence[Fraction]) -> list[int]:
    """Slots, counted from 1, by falling rate. Of two equal ones, the higher up is first."""
    return sorted(range(1, len(rates) + 1), key=lambda slot: rates[slot - 1], reverse=True)


def _name(keyword: KeywordRef) -> str:
    return keyword if isinstance(keyword, str) else keyword.name
