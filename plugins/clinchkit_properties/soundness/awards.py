"""The properties of each bidder's own award: its limits, its utility and its envy."""

from collections.abc import Iterator
from types import MappingProxyType
from typing import NamedTuple

from clinchkit import Award, Bidder, Case, Finding
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties.allocation import (
    Allocation,
    Bundle,
    bundle_of,
    bundles_of,
    by_bidder,
    feasible_allocation,
    limits_of,
)
from clinchkit_properties.checker import Checker, Violation
from clinchkit_properties.tolerance import Slack, Take, rounding_hint


class Account(NamedTuple):
    """A bidder, its award as stated, and the `bundle` that its shares give."""

    bidder: Bidder
    award: Award
    bundle: Bundle

    @property
    def payment(self) -> Fast:
        return to_fast(self.award.payment)


def accounts(case: Case, slack: Slack) -> Iterator[Account]:
    """Stated clicks count only within the tolerance, where they are finer than a rounded share."""
    market, economy = case.market, case.market.economy
    bundles = bundles_of(market, case.outcome.shares)
    for bidder, award, bundle in zip(market.bidders, case.outcome.bidders, bundles, strict=True):
        if slack.share and not economy.values_vary(bidder):
            stated = to_fast(award.clicks)
            if abs(stated - bundle.clicks) <= slack.clicks(bidder):
                floor = bundle.floor * stated / bundle.clicks if bundle.clicks else 0
                worth = bundle.worth + (stated - bundle.clicks) * economy.value(bidder)
                bundle = Bundle(stated, worth, floor, bundle.forgone)
        yield Account(bidder, award, bundle)


def check_limits(case: Case, slack: Slack, account: Account, only: str | None = None) -> None:
    """Each part of its payment limit, or `only` the one of that name."""
    bidder, award, bundle = account
    for name, limit in limits_of(case.market.economy, bidder, bundle).items():
        excess = account.payment - limit
        if only in (None, name) and excess > 0 and excess > slack.overdraft(bidder, limit):
            amount = format_short(limit)
            what = f"its budget of {amount}"
            if name != "budget":
                what = f"the {amount} that its {name.replace('-', '_')} allows"
            raise Violation(
                f"{quote(bidder.name)} pays {format_short(award.payment)}, which is "
                f"{format_short(excess)} over {what}." + rounding_hint(case, excess, limit),
                f"over-{name}",
                bidder=bidder.name,
                payment=award.payment,
                **{"budget" if name == "budget" else "limit": to_fraction(limit)},
            )


class Budget(Checker):
    name = "budget"
    roles = MappingProxyType({"default": 2})
    summary = "nobody pays more than its budget, its cost cap or its target allows"

    def judge(self, case: Case) -> Finding:
        slack = Slack(case)
        for account in accounts(case, slack):
            check_limits(case, slack, account)
        return Finding.holds("", "within-limits")


class IndividualRationality(Checker):
    name = "individual-rationality"
    roles = MappingProxyType({"default": 3})
    summary = "no bidder's utility is below 0, nor is the seller's revenue"

    def judge(self, case: Case) -> Finding:
        slack = Slack(case)
        everyone = list(accounts(case, slack))
        for account in everyone:
            if case.market.economy.target(account.bidder) is None:
                _check_utility(case, slack, account)
            else:
                check_limits(case, slack, account, only="target-roas")
        revenue = sum(account.payment for account in everyone)
        if revenue < 0 and -revenue > sum(
            slack.money(x.bidder, x.payment, x.bundle.worth) for x in everyone
        ):
            summary = "The payments sum to less than 0."
            return Finding.violated(summary, "negative-revenue", revenue=to_fraction(revenue))
        return Finding.holds("", "no-loss")


def _check_utility(case: Case, slack: Slack, account: Account) -> None:
    bidder, award, worth = account.bidder, account.award, to_fast(account.bundle.worth)
    if (loss := account.payment - worth) > 0 and loss > slack.money(bidder, award.payment, worth):
        raise Violation(
            f"{quote(bidder.name)} pays {format_short(award.payment)} for clicks worth "
            f"{format_short(worth)} to it, a loss of {format_short(loss)}."
            + rounding_hint(case, loss, worth),
            "loss",
            bidder=bidder.name,
            payment=award.payment,
            utility=to_fraction(-loss),
        )


