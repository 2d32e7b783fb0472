"""An answer, laid out so that a person can follow it."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from clinchkit.toolkit import format_short, format_table, paragraph
from clinchkit_impossibility.certificate import Answer, Proof, Refutation, Row
from clinchkit_impossibility.conditions import Inequality
from clinchkit_impossibility.paper import PaperArgument

_LABELS = {
    "budget": "budget",
    "individual-rationality": "rational",
    "pareto-optimality": "optimal",
    "incentive-compatibility": "truthful",
    "no-positive-transfers": "unpaid",
}


def answer_text(answer: Answer) -> str:
    parts = list(_paper(answer.paper)) if answer.paper else []
    domain = answer.domain
    budgets = ", ".join("unlimited" if x is None else format_short(x) for x in domain.budgets)
    left_out = [*answer.dropped, *["no-positive-transfers"] * (not domain.no_positive_transfers)]
    kept = ", ".join(name for name in _LABELS if name not in left_out) or "none"
    parts.append(
        paragraph(
            f"Items: {domain.items}. Budgets: {budgets}. Profiles of marginal values: "
            f"{len(domain.named):,}. Properties: {kept}."
        )
    )
    if answer.proof:
        parts += _proof(answer.proof, len(domain.budgets))
        ending = "Impossible: no deterministic auction has all these properties."
    else:
        parts.append(_mechanism(answer.mechanism or (), len(domain.budgets)))
        ending = "Possible: a separate, exact check confirms that this auction has the properties."
    return "\n".join([*parts, paragraph(ending), *map(paragraph, answer.notes)])


def _tuple(numbers: Iterable[Fraction | int]) -> str:
    return f"({', '.join(format_short(Fraction(number)) for number in numbers)})"


def _bidders(count: int) -> list[str]:
    return [f"bidder {number}" for number in range(1, count + 1)]


def _paper(paper: PaperArgument) -> Iterator[str]:
    yield "THE PAPER'S ARGUMENT (appendix L)\n"
    yield paragraph(
        f"1. With budgets {_tuple(paper.budgets)} and the additive reports "
        f"{' and '.join(map(_tuple, paper.reports))}, the clinching auction gives "
        f"{_tuple(paper.items_won)} items for payments of {_tuple(paper.payments)}. That every "
        f"other auction must do the same is the step that rests on an outside result, "
        f"{paper.rests_on}."
    )
    yield paragraph(
        f"2. Let bidder 2's true values be {_tuple(paper.truth[1])}. By Lemma L.3 bidder 1 then "
        "wins both items, and by Lemma L.1 bidder 2 pays nothing. Their premises:"
    )
    rows = [(each.lemma, each.claim, "yes" if each.met else "no") for each in paper.premises]
    yield format_table(["lemma", "needs", "met"], rows, left=3)
    yield paragraph(
        f"3. So bidder 2 gets {paper.truthful_utility} by the truth, and {paper.lying_utility} by "
        f"reporting {_tuple(paper.reports[1])}."
    )
    yield "A PROOF THAT NEEDS NO OUTSIDE THEOREM\n"


def _proof(proof: Proof, bidders: int) -> Iterator[str]:
    yield paragraph(
        f"These {len(proof.profiles)} profiles suffice, and none of them can be left out. Each, "
        "taken alone, leaves these allocations (the JSON shows why the others fail):"
    )
    rows = [
        (
            each.profile,
            *map(_tuple, each.types),
            " or ".join(map(_tuple, each.allocations)) or "none",
        )
        for each in proof.profiles
    ]
    yield format_table(["profile", *_bidders(bidders), "items won"], rows, left=bidders + 2)
    undecided = [each.profile for each in proof.profiles if len(each.allocations) > 1]
    if proof.combinations and undecided:
        cases = [
            (*(_tuple(case.allocations[name]) for name in undecided), str(case.refutation))
            for case in proof.combinations
        ]
        yield format_table([*undecided, "refutation"], cases, left=len(undecided))
    yield paragraph("Below, p1(A) is what bidder 1 pays at profile A.")
    for number, refutation in enumerate(proof.refutations, 1):
        yield from _refutation(number, refutation, undecided)


def _refutation(number: int, refutation: Refutation, undecided: list[str]) -> Iterator[str]:
    assumed = [f"{x} is {_tuple(won)}" for x, won in refutation.assumes.items() if x in undecided]
    yield paragraph(
        f"Refutation {number}" + (f", where {' and '.join(assumed)}:" if assumed else ":")
    )
    rows = [
        (
            f"{format_short(step.multiplier)} ×",
            _inequality(step.inequality),
            f"{_LABELS[step.inequality.property]} at {step.inequality.profile}",
            step.inequality.reason,
        )
        for step in refutation.steps
    ]
    total = f"0 {'<' if refutation.strict else '≤'} {format_short(refutation.total)}"
    footer = ["sum", total, "a contradiction", ""]
    yield format_table(["", "inequality", "property", "why"], rows, footer=footer, left=4)


def _inequality(inequality: Inequality) -> str:
    terms = " ".join(f"{'+' if sign > 0 else '-'} {x}" for x, sign in inequality.terms.items())
    relation = inequality.relation.replace("<=", "≤")
    return f"{terms.removeprefix('+ ') or 0} {relation} {format_short(inequality.bound)}"


def _mechanism(rows: Sequence[Row], bidders: int) -> str:
    cells = [
        (row.profile, *map(_tuple, row.types), _tuple(row.allocation), _tuple(row.payments))
        for row in rows
    ]
    header = ["profile", *_bidders(bidders), "items won", "payments"]
    return format_table(header, cells, left=len(header))
