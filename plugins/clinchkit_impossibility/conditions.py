"""What the properties demand of payments once allocations are fixed. All of it is linear."""

import itertools
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Literal, TypeAlias

import attrs

from clinchkit.toolkit import format_short
from clinchkit_impossibility.domain import Allocation, TypeSpace, worth

Property: TypeAlias = Literal[
    "budget",
    "individual-rationality",
    "pareto-optimality",
    "incentive-compatibility",
    "no-positive-transfers",
]


@attrs.frozen(kw_only=True)
class Inequality:
    """The sum of coefficient × payment over `terms` is below `bound`, or at most that."""

    property: Property
    profile: str
    terms: dict[str, int]
    relation: Literal["<", "<="]
    bound: Fraction
    reason: str = attrs.field(eq=False)


def payment(bidder: int, profile: str) -> str:
    """The name of an unknown: `p1(A)` is what bidder 1 pays at profile A."""
    return f"p{bidder + 1}({profile})"


@attrs.frozen
class Question:
    """Is there an auction on `domain` with every property but those `dropped`?"""

    domain: TypeSpace
    dropped: tuple[Property, ...] = ()

    @property
    def budgets(self) -> tuple[Fraction | None, ...]:
        """Without `budget`, trades are not held back by budgets either."""
        budgets = self.domain.budgets
        return (None,) * len(budgets) if "budget" in self.dropped else budgets

    def inequalities(self, assumed: Mapping[str, Allocation]) -> list[Inequality]:
        """All that follows if each of these profiles gets its allocation."""
        found = [each for name, won in assumed.items() for each in self._within(name, won)]
        for truth, lie in itertools.permutations(assumed, 2):
            found += self._truthfulness(truth, lie, assumed)
        return [each for each in found if each.property not in self.dropped]

    def _within(self, name: str, won: Allocation) -> Iterator[Inequality]:
        for bidder, marginals in enumerate(self.domain.named[name]):
            pays, who = {payment(bidder, name): 1}, f"bidder {bidder + 1}"
            reason = f"{who} pays no more than its items are worth"
            yield _at_most(
                "individual-rationality", name, pays, worth(marginals, won[bidder]), reason
            )
            if (budget := self.budgets[bidder]) is not None:
                yield _at_most("budget", name, pays, budget, f"{who} keeps to its budget")
            if self.domain.no_positive_transfers:
                paid = {payment(bidder, name): -1}
                yield _at_most(
                    "no-positive-transfers", name, paid, Fraction(0), f"{who} is not paid"
                )
            yield from self._no_trade(name, won, bidder)
        revenue = {payment(bidder, name): -1 for bidder in range(len(won))}
        yield _at_most(
            "individual-rationality", name, revenue, Fraction(0), "revenue is not negative"
        )

    def _no_trade(self, name: str, won: Allocation, buyer: int) -> Iterator[Inequality]:
        """A bidder who values one more item above its holder must be unable to pay for it.

        As marginal values diminish, any better trade contains one of a single item.
        """
        profile, budget = self.domain.named[name], self.budgets[buyer]
        offers = [
            (profile[holder][count - 1], f"bidder {holder + 1}'s last item")
            for holder, count in enumerate(won)
            if count and holder != buyer
        ]
        offers += [(Fraction(0), "an unsold item")] * (sum(won) < self.domain.items)
        if offers and profile[buyer][won[buyer]] > (cheapest := min(offers))[0]:
            price, item = cheapest
            yield Inequality(
                property="pareto-optimality",
                profile=name,
                terms={} if budget is None else {payment(buyer, name): -1},
                relation="<",
                bound=Fraction(0) if budget is None else price - budget,
                reason=f"else bidder {buyer + 1} could buy {item} for {format_short(price)}",
            )

    def _truthfulness(
        self, truth: str, lie: str, assumed: Mapping[str, Allocation]
    ) -> Iterator[Inequality]:
        real, posed = self.domain.named[truth], self.domain.named[lie]
        liars = [bidder for bidder in range(len(real)) if real[bidder] != posed[bidder]]
        for bidder in liars if len(liars) == 1 else ():
            honest, lying = (worth(real[bidder], assumed[x][bidder]) for x in (truth, lie))
            terms = {payment(bidder, truth): 1, payment(bidder, lie): -1}
            reason = f"bidder {bidder + 1} gains nothing by reporting as at {lie}"
            yield _at_most("incentive-compatibility", truth, terms, honest - lying, reason)


def _at_most(
    rule: Property, name: str, terms: dict[str, int], bound: Fraction, reason: str
) -> Inequality:
    return Inequality(
        property=rule, profile=name, terms=terms, relation="<=", bound=bound, reason=reason
    )
