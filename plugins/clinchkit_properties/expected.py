"""A spec's worked cases."""

from types import MappingProxyType

from clinchkit import Case, Finding, PropertyChecker
from clinchkit.toolkit import format_short, quote


class ExpectedOutcome(PropertyChecker):
    name = "expected-outcome"
    roles = MappingProxyType({"worked-cases": 1})
    summary = "clicks and payments are those that a spec's worked case lists"

    def check(self, case: Case) -> Finding:
        if not case.expected:
            return Finding.not_applicable("Only a spec's worked cases list an expected outcome.")
        columns = {
            "clicks": ("clicks", case.click_tolerance),
            "payments": ("payment", case.money_tolerance),
        }
        for key, amounts in case.expected.items():
            field, slack = columns[key]
            for award, expected in zip(case.outcome.bidders, amounts, strict=True):
                if abs((actual := getattr(award, field)) - expected) > slack:
                    return Finding.violated(
                        f"The {field} of {quote(award.name)} should be {format_short(expected)}, "
                        f"not {format_short(actual)}.",
                        bidder=award.name,
                        field=field,
                        expected=expected,
                        actual=actual,
                    )
        return Finding.holds()
