"""Is a better trade left over?"""

from collections.abc import Iterator
from fractions import Fraction
from types import MappingProxyType

from clinchkit import Case, Finding, Page, PropertyChecker
from clinchkit_properties.allocation import Allocation, Infeasible, Rules, clicks_of, split_seats
from clinchkit_properties.enumeration import enumerate_pages
from clinchkit_properties.trades import Trades


class ParetoOptimality(PropertyChecker):
    name = "pareto-optimality"
    roles = MappingProxyType({"default": 6})
    summary = "no trade within the budgets leaves someone better off and nobody worse"

    def check(self, case: Case) -> Finding:
        rules = Rules(case)
        try:
            allocation = rules.read_shares(case.outcome.shares)
            draws = list(_draws(case, rules))
        except Infeasible as fault:
            return Finding.not_applicable(f"The outcome is not feasible. {fault}")
        if case.goods == "whole":
            if split_seats(allocation, case.tolerance):
                return Finding.not_applicable("The outcome is not feasible: it splits a slot.")
            return _judge_whole(case, allocation)
        if trade := Trades(case, allocation, whole=False).find():
            return _told(trade, "In expectation: ") if case.outcome.lottery else trade
        undecided = None
        for pages, drawn in draws:
            finding = _judge_whole(case, drawn)
            if finding.verdict == "violated":
                return _told(finding, "On the pages drawn: ", drawn=pages)
            undecided = finding if finding.verdict == "not-applicable" else undecided
        return undecided or Finding.holds()


def _judge_whole(case: Case, allocation: Allocation) -> Finding:
    market = case.market
    identical = all(each.volume == 1 and set(market.rates(each)) == {1} for each in market.keywords)
    trade = Trades(case, allocation, whole=identical).find()
    if trade is None:
        return Finding.holds()
    return trade if identical else enumerate_pages(case, clicks_of(market, allocation))


def _draws(case: Case, rules: Rules) -> Iterator[tuple[tuple[Page, ...], Allocation]]:
    """Each round of draws: the first page of every keyword, then the second, and so on."""
    rounds: dict[str, list[Page]] = {keyword.name: [] for keyword in case.market.keywords}
    for page in case.outcome.pages or ():
        rules.read_page(page)
        rounds[page.keyword].append(page)
    negligible = {
        Page(entry.keyword, entry.page)
        for entry in case.outcome.lottery or ()
        if 0 < entry.probability <= case.tolerance
    }
    for pages in dict.fromkeys(zip(*rounds.values(), strict=False)):
        if negligible.isdisjoint(pages):
            seats = {page.keyword: rules.read_page(page) for page in pages}
            yield pages, {name: dict.fromkeys(held, Fraction(1)) for name, held in seats.items()}


def _told(finding: Finding, opening: str, **facts: object) -> Finding:
    summary = opening + finding.reason[0].lower() + finding.reason[1:]
    return Finding.violated(summary, **finding.facts, **facts)
