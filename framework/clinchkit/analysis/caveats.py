"""A comparison's `notes`: what a reader must know before quoting its figures."""

from collections.abc import Iterator, Mapping, Sequence

from clinchkit.analysis.comparison import Column
from clinchkit.analysis.optimum import Optimum
from clinchkit.analysis.orders import NOTICEABLE
from clinchkit.analysis.wording import figure, joined
from clinchkit.base.errors import Declined
from clinchkit.base.text import counted


def notes(
    columns: Sequence[Column],
    baselines: Sequence[str],
    optimum: Optimum | None,
    gaps: Sequence[str],
) -> Iterator[str]:
    """`gaps` says what is missing from the comparison, and why."""
    yield from _forecasts([x.mechanism for x in columns if x.forecast], baselines)
    yield from gaps
    yield from (_merged(column) for column in columns if column.merged_by)
    yield from _attributed(columns)
    yield from _orders(columns)
    if optimum and not optimum.exact:
        yield "The optimum comes from a floating-point LP, and is not exact."
    if over := [x.mechanism for x in columns if (x.share_of_optimum or 0) > 1]:
        yield (
            f"No feasible outcome can pass the optimum, as {joined(over)} did: either the outcome "
            "gives away clicks that do not exist, or the LP solver is wrong."
        )
    yield from _lies(columns)


def left_out(name: str, refusal: Declined) -> str:
    reason = str(refusal).removeprefix(f"{name} cannot take this market: ").partition("; try `")[0]
    return f"{name} is left out, as it declines this market: {reason.rstrip('.')}."


def _forecasts(paced: Sequence[str], baselines: Sequence[str]) -> Iterator[str]:
    if baselines:
        yield (
            f"No forecast: {joined(baselines)}, run on truthful bids. Where lying pays or a budget "
            "binds, bidders would not make those bids."
        )
    if paced:
        yield (
            f"A forecast of budget-paced bidding: {joined(paced)}. Each bidder scales its bids "
            "down until its budget lasts, and shades them no further."
        )


def _merged(column: Column) -> str:
    note = (
        f"{column.mechanism} takes one value from each bidder, and got the {column.merged_by} of "
        f"its bids; `value=` chooses. It overcharges {column.overcharged:,} of "
        f"{counted(column.winners, 'winner')}, against the true worth of their clicks."
    )
    if span := column.welfare_range:
        note += (
            f" On other keywords, the same clicks give a welfare of {figure(span.low)} to "
            f"{figure(span.high)}."
        )
    return note


def _attributed(columns: Sequence[Column]) -> Iterator[str]:
    """The outcomes' own notes, each once, under the names of those that it is about."""
    for note in dict.fromkeys(note for column in columns for note in column.notes):
        names = joined([column.mechanism for column in columns if note in column.notes])
        yield note if note.startswith(f"{names} ") else f"{names}: {note}"


def _orders(columns: Sequence[Column]) -> Iterator[str]:
    ranges = {x.mechanism: x.orders for x in columns if x.orders and x.orders.moved}
    if ranges:
        moved = {name: each.moved for name, each in ranges.items()}
        tried = max(each.count for each in ranges.values())
        yield f"The order of the bidders matters: {movement(moved, tried)}."


def movement(moved: Mapping[str, int], orders: int) -> str:
    """`moved` counts the bidders under each mechanism."""
    (first, count), *rest = moved.items()
    parts = [f"{counted(count, 'bidder')} under {first}", *(f"{n:,} under {x}" for x, n in rest)]
    return (
        f"over {orders} orders, clicks, spend or utility move by more than {NOTICEABLE * 100}% "
        f"for {joined(parts)}"
    )


def _lies(columns: Sequence[Column]) -> Iterator[str]:
    sampled = [x.lies for x in columns if "no-counterexample" in x.properties.values()]
    if any(sampled):
        yield f"At most {max(sampled):,} lies were tried against each; `max_runs=` tries more."
    if spared := [x.mechanism for x in columns if not x.lies and x.bidders]:
        yield f"No lies were tried against {joined(spared)}; `max_runs=` tries some."
