"""Is the outcome a pacing equilibrium?

Each bidder bids its values times a multiplier from 0 to 1. Every page goes by bid × quality, with
the seller bidding the reserve and ties split in any way. Payments are the rule's. Nobody
overspends, and a multiplier is below 1 only where the budget is spent.
"""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import get_args

import attrs

from clinchkit import Bidder, Case, Finding, Market, PropertyChecker
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties import hints
from clinchkit_properties.allocation import Infeasible, Rules
from clinchkit_properties.pacing_pages import PacedPage, Rule, Seat, paced_pages
from clinchkit_properties.tolerance import Slack
from clinchkit_properties.worth import FEATURES, Allocation

_ONE_SLOT_EACH = "Under gsp, shares fix the payments only where every max_slots is 1."


class PacingEquilibrium(PropertyChecker):
    name = "pacing-equilibrium"
    summary = "pages go by paced bids, at the rule's prices, and only spent budgets are paced"
    features = FEATURES

    @attrs.frozen
    class Parameters:
        rule: Rule | None = attrs.field(
            default=None, metadata={"help": "the pricing; without it, any one rule must fit"}
        )

    def check(self, case: Case) -> Finding:
        if case.outcome.multipliers is None:
            return Finding.not_applicable('The outcome has no "multipliers".')
        named = case.parameters.rule
        rules = [named] if named else list(get_args(Rule))
        if "gsp" in rules and not _one_slot_each(case.market):
            rules.remove("gsp")
        if not rules:
            return Finding.not_applicable(_ONE_SLOT_EACH)
        try:
            multipliers = _read_multipliers(case)
            allocation = Rules(case).read_shares(case.outcome.shares)
            _check_absent(case, allocation)
            pages = list(paced_pages(case.market, multipliers, allocation))
            for page in pages:
                _check_order(case, page, page.tiers())
            _check_budgets(case, multipliers)
        except Infeasible as fault:
            return fault.finding
        return _find_rule(case, pages, rules)


def _one_slot_each(market: Market) -> bool:
    return all(
        market.bidders[index].max_slots == 1 or market.bidders[index].budget == 0
        for keyword in market.keywords
        if len(market.rates(keyword)) > 1
        for index in market.takers[keyword.name]
    )


def _read_multipliers(case: Case) -> list[Fast]:
    claimed, multipliers = dict(case.outcome.multipliers or {}), []
    for bidder in case.market.bidders:
        name = bidder.name
        if name not in claimed and bidder.budget != 0:
            raise Infeasible(f"{quote(name)} has no multiplier.", bidder=name)
        multipliers.append(multiplier := to_fast(claimed.pop(name, 0)))
        if not 0 <= multiplier <= 1 + to_fast(case.tolerance):
            raise Infeasible(
                f"The multiplier of {quote(name)} is {format_short(multiplier)}, not from 0 to 1.",
                bidder=name,
                multiplier=to_fraction(multiplier),
            )
    for name in claimed:
        raise Infeasible(f"{quote(name)} has a multiplier, but is no bidder.", bidder=name)
    return multipliers


def _check_absent(case: Case, allocation: Allocation) -> None:
    for keyword, held in allocation.items():
        for (_, index), share in held.items():
            if (bidder := case.market.bidders[index]).budget == 0 and share > case.tolerance:
                raise Infeasible(
                    f"{quote(bidder.name)} has a budget of 0, but is shown on {quote(keyword)}.",
                    bidder=bidder.name,
                    keyword=keyword,
                )


def _check_order(case: Case, page: PacedPage, parts: Iterable[tuple[Fast, list[Seat]]]) -> None:
    """Each part is judged on its own scale, or a high bid would excuse any order below it."""
    tolerance = to_fast(case.tolerance)
    for error, seats in parts:
        if error and error > sum(page.leeway(seat, tolerance) for seat in seats):
            hint = hints.rounding(case, error, sum(page.leeway(seat, 1) for seat in seats))
            raise _out_of_order(case, page, max(seats, key=page.lead), hint)


