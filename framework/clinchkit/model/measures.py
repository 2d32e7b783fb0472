"""The figures by which outcomes are compared."""

from fractions import Fraction

import attrs

from clinchkit.base.amounts import to_fast, to_fraction
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome


@attrs.frozen(kw_only=True)
class Measures:
    """`liquid_welfare` caps each bidder's value at its budget. `fill` is the share of slots sold.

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
    top = max((each.quality * each.value for each in market.bidders), default=0)
    return outcome.tolerance * market.capacity * top


def measure(market: Market, outcome: Outcome) -> Measures:
    pairs = list(zip(market.bidders, outcome.bidders, strict=True))
    worths = [(award.utility + award.payment, bidder.budget) for bidder, award in pairs]
    liquid = sum(to_fast(x if budget is None else min(x, budget)) for x, budget in worths)
    left = [(x.budget, x.budget - award.payment) for x, award in pairs if x.budget is not None]
    slack, clicks = money_slack(market, outcome), outcome.clicks
    exposure = sum(to_fast(award.clicks) / to_fast(bidder.quality) for bidder, award in pairs)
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
