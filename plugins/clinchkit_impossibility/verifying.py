"""Checks an answer with rational arithmetic alone."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from clinchkit import Refuted
from clinchkit.toolkit import from_data, quote
from clinchkit_impossibility.certificate import (
    Answer,
    Proof,
    Refutation,
    combinations,
    open_case,
    survivors,
)
from clinchkit_impossibility.conditions import Question
from clinchkit_impossibility.confirming import faults
from clinchkit_impossibility.paper import paper_argument


def verify(document: Mapping[str, Any]) -> str:
    answer = from_data(dict(document), Answer)
    confirmed = check_answer(answer)
    if answer.digest != answer.sealed().digest:
        raise Refuted("the certificate was altered: its digest does not match its content")
    if answer.paper not in (None, paper_argument()):
        raise Refuted("its `paper` section is not what running the paper's argument gives")
    return confirmed


def check_answer(answer: Answer) -> str:
    without = f", without {' and '.join(answer.dropped)}" if answer.dropped else ""
    if answer.verdict == "possible" and answer.mechanism and not answer.proof:
        for fault in faults(answer.domain, answer.dropped, answer.mechanism):
            raise Refuted(fault)
        count = len(answer.mechanism)
        return f"Possible{without}: the table has the properties on all {count} profiles."
    if answer.verdict == "impossible" and answer.proof and not answer.mechanism:
        _check_proof(Question(answer.domain, answer.dropped), answer.proof)
        count = len(answer.proof.refutations) + len(answer.proof.eliminations)
        return f"Impossible{without}: each of {count} refutations adds up, and no case is missing."
    raise Refuted("`impossible` needs a proof and `possible` a mechanism, and nothing else")


def _check_proof(question: Question, proof: Proof) -> None:
    domain, names = question.domain, [each.profile for each in proof.profiles]
    if not names or len(set(names)) < len(names) or not set(names) <= domain.named.keys():
        raise Refuted("the proof's profiles are not different profiles of its domain")
    for kind, listed in (("elimination", proof.eliminations), ("refutation", proof.refutations)):
        for number, refutation in enumerate(listed, 1):
            if fault := _fault(question, refutation):
                raise Refuted(f"{kind} {number} {fault}")
    for claimed in proof.profiles:
        if claimed != survivors(domain, claimed.profile, proof.eliminations):
            raise Refuted(f"the eliminations do not leave what is listed for {claimed.profile}")
    if missing := open_case(proof.profiles, proof.refutations):
        case = ", ".join(f"{name} = {won}" for name, won in missing.items())
        raise Refuted(f"a case is missing: nothing refutes {case}")
    if proof.combinations != combinations(proof.profiles, proof.refutations):
        raise Refuted("the list of combinations is not that of the surviving allocations")


def _fault(question: Question, refutation: Refutation) -> str | None:
    for name, won in refutation.assumes.items():
        if name not in question.domain.named or won not in question.domain.allocations:
            return f"assumes an allocation that {quote(name)} cannot have"
    valid = question.inequalities(refutation.assumes)
    left: dict[str, Fraction] = defaultdict(Fraction)
    for number, step in enumerate(refutation.steps, 1):
        if step.inequality not in valid:
            return f"has a step, number {number}, that does not follow from its property"
        if step.multiplier <= 0:
            return f"has a step, number {number}, whose multiplier is not positive"
        for unknown, coefficient in step.inequality.terms.items():
            left[unknown] += step.multiplier * coefficient
    if any(left.values()):
        return "does not add up: the payments do not cancel"
    if refutation.total > 0 or (refutation.total == 0 and not refutation.strict):
        return "adds up to no contradiction"
    return None