def _out_of_order(case: Case, page: PacedPage, seat: Seat, hint: str) -> Infeasible:
    shown, due = seat.bid, page.due[seat.place]
    holder, rival = (
        None if bid.bidder is None else case.market.bidders[bid.bidder].name for bid in (shown, due)
    )
    fate = f"goes to {quote(holder)} at {format_short(shown.amount)}" if holder else "stays empty"
    claim = f"{quote(rival)} bids" if rival else "the reserve is"
    return Infeasible(
        f"{quote(page.keyword)} does not go by paced bids: {format_short(seat.share)} of slot "
        f"{seat.slot + 1} {fate}, though {claim} {format_short(due.amount)}.{hint}",
        keyword=page.keyword,
        slot=seat.slot + 1,
        bidder=holder,
        rival=rival,
    )


def _check_budgets(case: Case, multipliers: Sequence[Fast]) -> None:
    slack, bidders, awards = Slack(case), case.market.bidders, case.outcome.bidders
    for bidder, award, multiplier in zip(bidders, awards, multipliers, strict=True):
        if fault := _budget_fault(case, slack, bidder, award.payment, multiplier):
            raise Infeasible(
                f"{quote(bidder.name)} {fault}",
                bidder=bidder.name,
                multiplier=to_fraction(multiplier),
                payment=award.payment,
                budget=bidder.budget,
            )


def _budget_fault(
    case: Case, slack: Slack, bidder: Bidder, payment: Fraction, multiplier: Fast
) -> str | None:
    budget = bidder.budget
    is_paced = multiplier < 1 - slack.share and budget != 0
    paced = f"is paced to {format_short(multiplier)}, but"
    if budget is None:
        return f"{paced} its budget is unlimited." if is_paced else None
    left, allowed = to_fast(budget - payment), slack.overdraft(bidder, budget)
    if abs(left) <= allowed or (left > 0 and not is_paced):
        return None
    fault = paced if left > 0 else f"overspends by {format_short(-left)}:"
    pays = f"it pays {format_short(payment)} of a budget of {format_short(budget)}"
    return f"{fault} {pays}.{hints.rounding(case, left, budget)}"


def _find_rule(case: Case, pages: Sequence[PacedPage], rules: Sequence[Rule]) -> Finding:
    faults = {}
    for rule in rules:
        try:
            for page in pages if rule == "gsp" else ():
                _check_order(case, page, page.places())
            _check_payments(case, pages, rule)
        except Infeasible as fault:
            faults[rule] = fault.finding
        else:
            return Finding.holds("" if case.parameters.rule else f"It fits the rule {rule}.")
    if len(faults) == 1:
        return faults[rules[0]]
    reasons = [faults[x].reason if x in faults else _ONE_SLOT_EACH for x in get_args(Rule)]
    summary = " ".join(["No one rule fits.", *reasons])
    return Finding.violated(summary, rules={rule: dict(x.facts) for rule, x in faults.items()})


def _check_payments(case: Case, pages: Sequence[PacedPage], rule: Rule) -> None:
    slack, bidders = Slack(case), case.market.bidders
    dues, doubts = [to_fast(0)] * len(bidders), [to_fast(0)] * len(bidders)
    for page in pages:
        for index, charge in page.charges(rule).items():
            dues[index] += charge
            if rule == "vcg" and slack.share:
                doubts[index] += page.doubt(index, slack.share)
    for bidder, award, due, doubt in zip(bidders, case.outcome.bidders, dues, doubts, strict=True):
        error = abs(to_fast(award.payment) - due)
        if error > doubt and error > doubt + slack.money(bidder, award.payment, due):
            raise Infeasible(
                f"Under {rule}, {quote(bidder.name)} owes {format_short(due)}, but it pays "
                f"{format_short(award.payment)}.{hints.rounding(case, error, due)}",
                bidder=bidder.name,
                rule=rule,
                due=to_fraction(due),
                payment=award.payment,
            )
