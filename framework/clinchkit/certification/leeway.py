"""How far a counterexample may be simplified and still be a market that its spec speaks of."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from clinchkit.certification.domain import Domain, plain_field
from clinchkit.certification.names import PLAIN
from clinchkit.model.fields import Field
from clinchkit.model.market import FIELDS, Market


class Leeway:
    """A part of a market may change only to what some domain of the spec allows there.

    A count may be anything from the least one listed. A spec with no domain fixes nothing.
    """

    def __init__(self, domains: Sequence[Domain]) -> None:
        stretched = [each.stretched([name]) for each in domains for name in each.stretches]
        self._domains = [*domains, *stretched]
        self.allows_plain_names = not domains or any(PLAIN in x.names for x in self._domains)

    def fewest(self, key: str) -> int:
        return int(min((min(getattr(each, key).least) for each in self._domains), default=1))

    def listed(self, field: Field) -> list[Any]:
        """The amounts or pages that the domains name, least first."""
        listed = [each.choices(field) for each in self._domains if field.name != "tick"]
        return sorted(
            {x for choices in listed for x in getattr(choices, "least", choices)} - {None}
        )

    def allows(self, old: Market, new: Market) -> bool:
        return not self._domains or all(
            any(_allows(domain, FIELDS[index], content) for domain in self._domains)
            for index, content in _contents(new) - _contents(old)
        )


def _contents(market: Market) -> set[tuple[int, Any]]:
    """Each amount, count and page in it, with the position in FIELDS of its plain field."""
    found = set()
    parts: dict[str, Any] = {
        "market": [market],
        "keyword": market.keywords,
        "bidder": market.bidders,
    }
    for field in (each for each in FIELDS if each.domain_key and each.unit != "name"):
        index = FIELDS.index(plain_field(field))
        for part in parts[field.owner]:
            content = getattr(part, field.name)
            if field.shape == "by-keyword":
                found |= {(index, amount) for amount in field.amounts(part)}
            elif content is not None or not (field.replaces or field.shape == "list"):
                found.add((index, content))
    return found


def _allows(domain: Domain, field: Field, content: Any) -> bool:
    if field.name == "tick":
        return domain.money_scales.covers(content / domain.tick)
    if field.name == "slots":
        return _allows_page(domain, content)
    choices = domain.choices(field)
    if not content or not field.is_amount or not any(choices):
        return content in choices.least
    if field.unit in ("price", "money") and domain.money_scales != (1,):
        return True  # where money is rescaled, the listed amounts fix nothing
    if field.unit == "money" and domain.relative_budgets:
        return True
    if field.unit == "price" and any(domain.value_offsets):
        return bool(content >= min(domain.value_offsets.least))
    return bool(choices.covers(content))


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
