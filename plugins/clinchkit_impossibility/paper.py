"""The paper's own argument (appendix L), with the auction run and the premises tested."""

from fractions import Fraction

import attrs

import clinchkit
from clinchkit import Bidder, Market, Note, PluginError
from clinchkit.toolkit import format_short
from clinchkit_impossibility.domain import Allocation, Profile, Type, worth

_BUDGETS = (Fraction(3), Fraction(11))
_FIRST: Type = (Fraction(5), Fraction(5))
_TRUTH: Type = (Fraction(2), Fraction(1))


@attrs.frozen
class Premise:
    lemma: str
    claim: str
    met: bool


@attrs.frozen(kw_only=True)
class PaperArgument:
    """Bidder 2 does better with the additive `reports` than with the `truth`."""

    budgets: tuple[Fraction, ...]
    reports: Profile
    items_won: Allocation
    payments: tuple[Fraction, ...]
    truth: Profile
    premises: tuple[Premise, ...]
    truthful_utility: Fraction
    lying_utility: Fraction
    rests_on: str


def paper_argument(first: Type = _FIRST, truth: Type = _TRUTH) -> PaperArgument:
    items = len(truth)
    reports = (first, (truth[0],) * items)
    bidders = [Bidder(str(i + 1), reports[i][0], budget) for i, budget in enumerate(_BUDGETS)]
    market = Market(slots=[1], keywords=[f"item {n + 1}" for n in range(items)], bidders=bidders)
    awards = clinchkit.run(market, "clinchkit:combinatorial").bidders
    premises = _premises(first, truth)
    for unmet in (each for each in premises if not each.met):
        text = f"Lemma {unmet.lemma} does not apply: it needs {unmet.claim}"
        raise PluginError(Note(text, "unmet-premise", lemma=unmet.lemma))
    forced = (items, 0)  # by Lemma L.3; and by Lemma L.1, who wins nothing pays nothing
    return PaperArgument(
        budgets=_BUDGETS,
        reports=reports,
        items_won=tuple(int(award.clicks) for award in awards),
        payments=tuple(award.payment for award in awards),
        truth=(first, truth),
        premises=premises,
        truthful_utility=worth(truth, forced[1]),
        lying_utility=worth(truth, int(awards[1].clicks)) - awards[1].payment,
        rests_on="Theorem L.4 (Dobzinski, Lavi and Nisan): for additive values and generic "
        "budgets, the clinching auction is the only one with these properties",
    )


def _premises(first: Type, second: Type) -> tuple[Premise, ...]:
    least, both, budget = min(first + second), sum(second, Fraction(0)), _BUDGETS[0]
    show = format_short
    return (
        Premise("L.3", f"positive marginal values: the least is {show(least)}", least > 0),
        Premise(
            "L.3", f"v1(2) > v2(1): {show(first[1])} > {show(second[0])}", first[1] > second[0]
        ),
        Premise("L.3", f"v2(1) + v2(2) ≤ b1: {show(both)} ≤ {show(budget)}", both <= budget),
        Premise("L.1", f"a winner with positive values: {show(min(first))} > 0", min(first) > 0),
    )
