"""The result of an auction: who gets what, and what they pay."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from clinchkit.base.amounts import Fast, Number, to_amount, to_fast, to_fraction
from clinchkit.base.display import Displayed
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note, to_notes
from clinchkit.base.text import quote, suggest
from clinchkit.model.bidder import Bidder
from clinchkit.model.economy import Economy
from clinchkit.model.fields import optional_amount, readable_repr
from clinchkit.model.market import Market


@attrs.frozen(repr=False)
class Award:
    """One bidder's totals. `utility` is what its clicks are worth to it, less its payment."""

    name: str
    clicks: Fraction = attrs.field(converter=to_amount)
    payment: Fraction = attrs.field(converter=to_amount)
    utility: Fraction = attrs.field(converter=to_amount)

    __repr__ = readable_repr


@attrs.frozen(repr=False)
class Share:
    """`bidder` is shown in `slot` (counted from 1) on this `share` of a keyword's searches."""

    keyword: str
    slot: int
    bidder: str
    share: Fraction = attrs.field(converter=to_amount)

    __repr__ = readable_repr


def _seats(page: Iterable[str | None]) -> tuple[str | None, ...]:
    return tuple(page)


@attrs.frozen
class Page:
    """One search page: a bidder's name, or None, for each slot."""

    keyword: str
    page: tuple[str | None, ...] = attrs.field(converter=_seats)


@attrs.frozen(repr=False)
class WeightedPage:
    """A page of a keyword's lottery, with its chance of being drawn."""

    keyword: str
    probability: Fraction = attrs.field(converter=to_amount)
    page: tuple[str | None, ...] = attrs.field(converter=_seats)

    __repr__ = readable_repr


@attrs.frozen(repr=False)
class Sale:
    """A line of the ledger: `bidder` clinched `clicks` at `price` each.

    The bidder None is the seller, keeping clicks that nobody takes at the reserve.
    """

    bidder: str | None
    price: Fraction = attrs.field(converter=to_amount)
    clicks: Fraction = attrs.field(converter=to_amount)

    __repr__ = readable_repr


def _multipliers(factors: Mapping[str, Number] | None) -> Mapping[str, Fraction] | None:
    return None if factors is None else {name: to_amount(x) for name, x in factors.items()}


@attrs.frozen(kw_only=True, repr=False)
class Outcome(Displayed):
    """An allocation with payments. `outcome["north"]` is that bidder's Award.

    Where `exact` is false, `tolerance` bounds the error: relative to all clicks for clicks, to
    all clicks × the top value for money, and to 1 for shares. With a `lottery`, clicks and shares
    are expectations, and `pages` holds draws made from `seed`. A paced auction gives the factor on
    each bidder's bids in `multipliers`, the `ceiling` on those of bidders with targets, and its
    `residual` where it is only that near an equilibrium.
    """

    mechanism: str = ""
    solver: str | None = None
    exact: bool = True
    tolerance: Fraction | None = attrs.field(default=None, converter=optional_amount)
    revenue: Fraction = attrs.field(converter=to_amount)
    welfare: Fraction = attrs.field(converter=to_amount)
    notes: tuple[Note, ...] = attrs.field(default=(), converter=to_notes)
    bidders: tuple[Award, ...]
    shares: tuple[Share, ...]
    lottery: tuple[WeightedPage, ...] | None = None
    seed: int | None = None
    pages: tuple[Page, ...] | None = None
    ledger: tuple[Sale, ...] | None = None
    multipliers: Mapping[str, Fraction] | None = attrs.field(
        default=None, converter=_multipliers, hash=False
    )
    ceiling: Fraction | None = attrs.field(default=None, converter=optional_amount)
    residual: Fraction | None = attrs.field(default=None, converter=optional_amount)

    def __attrs_post_init__(self) -> None:
        if not self.exact and (self.tolerance is None or self.tolerance < 0):
            raise InputError("an outcome that is not exact needs one, 0 or more", "tolerance")

    @classmethod
    def of(
        cls,
        market: Market,
        shares: Iterable[Share],
        payments: Mapping[str, Number],
        *,
        clicks: Mapping[str, Number] | None = None,
        **fields: Any,
    ) -> "Outcome":
        """Work out the totals from `shares` and `payments`; a bidder left out pays nothing.

        Pass `clicks` if they are already known. `fields` sets any other field.
        """
        shares = tuple([share for share in shares if share.share])
        clicks = _clicks(market, shares) if clicks is None else clicks
        worths = _worths_by_keyword(market, shares) if "values" in market.features else {}
        economy, awards = market.economy, []
        revenue = welfare = to_fast(0)
        for bidder in market.bidders:
            won = paid = utility = _NOTHING
            if (name := bidder.name) in clicks or name in payments:
                won, paid = to_amount(clicks.get(name, won)), to_amount(payments.get(name, paid))
                worth = worths.get(name)
                if worth is None:
                    worth = to_fast(economy.value(bidder)) * to_fast(won)
                cost = to_fast(paid)
                revenue, welfare = revenue + cost, welfare + worth
                utility = to_fraction(worth - cost)
            awards.append(Award(name, won, paid, utility))
        if unknown := payments.keys() - {bidder.name for bidder in market.bidders}:
            raise InputError(f"{quote(str(min(unknown)))} is not a bidder's name", "payments")
        totals: dict[str, Any] = {"revenue": to_fraction(revenue), "welfare": to_fraction(welfare)}
        return cls(bidders=tuple(awards), shares=shares, **totals, **fields)

    @property
    def clicks(self) -> Fraction:
        """All clicks sold."""
        return to_fraction(sum(to_fast(award.clicks) for award in self.bidders))

    def __getitem__(self, name: str) -> Award:
        for award in self.bidders:
            if award.name == name:
                return award
        raise KeyError(name)

    __iter__ = None  # without this, Python would iterate by calling outcome[0], outcome[1], ...


