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
            if bidder.budget is not None or bidder.max_slots > 1 or bidder.interests == ():
                return "it knows no budgets, max_slots or interests"
        return None

    def run(self, market: Market, options: Options) -> Outcome:
        [keyword] = market.keywords
        slots = sorted(enumerate(market.rates(keyword), 1), key=lambda slot: -slot[1])
        eligible = [bidder for bidder in market.bidders if bidder.value >= market.reserve]
        ranking = sorted(eligible, key=lambda bidder: -bidder.value)
        to_beat = [bidder.value for bidder in ranking[1:]] + [market.reserve] * len(slots)
        clicks = [keyword.volume * rate for _, rate in slots] + [Fraction(0)]
        rungs = [(clicks[n] - clicks[n + 1]) * to_beat[n] for n in range(len(slots))]
        shares, payments = [], {}
        for rank, bidder in enumerate(ranking[: len(slots)]):
            shares.append(Share(keyword.name, slots[rank][0], bidder.name, 1))
            payments[bidder.name] = sum(rungs[rank:], Fraction(0))
        return Outcome.of(market, shares, payments)


class EnvyFreeness(PropertyChecker):
    name = "envy-freeness"
    summary = "no bidder would rather have another's clicks and payment"

    def check(self, case: Case) -> Finding:
        rows = zip(case.market.bidders, case.outcome.bidders, strict=True)
        for (bidder, own), (_, other) in permutations(rows, 2):
            envy = bidder.value * (other.clicks - own.clicks) - (other.payment - own.payment)
            if envy > case.money_tolerance:
                summary = f"{own.name} would gain {envy} in the place of {other.name}."
                return Finding.violated(summary, bidder=own.name, envies=other.name, gain=envy)
        return Finding.holds()


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    register(Laddered())


@hookimpl
def clinch_checkers(register: Callable[[PropertyChecker], None]) -> None:
    register(EnvyFreeness())


@hookimpl
def clinch_specs(register: Callable[[str, Path], None]) -> None:
    register("laddered", Path(__file__).with_name("spec.json"))
