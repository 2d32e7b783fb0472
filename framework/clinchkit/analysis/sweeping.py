"""`sweep`: the same figures over reserves, budget scales and generated markets."""

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import attrs

from clinchkit.analysis.contenders import Choices, Contender, contenders
from clinchkit.analysis.noise import Noise
from clinchkit.analysis.points import Point, Recipe, Setting, point_at, with_spreads
from clinchkit.analysis.ranges import Range, check_size, read_range
from clinchkit.analysis.reserves import Advice, advice, best_of
from clinchkit.analysis.workload import Task, Workload, workload
from clinchkit.base.amounts import Number
from clinchkit.base.arguments import listed
from clinchkit.base.display import Displayed
from clinchkit.base.errors import InputError
from clinchkit.host.interfaces import Progress
from clinchkit.host.lookup import MechanismRef, SolverRef
from clinchkit.host.running import default_mechanism
from clinchkit.model import generating
from clinchkit.model.market import Market, check_market
from clinchkit.model.variants import ValueRule


@attrs.frozen(kw_only=True, repr=False)
class Sweep(Displayed):
    """A point for each combination, and where only the reserve varies, `advice` on it."""

    points: tuple[Point, ...]
    noise: Noise | None = None
    advice: tuple[Advice, ...] = ()
    notes: tuple[str, ...] = ()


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
    reserves = [None] if reserve is None else read_range(reserve, "reserve")
    scales, noise = read_range(budget_scale, "budget_scale"), Noise.asked_for(jitter, repeats, seed)
    field = contenders(
        listed(mechanisms, "mechanisms") or [default_mechanism(first, solver).name],
        Choices(solver=solver, base=base, value=value, parameters=parameters),
    )
    for contender in field:
        if contender.needs_merging(first) and not value:
            contender.run(first)  # it declines, and says what to do: once, not at every point
    axes: tuple[Sequence[Any], ...] = (markets, reserves, scales, field)
    runs = math.prod(map(len, axes)) * (1 + (noise.repeats if noise else 0))
    check_size(runs)
    with workload(runs, jobs, progress, scheduler) as work:
        return swept([Setting(*choice) for choice in itertools.product(*axes)], noise, work)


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
    check_size(count)
    recipes = [attrs.evolve(recipe, seed=recipe.seed + number) for number in range(count)]
    return generating.generate(**attrs.asdict(recipe)), recipes


def swept(settings: Sequence[Setting], noise: Noise | None, work: Workload) -> Sweep:
    runs = [(None, 0), *((noise, repeat) for repeat in range(noise.repeats if noise else 0))]
    answers = work.grouped([[Task(partial(point_at, x, *run)) for run in runs] for x in settings])
    points = [with_spreads(plain, repeats) for plain, *repeats in answers]
    market = settings[0].market
    if not isinstance(market, Market):
        return Sweep(points=tuple(points), noise=noise)
    curves: dict[Contender, dict[Fraction, Point]] = {each.contender: {} for each in settings}
    for setting, point in zip(settings, points, strict=True):
        if point.error is None:
            curves[setting.contender][point.reserve] = point
    one_scale = len({each.budget_scale for each in settings}) == 1
    return Sweep(
        points=tuple(points),
        noise=noise,
        advice=tuple(
            _advice(market, contender, curve, work)
            for contender, curve in curves.items()
            if one_scale and len(curve) > 1
        ),
        notes=tuple(
            f"{contender.name} ran on each bidder's {rule} value, and is scored at the true ones: "
            "its guarantees are gone."
            for contender in curves
            if (rule := contender.merged_by(market))
        ),
    )


def _advice(
    market: Market, contender: Contender, curve: Mapping[Fraction, Point], work: Workload
) -> Advice:
    """One more run, a tick past the best reserve, finds a cliff that the steps would hide."""
    points = [curve[reserve] for reserve in sorted(curve)]
    best, probe = best_of(points), None
    if (past := best.reserve + market.tick) not in curve:
        setting = Setting(market, past, best.budget_scale, contender)
        [probe] = work.all([Task(partial(point_at, setting, None, 0))])
    return advice(contender.sees(market), points, None if probe and probe.error else probe)
