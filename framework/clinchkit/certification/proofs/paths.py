"""A worker's part of a proof: follow some of the mechanism's paths, and judge each one."""

import os
from collections.abc import Iterable
from typing import NamedTuple

import attrs

from clinchkit.base.errors import ClinchError, Declined
from clinchkit.certification.proofs.bench import Bench, shown
from clinchkit.certification.proofs.scenes import Scene
from clinchkit.certification.trials import Trial
from clinchkit.host.running import execute
from clinchkit.model.market import Market, revalued
from clinchkit.model.outcome import Outcome
from clinchkit.symbolic.algebra import Point, Ratio
from clinchkit.symbolic.constructing import fractions_of_unknowns
from clinchkit.symbolic.deciding import Decider, deciding
from clinchkit.symbolic.exploring import Branch, split
from clinchkit.symbolic.halting import halting
from clinchkit.symbolic.logic import Route
from clinchkit.symbolic.obstacles import Obstacle, OutOfTime
from clinchkit.symbolic.path import Path
from clinchkit.symbolic.unknown import ratio_of


class Deal(NamedTuple):
    """A bidder's `clicks`, as its shares give them, and its `payment`."""

    clicks: Ratio
    payment: Ratio


class Leaf(NamedTuple):
    """A finished path. It has no `deals` if the mechanism declines its markets."""

    route: Route
    deals: tuple[Deal, ...] | None


class Example(NamedTuple):
    """One market of a scene and, against truthfulness, the index of the `liar`."""

    scene: Scene
    point: Point
    liar: int | None = None


@attrs.frozen(kw_only=True)
class Errand:
    """Follow `branches`, each of a scene and with the properties to judge there, for `paths`."""

    trial: Trial
    may_decline: bool
    branches: list[tuple[Scene, Branch, tuple[str, ...]]]
    paths: int
    paths_left: int
    deadline: float


@attrs.define
class Findings:
    """What some paths showed. `obstacles` are by property, and `obstacle` stops them all."""

    leaves: dict[Scene, list[Leaf]] = attrs.field(factory=dict)
    unfinished: list[tuple[Scene, Branch]] = attrs.field(factory=list)
    paths: int = 0
    counterexamples: dict[str, Example] = attrs.field(factory=dict)
    obstacles: dict[str, str] = attrs.field(factory=dict)
    scopes: dict[str, set[str]] = attrs.field(factory=dict)
    """What the checkers said that they had covered."""
    obstacle: Obstacle | None = None
    crash: Example | None = None
    miscounted: bool = False
    """Whether an outcome claims clicks that its shares do not give."""
    processes: set[int] = attrs.field(factory=lambda: {os.getpid()})

    def settles(self, name: str) -> bool:
        return name in self.counterexamples or name in self.obstacles

    def merge(self, later: "Findings") -> None:
        for scene, leaves in later.leaves.items():
            self.leaves.setdefault(scene, []).extend(leaves)
        for name, scopes in later.scopes.items():
            self.scopes.setdefault(name, set()).update(scopes)
        self.unfinished += later.unfinished
        self.paths += later.paths
        self.counterexamples = later.counterexamples | self.counterexamples
        self.obstacles = later.obstacles | self.obstacles
        if not self.obstacle or (later.obstacle and later.obstacle.erratic > self.obstacle.erratic):
            self.obstacle = later.obstacle
        self.crash = self.crash or later.crash
        self.miscounted |= later.miscounted
        self.processes |= later.processes


def run_errand(errand: Errand) -> Findings:
    def walk(decider: Decider) -> Findings:
        with fractions_of_unknowns(), halting(decider.is_late):
            return _Walk(errand, decider).run()

    return deciding(walk, errand.deadline)


class _Result(NamedTuple):
    market: Market
    outcome: Outcome


