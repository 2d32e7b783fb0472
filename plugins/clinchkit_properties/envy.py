"""Would anyone rather have another bidder's shares, at that bidder's payment?"""

from clinchkit import Bidder, Case, Finding, PropertyChecker
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties.allocation import Infeasible, Rules, totals
from clinchkit_properties.tolerance import Slack, Take
from clinchkit_properties.worth import FEATURES, Allocation, bundles_of, worth_of


class EnvyFreeness(PropertyChecker):
    name = "envy-freeness"
    summary = "nobody prefers another's shares and payment, within its own limits"
    features = FEATURES

    def check(self, case: Case) -> Finding:
        try:
            allocation = Rules(case).read_shares(case.outcome.shares)
        except Infeasible as fault:
            return Finding.not_applicable(f"The outcome is not feasible. {fault}")
        market, slack = case.market, Slack(case)
        bidders, bundles = market.bidders, bundles_of(market, allocation)
        payments = [to_fast(award.payment) for award in case.outcome.bidders]
        own = [Take(worth_of(x, y), z) for x, y, z in zip(bidders, bundles, payments, strict=True)]
        for other, loads in _different_awards(allocation, payments, slack.share).items():
            for index in market.takers[next(iter(loads))] if loads else range(len(bidders)):
                bidder, payment = bidders[index], payments[other]
                if index == other or not _can_take(bidder, loads, payment, slack.share):
                    continue
                instead = Take(worth_of(bidder, bundles[other]), payment)
                if instead.utility - own[index].utility > slack.gain(bidder, own[index], instead):
                    return _witness(bidder, bidders[other], own[index].utility, instead.utility)
        return Finding.holds()


def _different_awards(
    allocation: Allocation, payments: list[Fast], slack: Fast
) -> dict[int, dict[str, Fast]]:
    """Each winner's slots on each keyword. Of those with none, only who pays least matters."""
    awards: dict[int, dict[str, Fast]] = {}
    for keyword, held in allocation.items():
        for index, load in totals(held)[1].items():
            if load > slack:
                awards.setdefault(index, {})[keyword] = load
    if losers := [index for index in range(len(payments)) if index not in awards]:
        awards[min(losers, key=lambda index: payments[index])] = {}
    return dict(sorted(awards.items()))


def _can_take(bidder: Bidder, loads: dict[str, Fast], payment: Fast, slack: Fast) -> bool:
    return (bidder.budget is None or payment <= to_fast(bidder.budget)) and all(
        bidder.wants(keyword) and load <= bidder.max_slots + slack
        for keyword, load in loads.items()
    )


def _witness(bidder: Bidder, other: Bidder, utility: Fast, instead: Fast) -> Finding:
    return Finding.violated(
        f"{quote(bidder.name)} has a utility of {format_short(utility)}, but would have "
        f"{format_short(instead)} with the shares and payment of {quote(other.name)}.",
        bidder=bidder.name,
        envied=other.name,
        utility=to_fraction(utility),
        envied_utility=to_fraction(instead),
    )
