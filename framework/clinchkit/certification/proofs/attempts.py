"""A domain with ranges and no samples: `proved` for every amount, or a counterexample."""

from fractions import Fraction
from typing import Any, NamedTuple

from clinchkit.base.amounts import format_exact
from clinchkit.certification.domain import Domain
from clinchkit.certification.proofs.bench import Bench
from clinchkit.certification.proofs.lies import questions
from clinchkit.certification.proofs.scenes import (
    Report,
    Scene,
    describe,
    describe_lies,
    lies_of,
    scenes_of,
)
from clinchkit.certification.proofs.search import Search
from clinchkit.certification.proofs.witness import crash_at, witness_for
from clinchkit.certification.spec import compares_worked_cases
from clinchkit.certification.trials import Trial
from clinchkit.host.case import Verdict
from clinchkit.host.interfaces import Progress, PropertyChecker
from clinchkit.host.running import default_mechanism
from clinchkit.host.workers import Workers
from clinchkit.symbolic.deciding import load_z3
from clinchkit.symbolic.names import check_bytecode
from clinchkit.symbolic.obstacles import Obstacle


class Attempt(NamedTuple):
    """What came of trying to prove one property. `reason` is a whole sentence."""

    verdict: Verdict
    reason: str
    witness: dict[str, Any] | None = None


def prove_domain(
    trial: Trial, domain: Domain, pool: Workers, progress: Progress | None, *, may_decline: bool
) -> dict[str, Attempt]:
    """An attempt for each property, but for those that concern worked cases."""
    names = [name for name in trial.checkers if not compares_worked_cases(name)]
    try:
        if trial.subject.command is not None:
            raise Obstacle(
                "an outside program cannot be run on unknown amounts; write it as a Python "
                'plugin, or give the domain "samples"'
            )
        load_z3()
        check_bytecode()
        proof = _Proof(trial, domain, Search(trial, domain, pool, progress), names, may_decline)
        return {name: proof.attempt(name) for name in names}
    except Obstacle as obstacle:
        return dict.fromkeys(names, _no_proof(obstacle.reason))


def _no_proof(reason: str) -> Attempt:
    return Attempt("not-applicable", f"No proof: {reason}.")


def _is_truthfulness(checker: PropertyChecker) -> bool:
    """A subclass that has its own `check`, and only inherits the role, may ask for more."""
    author = next(x for x in type(checker).__mro__ if vars(x).keys() & {"check", "roles"})
    return "truthfulness" in checker.roles and "roles" in vars(author)


class _Proof:
    """Follows the mechanism's paths once, for all the properties."""

    def __init__(
        self, trial: Trial, domain: Domain, search: Search, names: list[str], may_decline: bool
    ) -> None:
        self._bench, self._domain, self._search = Bench(trial), domain, search
        self._on_lies = [x for x in names if _is_truthfulness(self._bench.checkers[x])]
        self._refuse_lottery()
        search.check_paths(domain.size)
        self._lies: list[Report] = []
        if self._on_lies or domain.values.ranges:  # this also refuses a clock with no end
            self._lies = lies_of(domain, bool(trial.subject.uses_tick))
        self._scenes = list(dict.fromkeys(scenes_of(domain)))
        wanted = dict.fromkeys(self._scenes, tuple(x for x in names if x not in self._on_lies))
        for scene in self._scenes if self._on_lies else ():
            for index in range(len(scene.blank.bidders)):
                wanted |= {x: () for x in self._lying(scene, index) if x not in wanted}
            search.check_paths(len(wanted))
        self._found = search.paths(wanted, may_decline=may_decline, to_the_end=bool(self._on_lies))
        if self._found.crash:
            raise crash_at(self._bench, self._found.crash)

    def _lying(self, scene: Scene, index: int) -> list[Scene]:
        return [scene.reporting(index, lie) for lie in self._lies]

    def _refuse_lottery(self) -> None:
        mechanism, base = self._bench.mechanism, self._bench.options.base
        if mechanism.goods == "lottery" and "base" in mechanism.accepts:
            base = base or default_mechanism(next(scenes_of(self._domain)).blank)
            raise Obstacle(
                f"{mechanism.name} draws by chance. Its payments and expected clicks are those of "
                f"its base, so prove the base, as with `mechanism={base.name}`"
            )

    def attempt(self, name: str) -> Attempt:
        found = self._found
        try:
            if found.obstacle and (found.obstacle.erratic or name not in found.counterexamples):
                raise found.obstacle
            if name in self._on_lies:
                self._try_lies(name)
            if example := found.counterexamples.get(name):
                if witness := witness_for(self._bench, name, example):
                    return Attempt("violated", "", witness)
                raise Obstacle("z3 found a counterexample that a plain run does not confirm")
            if name in found.obstacles:
                raise Obstacle(found.obstacles[name])
            return Attempt("proved", self._claim(name))
        except Obstacle as obstacle:
            return _no_proof(obstacle.reason)

    def _try_lies(self, name: str) -> None:
        found, checker = self._found, self._bench.checkers[name]
        if self._domain.qualities != (1,) and "quality" not in checker.features:
            raise Obstacle("its checker does not understand the field 'quality'")
        asked = list(questions(self._scenes, self._lies, found.leaves, self._epsilon(name)))
        if example := self._search.lie(asked):
            found.counterexamples[name] = example
        elif found.miscounted:
            found.obstacles[name] = "an outcome claims clicks that its shares do not give"

    def _epsilon(self, name: str) -> Fraction:
        return Fraction(getattr(self._bench.trial.parameters[name], "epsilon", 0))

    def _claim(self, name: str) -> str:
        """A replay must give the same words, so no count of paths: it varies with Python's sort."""
        found = self._found
        leaves = [leaf for scene in self._scenes for leaf in found.leaves[scene]]
        if all(leaf.deals is None for leaf in leaves):
            raise Obstacle("the mechanism declines every market")
        claim = f"Proved on every path of the exact run, for {describe(self._domain)}."
        if name in self._on_lies:
            claim += f" The lies are {describe_lies(self._lies)}."
            if epsilon := self._epsilon(name):
                claim += f" One may gain up to {format_exact(epsilon)} of value × clicks."
        if any(leaf.deals is None for each in found.leaves.values() for leaf in each):
            claim += " The markets that the mechanism declines are left out."
        return " ".join([claim, *sorted(filter(None, found.scopes.get(name, ())))])