_NOTHING = Fraction(0)


def _exposure(economy: Economy, share: Share) -> Fast | None:
    """None if the market has no such slot."""
    if share.keyword not in economy.market.takers:
        return None
    keyword = economy.keyword(share.keyword)
    if not 1 <= share.slot <= len(rates := economy.rates(keyword)):
        return None
    searches = to_fast(economy.searches(keyword))
    return searches * to_fast(rates[share.slot - 1]) * to_fast(share.share)


def _totals(
    market: Market,
    shares: Sequence[Share],
    bidders: Sequence[Bidder],
    weight: Callable[[Bidder, str], Fraction],
) -> dict[str, Fast]:
    """For each of `bidders`, the exposure of its shares, with a `weight` for each keyword."""
    economy, named = market.economy, {bidder.name: bidder for bidder in bidders}
    totals: dict[str, Fast] = {}
    for share in shares:
        bidder = named.get(share.bidder)
        if bidder and (exposure := _exposure(economy, share)) is not None:
            amount = exposure * to_fast(weight(bidder, share.keyword))
            totals[bidder.name] = totals.get(bidder.name, 0) + amount
    return totals


def _clicks(market: Market, shares: Sequence[Share]) -> dict[str, Fraction]:
    economy, named = market.economy, {bidder.name: bidder for bidder in market.bidders}
    clicks: dict[str, Fast] = {}
    for share in shares:
        if (exposure := _exposure(economy, share)) is None:
            problem = f"keyword {quote(share.keyword)} has no slot {share.slot}; slots count from 1"
            raise InputError(problem, "shares")
        if bidder := named.get(share.bidder):
            won = exposure * to_fast(economy.quality(bidder, share.keyword))
            clicks[bidder.name] = clicks.get(bidder.name, 0) + won
    return {name: to_fraction(amount) for name, amount in clicks.items()}


def _worths_by_keyword(market: Market, shares: Sequence[Share]) -> dict[str, Fast]:
    """What their shares are worth to the bidders who have values by keyword."""
    economy = market.economy
    bidders = list(filter(economy.values_vary, market.bidders))
    nothing: dict[str, Fast] = {bidder.name: 0 for bidder in bidders}
    return nothing | _totals(market, shares, bidders, economy.score)


def exposures(market: Market, outcome: Outcome) -> list[Fraction]:
    """Each bidder's clicks as they would be at a quality of 1."""
    economy = market.economy
    varied = list(filter(economy.qualities_vary, market.bidders))
    totals = _totals(market, outcome.shares if varied else (), varied, lambda *_: Fraction(1))
    return [
        to_fraction(totals.get(bidder.name, 0))
        if economy.qualities_vary(bidder)
        else to_fraction(to_fast(award.clicks) / to_fast(economy.quality(bidder)))
        for bidder, award in zip(market.bidders, outcome.bidders, strict=True)
    ]


def in_market_order(outcome: Outcome, market: Market) -> Outcome:
    """An outcome from elsewhere, with every claim as it was made."""
    names = dict.fromkeys(bidder.name for bidder in market.bidders)
    claimed: dict[str, Award] = {}
    for index, award in enumerate(outcome.bidders):
        if award.name not in names:
            problem = f"the market has no bidder {quote(award.name)}; {suggest(award.name, names)}"
            raise InputError(problem, f"bidders[{index}].name")
        if award.name in claimed:
            raise InputError(f"{quote(award.name)} is listed twice", f"bidders[{index}].name")
        claimed[award.name] = award
    for name in names:
        if name not in claimed:
            raise InputError(f"{quote(name)} is missing; list losers too, with 0 clicks", "bidders")
    return attrs.evolve(outcome, bidders=tuple([claimed[name] for name in names]))


def rescored(outcome: Outcome, market: Market) -> Outcome:
    """The same clicks and payments, with utilities and totals worked out at the market's values."""
    awards = in_market_order(outcome, market).bidders
    clicks = {award.name: award.clicks for award in awards}
    payments = {award.name: award.payment for award in awards}
    totals = Outcome.of(market, outcome.shares, payments, clicks=clicks)
    return attrs.evolve(
        outcome, bidders=totals.bidders, revenue=totals.revenue, welfare=totals.welfare
    )
