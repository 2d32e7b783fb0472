"""Is a better trade left over?"""

from collections.abc import Iterator
from types import MappingProxyType

from clinchkit import Case, Finding, Page, PropertyChecker
from clinchkit.toolkit import to_fast
from clinchkit_properties.allocation import Infeasible, Rules, split_seats
from clinchkit_properties.enumeration import better_pages
from clinchkit_properties.exchanges import better_shares
from clinchkit_properties.trades import Trades
from clinchkit_properties.worth import FEATURES, Allocation


class ParetoOptimality(PropertyChecker):
    name = "pareto-optimality"
    roles = MappingProxyType({"default": 6})
    summary = "no trade within the budgets leaves someone better off and nobody worse"
    features = FEATURES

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
        overall = _judge_shares(case, allocation)
        if overall.verdict == "violated":
            return _told(overall, "In expectation: ") if case.outcome.lottery else overall
        for pages, drawn in draws:
            finding = _judge_whole(case, drawn)
            if finding.verdict == "violated":
                return _told(finding, "On the pages drawn: ", drawn=pages)
            overall = finding if finding.verdict == "not-applicable" else overall
        return overall


def _judge_shares(case: Case, allocation: Allocation) -> Finding:
    if "values" in case.market.features:
        return better_shares(case, allocation)
    return Trades(case, allocation, whole=False).find() or Finding.holds()


def _judge_whole(case: Case, allocation: Allocation) -> Finding:
    market = case.market
    identical = all(each.volume == 1 and set(market.rates(each)) == {1} for each in market.keywords)
    if identical and "values" not in market.features:
        return Trades(case, allocation, whole=True).find() or Finding.holds()
    as_shares = _judge_shares(case, allocation)
    return as_shares if as_shares.verdict == "holds" else better_pages(case, allocation)


def _draws(case: Case, rules: Rules) -> Iterator[tuple[tuple[Page, ...], Allocation]]:
    """Each round of draws: the first page of every keyword, then the second, and so on."""
    rounds: dict[str, list[Page]] = {keyword.name: [] for keyword in case.market.keywords}
    for page in case.outcome.pages or ():
        rules.read_page(page)
        rounds[page.keyword].append(page)
    odds = [(Page(x.keyword, x.page), x.probability) for x in case.outcome.lottery or ()]
    negligible = {page for page, chance in odds if 0 < chance <= case.tolerance}
    # Optimal shares maximise some weighted welfare, and so does every page that they mix. That
    # spares a linear program for each round.
    implied = {page for page, chance in odds if "values" in case.market.features and chance}
    for pages in dict.fromkeys(zip(*rounds.values(), strict=False)):
        if negligible.isdisjoint(pages) and not implied.issuperset(pages):
            seats = {page.keyword: rules.read_page(page) for page in pages}
            yield pages, {name: dict.fromkeys(held, to_fast(1)) for name, held in seats.items()}


def _told(finding: Finding, opening: str, **facts: object) -> Finding:
    summary = opening + finding.reason[0].lower() + finding.reason[1:]
    return Finding.violated(summary, **finding.facts, **facts)
