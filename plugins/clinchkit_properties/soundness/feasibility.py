"""Can the outcome be carried out, and is it what it says it is?"""

from collections.abc import Sequence
from types import MappingProxyType

from clinchkit import Case, Finding
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties.allocation import Allocation
from clinchkit_properties.checker import Checker, Violation
from clinchkit_properties.soundness.awards import Account, accounts
from clinchkit_properties.soundness.lotteries import check_draws, check_lottery
from clinchkit_properties.tolerance import Slack, rounding_hint


class Feasibility(Checker):
    name = "feasibility"
    roles = MappingProxyType({"default": 1})
    summary = "shares, pages, clicks and totals keep the market's rules and agree with each other"

    def judge(self, case: Case) -> Finding:
        allocation, slack = Allocation(case, case.outcome.shares), Slack(case)
        everyone = list(accounts(case, slack))
        for account in everyone:
            _check_clicks(case, slack, account)
        for account in everyone:
            _check_floor(case, slack, account)
        if case.goods == "whole":
            allocation.check_whole()
        if case.goods == "lottery" or case.outcome.lottery is not None:
            check_lottery(case, allocation)
        check_draws(case, allocation)
        _check_totals(case, slack, everyone)
        return Finding.holds("", "feasible")


def _check_clicks(case: Case, slack: Slack, account: Account) -> None:
    bidder, award, clicks = account.bidder, account.award, to_fast(account.bundle.clicks)
    if _is_off(error := to_fast(award.clicks) - clicks, slack.clicks(bidder)):
        raise Violation(
            f"{quote(award.name)} is said to get {format_short(award.clicks)} clicks, but its "
            f"shares give {format_short(clicks)}." + rounding_hint(case, error, clicks),
            "wrong-clicks",
            bidder=award.name,
            claimed=award.clicks,
            clicks=to_fraction(clicks),
        )


def _check_floor(case: Case, slack: Slack, account: Account) -> None:
    """Its payment must cover the floors of the shares that it gets."""
    bidder, award, floor = account.bidder, account.award, account.bundle.floor
    if floor and (short := floor - account.payment) > 0 and short > slack.money(bidder, floor):
        raise Violation(
            f"{quote(award.name)} pays {format_short(award.payment)} for "
            f"{format_short(award.clicks)} clicks, less than the {format_short(floor)} that they "
            "cost at the reserve." + rounding_hint(case, short, award.payment),
            "under-reserve",
            bidder=award.name,
            clicks=award.clicks,
            payment=award.payment,
            floor=to_fraction(floor),
        )


def _check_totals(case: Case, slack: Slack, everyone: Sequence[Account]) -> None:
    payments, worths = [x.payment for x in everyone], [x.bundle.worth for x in everyone]
    for (bidder, award, _), payment, worth in zip(everyone, payments, worths, strict=True):
        if _is_off(to_fast(award.utility) - (worth - payment), slack.money(bidder, worth, payment)):
            raise _misstated(case, "utility", award.utility, worth - payment, bidder=award.name)
    for field, parts in (("revenue", payments), ("welfare", worths)):
        claimed = to_fast(getattr(case.outcome, field))
        if _is_off(claimed - (total := sum(parts)), slack.total(total, *parts)):
            raise _misstated(case, field, claimed, total)


def _misstated(case: Case, field: str, claimed: Fast, actual: Fast, **facts: str) -> Violation:
    claimed, actual = to_fast(claimed), to_fast(actual)
    whose = f" of {quote(facts['bidder'])}" if facts else ""
    return Violation(
        f"The {field}{whose} is said to be {format_short(claimed)}, but the awards give "
        f"{format_short(actual)}." + rounding_hint(case, claimed - actual, actual),
        "misstated",
        **facts,
        field=field,
        claimed=to_fraction(claimed),
        actual=to_fraction(actual),
    )


def _is_off(error: Fast, slack: Fast) -> bool:
    return bool(error > slack or error < -slack)
