"""What all the checkers have in common."""

from abc import abstractmethod
from typing import Any

from clinchkit import Case, Finding, PropertyChecker

# A field that changes only the answers of `market.economy` needs no more than its name here.
FEATURES = frozenset(
    {
        "quality",
        "values",
        "qualities",
        "keyword-reserves",
        "price-reserve",
        "cost-cap",
        "target-roas",
    }
)


class Stop(Exception):
    """Ends a check, from any depth, with its `finding`."""

    finding: Finding


class Violation(Stop):
    def __init__(self, summary: str, kind: str, /, **facts: Any) -> None:
        super().__init__(summary)
        self.finding = Finding.violated(summary, kind, **facts)


class Undecided(Stop):
    def __init__(self, reason: str, kind: str, /, **facts: Any) -> None:
        super().__init__(reason)
        self.finding = Finding.not_applicable(reason, kind, **facts)


class Checker(PropertyChecker):
    features = FEATURES
    takes_targets = True
    """False for a property about utility or a fixed bid, since a target stands in for both."""

    def check(self, case: Case) -> Finding:
        if not self.takes_targets and "target-roas" in case.market.features:
            reason = (
                "It is not defined for a bidder with a target, who seeks worth and not utility."
            )
            return Finding.not_applicable(reason, "target-roas")
        try:
            return self.judge(case)
        except Stop as stop:
            return stop.finding

    @abstractmethod
    def judge(self, case: Case) -> Finding:
        """As `check`, but it may also raise a `Violation` or `Undecided`."""
