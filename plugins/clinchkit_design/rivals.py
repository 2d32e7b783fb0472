"""What another mechanism gets on a problem, and whether it keeps the same rules to get it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

import clinchkit
from clinchkit import InputError, Market, Mechanism, Note, Outcome
from clinchkit.toolkit import Fast, format_short, quote, to_fast, to_fraction
from clinchkit_design.problem import Problem, Profile, Type
from clinchkit_design.program import Objective, Truthful

_MOST_PROFILES = 100_000
_ZERO = to_fast(0)


class _Deal(NamedTuple):
    exposures: dict[str, Fast]
    """By keyword."""
    payment: Fast


class Rival:
    """A mechanism, run at every profile: one that breaks ties by order parts like bidders."""

    def __init__(self, problem: Problem, name: str, mechanism: Mechanism) -> None:
        if (count := problem.profile_count) > _MOST_PROFILES:
            text = f"needs a run at each of {count:,} profiles, and the limit is {_MOST_PROFILES:,}"
            raise InputError(Note(text, "too-large", profiles=count), "against")
        self._problem, self._name = problem, name
        self._scores = [[self._scores_of(each) for each in own] for own in problem.types]
        self._deals: dict[Profile, list[_Deal]] = {}
        self._expected = {"revenue": _ZERO, "welfare": _ZERO}
        self._error = _ZERO
        """The most by which a sum of money may be off, where outcomes are not exact."""
        self._infeasible: list[Note] = []
        for profile in problem.profiles():
            market = problem.market(profile)
            outcome = clinchkit.run(market, mechanism)
            self._infeasible = self._infeasible or self._infeasibility(market, outcome)
            self._record(profile, market, outcome)

    def expected(self, objective: Objective) -> Fraction:
        return to_fraction(self._expected[objective])

    def notes(self, truthful: Truthful) -> list[Note]:
        """The first breach of each rule that a design keeps."""
        found: dict[str, Note] = {}
        for note in (*self._infeasible, *self._lies(truthful), *self._bad_payments()):
            found.setdefault(note.kind, note)
        if self._error:
            text = f"{self._name} is not exact, and nor is its figure."
            found["not-exact"] = Note(text, "not-exact", mechanism=self._name)
        return list(found.values())

    def _infeasibility(self, market: Market, outcome: Outcome) -> list[Note]:
        """Selling a slot twice, or misstating a total, would beat any design."""
        [result] = clinchkit.check(market, outcome, properties=["clinchkit:feasibility"]).results
        if not result.witness:
            return []
        text = f"{self._name} {BREACHES['infeasible']}. {result.witness['summary']}"
        return [Note(text, "infeasible", mechanism=self._name)]

    def _record(self, profile: Profile, market: Market, outcome: Outcome) -> None:
        deals = {award.name: _Deal({}, to_fast(award.payment)) for award in outcome.bidders}
        for share in outcome.shares:
            held = deals[share.bidder].exposures
            exposure = to_fast(share.share) * market.economy.exposure(share.keyword, share.slot)
            held[share.keyword] = held.get(share.keyword, _ZERO) + exposure
        self._deals[profile] = list(deals.values())
        chance = to_fast(self._problem.chance(profile))
        self._expected["revenue"] += chance * outcome.revenue
        self._expected["welfare"] += chance * outcome.welfare
        if outcome.tolerance and not outcome.exact:
            error = outcome.tolerance * market.capacity * market.economy.top_score()
            self._error = max(self._error, to_fast(error))

    def _scores_of(self, own: Type) -> dict[str, Fast]:
        score = self._problem.setting.economy.score
        return {name: to_fast(score(own.bidder, name)) for name, _ in own.traits.values}

    def _lies(self, truthful: Truthful) -> Iterator[Note]:
        for place, own in enumerate(self._problem.types):
            menus = self._menus(place)
            for menu in menus.values() if truthful == "dominant" else [self._mean(place, menus)]:
                if lie := self._best_lie(place, menu):
                    gain, truth, claim = lie
                    text = (
                        f"{self._name} is not truthful on these types: with {own[truth].label}, "
                        f"{self._who(place)} can gain {format_short(gain)} by claiming "
                        f"{own[claim].label}."
                    )
                    yield self._note(text, "not-truthful", place, truth=truth, claim=claim)
                    return

    def _menus(self, place: int) -> dict[Profile, list[_Deal]]:
        """For each profile of the others, the deal that each report gets."""
        menus = defaultdict(list)
        for profile, deals in self._deals.items():
            menus[(*profile[:place], 0, *profile[place + 1 :])].append(deals[place])
        return menus

    def _mean(self, place: int, menus: Mapping[Profile, list[_Deal]]) -> list[_Deal]:
        own = self._problem.types[place]
        means = [_Deal({}, _ZERO) for _ in own]
        for profile, menu in menus.items():
            chance = to_fast(self._problem.chance(profile) / own[0].chance)
            for number, deal in enumerate(menu):
                held, paid = means[number]
                for keyword, exposure in deal.exposures.items():
                    held[keyword] = held.get(keyword, _ZERO) + chance * exposure
                means[number] = _Deal(held, paid + chance * deal.payment)
        return means

    def _best_lie(self, place: int, menu: list[_Deal]) -> tuple[Fast, int, int] | None:
        """Its gain, the true type and the one that is claimed."""
        own, lies = self._problem.types[place], []
        for truth, scores in enumerate(self._scores[place]):
            utilities = [_utility(scores, deal) for deal in menu]
            enough = utilities[truth] + 4 * self._error  # in two worths and two payments
            lies += [
                (utility - utilities[truth], truth, claim)
                for claim, utility in enumerate(utilities)
                if utility > enough and own[truth].can_claim(own[claim])
            ]
        return max(lies, default=None)

    def _bad_payments(self) -> Iterator[Note]:
        """At most one for each rule."""
        found: dict[str, tuple[int, int, Fast]] = {}
        for profile, deals in self._deals.items():
            for place, (number, deal) in enumerate(zip(profile, deals, strict=True)):
                budget = self._problem.types[place][number].bidder.budget
                excesses = {
                    "over-budget": _ZERO if budget is None else deal.payment - budget,
                    "not-rational": -_utility(self._scores[place][number], deal),
                    "positive-transfer": -deal.payment,
                }
                for kind in (x for x in excesses if excesses[x] > 2 * self._error):
                    found.setdefault(kind, (place, number, deal.payment))
        for kind, (place, number, payment) in found.items():
            label = self._problem.types[place][number].label
            text = f"{self._name} {BREACHES[kind]}: with {label}, {self._who(place)} can pay"
            yield self._note(f"{text} {format_short(payment)}.", kind, place, truth=number)

    def _who(self, place: int) -> str:
        return quote(self._problem.names[place])

    def _note(self, text: str, kind: str, place: int, **facts: int) -> Note:
        return Note(text, kind, mechanism=self._name, bidder=self._problem.names[place], **facts)


BREACHES = {
    "infeasible": "is not feasible",
    "not-truthful": "is not truthful",
    "over-budget": "breaks a budget",
    "not-rational": "charges over a value",
    "positive-transfer": "pays a bidder",
    "not-exact": "is not exact",
}
"""For each kind of note, the words that stand beside a figure."""


def _utility(scores: Mapping[str, Fast], deal: _Deal) -> Fast:
    held = deal.exposures.items()
    return sum([scores.get(keyword, 0) * exposure for keyword, exposure in held], -deal.payment)
