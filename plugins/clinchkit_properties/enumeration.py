"""Pareto optimality of whole pages by its definition: try every other way to fill them."""

import itertools
from collections import Counter
from fractions import Fraction
from typing import TypeAlias

from clinchkit import Case, Finding, Keyword, Market, Page
from clinchkit.toolkit import format_short, quote
from clinchkit_properties import hints

MOST_ALLOCATIONS = 50_000

Clicks: TypeAlias = tuple[Fraction, ...]


def enumerate_pages(case: Case, clicks: list[Fraction]) -> Finding:
    market = case.market
    allocations = 1
    for keyword in market.keywords:
        allocations *= (len(market.takers[keyword.name]) + 1) ** len(market.rates(keyword))
        if (
            allocations * len(market.bidders) > 10 * MOST_ALLOCATIONS
            or allocations > MOST_ALLOCATIONS
        ):
            return Finding.not_applicable(
                "Shares of these slots could be traded. Whether whole ones can, only enumeration "
                "decides, and the market is too large for that; judge the goods as divisible."
            )
    for choice in itertools.product(*(_pages(market, each).items() for each in market.keywords)):
        others = [sum(column, Fraction(0)) for column in zip(*(c for c, _ in choice), strict=True)]
        changes = [other - now for other, now in zip(others, clicks, strict=True)]
        if found := _improvement(case, changes, [page for _, page in choice]):
            return found
    return Finding.holds()


def _pages(market: Market, keyword: Keyword) -> dict[Clicks, Page]:
    """One page for each way to spread the keyword's clicks."""
    rates, pages = market.rates(keyword), dict[Clicks, Page]()
    for seats in itertools.product([None, *market.takers[keyword.name]], repeat=len(rates)):
        times = Counter(index for index in seats if index is not None)
        if all(count <= market.bidders[index].max_slots for index, count in times.items()):
            clicks = [Fraction(0)] * len(market.bidders)
            for index, rate in zip(seats, rates, strict=True):
                if index is not None:
                    clicks[index] += keyword.volume * rate
            names = [None if index is None else market.bidders[index].name for index in seats]
            pages.setdefault(tuple(clicks), Page(keyword.name, names))
    return pages


def _improvement(case: Case, changes: list[Fraction], pages: list[Page]) -> Finding | None:
    """Charge each bidder what the change is worth to it, or all that it has left."""
    market, slack = case.market, case.money_tolerance
    worths = [bidder.value * change for bidder, change in zip(market.bidders, changes, strict=True)]
    owed_to_seller = market.reserve * sum(changes)
    if (gain := sum(worths) - owed_to_seller) <= slack:
        return None
    payments = {}
    for bidder, award, worth in zip(market.bidders, case.outcome.bidders, worths, strict=True):
        left = worth if bidder.budget is None else bidder.budget - award.payment
        payments[bidder.name] = award.payment + min(worth, left if left > slack else 0)
    if sum(payments.values()) - sum(a.payment for a in case.outcome.bidders) < owed_to_seller:
        return None
    shown = "; ".join(
        f"{quote(page.keyword)} shows {', '.join(quote(x) if x else 'nobody' for x in page.page)}"
        for page in pages
    )
    charged = ", ".join(f"{quote(name)} pays {format_short(p)}" for name, p in payments.items())
    return Finding.violated(
        f"Other pages gain {format_short(gain)} in all, and nobody loses: {shown}; {charged}."
        + hints.off_grid(case),
        pages=pages,
        payments=payments,
        gain=gain,
    )
