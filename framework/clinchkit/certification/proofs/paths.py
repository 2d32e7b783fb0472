"""A process's part of a proof: follow some of the mechanism's paths, and judge each one."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

import attrs

from clinchkit.base.errors import ClinchError, Declined
from clinchkit.certification.proofs.bench import Bench, shown
from clinchkit.certification.proofs.scenes import Scene
from clinchkit.host.runner import execute
from clinchkit.model.market import Market
from clinchkit.model.outcome import Outcome
from clinchkit.symbolic.algebra import Ratio
from clinchkit.symbolic.atoms import Point
from clinchkit.symbolic.decider import Decider
from clinchkit.symbolic.logic import ZERO, Route
from clinchkit.symbolic.obstacles import Obstacle
from clinchkit.symbolic.path import Branch, Path, Style, split
from clinchkit.symbolic.unknown import ratio_of


class Deal(NamedTuple):
    """A bidder's `clicks`, as its shares give them, and its `payment`."""

    clicks: Ratio
    payment: Ratio


class Record(NamedTuple):
    """All the `conditions` of a path, and those of each way through a checker that `held` on it."""

    conditions: Route
    held: Mapping[str, list[Route]]


class Leaf(NamedTuple):
    """A finished path. It has no `deals` if the mechanism declines its markets."""

    route: Route
    deals: tuple[Deal, ...] | None
    record: Record | None = None


class Example(NamedTuple):
    """One market of a scene and, against truthfulness, a `lie`: a bidder's index and its report."""

    scene: Scene
    point: Point
    lie: tuple[int, Fraction] | None = None


class Manner(NamedTuple):
    """How paths are followed. Those in the style `exported` keep their Records."""

    may_decline: bool
    style: Style


class Errand(NamedTuple):
    """Follow `branches`, each of a scene and with the properties to judge there, for `paths`."""

    branches: list[tuple[Scene, Branch, tuple[str, ...]]]
    manner: Manner
    paths: int
    paths_left: int


@attrs.define
class Findings:
    """What some paths showed. `obstacles` are by property, and `obstacle` stops them all."""

    leaves: dict[Scene, list[Leaf]] = attrs.field(factory=dict)
    unfinished: list[tuple[Scene, Branch]] = attrs.field(factory=list)
    paths: int = 0
    counterexamples: dict[str, Example] = attrs.field(factory=dict)
    obstacles: dict[str, Obstacle] = attrs.field(factory=dict)
    scopes: dict[str, set[str]] = attrs.field(factory=dict)
    """What the checkers said that they had covered."""
    obstacle: Obstacle | None = None
    crash: Example | None = None
    miscounted: bool = False
    """Whether an outcome claims clicks that its shares do not give."""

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
        stops = filter(None, [self.obstacle, later.obstacle])
        self.obstacle = max(stops, key=lambda each: each.kind == "erratic", default=None)
        self.crash = self.crash or later.crash
        self.miscounted |= later.miscounted


def run_errand(bench: Bench, errand: Errand) -> Findings:
    return _Walk(bench, errand).run()


def deals_of(market: Market, outcome: Outcome) -> tuple[Deal, ...]:
    economy, deals = market.economy, []
    slots = {each.name: range(1, len(economy.rates(each)) + 1) for each in market.keywords}
    shares = [each for each in outcome.shares if each.slot in slots.get(each.keyword, ())]
    for bidder, award in zip(market.bidders, outcome.bidders, strict=True):
        own = [each for each in shares if each.bidder == bidder.name]
        clicks = sum(economy.clicks(bidder, x.keyword, x.slot) * x.share for x in own)
        deals.append(Deal(ratio_of(clicks), ratio_of(award.payment)))
    return tuple(deals)


class _Result(NamedTuple):
    market: Market
    outcome: Outcome


