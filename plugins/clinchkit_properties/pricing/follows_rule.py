"""Does the auction follow a pricing rule, when each bidder bids its value?"""

from fractions import Fraction

from clinchkit import Bidder, Case, Economy, Finding
from clinchkit.toolkit import PricingRule, to_fast
from clinchkit_properties.allocation import Allocation, limits_of
from clinchkit_properties.checker import Checker
from clinchkit_properties.pricing.pages import Bid, candidate, check_pages
from clinchkit_properties.tolerance import Slack


class FollowsRule(Checker):
    name = "follows-rule"
    summary = "who is shown, in what order and at what price are as a pricing rule says"
    takes_targets = False
    Parameters = PricingRule

    def judge(self, case: Case) -> Finding:
        allocation, market = Allocation(case, case.outcome.shares), case.market
        economy, spent = market.economy, _spent(case, allocation)

        def bids_on(keyword: str) -> dict[int, Bid]:
            takers = {index: market.bidders[index] for index in economy.takers(keyword)}
            return {
                index: Bid(candidate(economy, x, keyword), economy.seats(x), x.name not in spent)
                for index, x in takers.items()
            }

        if check_pages(case, allocation, case.parameters, bids_on) and not spent:
            return Finding.holds("", "follows-rule")
        why = "a payment limit is reached" if spent else "tied bidders share several slots"
        scope = f"Where {why}, totals give only bounds on the pages and prices. They are kept."
        return Finding.sampled(scope, "bounds", spent=sorted(spent))


def _spent(case: Case, allocation: Allocation) -> set[str]:
    """The bidders who may have left, as they have reached their payment limits."""
    economy, slack, spent = case.market.economy, Slack(case), set()
    for index, bidder in enumerate(case.market.bidders):
        if not (names := _binding(economy, bidder)):
            continue
        limits = limits_of(economy, bidder, allocation.bundles[index])
        limit = min(limits[name] for name in names)
        left = limit - to_fast(case.outcome.bidders[index].payment)
        # A whole slot cannot be bought in part, so what is left may be too little for one.
        wanted = economy.wanted(bidder) if case.goods == "whole" else ()
        costs = (economy.worth(bidder, x, n) for x in wanted for n, _ in economy.best_slots(x, 1))
        if left <= slack.overdraft(bidder, limit) or any(left < cost for cost in costs):
            spent.add(bidder.name)
    return spent


def _binding(economy: Economy, bidder: Bidder) -> list[str]:
    """The limits that can stop it. No price is above its bid, so a cap that high never does."""
    value = economy.value(bidder)
    limits = economy.limits(bidder, Fraction(1), value)
    return [name for name, limit in limits.items() if name == "budget" or limit < value]
