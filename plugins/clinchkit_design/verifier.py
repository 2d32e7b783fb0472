"""Checks a design in exact arithmetic, against conditions built anew from its problem."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from clinchkit import Note, Refuted
from clinchkit.toolkit import Fast, format_short, from_data, quote, to_fast
from clinchkit_design.program import SENSES, Program, total
from clinchkit_design.table import Design, Row, problem_of, shares_of, table_fault, table_of


def verify(document: Mapping[str, Any]) -> Note:
    design = from_data(dict(document), Design)
    check_design(design, Program(problem_of(design), design.objective, design.truthful))
    if design.digest != design.sealed().digest:
        text = "the design was altered: its digest does not match its content"
        raise Refuted(Note(text, "digest"))
    text = (
        f"The table is truthful {SENSES[design.truthful]} and keeps every other condition, for an "
        f"expected {design.objective} of {format_short(design.lower)}. No such auction gets more"
    )
    text += "." if design.optimum is not None else f" than {format_short(design.upper)}."
    text += " The figures of other mechanisms were not checked." if design.against else ""
    return Note(text, "design", truthful=design.truthful, lower=design.lower, upper=design.upper)


def check_design(design: Design, program: Program) -> None:
    """Raises Refuted unless the table reaches `lower`, and the dual proves `upper`."""
    if _types_in(design.problem) != _types_in(program.problem.document):
        text = "the problem does not list its types in the order in which the table counts them"
        raise Refuted(Note(text, "wrong-order"))
    point = _point_of(design.table, program)
    for condition in program.conditions():
        if total(condition.terms, point) > condition.bound:
            text = f"the table breaks the condition {quote(condition.name)}"
            raise Refuted(Note(text, "broken-condition", condition=condition.name))
    if (reached := total(program.gain, point)) != design.lower:
        text = (
            f"the table's expected {design.objective} is {format_short(reached)}, not its `lower`"
        )
        raise Refuted(Note(text, "wrong-lower"))
    if _bound_of(design.dual, program) != design.upper:
        raise Refuted(Note("the dual proves another bound than its `upper`", "wrong-upper"))
    if design.optimum != (design.lower if design.lower == design.upper else None):
        raise Refuted(Note("its `optimum` is not where the two bounds meet", "wrong-optimum"))
    if design.share_of_optimum != shares_of(design.optimum, design.against):
        text = "a share is not that mechanism's figure over the optimum"
        raise Refuted(Note(text, "wrong-share"))


def _types_in(problem: Mapping[str, Any]) -> list[list[dict[str, Any]]]:
    """Less their weights, which may be spelt in any way."""
    return [[each | {"weight": None} for each in own["types"]] for own in problem["bidders"]]


def _point_of(table: Sequence[Row], program: Program) -> list[Fast]:
    if fault := table_fault(program.problem, table):
        raise Refuted(Note(f"the table {fault}", "wrong-table"))
    point = [to_fast(0)] * len(program.limits)
    for row in table:
        shares = {(x.bidder, x.keyword, x.slot): x.share for x in row.shares}
        for place, name in enumerate(program.problem.names):
            deal = program.deals[row.types, place]
            point[deal.payment] = to_fast(row.payments[place])
            for slot, variable in deal.shares.items():
                point[variable] = to_fast(shares.get((name, *slot), 0))
    for row, read in zip(table, table_of(program, point), strict=True):
        if row != read:  # so the point is all of the table
            text = (
                f"the row for the types {list(row.types)} has a stray share, or parts like bidders"
            )
            raise Refuted(Note(text, "wrong-table"))
    return point


def _bound_of(dual: Mapping[str, Fraction], program: Program) -> Fast:
    """The conditions, times their multipliers, must add up to: the objective ≤ a bound."""
    conditions = {condition.name: condition for condition in program.conditions()}
    left, bound = dict(program.gain), to_fast(0)
    for name, amount in dual.items():
        if name not in conditions or (multiplier := to_fast(amount)) <= 0:
            text = f"the dual's {quote(name)} is no condition with a multiplier above 0"
            raise Refuted(Note(text, "wrong-dual"))
        bound += multiplier * conditions[name].bound
        for variable, term in conditions[name].terms.items():
            left[variable] = left.get(variable, 0) - multiplier * term
    if any(left.values()):
        raise Refuted(Note("the dual's conditions do not add up to the objective", "wrong-dual"))
    return bound