class _Walk:
    def __init__(self, errand: Errand, decider: Decider) -> None:
        self._errand, self._decider = errand, decider
        self._bench = bench = Bench(errand.trial)
        self._watches = {name: bench.watch(name) for name in [None, *bench.checkers]}
        self._found = Findings()

    def run(self) -> Findings:
        found, waiting = self._found, self._errand.branches[::-1]
        while waiting and found.paths < self._errand.paths:
            scene, branch, names = waiting.pop()
            try:
                waiting += [(scene, other, names) for other in self._follow(scene, branch, names)]
            except Obstacle as obstacle:
                found.obstacle = obstacle.with_traceback(None)
            except OutOfTime:
                waiting.append((scene, branch, names))
                break
            if found.obstacle or found.crash:
                break
        found.unfinished = [(scene, branch) for scene, branch, _ in waiting]
        return found

    def _follow(self, scene: Scene, branch: Branch, names: Iterable[str]) -> list[Branch]:
        """Take the path of the branch's point to its end, and give the branches that leave it."""
        self._decider.check_time()
        self._found.paths += 1
        watch, run, root = self._watches[None], self._bench.run, scene.root()
        path = Path(branch.point, root.conditions)
        market, open_market = scene.at(branch.point), scene.on(path)
        plain = watch.run(lambda: run(market))
        if plain.error and not isinstance(plain.error, Declined):
            self._found.crash = Example(scene, branch.point)
            return []
        outcome = watch.mirror(plain, lambda: run(open_market), path)
        if plain.error:
            self._allow_refusal(market, plain.error)
        deals = None if outcome is None else self._deals(open_market, outcome)
        leaf, others = split(branch, path.conditions, self._decider)
        for name in () if outcome is None else names:
            runs = _Result(market, plain.answer), _Result(open_market, outcome)
            self._judge(name, scene, leaf, path, *runs)
        self._found.leaves.setdefault(scene, []).append(Leaf(leaf.route[len(root.route) :], deals))
        return others

    def _allow_refusal(self, market: Market, refusal: ClinchError) -> None:
        bench = self._bench
        try:
            execute(bench.mechanism, market, attrs.evolve(bench.options, exact=False))
        except ClinchError:
            if not self._errand.may_decline:
                raise Obstacle(f"{refusal}. The market was {shown(market)}") from None
        else:
            raise Obstacle(f"its outcome is not exact on the market {shown(market)}")

    def _deals(self, market: Market, outcome: Outcome) -> tuple[Deal, ...]:
        slots = {
            (keyword.name, slot): exposure
            for keyword in market.keywords
            for slot, exposure in enumerate(market.exposure(keyword), 1)
        }
        deals = []
        for bidder, award in zip(market.bidders, outcome.bidders, strict=True):
            own = [each for each in outcome.shares if each.bidder == bidder.name]
            clicks = bidder.quality * sum(slots.get((x.keyword, x.slot), 0) * x.share for x in own)
            self._found.miscounted |= clicks != award.clicks
            deals.append(Deal(ratio_of(clicks), ratio_of(award.payment)))
        return tuple(deals)

    def _judge(
        self, name: str, scene: Scene, leaf: Branch, path: Path, plain: _Result, unknown: _Result
    ) -> None:
        """Follow every path of one checker, within one path of the mechanism."""
        found, waiting = self._found, [leaf]
        while waiting and not found.settles(name):
            branch = waiting.pop()
            try:
                if branch is not leaf:
                    self._count_path()
                    plain = _Result(market := scene.at(branch.point), self._bench.run(market))
                path.resume(branch.point, branch.conditions)
                self._check(name, plain, unknown, path)
                waiting += split(branch, path.conditions, self._decider)[1]
            except Obstacle as obstacle:
                found.obstacles[name] = obstacle.reason
                if self._is_violated(name, plain):
                    found.counterexamples[name] = Example(scene, branch.point)

    def _count_path(self) -> None:
        self._decider.check_time()
        self._found.paths += 1
        if self._found.paths > self._errand.paths_left:
            raise Obstacle("its checker passes the limit on paths; raise `max_paths=`")

    def _check(self, name: str, plain: _Result, unknown: _Result, path: Path) -> None:
        """Raises Obstacle unless the checker says `holds` on the whole path."""
        watch, judge = self._watches[name], self._bench.judge
        first = watch.run(lambda: judge(name, *plain))
        if first.error or first.answer.verdict != "holds":
            said = first.error or f"{first.answer.verdict}: {first.answer.reason}".rstrip(".: ")
            raise Obstacle(f"on the market {shown(plain.market)} its checker says {said}")
        market = revalued(unknown.market, unknown.market.bidders)  # less what other paths cached
        watch.mirror(first, lambda: judge(name, market, unknown.outcome), path)
        self._found.scopes.setdefault(name, set()).add(first.answer.reason)

    def _is_violated(self, name: str, plain: _Result) -> bool:
        try:
            return self._bench.judge(name, *plain).verdict == "violated"
        except Declined:
            return False
        except ClinchError as error:
            raise type(error)(f"{error}\nThe spec's market was: {shown(plain.market)}") from None
