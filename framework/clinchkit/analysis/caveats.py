"""A comparison's `notes`: what a reader must know before quoting its figures."""

from collections.abc import Iterator, Mapping, Sequence

from clinchkit.analysis.columns import Column, Comparison
from clinchkit.analysis.phrases import difference, figure, joined, reserve_note
from clinchkit.analysis.ranges import ROUNDING
from clinchkit.base.errors import Declined
from clinchkit.base.notes import Note
from clinchkit.base.text import counted
from clinchkit.model.market import Market

_NEEDS_VALUE = (
    "it takes one value from each bidder, and no target. With `value=mean`, max or min, values by "
    "keyword are merged for it, and a target becomes a cap"
)


def notes(market: Market, comparison: Comparison) -> Iterator[Note]:
    columns = comparison.mechanisms
    if merger := next((each for each in columns if each.merged_by), None):
        yield from two_effects(merger, [x for x in columns if x.forecast] or columns)
    if market.economy.has_reserve():
        yield reserve_note(market)
    if names := [each.mechanism for each in columns if each.baseline]:
        text = (
            f"No forecast: {joined(names)}, run on truthful bids. Where lying pays or a budget "
            "binds, bidders would not make those bids."
        )
        yield Note(text, "no-forecast", mechanisms=names)
    if names := [each.mechanism for each in columns if each.forecast]:
        text = (
            f"A forecast of paced bidding: {joined(names)}. Each bidder scales its bids until its "
            "budget lasts and its target is met, and shades them no further."
        )
        yield Note(text, "forecast", mechanisms=names)
    yield from (own_rule(column) for column in columns if column.parameters)
    yield from equilibria(columns)
    yield from attributed(columns)
    yield from _orders(columns)
    yield from _optimum(comparison)
    if not columns[0].targets:  # with those, truthfulness does not apply
        yield from _lies(columns)


def left_out(refusals: Mapping[str, Declined], opening: str = "") -> Iterator[Note]:
    """A note for each reason. A refusal's own cure would name another mechanism."""
    reasons = {name: x.facts.get("reason", str(x)) for name, x in refusals.items()}
    for reason in dict.fromkeys(reasons.values()):
        names = [name for name in reasons if reasons[name] == reason]
        cause = refusals[names[0]].kind
        why = (
            _NEEDS_VALUE
            if cause == "needs-value"
            else f"{'each says that ' * len(names[1:2])}{reason}"
        )
        text = f"{opening}{joined(names)} {'are' if names[1:] else 'is'} left out: {why}."
        yield Note(text, "left-out", mechanisms=names, cause=cause)


def two_effects(merger: Column, rivals: Sequence[Column]) -> Iterator[Note]:
    """Why `merger` earns other than each rival: the merging of the bids, and then the auction."""
    for rival in rivals:
        if twin := rival.on_merged_bids:
            own, before, after = (each.span("revenue") for each in (merger, rival, twin))
            text = (
                f"Merging the bids alone makes {rival.mechanism} earn {figure(after)}, "
                f"{difference(after, before)} on the bids as they are. On the same merged bids, "
                f"{merger.mechanism} earns {difference(own, after)} {rival.mechanism}."
            )
            effects = {"merging": rival.merging_effect, "auction": rival.auction_effect}
            yield Note(text, "two-effects", mechanism=rival.mechanism, **effects)


def own_rule(column: Column) -> Note:
    settings = joined([f"{key} {x}" for key, x in (column.parameters or {}).items()])
    text = f"{column.mechanism} is run with {settings}."
    return Note(text, "parameters", mechanism=column.mechanism, parameters=column.parameters)


def equilibria(columns: Sequence[Column]) -> Iterator[Note]:
    for column in columns:
        if found := column.equilibria:
            revenue = f"the same revenue, {figure(column.revenue)}"
            if found.revenue.is_wider_than(ROUNDING):
                revenue = f"revenues of {figure(found.revenue)}"
            text = (
                f"{column.mechanism} can have several equilibria, and searches from "
                f"{found.count} starts found {revenue}."
            )
            yield Note(text, "equilibria", mechanism=column.mechanism, revenue=found.revenue)


def attributed(columns: Sequence[Column]) -> Iterator[Note]:
    """The outcomes' own notes, each once, under the names of those that it is about."""
    about: dict[Note, list[str]] = {}
    for column in columns:
        for note in column.notes:
            if note.kind != "one-equilibrium" or not column.equilibria:
                about.setdefault(note, []).append(column.mechanism)
    for note, names in zip(about, map(joined, about.values()), strict=True):
        yield note if note.startswith(f"{names} ") else note.reworded(f"{names}: {note}")


def _orders(columns: Sequence[Column]) -> Iterator[Note]:
    if moved := {x.mechanism: x.orders.moved for x in columns if x.orders and x.orders.moved}:
        parts = [f"{counted(count, 'bidder')} under {name}" for name, count in moved.items()]
        text = (
            "The order of the bidders breaks ties, and matters here. In other orders, clicks, "
            f"payment or utility move by more than 5% for {joined(parts)}."
        )
        yield Note(text, "order-matters", moved=moved)


def _optimum(comparison: Comparison) -> Iterator[Note]:
    if comparison.optimal_liquid_welfare is not None and not comparison.optimum_exact:
        yield Note("The optimum comes from a floating-point LP, and is not exact.", "inexact")
    if over := [x.mechanism for x in comparison.mechanisms if (x.share_of_optimum or 0) > 1]:
        text = (
            f"No feasible outcome can pass the optimum, as {joined(over)} did: either the outcome "
            "gives away clicks that do not exist, or the LP solver is wrong."
        )
        yield Note(text, "over-optimum", mechanisms=over)


def _lies(columns: Sequence[Column]) -> Iterator[Note]:
    short = [x for x in columns if x.bidders and set(x.properties.values()) - {"holds", "violated"}]
    if lies := {each.mechanism: each.lies for each in short}:
        alike = {n: joined([name for name in lies if lies[name] == n]) for n in lies.values()}
        parts = "; ".join(f"{count or 'none'} against {names}" for count, names in alike.items())
        yield Note(f"Lies tried: {parts}. `max_runs=` tries more.", "lies", lies=lies)
