"""From a point that z3 found to a counterexample in round numbers, confirmed on Fractions."""

import math
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from clinchkit.base.amounts import magnitude, to_fraction
from clinchkit.base.errors import ClinchError, Declined, PluginError
from clinchkit.certification.certificate import witness_of
from clinchkit.certification.choices import Range
from clinchkit.certification.proofs.bench import Bench, shown
from clinchkit.certification.proofs.lies import LIE
from clinchkit.certification.proofs.paths import Example
from clinchkit.certification.trials import Trial
from clinchkit.formats.converter import from_data
from clinchkit.model.market import Market

Amounts: TypeAlias = dict[str, Fraction]
Lies: TypeAlias = tuple[tuple[int, Fraction], ...]
_MOST_PASSES = 8
_MOST_DIGITS = 12


def witness_for(bench: Bench, name: str, example: Example) -> dict[str, Any] | None:
    """None if the checker, on plain Fractions, does not find `name` violated there."""

    def witness(amounts: Amounts) -> dict[str, Any] | None:
        lies = None if example.liar is None else ((example.liar, amounts[LIE]),)
        try:
            return _confirmed(bench, name, example.scene.market(amounts), lies)
        except ClinchError:  # a rounder market may be one that the auction does not take
            return None

    return witness(_roundest(example, lambda amounts: witness(amounts) is not None))


def crash_at(bench: Bench, example: Example) -> PluginError:
    def failure(amounts: Amounts) -> ClinchError | None:
        try:
            bench.run(example.scene.market(amounts))
        except ClinchError as error:
            return None if isinstance(error, Declined) else error
        return None

    amounts = _roundest(example, lambda amounts: failure(amounts) is not None)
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


def _roundest(example: Example, shows: Callable[[Amounts], bool]) -> Amounts:
    """Take the first rounder amounts at which the fault still `shows`, until there are none."""
    ranges = dict(example.scene.ranges) | (
        {} if example.liar is None else {LIE: Range(Fraction(0))}
    )
    amounts = {name: to_fraction(example.point[name]) for name in ranges}
    for _ in range(_MOST_PASSES * len(amounts) if shows(amounts) else 0):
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
