"""Seeded markets from a domain.

Real bugs hide behind sizes, magnitudes and names that a small grid never reaches. So, as in swarm
testing, each sample is small and plain but for one to three of its domain's stretches.
"""

from fractions import Fraction
from typing import Any

import attrs

from clinchkit.certification.choices import Choices, rounded
from clinchkit.certification.domain import Domain, plain_field
from clinchkit.certification.names import draw_names
from clinchkit.model.dice import Dice
from clinchkit.model.fields import Field
from clinchkit.model.market import Market
from clinchkit.model.variants import renamed, rescaled

_MORE_STRETCHES = (0, 0, 1, 1, 2)
_FEW_INTERESTS = 3
_TIE = 0.2  # the chance that a price from a range repeats one of the market's earlier prices


def sample(domain: Domain, number: int, seed: int) -> tuple[Market, Domain]:
    """Sample `number`, and the domain as it was stretched for it."""
    dice = Dice(f"{seed}/{domain.name}/{number}")
    domain = domain.stretched(_pick_stretches(domain, number, dice))
    return _Sampler(domain, dice).market(), domain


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
    def __init__(self, domain: Domain, dice: Dice) -> None:
        self._domain, self._dice = domain, dice
        counts = domain.bidders.draw_count(dice), domain.keywords.draw_count(dice)
        self._names, self._terms = draw_names(dice.pick(domain.names), dice, *counts)
        self._peers = {"market": 1, "bidder": counts[0], "keyword": counts[1]}
        self._offset = domain.value_offsets.draw(dice, domain.tick)
        self._prices: list[Fraction] = []

    def market(self) -> Market:
        domain, dice = self._domain, self._dice
        market = self._with_shared_fields(domain.market(self._names, self._terms, self._choose))
        if (order := dice.pick(domain.value_orders)) != "any":
            bidders = sorted(market.bidders, key=lambda x: x.value, reverse=order == "falling")
            market = renamed(attrs.evolve(market, bidders=bidders), self._names)
        budgets = _even_share(market) if domain.relative_budgets else 1
        return rescaled(market, money=domain.money_scales.draw(dice), budgets=budgets)

    def _with_shared_fields(self, market: Market) -> Market:
        """Where keywords have their own fields, the market has them too, for the last of several.

        Code may forget either: that a keyword can go without, or that its own, even 0, comes first.
        """
        own = [x for x in self._domain.fields if x.owner == "keyword" and x.replaces]
        shared = {x.name: self._choose(plain_field(x)) for x in own}
        *others, last = market.keywords
        unset: dict[str, Any] = dict.fromkeys(shared if others else ())
        keywords = [*others, attrs.evolve(last, **unset)]
        return attrs.evolve(market, keywords=keywords, **shared) if own else market

    def _choose(self, field: Field) -> Any:
        choices, peers = self._domain.choices(field), self._peers[field.owner]
        if field.shape == "list":
            return self._interests() if field.name == "interests" else self._page()
        if field.unit == "count":
            return choices.draw_count(self._dice, peers)
        if field.unit != "price":
            return choices.draw(self._dice, peers=peers)
        if (price := self._price(choices, peers)) or field.name == "value":
            price += self._offset
        tick = self._domain.tick
        return price // tick * tick if field.name == "reserve" else price

    def _price(self, choices: Choices, peers: int) -> Any:
        """Bugs hide where two prices are equal, which two draws from a range would seldom be."""
        dice, tick = self._dice, self._domain.tick
        if self._prices and choices.ranges and dice.chance(_TIE):
            earlier = dice.pick(self._prices)
            if choices.covers(earlier):
                return earlier
        if (price := choices.draw(dice, tick, peers)) and not price % tick:
            self._prices.append(price)
        return price

    def _page(self) -> list[Fraction]:
        domain, dice = self._domain, self._dice
        page = list(dice.pick(domain.slots))
        if domain.slot_counts:
            slots = domain.slot_counts.draw_count(dice)
            page = sorted([domain.rates.draw(dice, peers=slots) for _ in range(slots)])[::-1]
        return dice.shuffled(page) if domain.shuffled_slots else page

    def _interests(self) -> list[str] | None:
        kind, dice = self._domain.interests, self._dice
        if kind == "all":
            return None
        if kind == "few":
            return dice.shuffled(self._terms)[: dice.between(1, _FEW_INTERESTS)]
        wanted = [name for name in self._terms if dice.chance(0.5)]
        return dice.shuffled(wanted) if kind == "shuffled" else wanted


def _even_share(market: Market) -> Fraction:
    """The money that buys an even share of all clicks at the top value. Budgets near it bind."""
    worth = market.economy.top_score() * market.capacity or Fraction(1)
    return rounded(worth / max(1, len(market.bidders)), 2)
