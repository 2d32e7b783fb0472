"""The properties that concern only what each bidder pays (section 2 of the paper)."""

from types import MappingProxyType

from clinchkit import Case, Finding, PropertyChecker
from clinchkit.toolkit import format_short, quote, to_fast, to_fraction
from clinchkit_properties import hints
from clinchkit_properties.awards import claimed_worths
from clinchkit_properties.tolerance import Slack
from clinchkit_properties.worth import FEATURES


class Budget(PropertyChecker):
    name = "budget"
    roles = MappingProxyType({"default": 2})
    summary = "nobody pays more than its budget"
    features = FEATURES

    def check(self, case: Case) -> Finding:
        slack = Slack(case)
        for bidder, award in zip(case.market.bidders, case.outcome.bidders, strict=True):
            if bidder.budget is None:
                continue
            excess = to_fast(award.payment) - to_fast(bidder.budget)
            if excess > 0 and excess > slack.overdraft(bidder, bidder.budget):
                return Finding.violated(
                    f"{quote(bidder.name)} pays {format_short(award.payment)}, which is "
                    f"{format_short(excess)} over its budget of {format_short(bidder.budget)}."
                    + hints.rounding(case, excess, bidder.budget),
                    bidder=bidder.name,
                    payment=award.payment,
                    budget=bidder.budget,
                )
        return Finding.holds()


class IndividualRationality(PropertyChecker):
    name = "individual-rationality"
    roles = MappingProxyType({"default": 3})
    summary = "no bidder's utility is below 0, nor is the seller's revenue"
    features = FEATURES

    def check(self, case: Case) -> Finding:
        slack, bidders, awards = Slack(case), case.market.bidders, case.outcome.bidders
        worths = claimed_worths(case.market, case.outcome)
        for bidder, award, worth in zip(bidders, awards, worths, strict=True):
            loss = to_fast(award.payment) - worth
            if loss > 0 and loss > slack.money(bidder, award.payment, worth):
                return Finding.violated(
                    f"{quote(bidder.name)} pays {format_short(award.payment)} for clicks worth "
                    f"{format_short(worth)} to it, a loss of {format_short(loss)}."
                    + hints.rounding(case, loss, worth),
                    bidder=bidder.name,
                    payment=award.payment,
                    utility=to_fraction(-loss),
                )
        revenue = sum(to_fast(award.payment) for award in awards)
        if revenue < 0 and -revenue > sum(
            slack.money(bidder, award.payment, worth)
            for bidder, award, worth in zip(bidders, awards, worths, strict=True)
        ):
            return Finding.violated(
                "The payments sum to less than 0.", revenue=to_fraction(revenue)
            )
        return Finding.holds()


class NoPositiveTransfers(PropertyChecker):
    name = "no-positive-transfers"
    roles = MappingProxyType({"default": 4})
    summary = "no bidder is paid"
    features = FEATURES

    def check(self, case: Case) -> Finding:
        slack = Slack(case)
        for bidder, award in zip(case.market.bidders, case.outcome.bidders, strict=True):
            if award.payment < 0 and -award.payment > slack.money(
                bidder, bidder.value * award.clicks
            ):
                return Finding.violated(
                    f"{quote(award.name)} is paid {format_short(-award.payment)}.",
                    bidder=award.name,
                    payment=award.payment,
                )
        return Finding.holds()
