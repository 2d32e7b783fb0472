"""Lies about something other than a value: the budget, and how many bidders one is."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count, zip_longest
from typing import Any, NamedTuple

import attrs

from clinchkit import Bidder, Case, Finding, Market, PropertyChecker
from clinchkit.toolkit import Fast, format_short, quote, to_fraction
from clinchkit_properties.awards import Appraiser
from clinchkit_properties.rerunning import (
    allowed_runs,
    cannot_rerun,
    nothing_found,
    outcomes_of,
    unless_declined,
)
from clinchkit_properties.spreading import Dice
from clinchkit_properties.tolerance import Slack
from clinchkit_properties.worth import FEATURES

_PARTS = [Fraction(eighths, 8) for eighths in (4, 6, 2, 7, 1, 5, 3)]
_SPLITS = [Fraction(1, 2), Fraction(1, 4), Fraction(3, 4)]
_MULTIPLES = [Fraction(3, 2), Fraction(2), Fraction(9, 8), Fraction(16)]
_RIVALS = 3  # whose budgets are copied


class _Disguise(NamedTuple):
    """The bidder at `place` enters as these `entries`, the first under its own name."""

    place: int
    entries: list[Bidder]

    def market(self, true: Market) -> Market:
        before, after = true.bidders[: self.place], true.bidders[self.place + 1 :]
        return attrs.evolve(true, bidders=[*before, *self.entries, *after])


class BudgetMonotonicity(PropertyChecker):
    name = "budget-monotonicity"
    summary = "no bidder gains by reporting a smaller budget"
    features = FEATURES

    @attrs.frozen
    class Parameters:
        larger: bool = attrs.field(
            default=False,
            metadata={"help": "also try larger budgets, where the bidder can pay the result"},
        )

    def check(self, case: Case) -> Finding:
        def disguises(place: int) -> list[_Disguise]:
            bidder = case.market.bidders[place]
            budgets = dict.fromkeys(_budgets(case, place))
            return [_Disguise(place, [attrs.evolve(bidder, budget=x)]) for x in budgets]

        return cannot_rerun(case) or _try(case, map(disguises, _places(case)), "other budgets")


class FalseNameProofness(PropertyChecker):
    name = "false-name-proofness"
    summary = "no bidder gains by entering twice, with its budget split in two"
    features = FEATURES

    def check(self, case: Case) -> Finding:
        names = {bidder.name for bidder in case.market.bidders}

        def disguises(place: int) -> list[_Disguise]:
            bidder, budget = case.market.bidders[place], case.market.bidders[place].budget
            alias = next(name for n in count(2) if (name := f"{bidder.name[:50]}-{n}") not in names)
            splits = (
                [(budget * x, budget * (1 - x)) for x in _SPLITS] if budget else [(budget,) * 2]
            )
            return [
                _Disguise(
                    place,
                    [
                        attrs.evolve(bidder, budget=own),
                        attrs.evolve(bidder, name=alias, budget=rest),
                    ],
                )
                for own, rest in splits
            ]

        return cannot_rerun(case) or _try(case, map(disguises, _places(case)), "second names")


def _places(case: Case) -> list[int]:
    """No more bidders than there are runs for, and winners first."""
    places = Dice(case).shuffled(range(len(case.market.bidders)))
    places.sort(key=lambda place: not case.outcome.bidders[place].clicks)
    return sorted(places[: allowed_runs(case)])


def _budgets(case: Case, place: int) -> Iterator[Fraction]:
    """Parts of its own budget, and amounts at and just under what it pays and rivals have."""
    bidder, award, tick = case.market.bidders[place], case.outcome.bidders[place], case.market.tick
    whole = bidder.budget
    if whole is None:
        whole = bidder.value * (award.clicks or bidder.quality * case.market.capacity)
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


def _try(case: Case, by_bidder: Iterable[list[_Disguise]], what: str) -> Finding:
    by_turns = [each for turn in zip_longest(*by_bidder) for each in turn if each]
    disguises = by_turns[: allowed_runs(case)]
    made = [(x, market) for x in disguises if (market := unless_declined(x.market, case.market))]
    appraiser, declined = Appraiser(case.market), 0
    for (disguise, _), outcome in zip(made, outcomes_of(case, [x for _, x in made]), strict=True):
        if outcome is None:
            declined += 1
            continue
        bidder, names = case.market.bidders[disguise.place], [x.name for x in disguise.entries]
        true = appraiser.take(bidder, case.outcome, [bidder.name])
        got, slack = appraiser.take(bidder, outcome, names), Slack(case, outcome)
        budget = bidder.budget
        can_pay = budget is None or got.payment - budget <= slack.overdraft(bidder, budget)
        if can_pay and got.utility - true.utility > slack.gain(bidder, true, got):
            return _witness(bidder, disguise.entries, true.utility, got.utility)
    return nothing_found(len(made), declined, f"Tried {len(made):,} {what}.")


def _witness(bidder: Bidder, entries: list[Bidder], truthful: Fast, lying: Fast) -> Finding:
    budgets = [entry.budget for entry in entries]
    told = ["no limit" if x is None else format_short(x) for x in (bidder.budget, *budgets)]
    facts: dict[str, Any]
    if len(entries) == 1:
        deed = f"reporting {told[1]}"
        facts = {"truth": bidder.budget, "lie": budgets[0]}
    else:
        deed = f"entering with {told[1]}, and again as {quote(entries[1].name)} with {told[2]},"
        facts = {"alias": entries[1].name, "budgets": budgets}
    has = "no budget" if bidder.budget is None else f"a budget of {told[0]}"
    return Finding.violated(
        f"{quote(bidder.name)} has {has}, but {deed} raises its utility from "
        f"{format_short(truthful)} to {format_short(lying)}.",
        bidder=bidder.name,
        **facts,
        truthful_utility=to_fraction(truthful),
        lying_utility=to_fraction(lying),
    )