class NoPositiveTransfers(Checker):
    name = "no-positive-transfers"
    roles = MappingProxyType({"default": 4})
    summary = "no bidder is paid"

    def judge(self, case: Case) -> Finding:
        slack, is_any_paid = Slack(case), any(award.payment < 0 for award in case.outcome.bidders)
        for bidder, award, bundle in accounts(case, slack) if is_any_paid else ():
            if (paid := -award.payment) > slack.money(bidder, bundle.worth):
                summary = f"{quote(award.name)} is paid {format_short(paid)}."
                return Finding.violated(summary, "paid", bidder=award.name, payment=award.payment)
        return Finding.holds("", "nobody-paid")


class ExpectedOutcome(Checker):
    name = "expected-outcome"
    roles = MappingProxyType({"worked-cases": 1})
    summary = "clicks and payments are those that a spec's worked case lists"

    def judge(self, case: Case) -> Finding:
        if not case.expected:
            reason = "Only a spec's worked cases list an expected outcome."
            return Finding.not_applicable(reason, "no-worked-case")
        slack, bidders, awards = Slack(case), case.market.bidders, case.outcome.bidders
        columns = {"clicks": ("clicks", slack.clicks), "payments": ("payment", slack.trade)}
        for key, amounts in case.expected.items():
            field, allowed = columns[key]
            for bidder, award, expected in zip(bidders, awards, amounts, strict=True):
                if abs((actual := getattr(award, field)) - expected) > allowed(bidder):
                    return Finding.violated(
                        f"The {field} of {quote(award.name)} should be {format_short(expected)}, "
                        f"not {format_short(actual)}.",
                        "unexpected",
                        bidder=award.name,
                        field=field,
                        expected=expected,
                        actual=actual,
                    )
        return Finding.holds("", "as-expected")


class EnvyFreeness(Checker):
    name = "envy-freeness"
    summary = "nobody prefers another's shares and payment, within its own limits"
    takes_targets = False

    def judge(self, case: Case) -> Finding:
        allocation, slack = feasible_allocation(case), Slack(case)
        market, awards = case.market, case.outcome.bidders
        held = by_bidder(allocation.shares)
        for other, loads in _different_awards(case, allocation).items():
            envied, payment = awards[other].name, to_fast(awards[other].payment)
            for index in market.takers[next(iter(loads))] if loads else range(len(awards)):
                bidder = market.bidders[index]
                if index == other or not _fits(case, bidder, loads):
                    continue
                bundle = bundle_of(market, bidder, held[envied] if loads else ())
                own = Take(allocation.bundles[index].worth, to_fast(awards[index].payment))
                instead = Take(bundle.worth, payment)
                is_better = instead.utility - own.utility > slack.gain(bidder, own, instead)
                if is_better and _may_pay(case, bidder, bundle, payment):
                    return _envy(bidder.name, envied, own.utility, instead.utility)
        return Finding.holds("", "no-envy")


def _different_awards(case: Case, allocation: Allocation) -> dict[int, dict[str, Fast]]:
    """Each winner's slots on each keyword. Of those with none, only who pays least matters."""
    awards: dict[int, dict[str, Fast]] = {}
    for keyword in allocation.held:
        for index, load in allocation.totals(keyword)[1].items():
            if load > case.tolerance:
                awards.setdefault(index, {})[keyword] = load
    if losers := [index for index in range(len(case.market.bidders)) if index not in awards]:
        awards[min(losers, key=lambda index: case.outcome.bidders[index].payment)] = {}
    return dict(sorted(awards.items()))


def _fits(case: Case, bidder: Bidder, loads: dict[str, Fast]) -> bool:
    economy = case.market.economy
    most = economy.seats(bidder) + case.tolerance
    return all(economy.may_hold(bidder, name) and load <= most for name, load in loads.items())


def _may_pay(case: Case, bidder: Bidder, bundle: Bundle, payment: Fast) -> bool:
    economy = case.market.economy
    if "price-reserve" in case.market.features and payment < bundle.floor:
        return False
    return all(payment <= limit for limit in limits_of(economy, bidder, bundle).values())


def _envy(name: str, envied: str, utility: Fast, instead: Fast) -> Finding:
    return Finding.violated(
        f"{quote(name)} has a utility of {format_short(utility)}, but would have "
        f"{format_short(instead)} with the shares and payment of {quote(envied)}.",
        "envy",
        bidder=name,
        envied=envied,
        utility=to_fraction(utility),
        envied_utility=to_fraction(instead),
    )
