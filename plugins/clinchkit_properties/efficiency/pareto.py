"""Is a better trade left over?"""

from collections.abc import Iterable, Iterator
from types import MappingProxyType

import attrs

from clinchkit import Case, Economy, Finding, Page
from clinchkit_properties.allocation import Allocation, feasible_allocation, surplus_of
from clinchkit_properties.checker import Checker
from clinchkit_properties.efficiency import chains, whole_pages
from clinchkit_properties.efficiency.exchanges import better_shares


class ParetoOptimality(Checker):
    name = "pareto-optimality"
    roles = MappingProxyType({"default": 6})
    summary = "no trade within the payment limits leaves someone better off and nobody worse"
    takes_targets = False

    @attrs.frozen
    class Parameters:
        max_shares: int = attrs.field(
            default=10_000,  # a few seconds; ten times as many take minutes
            validator=attrs.validators.ge(0),
            metadata={"help": "the most shares of slots that a linear program may weigh"},
        )

    def judge(self, case: Case) -> Finding:
        allocation = feasible_allocation(case)
        if case.goods == "whole":
            return _judge_whole(case, allocation)
        overall = _judge_shares(case, allocation)
        if overall.verdict == "violated":
            return _told(overall, "In expectation: ") if case.outcome.lottery else overall
        drawn: dict[str, list[Page]] = {name: [] for name, held in allocation.held.items() if held}
        for page in case.outcome.pages or ():
            drawn.setdefault(page.keyword, []).append(page)
        if overall.verdict == "holds" and len(set(map(len, drawn.values()))) > 1:
            scope = "Some keywords have more drawn pages than others, and those were not judged."
            overall = Finding.sampled(scope, "uneven-draws")
        for pages in _rounds(case, drawn.values()):
            shares = [share for page in pages for share in whole_pages.shares_on(page)]
            finding = _judge_whole(case, Allocation(case, shares))
            if finding.verdict == "violated":
                return _told(finding, "On the pages drawn: ", drawn=pages)
            if finding.verdict != "holds":
                overall = finding
        return overall


def _chains_decide(case: Case) -> bool:
    return case.market.features <= chains.FEATURES


def _judge_shares(case: Case, allocation: Allocation) -> Finding:
    if _chains_decide(case):
        return chains.Chains(case, allocation, whole=False).search()
    if surplus_of(allocation.bundles) >= whole_pages.most_surplus(case.market):
        return Finding.holds("No allocation has more welfare.", "no-trade")
    takers, most = case.market.takers, case.parameters.max_shares
    if (shares := sum(len(takers[x]) * len(allocation.slots(x)) for x in takers)) > most:
        reason = (
            f"It stays undecided, as a linear program would have to weigh {shares:,} shares. "
            f"The parameter max_shares allows {most:,}; raise it if you can wait."
        )
        return Finding.not_applicable(reason, "too-hard", shares=shares, limit=most)
    return better_shares(case, allocation)


def _judge_whole(case: Case, allocation: Allocation) -> Finding:
    """Where no shares can be traded, no whole slots can."""
    if _chains_decide(case) and all(_are_items(allocation.economy, x) for x in allocation.held):
        return chains.Chains(case, allocation, whole=True).search()
    shares = _judge_shares(case, allocation)
    if shares.verdict == "holds":
        return shares
    if shares.verdict == "no-counterexample" and not whole_pages.can_enumerate(case.market):
        return shares
    pages = whole_pages.better_pages(case, allocation)
    return shares if pages.verdict == shares.verdict == "not-applicable" else pages


def _are_items(economy: Economy, keyword: str) -> bool:
    """Whether each slot has an exposure of 1, which is so if the best and the mean both are."""
    [(_, best)] = economy.best_slots(keyword, 1)
    return best == 1 and economy.capacity(keyword) == len(economy.rates(keyword))


def _rounds(case: Case, drawn: Iterable[list[Page]]) -> Iterator[tuple[Page, ...]]:
    """The first page of every keyword, then the second, and so on."""
    odds = [(Page(x.keyword, x.page), x.probability) for x in case.outcome.lottery or ()]
    negligible = {page for page, chance in odds if 0 < chance <= case.tolerance}
    # Optimal shares maximise some weighted welfare, and so does every page that they mix. That
    # spares a linear program for each round. A cost cap, too, is promised only in expectation.
    implied = set() if _chains_decide(case) else {page for page, chance in odds if chance}
    for pages in dict.fromkeys(zip(*drawn, strict=False)):
        if negligible.isdisjoint(pages) and not implied.issuperset(pages):
            yield pages


def _told(finding: Finding, opening: str, **facts: object) -> Finding:
    summary = opening + finding.reason[0].lower() + finding.reason[1:]
    return Finding.violated(summary, finding.kind, **finding.facts, **facts)
