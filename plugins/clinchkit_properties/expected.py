"""A spec's worked cases."""

from types import MappingProxyType

from clinchkit import Case, Finding, PropertyChecker
from clinchkit.toolkit import format_short, quote
from clinchkit_properties.tolerance import Slack
from clinchkit_properties.worth import FEATURES


class ExpectedOutcome(PropertyChecker):
    name = "expected-outcome"
    roles = MappingProxyType({"worked-cases": 1})
    summary = "clicks and payments are those that a spec's worked case lists"
    features = FEATURES

    def check(self, case: Case) -> Finding:
        if not case.expected:
            return Finding.not_applicable("Only a spec's worked cases list an expected outcome.")
        slack, bidders, awards = Slack(case), case.market.bidders, case.outcome.bidders
        columns = {"clicks": ("clicks", slack.clicks), "payments": ("payment", slack.trade)}
        for key, amounts in case.expected.items():
            field, allowed = columns[key]
            for bidder, award, expected in zip(bidders, awards, amounts, strict=True):
                if abs((actual := getattr(award, field)) - expected) > allowed(bidder):
                    return Finding.violated(
                        f"The {field} of {quote(award.name)} should be {format_short(expected)}, "
                        f"not {format_short(actual)}.",
                        bidder=award.name,
                        field=field,
                        expected=expected,
                        actual=actual,
                    )
        return Finding.holds()
