"""Checks an answer with rational arithmetic alone.

An auction's table is held to the definitions, with none of the search's reasoning.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from clinchkit import Note, Refuted
from clinchkit.toolkit import from_data, quote
from clinchkit_impossibility.certificate import (
    Answer,
    Proof,
    Refutation,
    Row,
    combinations,
    open_case,
    survivors,
    transfer_notes,
)
from clinchkit_impossibility.conditions import Question
from clinchkit_impossibility.domain import Allocation, TypeSpace, worth
from clinchkit_impossibility.paper import paper_argument


def verify(document: Mapping[str, Any]) -> Note:
    answer = from_data(dict(document), Answer)
    confirmed = check_answer(answer)
    if answer.digest != answer.sealed().digest:
        text = "the certificate was altered: its digest does not match its content"
        raise Refuted(Note(text, "digest"))
    if answer.paper not in (None, paper_argument()):
        text = "its `paper` section is not what running the paper's argument gives"
        raise Refuted(Note(text, "wrong-paper"))
    return Note(confirmed, answer.verdict)


def check_answer(answer: Answer) -> str:
    without = f", without {' and '.join(answer.dropped)}" if answer.dropped else ""
    if answer.verdict == "possible" and answer.mechanism and not answer.proof:
        for fault in _table_faults(answer.domain, answer.dropped, answer.mechanism):
            raise Refuted(fault)
        count = len(answer.mechanism)
        text = f"Possible{without}: the table has the properties on all {count} profiles."
        return " ".join([text, *transfer_notes(answer.mechanism)])
    if answer.verdict == "impossible" and answer.proof and not answer.mechanism:
        _check_proof(Question(answer.domain, answer.dropped), answer.proof)
        count = len(answer.proof.refutations) + len(answer.proof.eliminations)
        return f"Impossible{without}: each of {count} refutations adds up, and no case is missing."
    text = "`impossible` needs a proof and `possible` a mechanism, and nothing else"
    raise Refuted(Note(text, "wrong-verdict"))


def _check_proof(question: Question, proof: Proof) -> None:
    domain, names = question.domain, [each.profile for each in proof.profiles]
    if not names or len(set(names)) < len(names) or not set(names) <= domain.named.keys():
        text = "the proof's profiles are not different profiles of its domain"
        raise Refuted(Note(text, "wrong-profiles"))
    for kind, listed in (("elimination", proof.eliminations), ("refutation", proof.refutations)):
        for number, refutation in enumerate(listed, 1):
            if fault := _fault(question, refutation):
                raise Refuted(fault.reworded(f"{kind} {number} {fault}"))
    for claimed in proof.profiles:
        if claimed != survivors(domain, claimed.profile, proof.eliminations):
            text = f"the eliminations do not leave what is listed for {claimed.profile}"
            raise Refuted(Note(text, "wrong-survivors"))
    if missing := open_case(proof.profiles, proof.refutations):
        case = ", ".join(f"{name} = {won}" for name, won in missing.items())
        raise Refuted(Note(f"a case is missing: nothing refutes {case}", "missing-case"))
    if proof.combinations != combinations(proof.profiles, proof.refutations):
        text = "the list of combinations is not that of the surviving allocations"
        raise Refuted(Note(text, "wrong-combinations"))


def _fault(question: Question, refutation: Refutation) -> Note | None:
    for name, won in refutation.assumes.items():
        if name not in question.domain.named or won not in question.domain.allocations:
            return Note(f"assumes an allocation that {quote(name)} cannot have", "wrong-allocation")
    valid = question.inequalities(refutation.assumes)
    left: dict[str, Fraction] = defaultdict(Fraction)
    for number, step in enumerate(refutation.steps, 1):
        if step.inequality not in valid:
            text = f"has a step, number {number}, that does not follow from its property"
            return Note(text, "wrong-step")
        if step.multiplier <= 0:
            text = f"has a step, number {number}, whose multiplier is not positive"
            return Note(text, "wrong-multiplier")
        for unknown, coefficient in step.inequality.terms.items():
            left[unknown] += step.multiplier * coefficient
    if any(left.values()):
        return Note("does not add up: the payments do not cancel", "wrong-sum")
    if refutation.total > 0 or (refutation.total == 0 and not refutation.strict):
        return Note("adds up to no contradiction", "no-contradiction")
    return None


def _table_faults(domain: TypeSpace, dropped: Sequence[str], rows: Sequence[Row]) -> Iterator[Note]:
    """Each way in which `rows` is not an auction on `domain` with the properties that are kept."""
    if [(row.profile, row.types) for row in rows] != list(domain.named.items()):
        yield Note("the table does not have one row for each profile", "wrong-table")
        return
    for row in rows:
        if row.allocation not in domain.allocations or len(row.payments) != len(domain.budgets):
            yield Note(f"the outcome at {row.profile} is not feasible", "wrong-table")
            return
    budgets = [None if "budget" in dropped else budget for budget in domain.budgets]
    broken = [
        *((name, row) for row in rows for name in _broken_alone(domain, budgets, row)),
        *(("incentive-compatibility", row) for row in _open_to_lies(rows)),
    ]
    for name, row in broken:
        if name not in dropped:
            yield Note(f"{name} fails at {row.profile}", "violated", property=name)


def _broken_alone(domain: TypeSpace, budgets: Sequence[Fraction | None], row: Row) -> Iterator[str]:
    if any(b is not None and p > b for p, b in zip(row.payments, budgets, strict=True)):
        yield "budget"
    if sum(row.payments) < 0 or any(_utility(row, i, row) < 0 for i in range(len(budgets))):
        yield "individual-rationality"
    if domain.no_positive_transfers and min(row.payments) < 0:
        yield "no-positive-transfers"
    if any(_improves(other, row, budgets) for other in domain.allocations):
        yield "pareto-optimality"


def _utility(truth: Row, bidder: int, outcome: Row) -> Fraction:
    return worth(truth.types[bidder], outcome.allocation[bidder]) - outcome.payments[bidder]


def _improves(other: Allocation, row: Row, budgets: Sequence[Fraction | None]) -> bool:
    """Charge each bidder the most that leaves it no worse off, within its budget."""
    indifferent = [worth(row.types[i], won) - _utility(row, i, row) for i, won in enumerate(other)]
    charged = [x if b is None else min(x, b) for x, b in zip(indifferent, budgets, strict=True)]
    return sum(charged) >= sum(row.payments) and sum(indifferent) > sum(row.payments)


def _open_to_lies(rows: Sequence[Row]) -> Iterator[Row]:
    for bidder in range(len(rows[0].types)):
        against: dict[object, list[Row]] = defaultdict(list)
        for row in rows:
            against[row.types[:bidder] + row.types[bidder + 1 :]].append(row)
        for line in against.values():
            lies = {(row.allocation[bidder], row.payments[bidder]): row for row in line}.values()
            for truth in line:
                if any(_utility(truth, bidder, x) > _utility(truth, bidder, truth) for x in lies):
                    yield truth
