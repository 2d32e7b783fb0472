"""The auction itself, as cases: conditions on values and budgets, with the deals there."""

from collections.abc import Callable, Iterator, Mapping
from itertools import combinations
from typing import Any, TypeAlias, TypeVar

import attrs

from clinchkit.certification.domain import Domain
from clinchkit.certification.proofs.bench import Bench
from clinchkit.certification.proofs.paths import Leaf, Manner
from clinchkit.certification.proofs.scenes import (
    Scene,
    lies_of,
    lists_values,
    scenes_of,
    unknown_for,
)
from clinchkit.certification.proofs.search import Search
from clinchkit.certification.trials import Trial
from clinchkit.host.interfaces import Progress
from clinchkit.symbolic.algebra import Polynomial, Ratio
from clinchkit.symbolic.decider import Decider
from clinchkit.symbolic.logic import ZERO, AnyOf, Condition, compared
from clinchkit.symbolic.notation import Notation
from clinchkit.symbolic.obstacles import Obstacle
from clinchkit.symbolic.pieces import Piece, describe_alike, is_thin, merged

T = TypeVar("T")
Cases: TypeAlias = tuple[dict[str, Any], ...]
"""Each has `where`, and each bidder's `clicks` and `payments` unless it is `declined`."""

MOST_PATHS = 3_000


def formula_of(
    trial: Trial, domain: Domain, jobs: int = 1, progress: Progress | None = None
) -> Cases:
    """For the domain's first size. There is none if its paths cannot all be followed and merged."""
    return _with_paths(_merge, (), trial, domain, jobs, progress) or ()


def formula_holds(cases: Cases, trial: Trial, domain: Domain, jobs: int = 1) -> bool:
    """Whether the cases give the auction's deals on every market, however they are written.

    The same auction may be cut into other cases by another Python or z3. No case claims nothing.
    """
    return not cases or bool(_with_paths(_confirm, cases, trial, domain, jobs, None))


def first_size(domain: Domain) -> Domain:
    return attrs.evolve(domain, bidders=domain.bidders.every_count()[:1], slots=domain.slots[:1])


def _with_paths(
    work: Callable[[Bench, Any], T],
    cases: Cases,
    trial: Trial,
    domain: Domain,
    jobs: int,
    progress: Progress | None,
) -> T | None:
    domain = attrs.evolve(first_size(domain), max_paths=MOST_PATHS)
    try:
        with Search(bench := Bench(trial), domain, jobs, progress) as search:
            if not lists_values(domain):
                lies_of(domain, bench.uses_tick)  # refuses a clock with no end
            scenes = dict.fromkeys(scenes_of(domain, bench.uses_tick), ())
            if len(scenes) != len(set(domain.values)) ** domain.bidders[0] or (
                len(scenes) > 1 and not lists_values(domain)
            ):
                return None  # they differ in more than listed values
            found = search.paths(
                scenes, Manner(may_decline=True, style="readable"), to_the_end=True
            )
            if found.obstacle or found.crash:
                return None
            [answer] = search.map(work, [({x: found.leaves[x] for x in scenes}, cases)])
    except Obstacle:
        return None
    return answer


class _Paths:
    """As pieces. A listed value is an unknown here too, so that cases can span several values."""

    def __init__(self, leaves: Mapping[Scene, list[Leaf]]) -> None:
        first = next(iter(leaves))
        self.values = [unknown_for("value", index) for index in range(len(first.blank.bidders))]
        self.amounts = {each.name: each.amount for each in first.open}
        self.listed = [name for name in self.values if name not in self.amounts]
        self.amounts |= {name: Ratio.named(name) for name in self.listed}
        self.unknowns = [*self.listed, *first.root().point]
        self.notation, self.decider = Notation(self.amounts), Decider()
        fixed = {scene: self._fixing(scene) for scene in leaves}
        self.choices = [sorted(set(each)) for each in zip(*fixed.values(), strict=True)]
        self.decider.assume(*first.root().route, *(AnyOf(tuple(x)) for x in self.choices))
        self.pieces = [
            Piece(
                (*fixed[scene], *leaf.route),
                tuple(amount for deal in leaf.deals or () for amount in deal),
                is_thin(leaf.route, self.decider),
            )
            for scene, own in leaves.items()
            for leaf in sorted(own, key=lambda leaf: leaf.route)
        ]

    def _fixing(self, scene: Scene) -> list[Condition]:
        return [compared(self.amounts[x], ZERO, scene.value(n)) for n, x in enumerate(self.listed)]

    def borders(self) -> Iterator[Polynomial]:
        """Those that read well: a listed value, and a tie between two values."""
        yield from (condition.polynomial for each in self.choices for condition in each)
        for one, other in combinations(self.values, 2):
            yield compared(self.amounts[one], ZERO, self.amounts[other]).polynomial


def _merge(_: Bench, task: tuple[Mapping[Scene, list[Leaf]], Cases]) -> Cases:
    paths = _Paths(task[0])
    cases = merged(paths.pieces, list(paths.borders()), paths.unknowns, paths.decider)
    return tuple(_written(case, paths.notation) for case in sorted(cases, key=_order))


def _confirm(_: Bench, task: tuple[Mapping[Scene, list[Leaf]], Cases]) -> bool:
    paths = _Paths(task[0])
    try:
        cases = [_read(case, paths.notation) for case in task[1]]
    except (ValueError, KeyError, TypeError, RecursionError):
        return False
    return describe_alike(cases, paths.pieces, paths.decider)


def _order(case: Piece) -> tuple[Any, ...]:
    """From the most clicks for the first bidder to the fewest."""
    return tuple((not x.is_constant, -x.at({}) if x.is_constant else 0) for x in case.formulas[::2])


def _written(case: Piece, notation: Notation) -> dict[str, Any]:
    where = sorted(
        map(notation.write_condition, case.conditions),
        key=lambda text: (text[0] != "v", text[0].isdigit(), text),
    )
    amounts = [notation.write_ratio(each) for each in case.formulas]
    deals = {"clicks": amounts[::2], "payments": amounts[1::2]} if amounts else {"declined": True}
    return {"where": where, **deals}


def _read(case: Mapping[str, Any], notation: Notation) -> Piece:
    deals = () if case.get("declined") else zip(case["clicks"], case["payments"], strict=True)
    formulas = tuple(notation.read_ratio(text) for deal in deals for text in deal)
    return Piece(tuple(map(notation.read_condition, case["where"])), formulas)
