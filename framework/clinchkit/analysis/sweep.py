"""`sweep`: the same figures over reserves, budget scales and generated markets."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import attrs

from clinchkit.analysis import reserves
from clinchkit.analysis.contenders import Choices, Contender
from clinchkit.analysis.phrases import reserve_note, reserve_side
from clinchkit.analysis.points import Noise, Point, Recipe, Setting, points_at, with_noise
from clinchkit.analysis.reruns import Workload, workload
from clinchkit.analysis.reserves import Advice
from clinchkit.base import limits
from clinchkit.base.amounts import Number, to_amount
from clinchkit.base.arguments import listed
from clinchkit.base.display import Displayed
from clinchkit.base.errors import InputError
from clinchkit.base.notes import Note
from clinchkit.base.text import counted, quote
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef
from clinchkit.host.runner import missing_features
from clinchkit.model.generator import generate as generated
from clinchkit.model.market import Market, check_market
from clinchkit.model.variants import ValueRule

Range: TypeAlias = Number | Iterable[Number]

JITTER, _REPEATS = Fraction(1, 10), 20


@attrs.frozen(kw_only=True, repr=False)
class Sweep(Displayed):
    """A point for each combination, and where only the reserve varies, `advice` on it."""

    points: tuple[Point, ...]
    reserve_on: str
    """`score` or `price`: what the reserves are a floor on."""
    noise: Noise | None = None
    advice: tuple[Advice, ...] = ()
    notes: tuple[Note, ...] = ()


def sweep(
    market: Market | None = None,
    mechanisms: Sequence[MechanismRef] = (),
    *,
    reserve: Range | None = None,
    budget_scale: Range = 1,
    jitter: Number | None = None,
    repeats: int | None = None,
    generate: int | None = None,
    bidders: int = 10,
    keywords: int = 1,
    slots: int = 3,
    seed: int = 0,
    solver: SolverRef | None = None,
    base: MechanismRef | None = None,
    value: ValueRule | None = None,
    parameters: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Rerun a market at each `reserve` and `budget_scale`: a list, or text like "0:1:0.05".

    With `jitter`, such as 0.1, each point is run `repeats` more times with values and volumes off
    by up to that share. `generate` takes so many random markets of `bidders`, `keywords` and
    `slots` in place of one. A point that fails has an `error`, and the others are kept.
    """
    first, markets = _markets(market, generate, Recipe(bidders, keywords, slots, seed))
    floors = [None] if reserve is None else _read_range(reserve, "reserve")
    scales, noise = _read_range(budget_scale, "budget_scale"), _noise(jitter, repeats, seed)
    named, choices = listed(mechanisms, "mechanisms"), Choices(solver, base, value, parameters)
    field = choices.contenders(named) if named else [choices.one(first, None)]
    for contender in field:
        if missing_features(contender.allocator(first), contender.sees(first)[0]):
            contender.run(first)  # it declines, and says what to do: once, not at every point
    notes = tuple(_notes(first, field, sweeps_reserve=reserve is not None))
    axes: tuple[Sequence[Any], ...] = (markets, floors, scales, field)
    _check_size(runs := math.prod(map(len, axes)) * (1 + (noise.repeats if noise else 0)))
    settings = [Setting(*choice) for choice in itertools.product(*axes)]
    with workload(runs, jobs, progress, scheduler) as work:
        points = points_at(settings, work)
        if noise:
            points = with_noise(points, settings, noise, work)
        advice: tuple[Advice, ...] = ()
        if market and len(scales) == 1:
            advice = tuple(_advice(market, settings[: len(field)], points, noise, work))
    notes = (*(x for each in advice for x in reserves.in_words(each)), *notes)
    side = reserve_side(first)
    return Sweep(points=tuple(points), reserve_on=side, noise=noise, advice=advice, notes=notes)


