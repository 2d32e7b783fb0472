"""Is the outcome a pacing equilibrium?

Each bidder bids its values times one multiplier, and over its target if it has one. Pages and
prices follow the rule for those bids, and a bid that is exactly at its floor may sit out any of
the searches. Every payment limit holds. A multiplier is under 1 only where the budget is spent.
With a target it may pass 1, and stops short of the ceiling only where some limit is reached.
"""

from fractions import Fraction
from functools import partial
from typing import get_args

import attrs

from clinchkit import Case, Finding
from clinchkit.toolkit import (
    Fast,
    PricingRule,
    RuleName,
    format_short,
    quote,
    to_fast,
    to_fraction,
)
from clinchkit_properties.allocation import Allocation, limits_of
from clinchkit_properties.checker import Checker, Violation
from clinchkit_properties.pricing.pages import Bid, candidate, check_pages
from clinchkit_properties.soundness.awards import Account, accounts, check_limits
from clinchkit_properties.tolerance import Slack, rounding_hint

_CEILING = Fraction(10)  # for an outcome that records none


class PacingEquilibrium(Checker):
    name = "pacing-equilibrium"
    summary = "pages and prices follow the paced bids, and only a limit that is reached paces one"

    @attrs.frozen
    class Parameters:
        rule: RuleName | None = attrs.field(
            default=None, metadata={"help": "the pricing; without it, any one rule must fit"}
        )

    def judge(self, case: Case) -> Finding:
        if case.outcome.multipliers is None:
            return Finding.not_applicable('The outcome has no "multipliers".', "no-multipliers")
        multipliers, slack = _read_multipliers(case), Slack(case)
        allocation = Allocation(case, case.outcome.shares)
        _check_absent(case, allocation)
        for account, multiplier in zip(accounts(case, slack), multipliers, strict=True):
            check_limits(case, slack, account)
            if account.bidder.budget != 0:
                _check_multiplier(case, slack, account, multiplier)
        return _find_rule(case, allocation, multipliers)


def _read_multipliers(case: Case) -> list[Fast]:
    claimed, multipliers = dict(case.outcome.multipliers or {}), []
    for bidder in case.market.bidders:
        name = bidder.name
        if name not in claimed and bidder.budget != 0:
            raise Violation(f"{quote(name)} has no multiplier.", "no-multiplier", bidder=name)
        multipliers.append(multiplier := to_fast(claimed.pop(name, 0)))
        top = 1 if case.market.economy.target(bidder) is None else _ceiling(case)
        if not 0 <= multiplier <= top * (1 + case.tolerance):
            raise Violation(
                f"The multiplier of {quote(name)} is {format_short(multiplier)}, not from 0 to "
                f"{format_short(Fraction(top))}.",
                "multiplier-range",
                bidder=name,
                multiplier=to_fraction(multiplier),
            )
    for name in claimed:
        summary = f"{quote(name)} has a multiplier, but is no bidder."
        raise Violation(summary, "no-such-bidder", bidder=name)
    return multipliers


def _ceiling(case: Case) -> Fraction:
    return _CEILING if case.outcome.ceiling is None else case.outcome.ceiling


def _check_absent(case: Case, allocation: Allocation) -> None:
    for keyword, held in allocation.held.items():
        for (_, index), share in held.items():
            if (bidder := case.market.bidders[index]).budget == 0 and share > case.tolerance:
                raise Violation(
                    f"{quote(bidder.name)} has a budget of 0, but is shown on {quote(keyword)}.",
                    "no-budget",
                    bidder=bidder.name,
                    keyword=keyword,
                )


def _check_multiplier(case: Case, slack: Slack, account: Account, multiplier: Fast) -> None:
    bidder, award, bundle = account
    limits = limits_of(case.market.economy, bidder, bundle)
    left = {name: limit - account.payment for name, limit in limits.items()}
    reached = {x for x in limits if bundle.worth and left[x] <= slack.overdraft(bidder, limits[x])}
    has_target, ceiling = "target-roas" in limits, _ceiling(case)
    paid = f"it pays {format_short(award.payment)}"
    if multiplier < 1 - slack.share and reached <= {"target-roas"}:
        kind, why = "paced", "its budget is unlimited."
        if "budget" in limits:
            why = f"{paid} of a budget of {format_short(limits['budget'])}."
            why += rounding_hint(case, left["budget"], limits["budget"])
    elif multiplier > 1 + slack.share and not bundle.worth:
        kind, why = "idle-bid", "it wins nothing, so it could set any price for nothing."
    elif has_target and bundle.worth and multiplier < ceiling * (1 - slack.share) and not reached:
        limit = min(limits.values())
        kind = "under-ceiling"
        why = f"the ceiling is {format_short(ceiling)}, and {paid} where it may pay "
        why += f"{format_short(limit)}." + rounding_hint(case, min(left.values()), limit)
    else:
        return
    raise Violation(
        f"{quote(bidder.name)} has a multiplier of {format_short(multiplier)}, but {why}",
        kind,
        bidder=bidder.name,
        multiplier=to_fraction(multiplier),
        payment=award.payment,
        budget=bidder.budget,
    )


def _paced_bids(case: Case, multipliers: list[Fast], keyword: str) -> dict[int, Bid]:
    """A bidder with a budget of 0 takes no part."""
    economy, tolerance, bids = case.market.economy, to_fast(case.tolerance), {}
    for index in economy.takers(keyword):
        if (bidder := case.market.bidders[index]).budget != 0:
            full = candidate(economy, bidder, keyword)
            bid = multipliers[index] * full.bid / (economy.target(bidder) or 1)
            is_at_floor = abs(bid - full.floor) <= tolerance * full.floor
            paced = full._replace(bid=full.floor if is_at_floor else bid)
            bids[index] = Bid(paced, economy.seats(bidder), is_sure=not is_at_floor)
    return bids


def _find_rule(case: Case, allocation: Allocation, multipliers: list[Fast]) -> Finding:
    named, faults = case.parameters.rule, dict[str, Finding]()
    for rule in [named] if named else get_args(RuleName):
        try:
            is_exact = check_pages(
                case, allocation, PricingRule(rule), partial(_paced_bids, case, multipliers)
            )
        except Violation as fault:
            faults[rule] = fault.finding
        else:
            return _fits(rule, is_named=bool(named), is_exact=is_exact)
    first, *others = faults.values()
    if all(fault == first for fault in others):
        return first
    summary = " ".join(["No one rule fits.", *(fault.reason for fault in faults.values())])
    rules = {rule: dict(fault.facts) for rule, fault in faults.items()}
    return Finding.violated(summary, "no-rule-fits", rules=rules)


def _fits(rule: str, *, is_named: bool, is_exact: bool) -> Finding:
    if is_exact:
        return Finding.holds(
            "" if is_named else f"It fits the rule {rule}.", "equilibrium", rule=rule
        )
    scope = (
        "Where a bid is at its floor, or tied bidders share several slots, shares give only bounds "
        f"on the prices. Those of the rule {rule} are kept."
    )
    return Finding.sampled(scope, "bounds", rule=rule)
