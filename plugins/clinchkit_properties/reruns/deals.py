"""What a bidder gets for a report, and whether that beats the truth."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import attrs

from clinchkit import Case, Finding, Market, Outcome, Share
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction, with_value_on
from clinchkit_properties.allocation import bundle_of
from clinchkit_properties.reruns.allowance import unless_declined
from clinchkit_properties.tolerance import Slack, Take, rounding_hint, tick_hint


class Liar(NamedTuple):
    """A bidder who misreports its value for `keyword`, or else scales all its values."""

    place: int
    keyword: str | None = None

    def truth(self, market: Market) -> Fraction:
        bidder = market.bidders[self.place]
        return bidder.value if self.keyword is None else market.economy.value(bidder, self.keyword)

    def reporting(self, market: Market, report: Fraction) -> Market:
        if self.keyword is None:
            return market.with_value(self.place, report)
        bidders = list(market.bidders)
        bidders[self.place] = with_value_on(bidders[self.place], self.keyword, report)
        return attrs.evolve(market, bidders=bidders)


class Deal(NamedTuple):
    """With values by keyword, `clicks` are weighted to be worth the bidder's highest value each."""

    clicks: Fast
    payment: Fast
    report: Fraction
    outcome: Outcome


def deal_for(case: Case, liar: Liar, report: Fraction) -> Deal | None:
    """None if the auction declines the lie."""
    if liar.keyword is None:
        outcome = unless_declined(case.misreport, liar.place, report)
    else:
        outcome = unless_declined(lambda: case.outcome_of(liar.reporting(case.market, report)))
    return None if outcome is None else _deal_in(case, liar, report, outcome)


def true_deal(case: Case, liar: Liar) -> Deal:
    return _deal_in(case, liar, liar.truth(case.market), case.outcome)


def _deal_in(case: Case, liar: Liar, report: Fraction, outcome: Outcome) -> Deal:
    """Clicks are counted from the shares: no other checker sees the outcome of a lie."""
    name, payment = case.market.bidders[liar.place].name, outcome.bidders[liar.place].payment
    clicks: Fast = 0
    for share in outcome.shares:
        if share.bidder == name:
            # A grid asks by the thousand, and the answer is the same at any one value.
            if (key := (Deal, name, share.keyword, share.slot)) not in case.memo:
                case.memo[key] = _clicks_in(case.market, liar, share)
            clicks += case.memo[key] * to_fast(share.share)
    return Deal(clicks, to_fast(payment) if payment else 0, report, outcome)


def _clicks_in(market: Market, liar: Liar, share: Share) -> Fast:
    """Those of the whole slot."""
    bidder, economy = market.bidders[liar.place], market.economy
    if not bidder.wants(share.keyword):
        return 0
    bundle = bundle_of(market, bidder, [attrs.evolve(share, share=1)])
    top = economy.value(bidder) if economy.values_vary(bidder) else None
    return to_fast(bundle.worth) / top if top else bundle.clicks


def allowed_gain(case: Case, true: Take, got: Take) -> Fast:
    relative: Fast = max(true.worth, got.worth) * case.parameters.epsilon
    return relative + to_fast(case.parameters.absolute_epsilon)


def best_lie(case: Case, liar: Liar, truth: Deal, deals: Iterable[Deal]) -> Finding | None:
    """The best of `deals` that beats the truth by more than is allowed."""
    bidder, economy = case.market.bidders[liar.place], case.market.economy
    value = to_fast(economy.value(bidder))

    def take(deal: Deal) -> Take:
        stated = deal.outcome.bidders[liar.place].clicks
        return Take(value * deal.clicks, deal.payment, to_fast(stated))

    true = take(truth)
    for lie in sorted(deals, key=lambda deal: take(deal).utility, reverse=True):
        if (gain := (got := take(lie)).utility - true.utility) <= 0:
            break
        slack = Slack(case, lie.outcome, bid=to_fast(economy.quality(bidder) * lie.report))
        if gain > allowed_gain(case, true, got) + slack.gain(bidder, true, got):
            return _witness(case, liar, lie.report, *map(to_fraction, (true.utility, got.utility)))
    return None


def _witness(
    case: Case, liar: Liar, report: Fraction, truthful: Fraction, lying: Fraction
) -> Finding:
    market, economy = case.market, case.market.economy
    bidder, truth = market.bidders[liar.place], liar.truth(market)
    claim = f"values a click at {format_short(truth)}, but reporting"
    facts: dict[str, Any] = {}
    if economy.values_vary(bidder):
        told = liar.reporting(market, report).bidders[liar.place]
        values = {keyword: economy.value(told, keyword) for keyword in economy.wanted(told)}
        facts = {"keyword": liar.keyword, "reported_values": values}
        claim = (
            f"values a click at up to {format_short(truth)}, but scaling its values to a top of"
            if liar.keyword is None
            else f"values a click on {quote(liar.keyword)} at {format_short(truth)}, but reporting"
        )
    return Finding.violated(
        f"{quote(bidder.name)} {claim} {format_short(report)} raises its utility from "
        f"{format_short(truthful)} to {format_short(lying)}."
        + (tick_hint(case) or rounding_hint(case, lying - truthful, lying)),
        "lie",
        bidder=bidder.name,
        truth=truth,
        lie=report,
        truthful_utility=truthful,
        lying_utility=lying,
        **facts,
    )
