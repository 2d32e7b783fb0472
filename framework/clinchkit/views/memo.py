"""The conclusion that a report opens with: a few claims, each with what a reader needs beside it.

A figure that moves between reruns is given as its range, and a claim that too few runs support is
left out, so that nothing beside a claim takes it back.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from clinchkit.analysis.caveats import attributed, two_effects
from clinchkit.analysis.columns import Column, fates
from clinchkit.analysis.phrases import difference, figure, joined, tally
from clinchkit.analysis.ranges import NOTEWORTHY, Spread
from clinchkit.analysis.reserves import in_words, lowest_at, revenue_at
from clinchkit.analysis.study import Study
from clinchkit.base.amounts import format_short
from clinchkit.base.notes import Note
from clinchkit.base.text import counted
from clinchkit.host.lookup import get_checker

_TOLD_ELSEWHERE = ("values-merged", "one-of-many")


class Claim(NamedTuple):
    topic: str
    text: Note
    asides: Sequence[str] = ()


def conclusion(study: Study) -> list[Claim]:
    """Where the lead needs merged bids, its figures are set against its rivals' on those too."""
    lead, rivals = study.lead, study.comparison.rivals
    alike = [each.on_merged_bids or each for each in rivals] if lead.merged_by else rivals
    return [
        _revenue(study, alike, on_merged_bids=bool(rivals) and alike != rivals),
        *_merging(lead, rivals),
        _welfare(lead, alike),
        *_bidders(lead, rivals),
        _guarantees(lead),
        *_reserve(study),
    ]


def _against(lead: Column, rivals: Sequence[Column], name: Literal["revenue", "welfare"]) -> str:
    parts = [
        f"{difference(lead.span(name), x.span(name))} {x.mechanism} ({figure(x.span(name))})"
        for x in rivals
    ]
    return f": {joined(parts)}" if parts else ""


def _revenue(study: Study, rivals: Sequence[Column], *, on_merged_bids: bool) -> Claim:
    lead = study.lead
    subject = lead.mechanism.replace("clinching", "Clinching", 1)
    subject = f"On the same merged bids, {lead.mechanism}" if on_merged_bids else subject
    text = f"{subject} earns {figure(lead.span('revenue'))}{_against(lead, rivals, 'revenue')}."
    figures = {each.mechanism: each.span("revenue") for each in (lead, *rivals)}
    return Claim("Revenue", Note(text, "revenue", figures=figures), [*_premises([lead, *rivals])])


def _premises(quoted: Sequence[Column]) -> Iterator[str]:
    """How the bidders are taken to bid under each mechanism, and what else its figure rests on."""
    if paced := [each.mechanism for each in quoted if each.forecast]:
        yield f"Under {joined(paced)}, each bid is scaled so that its bidder's budget lasts."
    if fixed := [each.mechanism for each in quoted if each.baseline]:
        yield f"Under {joined(fixed)}, nobody adjusts a bid, so that figure is no forecast."
    if ranged := [
        x.mechanism for x in quoted if x.orders and x.orders.revenue.is_wider_than(NOTEWORTHY)
    ]:
        yield f"The range of {joined(ranged)} is over orders of the bidders, which break ties."
    if broken := [each.mechanism for each in quoted if each.budgets_broken]:
        yield f"The revenue of {joined(broken)} includes charges over budgets."
    yield from (note for note in attributed(quoted) if note.kind not in _TOLD_ELSEWHERE)


def _merging(lead: Column, rivals: Sequence[Column]) -> Iterator[Claim]:
    if lead.merged_by:
        text = f"It takes one value from each bidder, and got the {lead.merged_by} of its bids."
        effects = [*two_effects(lead, rivals)]
        together = f"The two effects together{_against(lead, rivals, 'revenue')}."
        asides = [*effects, together] if effects else []
        yield Claim("Merging", Note(text, "merging", rule=lead.merged_by), asides)


def _welfare(lead: Column, rivals: Sequence[Column]) -> Claim:
    span = lead.span("welfare")
    text = f"Its clicks are worth {figure(span)} to the bidders{_against(lead, rivals, 'welfare')}."
    aside = "It is a range, as the auction does not see which keywords a bidder values most."
    is_blind = lead.welfare_range and lead.welfare_range.is_wider_than(NOTEWORTHY)
    return Claim("Welfare", Note(text, "welfare", welfare=span), [aside] * bool(is_blind))


def _bidders(lead: Column, rivals: Sequence[Column]) -> Iterator[Claim]:
    counts = {each.mechanism: Counter(fates(lead, each)) for each in rivals}
    if counts and lead.bidders:
        text = " ".join(f"Against {name}: {tally(each)}." for name, each in counts.items())
        yield Claim("Bidders", Note(text, "bidders", counts=counts))


def _guarantees(lead: Column) -> Claim:
    """Each property is named under its verdict: a count would hide those that were not tried."""
    named: dict[str, list[str]] = {}
    for name, verdict in lead.properties.items():
        named.setdefault(verdict, []).append(name)
    openings = {
        "holds": "Checked on this market, and kept",
        "no-counterexample": f"No fault found in a sample of {counted(lead.lies, 'lie')}",
        "not-applicable": "Not checked",
    }
    parts = {
        verdict: f"{opening}: {joined(named[verdict]).replace('-', ' ').replace('par', 'Par')}."
        for verdict, opening in openings.items()
        if verdict in named
    }
    unchecked = [parts.pop("not-applicable")] if "not-applicable" in parts else []
    if failed := [f"“{get_checker(name).summary or name}”" for name in lead.evidence]:
        parts = {"violated": f"It fails {joined(failed)}.", **parts}
    if lead.overcharged:
        winners = counted(lead.winners, "winner")
        parts["overcharged"] = f"{lead.overcharged:,} of {winners} would pay more than they gain."
    return Claim("Guarantees", Note(" ".join(parts.values()), "checks", verdicts=named), unchecked)


def _reserve(study: Study) -> Iterator[Claim]:
    """The chart marks the same `robust_reserve`. With none, there is no advice in either."""
    if not (sweep := study.reserves) or (reserve := sweep.advice[0].robust_reserve) is None:
        return
    points, own = {x.reserve: x for x in sweep.points}, study.market.economy.reserve()
    now, then = points[own], points[reserve]
    text = (
        f"Keep the reserve on {sweep.reserve_on} at {format_short(own)}: no other tried is safer."
    )
    if reserve != own:
        revenue, welfare = (
            difference(*(Spread.of([getattr(point, name)]) for point in (then, now)))
            for name in ("revenue", "welfare")
        )
        text = (
            f"With a reserve on {sweep.reserve_on} of {format_short(reserve)} in place of "
            f"{format_short(own)}, it earns {figure(revenue_at(then))}, {revenue} before, and "
            f"welfare is {welfare} before."
        )
    asides = [f"It earned at least {figure(lowest_at(then))} in {sweep.noise}."]
    if sweep.advice[0].best_reserve != reserve:
        asides += [x for x in in_words(sweep.advice[0]) if x.kind in ("best-reserve", "cliff")]
    yield Claim("Reserve", Note(text, "reserve", reserve=reserve, lowest=lowest_at(then)), asides)
