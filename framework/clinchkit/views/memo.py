"""The conclusion that a report opens with: a few claims, each with what a reader needs beside it.

A figure that moves between reruns is given as its range, and a claim that too few runs support is
left out, so that nothing beside a claim takes it back.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from clinchkit.analysis.caveats import attributed, equilibria, own_rule, two_effects
from clinchkit.analysis.columns import Column, fates
from clinchkit.analysis.phrases import difference, figure, joined, named, tally
from clinchkit.analysis.ranges import NOTEWORTHY, Spread
from clinchkit.analysis.reserves import in_words, revenue_at
from clinchkit.analysis.study import Study
from clinchkit.base.amounts import format_short
from clinchkit.base.notes import Note
from clinchkit.base.text import counted
from clinchkit.host.lookup import get_checker

# Kinds of notes that have a claim of their own, or that change no digit which the memo shows.
_TOLD_ELSEWHERE = ("values-merged", "targets-as-caps", "near-equilibrium", "demand-rounded")
_WHY_LYING_PAYS = {
    "values-merged": "because bids are merged",
    "targets-as-caps": "for a bidder with a target, which seeks worth and not utility",
}


class Claim(NamedTuple):
    topic: str
    text: Note
    asides: Sequence[str] = ()


def conclusion(study: Study) -> list[Claim]:
    """A move is measured whole. Otherwise like is set against like: all on the merged bids."""
    quoted = [study.lead, *study.rivals]
    merger = next((each for each in quoted if each.merged_by), None)
    alike = [x.on_merged_bids or x for x in quoted] if merger and not study.current else quoted
    return [
        _revenue(study, alike, on_merged_bids=alike != quoted),
        *([_merging(study, merger, quoted)] if merger else []),
        _welfare(study, alike),
        *_bidders(study),
        *_targets(study, quoted),
        _guarantees(study.lead),
        *_lying(study),
        *_reserve(study),
    ]


def _against(study: Study, quoted: Sequence[Column], name: Literal["revenue", "welfare"]) -> str:
    """The first column's figure, set against the others'."""
    own, *spans = (each.span(name) for each in quoted)
    rivals = ["today" if study.current else each.mechanism for each in quoted[1:]]
    parts = [
        f"{difference(own, x)} {rival} ({figure(x)})"
        for x, rival in zip(spans, rivals, strict=True)
    ]
    return f": {joined(parts)}" if parts else ""


def _revenue(study: Study, quoted: Sequence[Column], *, on_merged_bids: bool) -> Claim:
    name = study.lead.mechanism
    subject = name.replace("clinching", "Clinching", 1) + " earns"
    if on_merged_bids:
        subject = f"On the same merged bids, {name} earns"
    elif study.current:
        subject = f"After a move from {study.current} to {name}, revenue is"
    figures = {each.mechanism: each.span("revenue") for each in quoted}
    text = f"{subject} {figure(figures[name])}{_against(study, quoted, 'revenue')}."
    return Claim("Revenue", Note(text, "revenue", figures=figures), [*_premises(quoted)])


def _premises(quoted: Sequence[Column]) -> Iterator[str]:
    """How the bidders are taken to bid under each mechanism, and what else its figure rests on."""
    if paced := [each.mechanism for each in quoted if each.forecast]:
        yield f"Under {joined(paced)}, each bid is scaled so that its bidder's limits are kept."
    if fixed := [each.mechanism for each in quoted if each.baseline]:
        yield f"Under {joined(fixed)}, nobody adjusts a bid, so that figure is no forecast."
    if ranged := [
        x.mechanism for x in quoted if x.orders and x.orders.revenue.is_wider_than(NOTEWORTHY)
    ]:
        yield f"The range of {joined(ranged)} is over orders of the bidders, which break ties."
    if broken := [each.mechanism for each in quoted if each.budgets_broken]:
        yield f"The revenue of {joined(broken)} includes charges over budgets."
    yield from (own_rule(each) for each in quoted if each.parameters)
    yield from equilibria(quoted)
    yield from (note for note in attributed(quoted) if note.kind not in _TOLD_ELSEWHERE)


def _merging(study: Study, merger: Column, quoted: Sequence[Column]) -> Claim:
    text = (
        f"Each bidder's bids are merged into their {merger.merged_by} for {merger.mechanism}, "
        "which takes one value."
    )
    asides: list[str] = [*two_effects(merger, quoted)]
    if asides and not study.current:
        asides.append(f"The two effects together{_against(study, quoted, 'revenue')}.")
    return Claim("Merging", Note(text, "merging", rule=merger.merged_by), asides)


def _welfare(study: Study, quoted: Sequence[Column]) -> Claim:
    span, blind = quoted[0].span("welfare"), quoted[0].welfare_range
    text = (
        f"Its clicks are worth {figure(span)} to the bidders{_against(study, quoted, 'welfare')}."
    )
    aside = "It is a range, as the auction does not see which keywords a bidder values most."
    is_blind = bool(blind and blind.is_wider_than(NOTEWORTHY))
    return Claim("Welfare", Note(text, "welfare", welfare=span), [aside] * is_blind)


def _bidders(study: Study) -> Iterator[Claim]:
    lead = study.lead
    lots = {each.mechanism: fates(lead, each) for each in study.rivals}
    if not lots or not lead.bidders:
        return
    as_they_are = ", on the bids as they are" * bool(lead.merged_by)
    counts = {name: Counter(lot) for name, lot in lots.items()}
    text = " ".join(f"Against {name}{as_they_are}: {tally(each)}." for name, each in counts.items())
    if study.current:
        groups = _grouped(zip(lots[study.current], (x.name for x in lead.bidders), strict=True))
        text = " ".join(f"{fate.capitalize()}: {named(x)}." for fate, x in sorted(groups.items()))
    asides = []
    if lead.targets:
        asides.append(
            "A bidder with a target is judged by its worth, and any other by its utility."
        )
    if not lead.forecast and not lead.orders and lead.bidders[1:]:
        asides.append("Ties go by the order of the bidders, and no other order was tried.")
    if any("either way" in each for each in counts.values()):
        asides.append("“Either way” turns on a tie, or on which equilibrium comes about.")
    yield Claim("Bidders", Note(text, "bidders", counts=counts), asides)


def _grouped(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for key, name in pairs:
        groups.setdefault(key, []).append(name)
    return groups


def _targets(study: Study, quoted: Sequence[Column]) -> Iterator[Claim]:
    if not study.lead.targets:
        return
    bound, missed = {x.mechanism: x.bound_by_targets for x in quoted}, study.lead.under_targets
    parts = [
        f"for {named(names)} {'today' if name == study.current else f'under {name}'}"
        for name, names in bound.items()
    ]
    kept = f"It misses the target of {named(missed)}." if missed else "It meets every target."
    text = Note(
        f"{kept} The target binds {', and '.join(parts)}.", "targets", bound=bound, missed=missed
    )
    asides = ["A target binds where a bidder gets just the return that it asked for, and no more."]
    asides += [
        note.reworded(
            f"Under {each.mechanism}, a target is a cap of value / target on the average price."
        )
        for each in quoted
        for note in each.notes
        if note.kind == "targets-as-caps"
    ]
    if several := [x.mechanism for x in quoted if x.equilibria and x.equilibria.moved]:
        asides.append(f"For {joined(several)}, this is at the equilibrium that the tables show.")
    yield Claim("Targets", text, asides)


def _guarantees(lead: Column) -> Claim:
    """Each property is named under its verdict: a count would hide those that were not tried."""
    groups = _grouped((verdict, name) for name, verdict in lead.properties.items())
    openings = {
        "holds": "Checked on this market, and kept",
        "no-counterexample": f"No fault found in a sample of {counted(lead.lies, 'lie')}",
        "not-applicable": "Not defined for bidders with targets" if lead.targets else "Not checked",
    }
    words = {x: joined(groups[x]).replace("-", " ").replace("pareto", "Pareto") for x in groups}
    parts = {x: f"{opening}: {words[x]}." for x, opening in openings.items() if x in groups}
    unchecked = [parts.pop("not-applicable")] if "not-applicable" in parts else []
    if failed := [f"“{get_checker(name).summary or name}”" for name in lead.evidence]:
        parts = {"violated": f"It fails {joined(failed)}.", **parts}
    if lead.overcharged:
        losers = f"{lead.overcharged:,} of {counted(lead.winners, 'winner')}"
        parts["overcharged"] = f"{losers} would pay more than their clicks are worth."
    return Claim("Guarantees", Note(" ".join(parts.values()), "checks", verdicts=groups), unchecked)


def _lying(study: Study) -> Iterator[Claim]:
    """An auction that is given other bids than the bidders' own keeps no promise about lies."""
    lead, lie = study.lead, study.best_lie
    causes = {x.kind: _WHY_LYING_PAYS[x.kind] for x in lead.notes if x.kind in _WHY_LYING_PAYS}
    if not causes:
        return
    text = f"Lying can pay {', and '.join(causes.values())}."
    found: dict[str, Any] = {}
    if lie and study.bidder is not None:
        bidder, truth = study.market.bidders[study.bidder], lead.bidders[study.bidder].utility
        scaled = ", with its other bids scaled alike" * study.market.economy.values_vary(bidder)
        text += (
            f" If {named([bidder.name])} bids {format_short(lie.bid)} in place of "
            f"{format_short(bidder.value)}{scaled}, its utility rises from {figure(truth)} to "
            f"{figure(lie.utility)}."
        )
        found = {"bidder": bidder.name, "bid": lie.bid, "utility": lie.utility, "truth": truth}
    elif evidence := study.checked_lie:
        text += f" {evidence}"
    aside = "The figures here are for bidders who state their true values."
    yield Claim("Lying", Note(text, "lying", causes=[*causes], **found), [aside])


