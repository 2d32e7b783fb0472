"""Liquid welfare: each bidder's worth, counted up to its budget (Dobzinski and Paes Leme).

Unsold exposure counts at the reserve, in the outcome and in the optimum alike.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs

from clinchkit import Case, Declined, Finding, Market, PropertyChecker, Share
from clinchkit.toolkit import Fast, format_short, to_fast, to_fraction
from clinchkit_properties import hints, linear
from clinchkit_properties.allocation import Infeasible, Rules
from clinchkit_properties.enumeration import can_enumerate, fillings
from clinchkit_properties.linear import Row, Terms
from clinchkit_properties.tolerance import Slack
from clinchkit_properties.worth import FEATURES, bundles_of, exposure_of, exposures, score, worth_of


class LiquidWelfare(PropertyChecker):
    name = "liquid-welfare"
    summary = "welfare, counted up to each budget, is at least half the optimum"
    features = FEATURES

    @attrs.frozen
    class Parameters:
        share: Fraction = attrs.field(
            default=Fraction(1, 2),
            validator=[attrs.validators.ge(Fraction(0)), attrs.validators.le(Fraction(1))],
            metadata={"help": "the least share of the optimum that must be reached"},
        )

    def check(self, case: Case) -> Finding:
        try:
            bundles = bundles_of(case.market, Rules(case).read_shares(case.outcome.shares))
        except Infeasible as fault:
            return Finding.not_applicable(f"The outcome is not feasible. {fault}")
        market, share, slack = case.market, to_fast(case.parameters.share), Slack(case)
        worths = list(map(worth_of, market.bidders, bundles))
        reached = _liquid(market, worths, exposure_of(bundles))
        most = reached  # that the outcome could stand for, within its tolerance
        if slack.share:
            generous = [x + slack.trade(y) for x, y in zip(worths, market.bidders, strict=True)]
            most = _liquid(market, generous, exposure_of(bundles) * (1 - slack.share))
        if share * _upper_bound(market, worths, share) <= most:
            return Finding.holds()
        try:
            best, is_exact, facts = _best(case, most)
        except Declined as why:
            return Finding.not_applicable(f"The optimum is not known, as {why}.")
        if share * best > most:
            return _witness(case, reached, best, facts)
        if is_exact:
            return Finding.holds()
        return Finding.holds(f"The optimum is a linear program's, to within {linear.TOLERANCE}.")


def _liquid(market: Market, worths: Sequence[Fast], sold: Fast) -> Fast:
    unsold = sum(map(sum, exposures(market).values())) - sold
    return to_fast(market.reserve) * unsold + sum(
        worth if bidder.budget is None else min(worth, to_fast(bidder.budget))
        for bidder, worth in zip(market.bidders, worths, strict=True)
    )


def _upper_bound(market: Market, worths: Sequence[Fast], share: Fast) -> Fast:
    """The budgets of those who got near theirs, plus the most that all slots give the others."""
    budgets = {
        index: to_fast(bidder.budget)
        for index, (bidder, worth) in enumerate(zip(market.bidders, worths, strict=True))
        if bidder.budget is not None and worth >= share * to_fast(bidder.budget)
    }
    bound, reserve = sum(budgets.values()), to_fast(market.reserve)
    for keyword, slots in exposures(market).items():
        bids = [reserve] * len(slots)
        for index in market.takers[keyword]:
            if index not in budgets:
                bidder = market.bidders[index]
                bids += [score(bidder, keyword)] * min(bidder.max_slots, len(slots))
        ranked = zip(sorted(bids, reverse=True), sorted(slots, reverse=True), strict=False)
        bound += sum(bid * exposure for bid, exposure in ranked)
    return bound


def _best(case: Case, reached: Fast) -> tuple[Fast, bool, dict[str, Any]]:
    """The optimum, whether it is exact, and how it is reached. Shares bound whole slots."""
    market = case.market
    if case.goods == "whole" and can_enumerate(market):
        pages = max(fillings(market), key=lambda x: _liquid(market, x.worths, x.exposure))
        return _liquid(market, pages.worths, pages.exposure), True, {"pages": pages.pages}
    best, is_exact, shares = _best_shares(market)
    if case.goods == "whole" and to_fast(case.parameters.share) * best > reached:
        raise Declined("only enumeration finds the best whole slots, and the market is too large")
    return best, is_exact, {"shares": shares}


def _best_shares(market: Market) -> tuple[Fast, bool, list[Share]]:
    """Worth past a budget counts for nothing, so the program keeps each worth within it."""
    seats, gains, rows = list[tuple[str, int, str]](), list[Fast](), list[Row]()
    worths: list[Terms] = [{} for _ in market.bidders]
    for keyword, slots in exposures(market).items():
        by_slot: list[Terms] = [{} for _ in slots]
        for index in market.takers[keyword]:
            bidder, load = market.bidders[index], dict[int, Fast]()
            for slot, exposure in enumerate(slots):
                variable = len(seats)
                worths[index][variable] = worth = score(bidder, keyword) * exposure
                by_slot[slot][variable] = load[variable] = 1
                seats.append((keyword, slot + 1, bidder.name))
                gains.append(worth - to_fast(market.reserve) * exposure)
            rows.append(Row(load, bidder.max_slots))
        rows += [Row(terms, 1) for terms in by_slot]
    pairs = zip(worths, market.bidders, strict=True)
    rows += [Row(terms, to_fast(x.budget)) for terms, x in pairs if x.budget is not None]
    best = linear.maximise(gains, rows)
    shares = [Share(*seats[x], to_fraction(share)) for x, share in sorted(best.point.items())]
    return best.value + _liquid(market, [0] * len(worths), 0), best.exact, shares


def _witness(case: Case, reached: Fast, best: Fast, facts: dict[str, Any]) -> Finding:
    asked = format_short(case.parameters.share)
    return Finding.violated(
        f"The liquid welfare is {format_short(reached)}, but {format_short(best)} can be reached: "
        f"that is {format_short(reached / best)} of it, short of {asked}." + hints.off_grid(case),
        liquid_welfare=to_fraction(reached),
        optimum=to_fraction(best),
        **facts,
    )
