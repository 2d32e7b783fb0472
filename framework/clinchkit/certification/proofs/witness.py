"""A proof's plain markets: counterexamples in round numbers, and the seeded ones that it must pass.

All this runs on Fractions, in the caller's process, with no tracer and the real checkers.
"""

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from clinchkit.base.amounts import magnitude
from clinchkit.base.errors import ClinchError, Declined, PluginError
from clinchkit.certification.certificate import witness_of
from clinchkit.certification.choices import Range
from clinchkit.certification.proofs.bench import Bench, shown
from clinchkit.certification.proofs.paths import Example, Leaf, deals_of
from clinchkit.certification.proofs.scenes import Open, Report, Scene
from clinchkit.certification.trials import Trial
from clinchkit.formats.converter import from_data
from clinchkit.model.market import Market
from clinchkit.symbolic.logic import AllOf, holds
from clinchkit.symbolic.obstacles import Obstacle

Amounts: TypeAlias = dict[str, Fraction]
Lies: TypeAlias = tuple[tuple[int, Fraction], ...]
_LIE = "lie"
_MOST_PASSES = 8
_MOST_DIGITS = 12
_SEEDED_MARKETS = 24
_SCALES = (1, 1, Fraction(1, 100), Fraction(1, 10**6), 10**9)


def seeded_examples(
    scenes: Sequence[Scene], lies: Sequence[Report], seed: int
) -> Iterator[Example]:
    """With ties, ordinary prices, and amounts that are very large or very small."""
    dice = random.Random(seed)

    def draw(amount: Open, scale: Fraction) -> Fraction:
        step = amount.span.step or 0
        drawn = dice.randrange(dice.choice((4, 1_000))) * max(scale, step)
        return amount.nearest(amount.span.low + drawn)

    for _ in range(_SEEDED_MARKETS):
        scene, scale, lie = dice.choice(scenes), Fraction(dice.choice(_SCALES)), None
        if lies and scene.blank.bidders:
            report = dice.choice(lies)
            told = draw(Open(_LIE, report), scale) if isinstance(report, Range) else report
            lie = dice.randrange(len(scene.blank.bidders)), told
        yield Example(scene, scene.point({x.name: draw(x, scale) for x in scene.open}), lie)


def check_deals(bench: Bench, example: Example, leaves: Sequence[Leaf]) -> None:
    """Raises Obstacle unless the auction does on this market what the proof's paths say."""
    point, market = example.point, example.scene.at(example.point)
    try:
        deals = deals_of(market, bench.run(market))
    except Declined:
        deals = ()
    except ClinchError:
        raise crash_at(bench, example) from None
    said = [leaf.deals or () for leaf in leaves if holds(AllOf(leaf.route), point)]
    real, *claimed = ([x.at(point) for deal in each for x in deal] for each in [deals, *said])
    if claimed != [real]:
        reason = f"on the market {shown(market)}, a plain run differs from the proof's paths"
        raise Obstacle(reason, "erratic")


def witness_for(
    bench: Bench, name: str, example: Example, step: Fraction | None = None
) -> dict[str, Any] | None:
    """None if the checker does not find `name` violated there. A lie stays a multiple of `step`."""

    def witness(amounts: Amounts) -> dict[str, Any] | None:
        lies = ((example.lie[0], amounts[_LIE]),) if example.lie else None
        try:
            return _confirmed(bench, name, example.scene.market(amounts), lies)
        except ClinchError:  # a rounder market may be one that the auction does not take
            return None

    amounts = _roundest(example, lambda amounts: witness(amounts) is not None, step)
    return None if amounts is None else witness(amounts)


def crash_at(bench: Bench, example: Example) -> PluginError:
    def failure(amounts: Amounts) -> ClinchError | None:
        try:
            bench.run(example.scene.market(amounts))
        except ClinchError as error:
            return None if isinstance(error, Declined) else error
        return None

    rounded = _roundest(example, lambda amounts: failure(amounts) is not None)
    amounts = rounded or example.scene.amounts(example.point)
    problem = failure(amounts) or f"mechanism {bench.mechanism.name} failed, but not a second time"
    return PluginError(f"{problem}\nThe spec's market was: {shown(example.scene.market(amounts))}")


def replay_counterexample(
    trial: Trial, name: str, witness: Mapping[str, Any]
) -> dict[str, Any] | None:
    """The witness that the market and the lie in `witness` give today, if they give one."""
    market, lies = from_data(witness.get("market"), Market), None
    if "liar" in witness:
        lies = ((from_data(witness["liar"], int), from_data(witness.get("report"), Fraction)),)
        if not 0 <= lies[0][0] < len(market.bidders):
            return None
    return _confirmed(Bench(trial), name, market, lies)


def _confirmed(bench: Bench, name: str, market: Market, lies: Lies | None) -> dict[str, Any] | None:
    outcome = bench.run(market)
    finding = bench.judge(name, market, outcome, lies=lies)
    if finding.verdict != "violated":
        return None
    told = {"liar": lies[0][0], "report": lies[0][1]} if lies else {}
    return witness_of(finding, found_by="proof", **told, market=market, outcome=outcome)


def _roundest(
    example: Example, shows: Callable[[Amounts], bool], step: Fraction | None = None
) -> Amounts | None:
    """Take the first rounder amounts at which the fault still `shows`, until there are none."""
    ranges = dict(example.scene.open) | {_LIE: Range(Fraction(0), step=step)}
    amounts = example.scene.amounts(example.point) | ({_LIE: example.lie[1]} if example.lie else {})
    if not shows(amounts):
        return None
    for _ in range(_MOST_PASSES * len(amounts)):
        allowed = (x for x in _rounder(amounts) if all(ranges[name].covers(x[name]) for name in x))
        if (better := next(filter(shows, allowed), None)) is None:
            break
        amounts = better
    return amounts


def _rounder(amounts: Amounts) -> Iterator[Amounts]:
    """All scaled to whole numbers; then those that tie, together; then one alone."""
    scale = math.lcm(*(amount.denominator for amount in amounts.values()))
    if scale > 1:
        yield {name: amount * scale for name, amount in amounts.items()}
    for name, amount in amounts.items():
        tied = [other for other in amounts if amounts[other] == amount]
        for group in [tied, [name]] if len(tied) > 1 and tied[0] == name else [[name]]:
            for number in _rounder_than(amount):
                yield amounts | dict.fromkeys(group, number)


def _rounder_than(amount: Fraction) -> list[Fraction]:
    numbers = {Fraction(whole) for whole in range(11)}
    for digits in range(_MOST_DIGITS if amount else 0):
        unit = Fraction(10) ** (magnitude(amount) - digits)
        numbers |= {(amount // unit + step) * unit for step in (-1, 0, 1, 2)}
    return sorted((x for x in numbers if _oddness(x) < _oddness(amount)), key=_oddness)


def _oddness(amount: Fraction) -> tuple[float, int, Fraction]:
    """Decimal places, then digits other than 0, then size. 0 itself makes a poor example."""
    places = next((n for n in range(2 * _MOST_DIGITS) if 10**n % amount.denominator == 0), None)
    if places is None:
        return math.inf, 0, amount
    return places, len(str(amount * 10**places).strip("0")) or 1, amount or Fraction(10)
