"""The properties that concern only what each bidder pays (section 2 of the paper)."""

from types import MappingProxyType

from clinchkit import Case, Finding, PropertyChecker
from clinchkit.toolkit import format_short, quote
from clinchkit_properties import hints


class Budget(PropertyChecker):
    name = "budget"
    roles = MappingProxyType({"default": 2})
    summary = "nobody pays more than its budget"

    def check(self, case: Case) -> Finding:
        slack = case.money_tolerance
        for bidder, award in zip(case.market.bidders, case.outcome.bidders, strict=True):
            if bidder.budget is not None and (excess := award.payment - bidder.budget) > slack:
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

    def check(self, case: Case) -> Finding:
        slack = case.money_tolerance
        for bidder, award in zip(case.market.bidders, case.outcome.bidders, strict=True):
            worth = bidder.value * award.clicks
            if (loss := award.payment - worth) > slack:
                return Finding.violated(
                    f"{quote(bidder.name)} pays {format_short(award.payment)} for clicks worth "
                    f"{format_short(worth)} to it, a loss of {format_short(loss)}."
                    + hints.rounding(case, loss, worth),
                    bidder=bidder.name,
                    payment=award.payment,
                    utility=-loss,
                )
        if (revenue := sum(award.payment for award in case.outcome.bidders)) < -slack:
            return Finding.violated("The payments sum to less than 0.", revenue=revenue)
        return Finding.holds()


class NoPositiveTransfers(PropertyChecker):
    name = "no-positive-transfers"
    roles = MappingProxyType({"default": 4})
    summary = "no bidder is paid"

    def check(self, case: Case) -> Finding:
        slack = case.money_tolerance
        for award in case.outcome.bidders:
            if award.payment < -slack:
                return Finding.violated(
                    f"{quote(award.name)} is paid {format_short(-award.payment)}.",
                    bidder=award.name,
                    payment=award.payment,
                )
        return Finding.holds()