def _reserve(study: Study) -> Iterator[Claim]:
    """The chart marks the same `robust_reserve`. With none, there is no advice in either."""
    if not (sweep := study.reserves) or (reserve := sweep.advice[0].robust_reserve) is None:
        return
    points, own = {x.reserve: x for x in sweep.points}, study.market.economy.reserve()
    now, then = points[own], points[reserve]
    lowest = then.revenue_low or Fraction(0)
    text = f"Keep the reserve on {sweep.reserve_on} at {format_short(own)}: "
    text += "no other that was tried does 1% better when the bids move."
    if reserve != own:
        revenue, welfare = (
            difference(*(Spread.of([getattr(point, name)]) for point in (then, now)))
            for name in ("revenue", "welfare")
        )
        text = (
            f"Set the reserve on {sweep.reserve_on} to {format_short(reserve)}. It then earns "
            f"{figure(revenue_at(then))}, {revenue} at {format_short(own)}, and its welfare is "
            f"{welfare} at {format_short(own)}."
        )
    others = [
        f"{name} earns {figure(revenue_at(point))}"
        + " at one equilibrium" * bool(study.comparison[name].equilibria)
        for name, point in study.rivals_at_reserve.items()
    ]
    if others:
        text += f" With the same reserve, {joined(others)}."
    asides = [f"It earned at least {figure(lowest)} in {sweep.noise}."]
    if sweep.advice[0].best_reserve != reserve:
        asides += [x for x in in_words(sweep.advice[0]) if x.kind in ("best-reserve", "cliff")]
    yield Claim("Reserve", Note(text, "reserve", reserve=reserve, lowest=lowest), asides)
