"""How far a counterexample may be simplified and still be a market that its spec speaks of."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from clinchkit.certification.choices import Choices
from clinchkit.certification.domain import Domain
from clinchkit.certification.names import PLAIN


class Leeway:
    """A part of a market may change only to what some domain of the spec allows there.

    A count may be anything from the least one listed. A spec with no domain fixes nothing.
    """

    def __init__(self, domains: Sequence[Domain]) -> None:
        stretched = [each.stretched([name]) for each in domains for name in each.stretches]
        self._domains = [*domains, *stretched]

    def fewest(self, key: str) -> int:
        return int(min((min(getattr(each, key).least) for each in self._domains), default=1))

    def allows(self, key: str, amount: Fraction | int | None) -> bool:
        return self._anywhere(lambda each: _allows(each, key, amount))

    def listed(self, key: str) -> list[Fraction]:
        """The numbers that the domains name, least first."""
        named = {x for each in self._domains for x in getattr(each, key).least}
        return sorted(named - {None})

    def pages(self) -> list[tuple[Fraction, ...]]:
        return sorted(
            {page for each in self._domains for page in each.slots if not each.slot_counts}
        )

    def allows_page(self, page: Sequence[Fraction]) -> bool:
        return self._anywhere(lambda each: _allows_page(each, tuple(page)))

    def allows_tick(self, tick: Fraction) -> bool:
        return self._anywhere(lambda each: each.money_scales.covers(tick / each.tick))

    def allows_any_budget(self) -> bool:
        return self._anywhere(lambda each: each.relative_budgets)

    def allows_plain_names(self) -> bool:
        return self._anywhere(lambda each: PLAIN in each.names)

    def allows_every_interest(self) -> bool:
        return self._anywhere(lambda each: not each.values_by_keyword)

    def _anywhere(self, test: Callable[[Domain], bool]) -> bool:
        return not self._domains or any(map(test, self._domains))


def _allows(domain: Domain, key: str, amount: Fraction | int | None) -> bool:
    choices: Choices = getattr(domain, key)
    if amount and any(choices):  # where money is rescaled, the listed amounts fix nothing
        if key in ("values", "budgets", "reserves") and domain.money_scales != (1,):
            return True
        if key == "budgets" and domain.relative_budgets:
            return True
    if key == "values" and amount is not None and any(domain.value_offsets):
        return bool(amount >= min(domain.value_offsets.least) + min(choices.least))
    return choices.covers(amount)


def _allows_page(domain: Domain, page: tuple[Fraction, ...]) -> bool:
    def arranged(rates: Iterable[Fraction]) -> tuple[Fraction, ...]:
        return tuple(sorted(rates, reverse=True) if domain.shuffled_slots else rates)

    if not domain.slot_counts:
        return arranged(page) in map(arranged, domain.slots)
    return (
        len(page) >= min(domain.slot_counts.least)
        and all(map(domain.rates.covers, page))
        and list(arranged(page)) == sorted(page, reverse=True)
    )
