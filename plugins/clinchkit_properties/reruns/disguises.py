"""Lies about something other than a value: the budget, and how many bidders one is."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import count, zip_longest
from typing import NamedTuple

import attrs

from clinchkit import Bidder, Case, Finding, Market, Outcome
from clinchkit.toolkit import format_short, quote, to_fast, to_fraction
from clinchkit_properties.allocation import bundle_of, limits_of
from clinchkit_properties.checker import Checker
from clinchkit_properties.reruns.allowance import (
    allowed_runs,
    dice_for,
    need_reruns,
    nothing_found,
    report_progress,
    unless_declined,
)
from clinchkit_properties.tolerance import Slack, Take

_PARTS = [Fraction(eighths, 8) for eighths in (4, 6, 2, 7, 1, 5, 3)]
_SPLITS = [Fraction(1, 2), Fraction(1, 4), Fraction(3, 4)]
_MULTIPLES = [Fraction(3, 2), Fraction(2), Fraction(9, 8), Fraction(16)]
_RIVALS = 3  # whose budgets are copied


class _Disguise(NamedTuple):
    """The bidder at `place` enters with each of these `budgets`, by name; its own comes first."""

    place: int
    budgets: dict[str, Fraction | None]

    def market(self, true: Market) -> Market:
        bidder = true.bidders[self.place]
        entries = [attrs.evolve(bidder, name=name, budget=x) for name, x in self.budgets.items()]
        before, after = true.bidders[: self.place], true.bidders[self.place + 1 :]
        return attrs.evolve(true, bidders=[*before, *entries, *after])


class BudgetMonotonicity(Checker):
    name = "budget-monotonicity"
    summary = "no bidder gains by reporting a smaller budget"
    takes_targets = False

    @attrs.frozen
    class Parameters:
        larger: bool = attrs.field(
            default=False,
            metadata={"help": "also try larger budgets, where the bidder can pay the result"},
        )

    def judge(self, case: Case) -> Finding:
        disguises = [
            [_Disguise(place, {bidder.name: x}) for x in dict.fromkeys(_budgets(case, place))]
            for place, bidder in _suspects(case)
        ]
        return _try(case, disguises, "other budgets")


class FalseNameProofness(Checker):
    name = "false-name-proofness"
    summary = "no bidder gains by entering twice, with its budget split in two"
    takes_targets = False

    def judge(self, case: Case) -> Finding:
        names, disguises = {bidder.name for bidder in case.market.bidders}, []
        for place, bidder in _suspects(case):
            alias = next(name for n in count(2) if (name := f"{bidder.name[:50]}-{n}") not in names)
            whole = bidder.budget
            splits = dict.fromkeys(
                (whole and whole * x, whole and whole * (1 - x)) for x in _SPLITS
            )
            disguises.append([_Disguise(place, {bidder.name: x, alias: y}) for x, y in splits])
        return _try(case, disguises, "second names")


def _suspects(case: Case) -> list[tuple[int, Bidder]]:
    """No more bidders than there are runs for, and winners first."""
    need_reruns(case)
    places = dice_for(case).shuffled(range(len(case.market.bidders)))
    places.sort(key=lambda place: not case.outcome.bidders[place].clicks)
    return [(place, case.market.bidders[place]) for place in sorted(places[: allowed_runs(case)])]


def _budgets(case: Case, place: int) -> Iterator[Fraction]:
    """Parts of its own budget, and amounts at and just under what it pays and rivals have."""
    market, economy = case.market, case.market.economy
    bidder, award, tick = market.bidders[place], case.outcome.bidders[place], market.tick
    whole = bidder.budget
    if whole is None:
        whole = economy.value(bidder) * (award.clicks or economy.quality(bidder) * market.capacity)
    rivals = {x.budget for x in case.market.bidders if x.budget and x.budget != whole}
    marks = [
        award.payment // tick * tick,
        *sorted(rivals, key=lambda x: (abs(x - whole), x))[:_RIVALS],
    ]
    smaller = [_short(whole * part, tick) for part in _PARTS]
    smaller += [whole - tick, *marks, *(mark - tick for mark in marks), Fraction(0)]
    larger = [whole * x for x in _MULTIPLES] + [whole + tick] + [mark + tick for mark in marks]
    for low, high in zip_longest(smaller, larger if case.parameters.larger else ()):
        if low is not None and low >= 0 and (bidder.budget is None or low < bidder.budget):
            yield low
        if high is not None and bidder.budget is not None and high > bidder.budget:
            yield high


def _short(amount: Fraction, tick: Fraction) -> Fraction:
    """An outcome's amounts can have more digits than a market's may."""
    return amount if amount.denominator < 10**20 else amount // tick * tick


def _try(case: Case, by_bidder: list[list[_Disguise]], what: str) -> Finding:
    by_turns = [each for turn in zip_longest(*by_bidder) for each in turn if each]
    disguises = by_turns[: allowed_runs(case)]
    made = [(x, market) for x in disguises if (market := unless_declined(x.market, case.market))]
    case.prefetch(market for _, market in made)
    declined = 0
    for done, (disguise, market) in enumerate(made):
        report_progress(case, done, len(made))
        if (outcome := unless_declined(case.outcome_of, market)) is None:
            declined += 1
            continue
        bidder, slack = case.market.bidders[disguise.place], Slack(case, outcome)
        true, _ = _take(case, slack, case.outcome, _Disguise(disguise.place, {bidder.name: None}))
        got, can_pay = _take(case, slack, outcome, disguise)
        if can_pay and got.utility - true.utility > slack.gain(bidder, true, got):
            return _witness(bidder, disguise, to_fraction(true.utility), to_fraction(got.utility))
    return nothing_found(len(made), declined, f"Tried {len(made):,} {what}.")


def _take(case: Case, slack: Slack, outcome: Outcome, disguise: _Disguise) -> tuple[Take, bool]:
    """What a bidder gets under all its names together, and whether its true limits allow that."""
    market, names = case.market, disguise.budgets
    bidder, awards = market.bidders[disguise.place], [outcome[name] for name in names]
    bundle = bundle_of(market, bidder, (x for x in outcome.shares if x.bidder in names))
    payment, stated = sum(x.payment for x in awards), sum(x.clicks for x in awards)
    limits = limits_of(market.economy, bidder, bundle).values()
    can_pay = all(payment - limit <= slack.overdraft(bidder, limit) for limit in limits)
    return Take(bundle.worth, to_fast(payment), to_fast(stated)), can_pay


def _witness(bidder: Bidder, disguise: _Disguise, truthful: Fraction, lying: Fraction) -> Finding:
    names, budgets = list(disguise.budgets), list(disguise.budgets.values())
    told = ["no limit" if x is None else format_short(x) for x in (bidder.budget, *budgets)]
    facts: dict[str, object] = {"truth": bidder.budget, "lie": budgets[0]}
    kind, deed = "budget-lie", f"reporting {told[1]}"
    if len(names) > 1:
        facts = {"alias": names[1], "budgets": budgets}
        kind = "false-name"
        deed = f"entering with {told[1]}, and again as {quote(names[1])} with {told[2]},"
    has = "no budget" if bidder.budget is None else f"a budget of {told[0]}"
    return Finding.violated(
        f"{quote(bidder.name)} has {has}, but {deed} raises its utility from "
        f"{format_short(truthful)} to {format_short(lying)}.",
        kind,
        bidder=bidder.name,
        **facts,
        truthful_utility=truthful,
        lying_utility=lying,
    )
