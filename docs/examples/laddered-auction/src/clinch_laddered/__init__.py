"""A position auction for bidders with no budgets, with a property and a spec of its own.

Bidders are ranked by value. Each pays, for the clicks that every rung of the page has over the
next one down, the value that it had to beat to reach that rung.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import permutations
from pathlib import Path

from clinchkit import (
    Case,
    Finding,
    Market,
    Mechanism,
    Options,
    Outcome,
    PropertyChecker,
    Share,
    hookimpl,
)


class Laddered(Mechanism):
    name = "laddered"
    summary = "truthful position auction; one keyword, no budgets"
    goods = "whole"
    spec = "laddered"

    def decline(self, market: Market) -> str | None:
        if len(market.keywords) > 1:
            return "it sells one keyword"
        for bidder in market.bidders:
            if bidder.budget is not None or market.economy.seats(bidder) > 1:
                return "it knows no budgets or max_slots"
        return None

    def run(self, market: Market, options: Options) -> Outcome:
        [keyword], economy = market.keywords, market.economy
        slots = economy.best_slots(keyword)
        eligible = [bidder for bidder in market.bidders if economy.is_eligible(bidder, keyword)]
        ranking = sorted(eligible, key=lambda bidder: -bidder.value)
        to_beat = [bidder.value for bidder in ranking[1:]] + [economy.reserve(keyword)] * len(slots)
        clicks = [exposure for _, exposure in slots] + [Fraction(0)]
        rungs = [(clicks[n] - clicks[n + 1]) * to_beat[n] for n in range(len(slots))]
        shares, payments = [], {}
        for rank, bidder in enumerate(ranking[: len(slots)]):
            shares.append(Share(keyword.name, slots[rank][0], bidder.name, 1))
            payments[bidder.name] = sum(rungs[rank:], Fraction(0))
        return Outcome.of(market, shares, payments)


class FallingPrices(PropertyChecker):
    name = "falling-prices"
    summary = "a bidder with more clicks never pays less for each"

    def check(self, case: Case) -> Finding:
        for upper, lower in permutations(case.outcome.bidders, 2):
            if upper.clicks > lower.clicks > 0:
                due = upper.clicks * lower.payment / lower.clicks
                if due - upper.payment > case.money_tolerance:
                    summary = f"{upper.name} has more clicks than {lower.name}, at a lower price."
                    return Finding.violated(
                        summary, "cheap-top", bidder=upper.name, rival=lower.name
                    )
        return Finding.holds()


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    register(Laddered())


@hookimpl
def clinch_checkers(register: Callable[[PropertyChecker], None]) -> None:
    register(FallingPrices())


@hookimpl
def clinch_specs(register: Callable[[str, Path], None]) -> None:
    register("laddered", Path(__file__).with_name("spec.json"))
