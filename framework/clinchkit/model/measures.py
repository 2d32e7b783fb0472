"""The figures by which outcomes are compared."""

from fractions import Fraction

import attrs

from clinchkit.base.amounts import to_fast, to_fraction
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome, exposures


@attrs.frozen(kw_only=True)
class Measures:
    """`liquid_welfare` counts worth up to each payment limit. `fill` is the share of slots sold.

    A budget is `spent` when none of it is left, and `broken` when more was charged.
    """

    revenue: Fraction
    welfare: Fraction
    liquid_welfare: Fraction
    clicks: Fraction
    price_per_click: Fraction | None
    fill: Fraction | None
    budgets_spent: int
    budgets_broken: int
    exact: bool


def ratio(part: Fraction, whole: Fraction | None) -> Fraction | None:
    return part / whole if whole else None


def money_slack(market: Market, outcome: Outcome) -> Fraction:
    """Money that counts as none under the outcome's tolerance."""
    if outcome.exact or outcome.tolerance is None:
        return Fraction(0)
    return outcome.tolerance * market.capacity * market.economy.top_score()


def measure(market: Market, outcome: Outcome) -> Measures:
    pairs = list(zip(market.bidders, outcome.bidders, strict=True))
    liquid = sum(
        to_fast(market.economy.liquid_worth(bidder, award.clicks, award.utility + award.payment))
        for bidder, award in pairs
    )
    left = [(x.budget, x.budget - award.payment) for x, award in pairs if x.budget is not None]
    slack, clicks = money_slack(market, outcome), outcome.clicks
    exposure = sum(map(to_fast, exposures(market, outcome)))
    return Measures(
        revenue=outcome.revenue,
        welfare=outcome.welfare,
        liquid_welfare=to_fraction(liquid),
        clicks=clicks,
        price_per_click=ratio(outcome.revenue, clicks),
        fill=ratio(to_fraction(exposure), market.capacity),
        budgets_spent=sum(abs(money) <= slack for budget, money in left if budget),
        budgets_broken=sum(money < -slack for _, money in left),
        exact=outcome.exact,
    )