class _Walk:
    def __init__(self, bench: Bench, errand: Errand) -> None:
        self._bench, self._errand, self._decider = bench, errand, Decider()
        self._watches = {name: bench.watch(name) for name in [None, *bench.checkers]}
        self._found = Findings()

    def run(self) -> Findings:
        found, waiting = self._found, self._errand.branches[::-1]
        while waiting and found.paths < self._errand.paths and not (found.obstacle or found.crash):
            scene, branch, names = waiting.pop()
            try:
                waiting += [(scene, other, names) for other in self._follow(scene, branch, names)]
            except Obstacle as obstacle:
                found.obstacle = obstacle
        found.unfinished = [(scene, branch) for scene, branch, _ in waiting]
        return found

    def _follow(self, scene: Scene, branch: Branch, names: Iterable[str]) -> list[Branch]:
        """Take the path of the branch's point to its end, and give the branches that leave it."""
        self._found.paths += 1
        watch, run, ends = self._watches[None], self._bench.run, scene.root().conditions
        path = Path(branch.point, ends, self._errand.manner.style)
        market, open_market = scene.at(branch.point), scene.on(path)
        plain = watch.run(lambda: run(market))
        if plain.error and not isinstance(plain.error, Declined):
            self._found.crash = Example(scene, branch.point)
            return []
        outcome = watch.mirror(plain, lambda: run(open_market), path)
        if plain.error:
            self._allow_refusal(market, plain.error)
        deals = None if outcome is None else deals_of(open_market, outcome)
        for deal, award in zip(deals, outcome.bidders, strict=True) if deals else ():
            self._found.miscounted |= not path.asks(
                deal.clicks.minus(ratio_of(award.clicks)).top, ZERO
            )
        leaf, others = split(branch, path.conditions, self._decider, plain.place)
        held = {
            name: self._judge(name, scene, leaf, path, (plain.answer, outcome))
            for name in names
            if outcome is not None and not self._found.settles(name)
        }
        route, conditions = leaf.route[len(ends) :], leaf.conditions[len(ends) :]
        record = Record(conditions, held) if path.style == "exported" else None
        self._found.leaves.setdefault(scene, []).append(Leaf(route, deals, record))
        return others

    def _allow_refusal(self, market: Market, refusal: ClinchError) -> None:
        bench = self._bench
        try:
            execute(bench.mechanism, market, attrs.evolve(bench.options, exact=False))
        except ClinchError:
            if not self._errand.manner.may_decline:
                raise Obstacle(f"{refusal}. The market was {shown(market)}", "declined") from None
        else:
            raise Obstacle(f"its outcome is not exact on the market {shown(market)}", "inexact")

    def _judge(
        self, name: str, scene: Scene, leaf: Branch, path: Path, outcomes: tuple[Outcome, Outcome]
    ) -> list[Route]:
        """Follow every path of a checker within one of the mechanism. List those that hold."""
        found, waiting, held = self._found, [leaf], []
        while waiting and not found.settles(name):
            branch = waiting.pop()
            path.resume(branch.point, branch.conditions)
            # New markets, since the old ones have cached what held on other paths.
            market = scene.at(branch.point)
            outcome = outcomes[0] if branch is leaf else self._bench.run(scene.at(branch.point))
            plain, unknown = _Result(market, outcome), _Result(scene.on(path), outcomes[1])
            try:
                if branch is not leaf:
                    self._count_path()
                where = self._check(name, plain, unknown, path)
                waiting += split(branch, path.conditions, self._decider, where)[1]
                held.append(tuple(path.conditions[len(leaf.conditions) :]))
            except Obstacle as obstacle:
                found.obstacles[name] = obstacle
                if self._is_violated(name, plain):
                    found.counterexamples[name] = Example(scene, branch.point)
        return held

    def _count_path(self) -> None:
        self._found.paths += 1
        if self._found.paths > self._errand.paths_left:
            raise Obstacle("its checker passes the limit on paths; raise `max_paths=`", "limit")

    def _check(self, name: str, plain: _Result, unknown: _Result, path: Path) -> str:
        """Raises Obstacle unless the checker says `holds` on the whole path. Gives its place."""
        watch, judge = self._watches[name], self._bench.judge
        first = watch.run(lambda: judge(name, *plain))
        if first.error or first.answer.verdict != "holds":
            said = first.error or f"{first.answer.verdict}: {first.answer.reason}".rstrip(".: ")
            reason = f"on the market {shown(plain.market)} its checker says {said}"
            raise Obstacle(reason, "not-judged")
        watch.mirror(first, lambda: judge(name, *unknown), path)
        self._found.scopes.setdefault(name, set()).add(first.answer.reason)
        return first.place

    def _is_violated(self, name: str, plain: _Result) -> bool:
        try:
            return self._bench.judge(name, *plain).verdict == "violated"
        except Declined:
            return False
        except ClinchError as error:
            raise type(error)(f"{error}\nThe spec's market was: {shown(plain.market)}") from None
