"""Can the outcome be carried out, and is it what it says it is?"""

from types import MappingProxyType

from clinchkit import Case, Finding, PropertyChecker, WeightedPage
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_properties import hints
from clinchkit_properties.allocation import Infeasible, Rules, split_seats
from clinchkit_properties.awards import claimed_worths
from clinchkit_properties.draws import check_draws
from clinchkit_properties.tolerance import Slack
from clinchkit_properties.worth import FEATURES, Allocation, bundles_of, clicks_of


class Feasibility(PropertyChecker):
    name = "feasibility"
    roles = MappingProxyType({"default": 1})
    summary = "shares, pages, clicks and totals keep the market's rules and agree with each other"
    features = FEATURES

    def check(self, case: Case) -> Finding:
        rules, slack = Rules(case), Slack(case)
        try:
            allocation = rules.read_shares(case.outcome.shares)
            _check_clicks(case, slack, allocation)
            _check_reserve(case, slack)
            if case.goods == "whole":
                _check_whole(case, allocation)
            if case.goods == "lottery" or case.outcome.lottery is not None:
                _check_lottery(case, rules, allocation)
            check_draws(case, rules)
            _check_totals(case, slack)
        except Infeasible as fault:
            return fault.finding
        return Finding.holds()


def _check_clicks(case: Case, slack: Slack, allocation: Allocation) -> None:
    bundles = bundles_of(case.market, allocation)
    for bidder, award, bundle in zip(
        case.market.bidders, case.outcome.bidders, bundles, strict=True
    ):
        clicks = clicks_of(bidder, bundle)
        if _is_off(error := to_fast(award.clicks) - clicks, slack.clicks(bidder)):
            raise Infeasible(
                f"{quote(award.name)} is said to get {format_short(award.clicks)} clicks, but its "
                f"shares give {format_short(clicks)}." + hints.rounding(case, error, clicks),
                bidder=award.name,
                claimed=award.clicks,
                clicks=to_fraction(clicks),
            )


def _check_reserve(case: Case, slack: Slack) -> None:
    """The reserve is for a unit of exposure, so a bidder of higher quality pays less a click."""
    if not case.market.reserve:
        return
    for bidder, award in zip(case.market.bidders, case.outcome.bidders, strict=True):
        reserve = to_fast(case.market.reserve) / to_fast(bidder.quality)
        shortfall = (due := reserve * to_fast(award.clicks)) - to_fast(award.payment)
        if shortfall > 0 and shortfall > slack.money(bidder, due):
            raise Infeasible(
                f"{quote(award.name)} pays {format_short(award.payment)} for "
                f"{format_short(award.clicks)} clicks, less than the reserve of "
                f"{format_short(reserve)} each." + hints.rounding(case, shortfall, award.payment),
                bidder=award.name,
                clicks=award.clicks,
                payment=award.payment,
            )


def _check_totals(case: Case, slack: Slack) -> None:
    outcome, worths = case.outcome, claimed_worths(case.market, case.outcome)
    payments = [to_fast(award.payment) for award in outcome.bidders]
    rows = zip(case.market.bidders, outcome.bidders, worths, payments, strict=True)
    for bidder, award, worth, payment in rows:
        if _is_off(to_fast(award.utility) - (worth - payment), slack.money(bidder, worth, payment)):
            said = f"The utility of {quote(award.name)}"
            raise _misstated(
                case, said, "utility", award.utility, worth - payment, bidder=award.name
            )
    for field, parts in (("revenue", payments), ("welfare", worths)):
        claimed = to_fast(getattr(outcome, field))
        if _is_off(claimed - (total := sum(parts)), slack.total(total, *parts)):
            raise _misstated(case, f"The {field}", field, claimed, total)


def _misstated(
    case: Case, said: str, field: str, claimed: Fast, actual: Fast, **facts: str
) -> Infeasible:
    claimed, actual = to_fast(claimed), to_fast(actual)
    return Infeasible(
        f"{said} is said to be {format_short(claimed)}, but the awards give "
        f"{format_short(actual)}." + hints.rounding(case, claimed - actual, actual),
        **facts,
        field=field,
        claimed=to_fraction(claimed),
        actual=to_fraction(actual),
    )


def _is_off(error: Fast, slack: Fast) -> bool:
    return bool(error > slack or error < -slack)


def _check_whole(case: Case, allocation: Allocation) -> None:
    for keyword, slot, index in split_seats(allocation, case.tolerance):
        name, share = case.market.bidders[index].name, allocation[keyword][slot, index]
        raise Infeasible(
            f"Slots are whole, but {quote(name)} gets {format_short(share)} of slot {slot + 1} "
            f"of {quote(keyword)}.",
            keyword=keyword,
            slot=slot + 1,
            bidder=name,
            share=to_fraction(share),
        )


def _check_lottery(case: Case, rules: Rules, allocation: Allocation) -> None:
    if case.outcome.lottery is None:
        raise Infeasible("The goods are lotteries, but the outcome has no lottery.")
    odds: dict[str, Fast] = dict.fromkeys(allocation, 0)
    marginals: Allocation = {keyword: {} for keyword in allocation}
    for entry in case.outcome.lottery:
        for seat in rules.read_page(entry):
            shown = marginals[entry.keyword]
            shown[seat] = shown.get(seat, 0) + to_fast(entry.probability)
        _check_probability(entry)
        odds[entry.keyword] += to_fast(entry.probability)
    for keyword, total in odds.items():
        if abs(total - 1) > case.tolerance:
            raise Infeasible(
                f"The probabilities of {quote(keyword)} sum to {format_short(total)}, not 1."
                + hints.rounding(case, total - 1, total),
                keyword=keyword,
                total=to_fraction(total),
            )
    _check_marginals(case, marginals, allocation)


def _check_probability(entry: WeightedPage) -> None:
    if entry.probability < 0:
        summary = f"A page of {quote(entry.keyword)} has a probability below 0."
        raise Infeasible(summary, keyword=entry.keyword, page=entry.page)


def _check_marginals(case: Case, marginals: Allocation, allocation: Allocation) -> None:
    for keyword, held in allocation.items():
        for slot, index in sorted(held.keys() | marginals[keyword].keys()):
            share = held.get((slot, index), 0)
            chance = marginals[keyword].get((slot, index), 0)
            if abs(chance - share) > case.tolerance:
                name = case.market.bidders[index].name
                raise Infeasible(
                    f"The lottery shows {quote(name)} in slot {slot + 1} of {quote(keyword)} with "
                    f"probability {format_short(chance)}, but its share is {format_short(share)}."
                    + hints.rounding(case, chance - share, share),
                    keyword=keyword,
                    slot=slot + 1,
                    bidder=name,
                    probability=to_fraction(chance),
                    share=to_fraction(share),
                )
