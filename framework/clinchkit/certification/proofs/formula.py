"""The auction itself, as cases: conditions on values and budgets, with the deals there."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import attrs

from clinchkit.certification.domain import Domain
from clinchkit.certification.proofs.paths import Leaf
from clinchkit.certification.proofs.scenes import Scene, bound, lies_of, scenes_of, unknown_for
from clinchkit.certification.proofs.search import Search
from clinchkit.certification.trials import Trial
from clinchkit.host.interfaces import Progress
from clinchkit.host.workers import workers
from clinchkit.symbolic.algebra import Polynomial, Ratio
from clinchkit.symbolic.deciding import Decider, deciding
from clinchkit.symbolic.logic import ZERO, AnyOf, Condition
from clinchkit.symbolic.merging import Piece, is_thin, merged
from clinchkit.symbolic.obstacles import Obstacle, OutOfTime
from clinchkit.symbolic.writing import write_condition, write_ratio

MOST_PATHS = 3_000


def formula_of(
    trial: Trial, domain: Domain, jobs: int = 1, progress: Progress | None = None
) -> tuple[dict[str, Any], ...]:
    """Each case has `where`, and each bidder's `clicks` and `payments` unless it is declined.

    There are none if the paths cannot all be followed and merged within the limits.
    """
    try:
        if trial.subject.command is not None:
            return ()
        if domain.values.ranges:
            lies_of(domain, bool(trial.subject.uses_tick))  # refuses a clock with no end
        with workers(jobs) as pool:
            search = Search(trial, attrs.evolve(domain, max_paths=MOST_PATHS), pool, progress)
            search.check_paths(domain.size)
            scenes = dict.fromkeys(scenes_of(domain), ())
            found = search.paths(scenes, may_decline=True, to_the_end=True)
        if found.obstacle or found.crash or not _differ_only_in_values(domain, len(scenes)):
            return ()
        leaves = {scene: found.leaves[scene] for scene in scenes}
        cases = deciding(lambda decider: _cases(domain, leaves, decider), search.deadline)
    except (Obstacle, OutOfTime):
        return ()
    return tuple(map(_written, sorted(cases, key=_order)))


def _differ_only_in_values(domain: Domain, scenes: int) -> bool:
    if domain.values.ranges:
        return scenes == 1
    return bool(scenes == len(set(domain.values)) ** max(domain.bidders.every_count()))


def _cases(domain: Domain, leaves: Mapping[Scene, list[Leaf]], decider: Decider) -> list[Piece]:
    """A listed value is an unknown here too, so that cases can be merged across values."""
    first = next(iter(leaves))
    values = [unknown_for("value", index) for index in range(len(first.blank.bidders))]
    listed = [] if domain.values.ranges else values
    for condition in first.root().route:
        decider.assume(condition)
    for name in listed:
        decider.assume(AnyOf(tuple(bound(name, ZERO, value) for value in domain.values)))
    pieces = []
    for scene, own in leaves.items():
        pairs = zip(listed, scene.blank.bidders, strict=False)
        fixed = [bound(name, ZERO, bidder.value) for name, bidder in pairs]
        for route, deals in sorted(own, key=lambda leaf: leaf.route):
            formulas = tuple(amount for deal in deals or () for amount in deal)
            pieces.append(Piece((*fixed, *route), formulas, is_thin(route, decider)))
    borders = [*_borders(domain, listed), *_differences(values)]
    return merged(pieces, borders, [*listed, *first.root().point], decider)


def _borders(domain: Domain, listed: list[str]) -> list[Polynomial]:
    return [bound(name, ZERO, value).polynomial for name in listed for value in domain.values]


def _differences(names: list[str]) -> Iterator[Polynomial]:
    for one, other in combinations(map(Ratio.named, names), 2):
        yield Condition.of(one.minus(other).top, ZERO).polynomial


def _order(case: Piece) -> tuple[Any, ...]:
    """From the most clicks for the first bidder to the fewest."""
    return tuple((not x.is_constant, -x.at({}) if x.is_constant else 0) for x in case.formulas[::2])


def _written(case: Piece) -> dict[str, Any]:
    where = sorted(
        map(write_condition, case.conditions),
        key=lambda text: (text[0] != "v", text[0].isdigit(), text),
    )
    amounts = [write_ratio(each) for each in case.formulas]
    deals = {"clicks": amounts[::2], "payments": amounts[1::2]} if amounts else {"declined": True}
    return {"where": where, **deals}
