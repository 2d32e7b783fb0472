"""The conclusion that a report opens with: a few claims, each with the caveats that qualify it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from clinchkit.analysis.caveats import movement
from clinchkit.analysis.comparison import Column, tally
from clinchkit.analysis.points import Point
from clinchkit.analysis.reserves import Advice
from clinchkit.analysis.study import Study
from clinchkit.analysis.sweeping import Sweep
from clinchkit.analysis.wording import figure, joined
from clinchkit.base.amounts import format_decimal, format_short
from clinchkit.base.text import counted
from clinchkit.host.lookup import get_checker
from clinchkit.views.sweep import cliff_sentence, noise_phrase, point_of

_NOTHING = Fraction(0)
_NOTEWORTHY = Fraction(1, 100)  # a difference, as a share of the figure


class Claim(NamedTuple):
    topic: str
    text: str
    caveats: Sequence[str] = ()


def conclusion(study: Study, field: Sequence[Column]) -> list[Claim]:
    """`field` is the comparison's columns, under the names that the report calls them by.

    The lead is set against the forecasts, or where there are none, against the next column.
    """
    lead, *others = field
    rivals = [each for each in others if each.forecast] or others[:1]
    claims = [
        _revenue(study, lead, rivals),
        _welfare(lead, rivals),
        _guarantees(lead),
        _bidders(lead, rivals) if rivals and lead.bidders else None,
        _reserve(study, lead),
    ]
    return [each for each in claims if each]


def _revenue(study: Study, lead: Column, rivals: Sequence[Column]) -> Claim:
    text = f"{_subject(lead)} earns {figure(lead.revenue)}{_against(lead, rivals, 'revenue')}."
    caveats = []
    if paced := [each for each in (lead, *rivals) if each.forecast]:
        caveats.append(
            f"Under {joined([each.mechanism for each in paced])}, bidders are forecast to scale "
            "their bids down until their budgets last."
        )
        caveats += [f"{each.mechanism}: {note}" for each in paced for note in each.notes]
    quoted = [each.mechanism for each in (lead, *rivals)]
    if given := [name for name in study.baselines if name in quoted]:
        caveats.append(f"No forecast: {joined(given)}, run on bids that nobody adjusts.")
    if lead.merged_by:
        caveats.append(
            f"{_subject(lead)} takes one value from each bidder, and ran on the {lead.merged_by} "
            "of its bids; another choice gives another figure."
        )
    if lead.orders and (span := lead.orders.revenue).is_wider_than(_NOTEWORTHY):
        caveats.append(
            f"With the bidders in other orders: {figure(span.low)} to {figure(span.high)}."
        )
    return Claim("Revenue", text, [*caveats, *(note for note in lead.notes if "tick" in note)])


def _welfare(lead: Column, rivals: Sequence[Column]) -> Claim:
    text = (
        f"Its clicks are worth {figure(lead.welfare)} to the bidders"
        f"{_against(lead, rivals, 'welfare')}."
    )
    if (span := lead.welfare_range) and span.is_wider_than(_NOTEWORTHY):
        caveat = (
            "It does not see which keywords a bidder values most: the same clicks could be worth "
            f"from {figure(span.low)} to {figure(span.high)}."
        )
        return Claim("Welfare", text, [caveat])
    return Claim("Welfare", text)


def _guarantees(lead: Column) -> Claim:
    checked = [name for name, verdict in lead.properties.items() if verdict != "not-applicable"]
    passed = len(checked) - len(lead.evidence)
    text = f"On this market it passes {passed} of {counted(len(checked), 'check')}"
    if failed := [f"“{get_checker(name).summary or name}”" for name in lead.evidence]:
        text += f", and fails {joined(failed)}."
    else:
        text += f": {joined(checked).replace('-', ' ').replace('pareto', 'Pareto')}."
    if lead.overcharged:
        text += (
            f" {lead.overcharged:,} of {counted(lead.winners, 'winner')} would pay more than the "
            "clicks are worth."
        )
    return Claim("Guarantees", text, list(_limits_of_the_checks(lead)))


def _limits_of_the_checks(lead: Column) -> Iterator[str]:
    if lead.merged_by:
        yield "Its guarantees hold only where each bidder values all of its keywords alike."
    if not lead.lies:
        yield "No lies were tried."
    elif "no-counterexample" in lead.properties.values():
        yield f"Lying was tried only on a sample, of {counted(lead.lies, 'lie')}."


def _bidders(lead: Column, rivals: Sequence[Column]) -> Claim:
    counts = {each.mechanism: tally(lead, each) for each in rivals}
    parts = [
        f"{x.better:,} better off and {x.worse:,} worse off than under {name}"
        for name, x in counts.items()
    ]
    text = f"Of {counted(len(lead.bidders), 'bidder')}, it leaves {'; '.join(parts)}."
    if lead.orders is None:
        untried = "The order of the bidders breaks ties, and no other order was tried."
        return Claim("Bidders", text, [untried] * (len(lead.bidders) > 1))
    moved = {x.mechanism: x.orders.moved for x in (lead, *rivals) if x.orders and x.orders.moved}
    if not moved:
        return Claim("Bidders", text)
    caveats = [f"The order of the rows matters: {movement(moved, lead.orders.count)}."]
    if unsure := max(each.unsure for each in counts.values()):
        caveats.append(f"Another order could turn {unsure:,} from better to worse off, or back.")
    return Claim("Bidders", text, caveats)


def _reserve(study: Study, lead: Column) -> Claim | None:
    if not (sweep := study.reserves) or not sweep.advice:
        return None
    [advice] = sweep.advice
    reserve = advice.best_reserve if advice.robust_reserve is None else advice.robust_reserve
    chosen, own = (point_of(sweep, advice, x) for x in (reserve, study.market.reserve))
    if not _is_worth_a_move(own, chosen):
        text = f"Keep the reserve at {format_short(own.reserve)}: no other tried does much better."
        return Claim("Reserve", text, [_noise(sweep, own), *_cliff(advice)])
    revenue, welfare = chosen.revenue or _NOTHING, chosen.welfare or _NOTHING
    text = (
        f"Move the reserve from {format_short(own.reserve)} to {format_short(reserve)}: revenue "
        f"is then {figure(revenue)}, {_difference(revenue, lead.revenue)} now, and welfare "
        f"{_difference(welfare, lead.welfare)} now."
    )
    caveats = [_noise(sweep, chosen)]
    if reserve != advice.best_reserve:
        caveats.append(
            f"A reserve of {format_short(advice.best_reserve)} earns more on today's very bids, "
            f"{figure(advice.best_revenue)}, but has a lower worst case."
        )
    alone = ["The other mechanisms were not rerun with it."] * (
        len(study.comparison.mechanisms) > 1
    )
    return Claim("Reserve", text, [*caveats, *_cliff(advice), *alone])


def _is_worth_a_move(own: Point, chosen: Point) -> bool:
    pairs = ((own.revenue, chosen.revenue), (own.revenue_low, chosen.revenue_low))
    return any((new or 0) > (old or 0) * (1 + _NOTEWORTHY) for old, new in pairs)


def _noise(sweep: Sweep, point: Point) -> str:
    if sweep.noise is None:
        return "It was not tried with noise in the bids; a higher `max_runs=` does that."
    worst = figure(point.revenue_low or _NOTHING)
    return f"It earned at least {worst} in {noise_phrase(sweep.noise)}."


def _cliff(advice: Advice) -> list[str]:
    return [cliff_sentence(advice.cliff)] if advice.cliff else []


def _subject(lead: Column) -> str:
    return lead.mechanism.replace("clinching", "Clinching", 1)


def _against(lead: Column, rivals: Sequence[Column], name: str) -> str:
    pairs = [(each.mechanism, getattr(each, name)) for each in rivals]
    parts = [f"{_difference(getattr(lead, name), x)} {rival} ({figure(x)})" for rival, x in pairs]
    return f": {joined(parts)}" if parts else ""


def _difference(amount: Fraction, other: Fraction) -> str:
    if amount == other:
        return "the same as"
    way = "more" if amount > other else "less"
    if other <= 0:
        return f"{way} than"
    percent = 100 * abs(amount - other) / other
    if percent < Fraction(1, 20):
        return "about the same as"
    return f"{format_decimal(percent, int(percent < 10), grouped=True)}% {way} than"
