"""Checks an auction's table against the definitions, with none of the search's reasoning."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from clinchkit_impossibility.certificate import Row
from clinchkit_impossibility.type_space import Allocation, TypeSpace, worth


def faults(domain: TypeSpace, dropped: Sequence[str], rows: Sequence[Row]) -> Iterator[str]:
    """Each way in which `rows` is not an auction on `domain` with the properties that are kept."""
    if [(row.profile, row.types) for row in rows] != list(domain.named.items()):
        yield "the table does not have one row for each profile"
        return
    for row in rows:
        if row.allocation not in domain.allocations or len(row.payments) != len(domain.budgets):
            yield f"the outcome at {row.profile} is not feasible"
            return
    budgets = [None if "budget" in dropped else budget for budget in domain.budgets]
    broken = [
        *((name, row) for row in rows for name in _broken_alone(domain, budgets, row)),
        *(("incentive-compatibility", row) for row in _open_to_lies(rows)),
    ]
    yield from (f"{name} fails at {row.profile}" for name, row in broken if name not in dropped)


def _broken_alone(domain: TypeSpace, budgets: Sequence[Fraction | None], row: Row) -> Iterator[str]:
    if any(b is not None and p > b for p, b in zip(row.payments, budgets, strict=True)):
        yield "budget"
    if sum(row.payments) < 0 or any(_utility(row, i, row) < 0 for i in range(len(budgets))):
        yield "individual-rationality"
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
