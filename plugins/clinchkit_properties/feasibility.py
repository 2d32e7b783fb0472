"""Can the outcome be carried out, and is it what it says it is?"""

from fractions import Fraction
from types import MappingProxyType

from clinchkit import Case, Finding, PropertyChecker, WeightedPage
from clinchkit.toolkit import format_short, quote
from clinchkit_properties import hints
from clinchkit_properties.allocation import Allocation, Infeasible, Rules, clicks_of, split_seats


class Feasibility(PropertyChecker):
    name = "feasibility"
    roles = MappingProxyType({"default": 1})
    summary = "shares, pages and clicks keep the market's rules and agree with each other"

    def check(self, case: Case) -> Finding:
        rules = Rules(case)
        try:
            allocation = rules.read_shares(case.outcome.shares)
            _check_clicks(case, allocation)
            _check_reserve(case)
            if case.goods == "whole":
                _check_whole(case, allocation)
            if case.goods == "lottery" or case.outcome.lottery is not None:
                _check_lottery(case, rules, allocation)
            _check_draws(case, rules)
        except Infeasible as fault:
            return fault.finding
        return Finding.holds()


def _check_clicks(case: Case, allocation: Allocation) -> None:
    slack = case.click_tolerance
    for award, clicks in zip(case.outcome.bidders, clicks_of(case.market, allocation), strict=True):
        if abs(error := award.clicks - clicks) > slack:
            raise Infeasible(
                f"{quote(award.name)} is said to get {format_short(award.clicks)} clicks, but its "
                f"shares give {format_short(clicks)}." + hints.rounding(case, error, clicks),
                bidder=award.name,
                claimed=award.clicks,
                clicks=clicks,
            )


def _check_reserve(case: Case) -> None:
    reserve, slack = case.market.reserve, case.money_tolerance
    for award in case.outcome.bidders if reserve else ():
        if (shortfall := reserve * award.clicks - award.payment) > slack:
            raise Infeasible(
                f"{quote(award.name)} pays {format_short(award.payment)} for "
                f"{format_short(award.clicks)} clicks, less than the reserve of "
                f"{format_short(reserve)} each." + hints.rounding(case, shortfall, award.payment),
                bidder=award.name,
                clicks=award.clicks,
                payment=award.payment,
            )


def _check_whole(case: Case, allocation: Allocation) -> None:
    for keyword, slot, index in split_seats(allocation, case.tolerance):
        name, share = case.market.bidders[index].name, allocation[keyword][slot, index]
        raise Infeasible(
            f"Slots are whole, but {quote(name)} gets {format_short(share)} of slot {slot + 1} "
            f"of {quote(keyword)}.",
            keyword=keyword,
            slot=slot + 1,
            bidder=name,
            share=share,
        )


def _check_lottery(case: Case, rules: Rules, allocation: Allocation) -> None:
    if case.outcome.lottery is None:
        raise Infeasible("The goods are lotteries, but the outcome has no lottery.")
    odds = dict.fromkeys(allocation, Fraction(0))
    marginals: Allocation = {keyword: {} for keyword in allocation}
    for entry in case.outcome.lottery:
        for seat in rules.read_page(entry):
            shown = marginals[entry.keyword]
            shown[seat] = shown.get(seat, 0) + entry.probability
        _check_probability(entry)
        odds[entry.keyword] += entry.probability
    for keyword, total in odds.items():
        if abs(total - 1) > case.tolerance:
            raise Infeasible(
                f"The probabilities of {quote(keyword)} sum to {format_short(total)}, not 1."
                + hints.rounding(case, total - 1, total),
                keyword=keyword,
                total=total,
            )
    _check_marginals(case, marginals, allocation)


def _check_probability(entry: WeightedPage) -> None:
    if entry.probability < 0:
        summary = f"A page of {quote(entry.keyword)} has a probability below 0."
        raise Infeasible(summary, keyword=entry.keyword, page=entry.page)


def _check_marginals(case: Case, marginals: Allocation, allocation: Allocation) -> None:
    for keyword, held in allocation.items():
        for slot, index in sorted(held.keys() | marginals[keyword].keys()):
            share = held.get((slot, index), Fraction(0))
            chance = marginals[keyword].get((slot, index), Fraction(0))
            if abs(chance - share) > case.tolerance:
                name = case.market.bidders[index].name
                raise Infeasible(
                    f"The lottery shows {quote(name)} in slot {slot + 1} of {quote(keyword)} with "
                    f"probability {format_short(chance)}, but its share is {format_short(share)}."
                    + hints.rounding(case, chance - share, share),
                    keyword=keyword,
                    slot=slot + 1,
                    bidder=name,
                    probability=chance,
                    share=share,
                )


def _check_draws(case: Case, rules: Rules) -> None:
    lottery = case.outcome.lottery
    support = {(entry.keyword, entry.page) for entry in lottery or () if entry.probability}
    for draw in dict.fromkeys(case.outcome.pages or ()):
        rules.read_page(draw)
        if lottery is not None and (draw.keyword, draw.page) not in support:
            summary = f"A page drawn for {quote(draw.keyword)} is not in its lottery."
            raise Infeasible(summary, keyword=draw.keyword, page=draw.page)