def _advice(
    market: Market,
    settings: Sequence[Setting],
    points: Sequence[Point],
    noise: Noise | None,
    work: Workload,
) -> Iterator[Advice]:
    """`settings` has one for each mechanism, and the `points` go through them again and again."""
    for place, setting in enumerate(settings):
        if len(curve := [x for x in points[place :: len(settings)] if not x.error]) > 1:
            is_enough = noise and noise.repeats >= reserves.FEWEST_REPEATS
            robust = reserves.safest(curve, market.economy.reserve()) if is_enough else None
            yield reserves.advice(market, setting, curve, robust, work)


def _notes(market: Market, field: Sequence[Contender], *, sweeps_reserve: bool) -> Iterator[Note]:
    if not sweeps_reserve:
        yield from [reserve_note(market)] * market.economy.has_reserve()
    elif not (moved := reserves.keywords_moved(market)):
        problem = "would change nothing, as every keyword has its own; take those out of the market"
        raise InputError(problem, "reserve")
    elif kept := len(market.keywords) - len(moved):
        text = f"The sweep leaves alone the {counted(kept, 'keyword')} with their own reserve."
        yield Note(text, "own-reserves", kept=kept)
    for contender in field:
        yield from (x.reworded(f"{contender.name}: {x}") for x in contender.sees(market)[1])
        if contender.other_starts(market):
            text = f"{contender.name} can have several equilibria, and each row is one of them."
            yield Note(text, "one-equilibrium", mechanism=contender.name)


def _markets(
    market: Market | None, count: int | None, recipe: Recipe
) -> tuple[Market, Sequence[Market | Recipe]]:
    """The first market, and them all. Random ones are made where they are run."""
    if (market is None) == (count is None):
        raise InputError("give either a market or `generate=N`")
    if market is not None:
        check_market(market)
        return market, [market]
    if not count or count < 1:
        raise InputError("must be 1 or more", "generate")
    _check_size(count)
    recipes = [attrs.evolve(recipe, seed=recipe.seed + number) for number in range(count)]
    return generated(**attrs.asdict(recipe)), recipes


def _noise(jitter: Number | None, repeats: int | None, seed: int) -> Noise | None:
    size = JITTER if jitter is None else _amount(jitter, "jitter")
    if size >= 1:
        raise InputError("must be a share from 0 to under 1, like 0.1 for ±10%", "jitter")
    if repeats is not None and (not hasattr(repeats, "__index__") or repeats < 1):
        raise InputError("must be a whole number, 1 or more", "repeats")
    if not size or (jitter is None and repeats is None):
        return None
    return Noise(size, int(repeats or _REPEATS), seed)


def _read_range(given: Range, argument: str) -> list[Fraction]:
    """`"0:1:0.05"` (both ends included), `"0.1,0.2,0.5"`, a list, or a single number."""
    stepped = isinstance(given, str) and ":" in given
    items = given.split(":" if stepped else ",") if isinstance(given, str) else given
    items = itertools.islice(
        items if isinstance(items, Iterable) else [items], limits.SWEEP_POINTS + 1
    )
    if not (numbers := [_amount(each, argument) for each in items]):
        raise InputError("is empty; give at least one amount", argument)
    if not stepped:
        return numbers
    if len(numbers) != 3 or numbers[0] > numbers[1] or not numbers[2]:
        problem = f"{quote(str(given))} is not LOW:HIGH:STEP, rising, such as 0:1:0.05"
        raise InputError(problem, argument)
    low, high, step = numbers
    _check_size(count := (high - low) // step + 1)
    return [low + step * number for number in range(count)]


def _amount(number: Number, argument: str) -> Fraction:
    """A float from a computed range, like 0.30000000000000004, means the tick that it is near."""
    try:
        amount = to_amount(f"{number:.14g}" if isinstance(number, float) else number)
    except InputError as error:
        raise error.under(argument) from None
    if amount < 0:
        raise InputError("must be 0 or more", argument)
    return amount


def _check_size(points: int) -> None:
    if points > limits.SWEEP_POINTS:
        raise InputError(f"the sweep has over {limits.SWEEP_POINTS:,} points; take larger steps")
