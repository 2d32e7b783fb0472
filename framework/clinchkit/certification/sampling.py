"""Seeded markets from a domain.

Real bugs hide behind sizes, magnitudes and names that a small grid never reaches. So, as in swarm
testing, each sample is small and plain but for one to three of its domain's stretches.

Stored certificates are replayed from their domains, so the order of the throws here is part of the
file format. A field that is left at its default must throw no dice that it does not throw today.
"""

from fractions import Fraction
from typing import Any

import attrs

from clinchkit.certification.choices import rounded
from clinchkit.certification.domain import Domain
from clinchkit.certification.names import draw_names, shuffled
from clinchkit.model.bidder import Bidder
from clinchkit.model.dice import Dice
from clinchkit.model.market import Keyword, Market

_MORE_STRETCHES = (0, 0, 1, 1, 2)
_FEW_INTERESTS = 3


def sample(domain: Domain, number: int, seed: int) -> tuple[Market, Domain]:
    """Sample `number`, and the domain as it was stretched for it."""
    label = f"{seed}/{domain.name}/{number}"
    domain = domain.stretched(_pick_stretches(domain, number, Dice(f"{label}/stretches")))
    return _Sampler(domain, label).market(), domain


def _pick_stretches(domain: Domain, number: int, dice: Dice) -> list[str]:
    """Each leads in turn, so that none is left to luck. Two that set one field never meet."""
    if not (names := sorted(domain.stretches)):
        return []
    picked = [names[number % len(names)]]
    for _ in range(dice.pick(_MORE_STRETCHES)):
        taken = {key for name in picked for key in domain.stretches[name]}
        if free := [name for name in names if taken.isdisjoint(domain.stretches[name])]:
            picked.append(dice.pick(free))
    return picked


class _Sampler:
    def __init__(self, domain: Domain, label: str) -> None:
        self._domain, self._dice = domain, Dice(label)
        # The fields that came after the first release have dice of their own.
        self._later = Dice(f"{label}/later")
        self._bidders = domain.bidders.draw_count(self._dice)
        self._keywords = domain.keywords.draw_count(self._dice)

    def market(self) -> Market:
        domain, dice, later = self._domain, self._dice, self._later
        names, terms = draw_names(later.pick(domain.names), later, self._bidders, self._keywords)
        reserve = domain.reserves.draw(dice, domain.tick) // domain.tick * domain.tick
        slots = None if domain.slots_by_keyword else self._page()
        keywords = [
            Keyword(
                name, domain.volumes.draw(dice, peers=len(terms)), None if slots else self._page()
            )
            for name in terms
        ]
        public = [self._public_fields(terms) for _ in names]
        offset = domain.value_offsets.draw(later, domain.tick)
        entries = [self._with_values(fields, terms, offset) for fields in public]
        bidders = [Bidder(name, **fields) for name, fields in zip(names, entries, strict=True)]
        if (order := later.pick(domain.value_orders)) != "any":
            bidders.sort(key=lambda bidder: bidder.value, reverse=order == "falling")
            bidders = [attrs.evolve(x, name=name) for x, name in zip(bidders, names, strict=True)]
        reserve += offset // domain.tick * domain.tick if reserve else 0
        market = Market(
            tick=domain.tick, reserve=reserve, slots=slots, keywords=keywords, bidders=bidders
        )
        if domain.relative_budgets:
            market = _with_relative_budgets(market)
        return in_other_money(market, domain.money_scales.draw(later))

    def _page(self) -> list[Fraction]:
        domain, later = self._domain, self._later
        page = list(self._dice.pick(domain.slots))
        if domain.slot_counts:
            slots = domain.slot_counts.draw_count(later)
            page = sorted(
                (domain.rates.draw(later, peers=slots) for _ in range(slots)), reverse=True
            )
        return shuffled(page, later) if domain.shuffled_slots else page

    def _public_fields(self, terms: list[str]) -> dict[str, Any]:
        return {
            "budget": self._domain.budgets.draw(self._dice, peers=self._bidders),
            "max_slots": self._domain.max_slots.draw_count(self._dice, self._bidders),
            "interests": self._interests(terms),
            "quality": self._domain.qualities.draw(self._later, peers=self._bidders),
        }

    def _interests(self, terms: list[str]) -> list[str] | None:
        kind, dice = self._domain.interests, self._dice
        if kind == "all":
            return None
        if kind == "few":
            return shuffled(terms, dice)[: dice.between(1, _FEW_INTERESTS)]
        wanted = [name for name in terms if dice.pick((True, False))]
        return shuffled(wanted, dice) if kind == "shuffled" else wanted

    def _with_values(
        self, fields: dict[str, Any], terms: list[str], offset: Fraction
    ) -> dict[str, Any]:
        def value() -> Fraction:
            drawn: Fraction = self._domain.values.draw(self._dice, self._domain.tick, self._bidders)
            return offset + drawn

        if not self._domain.values_by_keyword:
            return fields | {"value": value()}
        wanted = terms if fields["interests"] is None else fields["interests"]
        return fields | {"interests": None, "values": {name: value() for name in wanted}}


def _with_relative_budgets(market: Market) -> Market:
    """A budget of 1 buys an even share of all clicks at the top value, so budgets near 1 bind."""
    top = max((each.value * each.quality for each in market.bidders), default=0)
    unit = (top * market.capacity or Fraction(1)) / max(1, len(market.bidders))
    bidders = [
        attrs.evolve(each, budget=each.budget and each.budget * rounded(unit, 2))
        for each in market.bidders
    ]
    return attrs.evolve(market, bidders=bidders)


def in_other_money(market: Market, scale: Fraction) -> Market:
    """The same market, with every sum of money `scale` times as large."""

    def converted(bidder: Bidder) -> Bidder:
        budget = bidder.budget and bidder.budget * scale
        if bidder.values is None:
            return attrs.evolve(bidder, value=bidder.value * scale, budget=budget)
        values = {name: value * scale for name, value in bidder.values.items()}
        return attrs.evolve(bidder, values=values, budget=budget)

    if scale == 1:
        return market
    tick, reserve = market.tick * scale, market.reserve * scale
    return attrs.evolve(market, bidders=map(converted, market.bidders), tick=tick, reserve=reserve)
