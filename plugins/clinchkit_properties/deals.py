"""What a bidder gets for a report, and whether that beats the truth."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

from clinchkit import Case, Finding, Market, Outcome
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties import hints
from clinchkit_properties.awards import Appraiser
from clinchkit_properties.rerunning import unless_declined
from clinchkit_properties.tolerance import Slack, Take
from clinchkit_properties.worth import clicks_of, worth_of


class Liar(NamedTuple):
    """A bidder who misreports its value for `keyword`, or else scales all its values."""

    place: int
    keyword: str | None = None

    def truth(self, market: Market) -> Fraction:
        bidder = market.bidders[self.place]
        return bidder.value if self.keyword is None else bidder.value_of(self.keyword)

    def reporting(self, market: Market, report: Fraction) -> Market:
        if self.keyword is None:
            return market.with_value(self.place, report)
        bidders, old = list(market.bidders), market.bidders[self.place]
        bidders[self.place] = attrs.evolve(old, values={**(old.values or {}), self.keyword: report})
        return attrs.evolve(market, bidders=bidders)


class Deal(NamedTuple):
    """With values by keyword, `clicks` are weighted to be worth the bidder's highest value each."""

    clicks: Fast
    payment: Fast
    report: Fraction
    outcome: Outcome


def deal_for(case: Case, appraiser: Appraiser, liar: Liar, report: Fraction) -> Deal | None:
    """None if the auction declines the lie."""
    if liar.keyword is None:
        outcome = unless_declined(case.misreport, liar.place, report)
    else:
        outcome = unless_declined(lambda: case.outcome_of(liar.reporting(case.market, report)))
    return None if outcome is None else _deal_in(case, appraiser, liar, report, outcome)


def true_deal(case: Case, appraiser: Appraiser, liar: Liar) -> Deal:
    return _deal_in(case, appraiser, liar, liar.truth(case.market), case.outcome)


def _deal_in(
    case: Case, appraiser: Appraiser, liar: Liar, report: Fraction, outcome: Outcome
) -> Deal:
    """Clicks are counted from the shares: no other checker sees the outcome of a lie."""
    bidder, clicks = case.market.bidders[liar.place], 0
    if shares := [share for share in outcome.shares if share.bidder == bidder.name]:
        bundle = appraiser.bundle(shares)
        if bidder.values is None:
            clicks = clicks_of(bidder, bundle)
        elif bidder.value:
            clicks = worth_of(bidder, bundle) / to_fast(bidder.value)
    payment = outcome.bidders[liar.place].payment
    return Deal(clicks, to_fast(payment) if payment else 0, report, outcome)


def best_lie(case: Case, liar: Liar, truth: Deal, deals: Iterable[Deal]) -> Finding | None:
    """The best of `deals` that beats the truth by more than is allowed."""
    bidder = case.market.bidders[liar.place]
    value, epsilon = to_fast(bidder.value), to_fast(case.parameters.epsilon)

    def take(deal: Deal) -> Take:
        stated = deal.outcome.bidders[liar.place].clicks
        return Take(value * deal.clicks, deal.payment, to_fast(stated))

    true = take(truth)
    for lie in sorted(deals, key=lambda deal: take(deal).utility, reverse=True):
        if (gain := (got := take(lie)).utility - true.utility) <= 0:
            break
        slack = Slack(case, lie.outcome, bid=to_fast(bidder.quality * lie.report))
        if gain > epsilon * max(true.worth, got.worth) + slack.gain(bidder, true, got):
            return _witness(case, liar, lie.report, *map(to_fraction, (true.utility, got.utility)))
    return None


def _witness(
    case: Case, liar: Liar, report: Fraction, truthful: Fraction, lying: Fraction
) -> Finding:
    bidder, truth = case.market.bidders[liar.place], liar.truth(case.market)
    claim = f"values a click at {format_short(truth)}, but reporting"
    facts: dict[str, Any] = {}
    if bidder.values is not None:
        told = liar.reporting(case.market, report).bidders[liar.place].values
        facts = {"keyword": liar.keyword, "reported_values": dict(told or {})}
        claim = (
            f"values a click at up to {format_short(truth)}, but scaling its values to a top of"
            if liar.keyword is None
            else f"values a click on {quote(liar.keyword)} at {format_short(truth)}, but reporting"
        )
    return Finding.violated(
        f"{quote(bidder.name)} {claim} {format_short(report)} raises its utility from "
        f"{format_short(truthful)} to {format_short(lying)}."
        + (hints.off_grid(case) or hints.rounding(case, lying - truthful, lying)),
        bidder=bidder.name,
        truth=truth,
        lie=report,
        truthful_utility=truthful,
        lying_utility=lying,
        **facts,
    )
