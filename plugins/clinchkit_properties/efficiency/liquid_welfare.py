"""Liquid welfare: each bidder's worth, counted up to its payment limit (Dobzinski and Paes Leme).

Unsold exposure counts at its value to the seller, in the outcome and in the optimum alike.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

from clinchkit import Case, Declined, Finding, Market
from clinchkit.toolkit import Allocations, Fast, format_short, to_fast, to_fraction
from clinchkit_properties.allocation import Bundle, feasible_allocation, limits_of
from clinchkit_properties.checker import Checker, Undecided
from clinchkit_properties.efficiency import whole_pages
from clinchkit_properties.efficiency.simplex import IN_FLOATS, Row, Terms, maximise
from clinchkit_properties.tolerance import Slack, tick_hint


class _Best(NamedTuple):
    """The most that is `added` to the value of selling nothing, and how it is `reached`."""

    added: Fast
    is_exact: bool
    reached: dict[str, Any]


class LiquidWelfare(Checker):
    name = "liquid-welfare"
    summary = "welfare, counted up to each payment limit, is at least half the optimum"

    @attrs.frozen
    class Parameters:
        share: Fraction = attrs.field(
            default=Fraction(1, 2),
            validator=[attrs.validators.ge(Fraction(0)), attrs.validators.le(Fraction(1))],
            metadata={"help": "the least share of the optimum that must be reached"},
        )

    def judge(self, case: Case) -> Finding:
        market, share = case.market, to_fast(case.parameters.share)
        bundles, economy = feasible_allocation(case).bundles, market.economy
        unsold = sum(to_fast(economy.unsold_value(x)) * economy.capacity(x) for x in market.takers)
        reached = unsold + _added(market, enumerate(bundles))
        most = unsold + _added(market, enumerate(_generous(case, bundles)))
        if share * (unsold + _upper_bound(market, bundles, share)) <= most:
            return Finding.holds("", "enough")
        is_whole = case.goods == "whole"
        is_listed = is_whole and whole_pages.can_enumerate(market)
        best = _best_pages(market) if is_listed else _best_shares(market)
        if share * (optimum := unsold + best.added) <= most:
            return Finding.holds("", "enough") if best.is_exact else IN_FLOATS
        if is_whole and not is_listed:  # shares only bound what whole slots reach
            raise _unknown("the market is too large to try every way to fill its pages")
        return Finding.violated(
            f"The liquid welfare is {format_short(reached)}, but {format_short(optimum)} can be "
            f"reached: that is {format_short(reached / optimum)} of it, short of "
            f"{format_short(share)}." + tick_hint(case),
            "too-little",
            liquid_welfare=to_fraction(reached),
            optimum=to_fraction(optimum),
            **best.reached,
        )


def _added(market: Market, bundles: Iterable[tuple[int, Bundle]]) -> Fast:
    """What these bundles add to the liquid welfare of selling nothing."""
    economy, added = market.economy, to_fast(0)
    for index, bundle in bundles:
        limits = limits_of(economy, market.bidders[index], bundle)
        added += min([bundle.worth, *limits.values()]) - bundle.forgone
    return added


def _generous(case: Case, bundles: Sequence[Bundle]) -> Iterable[Bundle]:
    """The best that they could stand for, within the outcome's tolerance."""
    slack = Slack(case)
    for bidder, bundle in zip(case.market.bidders, bundles, strict=True):
        error = Bundle(slack.clicks(bidder), slack.trade(bidder), 0, -slack.share * bundle.forgone)
        yield bundle.plus(error)


def _upper_bound(market: Market, bundles: Sequence[Bundle], share: Fast) -> Fast:
    """The budgets of those who got near theirs, plus the most that all slots add for the others."""
    budgets = {
        index: to_fast(bidder.budget)
        for index, bidder in enumerate(market.bidders)
        if bidder.budget is not None and bundles[index].worth >= share * bidder.budget
    }
    return whole_pages.most_surplus(market, absent=budgets) + sum(budgets.values())


def _best_pages(market: Market) -> _Best:
    best, pages = to_fast(-1), []
    for fillings in whole_pages.all_fillings(market):
        if sum(filling.surplus for filling in fillings) <= best:  # it adds no more than that
            continue
        if (added := _added(market, whole_pages.combined(fillings, less={}).items())) > best:
            best, pages = added, [filling.page for filling in fillings]
    return _Best(best, True, {"pages": pages})


def _best_shares(market: Market) -> _Best:
    try:
        allocations = Allocations(market)
        program = allocations.liquid_welfare(less_forgone=True)
        gains: Terms = {x: -program.objective.get(x, 0) for x in range(program.variables)}
        best = maximise(gains, [Row(row.terms, row.bound) for row in program.constraints])
    except Declined as why:
        raise _unknown(str(why)) from None
    shares = allocations.shares({x: to_fraction(amount) for x, amount in best.point.items()})
    return _Best(best.value, best.exact, {"shares": shares})


def _unknown(why: str) -> Undecided:
    return Undecided(f"The optimum is not known, as {why}.", "too-hard")
