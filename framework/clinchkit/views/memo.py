"""The conclusion that a report opens with: a few claims, each with the caveats that qualify it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from clinchkit.analysis.comparison import Column, tally
from clinchkit.analysis.points import Point
from clinchkit.analysis.reserves import Advice
from clinchkit.analysis.study import Study
from clinchkit.analysis.sweeping import Sweep
from clinchkit.analysis.wording import figure, joined
from clinchkit.base.amounts import format_decimal, format_short
from clinchkit.base.text import counted
from clinchkit.views.sweep import cliff_sentence, noise_phrase, point_of

_NOTHING = Fraction(0)
_WORTH_A_CAVEAT = Fraction(1, 100)  # the width of a range, as a share of the figure
# What to say of a property if it is kept, and if it is broken. Two are worth a word only if broken.
_PROPERTIES = {
    "feasibility": ("", "the slots given out do not fit the pages"),
    "budget": ("every budget is kept", "a budget is broken"),
    "individual-rationality": (
        "nobody pays more than its clicks are worth",
        "a bidder loses money",
    ),
    "no-positive-transfers": ("", "a bidder is paid to take part"),
    "incentive-compatibility": ("no lie tried pays", "a bidder gains by lying"),
    "pareto-optimality": ("no trade would improve the result", "a trade would improve the result"),
}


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
        _revenue(study, lead, rivals, others),
        _welfare(lead, rivals),
        _guarantees(lead),
        _bidders(lead, rivals) if rivals and lead.bidders else None,
        _reserve(study, lead),
    ]
    return [each for each in claims if each]


def _revenue(
    study: Study, lead: Column, rivals: Sequence[Column], others: Sequence[Column]
) -> Claim:
    text = f"{_subject(lead)} earns {figure(lead.revenue)}{_against(lead, rivals, 'revenue')}."
    caveats = []
    if rivals and rivals[0].forecast:
        are = "These are forecasts" if rivals[1:] else "That is a forecast"
        caveats.append(f"{are} of bidders who scale their bids down to make their budgets last.")
        caveats += [
            f"{x.mechanism} is not exact here: see the notes on the comparison."
            for x in rivals
            if not x.exact
        ]
    if given := [x.mechanism for x in others if not x.forecast and x.mechanism not in study.clocks]:
        verb = "are" if given[1:] else "is"
        caveats.append(f"No forecast: {joined(given)} {verb} run on bids that nobody adjusts.")
    if lead.merged_by:
        caveats.append(
            f"{_subject(lead)} takes one value from each bidder, and ran on the {lead.merged_by} "
            "of its bids; another choice gives another figure."
        )
    if lead.orders and (span := lead.orders.revenue).is_wider_than(_WORTH_A_CAVEAT):
        caveats.append(
            f"With the bidders in other orders: {figure(span.low)} to {figure(span.high)}."
        )
    return Claim("Revenue", text, [*caveats, *(note for note in lead.notes if "tick" in note)])


def _welfare(lead: Column, rivals: Sequence[Column]) -> Claim:
    text = (
        f"Its clicks are worth {figure(lead.welfare)} to the bidders"
        f"{_against(lead, rivals, 'welfare')}."
    )
    if (span := lead.welfare_range) and span.is_wider_than(_WORTH_A_CAVEAT):
        caveat = (
            "It does not see which keywords a bidder values most: the same clicks could be worth "
            f"from {figure(span.low)} to {figure(span.high)}."
        )
        return Claim("Welfare", text, [caveat])
    return Claim("Welfare", text)


def _guarantees(lead: Column) -> Claim:
    kept, broken = [], []
    for name, verdict in lead.properties.items():
        good, bad = _PROPERTIES.get(name, ("", f"{name} is violated"))
        if name == "individual-rationality" and lead.overcharged:
            bad = (
                f"{lead.overcharged:,} of {counted(lead.winners, 'winner')} would pay more than "
                "the clicks are worth"
            )
        if verdict == "violated":
            broken.append(bad)
        elif good and verdict != "not-applicable":
            kept.append(good)
    found = "; but ".join(joined(part) for part in (kept, broken) if part) or "nothing was checked"
    return Claim("Guarantees", f"On this market {found}.", list(_limits_of_the_checks(lead)))


def _limits_of_the_checks(lead: Column) -> Iterator[str]:
    if lead.merged_by:
        yield "Its guarantees hold only where each bidder values all of its keywords alike."
    if not lead.lies:
        yield "No lies were tried."
    elif lead.properties.get("incentive-compatibility") == "no-counterexample":
        yield f"Only a sample of {counted(lead.lies, 'lie')} was tried."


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
    if not lead.orders.moved:
        return Claim("Bidders", text)
    unsure = max(each.unsure for each in counts.values())
    caveat = (
        f"The order of the rows matters: over {lead.orders.count} orders it moves the result of "
        f"{counted(lead.orders.moved, 'bidder')}"
    )
    caveat += f", and could turn {unsure:,} from winner to loser or back." if unsure else "."
    return Claim("Bidders", text, [caveat])


def _reserve(study: Study, lead: Column) -> Claim | None:
    if not (sweep := study.reserves) or not sweep.advice:
        return None
    [advice] = sweep.advice
    reserve = advice.best_reserve if advice.robust_reserve is None else advice.robust_reserve
    chosen = point_of(sweep, advice, reserve)
    text = f"Keep the reserve at {format_short(reserve)}."
    if reserve != study.market.reserve:
        revenue, welfare = chosen.revenue or _NOTHING, chosen.welfare or _NOTHING
        text = (
            f"Move the reserve from {format_short(study.market.reserve)} to "
            f"{format_short(reserve)}: revenue is then {figure(revenue)}, "
            f"{_difference(revenue, lead.revenue)} now, and welfare "
            f"{_difference(welfare, lead.welfare)} now."
        )
    return Claim("Reserve", text, list(_grounds(sweep, advice, chosen)))


def _grounds(sweep: Sweep, advice: Advice, chosen: Point) -> Iterator[str]:
    tried = counted(len(sweep.points), "reserve")
    if sweep.noise:
        yield (
            f"Of {tried} tried, it has the best worst case: "
            f"{figure(chosen.revenue_low or _NOTHING)} in {noise_phrase(sweep.noise)}."
        )
    else:
        yield f"It earns most of {tried} tried, but met no noise; `max_runs=` allows that."
    if chosen.reserve != advice.best_reserve:
        best = format_short(advice.best_reserve)
        yield f"On today's very bids, {best} earns more: {figure(advice.best_revenue)}."
    if advice.cliff:
        yield cliff_sentence(advice.cliff)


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
