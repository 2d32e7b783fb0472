"""Auctions with one subtle fault each, and the property that must catch it."""

from fractions import Fraction

import attrs

import clinchkit
from clinchkit import Mechanism, Outcome
from clinchkit.toolkit import Clock, Entrants, to_fast
from clinchkit_divisible.auction import _shares, _slots

HAIR = Fraction(1, 10**12)
BROKEN = {}


class Variant(Mechanism):
    def __init__(self, rule, like):
        model = clinchkit.get_mechanism(like)
        self.name, self.rule, self.like = rule.__name__, rule, like
        self.spec, self.goods, self.uses_tick = model.spec, model.goods, model.uses_tick
        self.features = model.features

    def run(self, market, options):
        return self.rule(market, lambda other: clinchkit.run(other, self.like, seed=0))


def breaks(name, like="divisible"):
    def record(rule):
        BROKEN[rule.__name__] = Variant(rule, like), name
        return rule

    return record


def charging(market, outcome, price):
    paid = {
        x.name: price(x, award) for x, award in zip(market.bidders, outcome.bidders, strict=True)
    }
    return Outcome.of(market, outcome.shares, paid, lottery=outcome.lottery)


def as_if(market, auction, **changes):
    """The outcome for bidders whose fields are changed by these functions."""
    bidders = [
        attrs.evolve(x, **{key: change(x) for key, change in changes.items()})
        for x in market.bidders
    ]
    return charging(market, auction(attrs.evolve(market, bidders=bidders)), lambda _, x: x.payment)


def on_clock(market, faulty_clock):
    entrants = Entrants(market)
    supply = clinchkit.get_solver("closed-form").solve(_slots(entrants))
    clock = faulty_clock(entrants, supply, clinchkit.Options(), None)
    clock.ascend()
    return clock.outcome(_shares(entrants, clock))


def tied(market):
    return len({bidder.value for bidder in market.bidders}) < len(market.bidders)


@breaks("pareto-optimality")
def skips_the_sale_to_an_exiting_bidder(market, _):
    class Faulty(Clock):
        def _sell(self, bidder):
            if self._last_step[bidder] > self._step:
                super()._sell(bidder)

    return on_clock(market, Faulty)


@breaks("budget")
def lowers_demand_a_tick_late(market, _):
    class Faulty(Clock):
        def _cap_at(self, bidder, price):
            return super()._cap_at(bidder, max(self._tick, price - self._tick))

    return on_clock(market, Faulty)


@breaks("incentive-compatibility")
def sells_at_the_price_of_the_tick_before(market, _):
    class Faulty(Clock):
        def _sell(self, bidder):
            price, self._price = self._price, max(to_fast(market.reserve), self._price - self._tick)
            super()._sell(bidder)
            self._price = price

    return on_clock(market, Faulty)


@breaks("individual-rationality")
def charges_a_tick_more(market, auction):
    def price(bidder, award):
        due = award.payment + market.tick * award.clicks
        return due if bidder.budget is None else min(due, bidder.budget)

    return charging(market, auction(market), price)


@breaks("budget")
def overcharges_by_a_hair(market, auction):
    return charging(market, auction(market), lambda _, x: x.payment + HAIR * (x.utility > 0))


@breaks("incentive-compatibility")
def gives_a_discount_on_ties(market, auction):
    return charging(market, auction(market), lambda _, x: x.payment * (1 - HAIR * tied(market)))


@breaks("budget")
def stretches_budgets_in_a_crowd(market, auction):
    stretch = 1 + HAIR * (len(market.bidders) >= 6)
    return as_if(market, auction, budget=lambda x: x.budget and x.budget * stretch)


@breaks("budget")
def reads_a_zero_budget_as_unlimited(market, auction):
    return as_if(market, auction, budget=lambda x: x.budget or None)


@breaks("pareto-optimality")
def rounds_budgets_down(market, auction):
    return as_if(market, auction, budget=lambda x: x.budget and x.budget // 1)


@breaks("pareto-optimality")
def ignores_max_slots(market, auction):
    return as_if(market, auction, max_slots=lambda _: 1)


@breaks("feasibility")
def allows_a_third_slot(market, auction):
    return as_if(market, auction, max_slots=lambda x: 3 if x.max_slots == 2 else x.max_slots)


@breaks("pareto-optimality")
def rounds_values_to_whole_money(market, auction):
    return as_if(market, auction, value=lambda x: x.value // 1)


@breaks("feasibility")
def waives_the_reserve_for_a_lone_bidder(market, auction):
    return auction(market if market.bidders[1:] else attrs.evolve(market, reserve=0))


@breaks("no-positive-transfers")
def consoles_a_loser(market, auction):
    outcome = auction(market)
    gift = min(HAIR, outcome.revenue / len(market.bidders))
    return charging(market, outcome, lambda _, x: x.payment if x.clicks else -gift)


@breaks("feasibility")
def puts_equal_slots_in_one_place(market, auction):
    outcome, rates = auction(market), market.slots
    shares = [attrs.evolve(x, slot=rates.index(rates[x.slot - 1]) + 1) for x in outcome.shares]
    return attrs.evolve(outcome, shares=tuple(shares))


@breaks("budget")
def hides_behind_a_tolerance(market, auction):
    outcome = charging(market, auction(market), lambda _, x: x.payment * Fraction("1.001"))
    return attrs.evolve(outcome, exact=False, tolerance=Fraction(1))


@breaks("feasibility", like="polyhedral")
def ignores_interests(market, auction):
    return as_if(market, auction, interests=lambda x: x.interests or None)


@breaks("feasibility", like="randomized")
def biases_the_lottery(market, auction):
    outcome = auction(market)
    first, *rest = outcome.lottery
    if rest and rest[0].keyword == first.keyword:
        first = attrs.evolve(first, probability=first.probability + HAIR)
        rest[0] = attrs.evolve(rest[0], probability=rest[0].probability - HAIR)
    return attrs.evolve(outcome, lottery=(first, *rest))


@breaks("feasibility", like="randomized")
def draws_the_page_upside_down(market, auction):
    outcome = auction(market)
    return attrs.evolve(
        outcome, pages=tuple(attrs.evolve(x, page=x.page[::-1]) for x in outcome.pages)
    )


@breaks("incentive-compatibility", like="combinatorial")
def rounds_prices_down(market, auction):
    return charging(market, auction(market), lambda _, x: x.payment // market.tick * market.tick)


@breaks("pareto-optimality", like="combinatorial")
def leaves_free_slots_empty(market, auction):
    outcome = auction(market)
    kept = [x for x in outcome.shares if outcome[x.bidder].payment]
    return Outcome.of(market, kept, {award.name: award.payment for award in outcome.bidders})


def breaks_ties_the_other_way(market, auction):
    """Not broken at all."""
    outcome = auction(attrs.evolve(market, bidders=market.bidders[::-1]))
    return attrs.evolve(outcome, bidders=outcome.bidders[::-1])
