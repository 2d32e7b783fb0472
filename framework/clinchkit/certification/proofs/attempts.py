"""A domain with ranges and no samples: `proved` for every amount, or a counterexample."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

from clinchkit.base.amounts import format_exact
from clinchkit.base.notes import Note
from clinchkit.base.text import quote
from clinchkit.certification.choices import Range
from clinchkit.certification.domain import Domain
from clinchkit.certification.proofs.bench import Bench
from clinchkit.certification.proofs.lies import UNDERSTOOD, Allowance, Question, questions
from clinchkit.certification.proofs.paths import Example, Manner
from clinchkit.certification.proofs.scenes import (
    Report,
    Scene,
    describe,
    describe_lies,
    lies_of,
    lists_values,
    scenes_of,
)
from clinchkit.certification.proofs.search import Search
from clinchkit.certification.proofs.witness import (
    check_deals,
    crash_at,
    seeded_examples,
    witness_for,
)
from clinchkit.certification.trials import Trial
from clinchkit.host.case import Verdict
from clinchkit.host.interfaces import Progress, PropertyChecker
from clinchkit.host.registry import is_ours
from clinchkit.host.runner import default_mechanism
from clinchkit.symbolic.obstacles import Obstacle


class Attempt(NamedTuple):
    """What came of trying to prove one property. `reason` is a whole sentence."""

    verdict: Verdict
    reason: str
    witness: dict[str, Any] | None = None


def prove_domain(
    trial: Trial, domain: Domain, jobs: int, progress: Progress | None
) -> dict[str, Attempt]:
    """An attempt for each property, but for those that concern worked cases."""
    try:
        return Proof(trial, domain, jobs, progress).attempts
    except Obstacle as obstacle:
        return dict.fromkeys(_provable(trial), Attempt("not-applicable", obstacle.note))


def _provable(trial: Trial) -> list[str]:
    return [name for name in trial.checkers if name not in trial.with_role("worked-cases")]


def _is_truthfulness(checker: PropertyChecker) -> bool:
    """lies.py restates what our own checker asks. Any other is run, whatever role it claims."""
    return "truthfulness" in checker.roles and is_ours(checker)


class Proof:
    """Follows the mechanism's paths once, for all the properties."""

    def __init__(
        self,
        trial: Trial,
        domain: Domain,
        jobs: int,
        progress: Progress | None,
        *,
        recorded: bool = False,
    ) -> None:
        self.domain, self.names, self._bench = domain, _provable(trial), Bench(trial)
        self.on_lies = [x for x in self.names if _is_truthfulness(self._bench.checkers[x])]
        with Search(self._bench, domain, jobs, progress) as search:
            self.scenes = list(dict.fromkeys(scenes_of(domain, self._bench.uses_tick)))
            self._refuse_lottery()
            self._lies: list[Report] = []
            if self.on_lies or not lists_values(domain):  # this also refuses a clock with no end
                self._lies = lies_of(domain, self._bench.uses_tick)
            manner = Manner(trial.may_decline, "exported" if recorded else "quick")
            to_the_end = recorded or bool(self.on_lies)
            self.found = search.paths(self._wanted(search), manner, to_the_end=to_the_end)
            for name in () if self.found.obstacle or self.found.crash else self.on_lies:
                self._try_lies(name, search)
        if self.found.crash:
            raise crash_at(self._bench, self.found.crash)
        self.attempts = self._tried_on_markets()

    def _tried_on_markets(self) -> dict[str, Attempt]:
        """What seems proved must also stand on some seeded markets, with the real checkers."""
        attempts = {name: self._attempt(name) for name in self.names}
        proved = [name for name, attempt in attempts.items() if attempt.verdict == "proved"]
        lies = self._lies if self.on_lies else []
        for example in seeded_examples(self.scenes, lies, self._bench.seed) if proved else ():
            for name in proved:
                tried = example if name in self.on_lies else example._replace(lie=None)
                if not attempts[name].witness and (found := self._witness(name, tried)):
                    attempts[name] = Attempt("violated", "", found)
            if not any(attempts[name].witness for name in proved):
                check_deals(self._bench, example, self.found.leaves[example.scene])
        return attempts

    def questions(self, name: str) -> Iterator[Question]:
        return questions(self.scenes, self._lies, self.found.leaves, self._allowance(name))

    def _refuse_lottery(self) -> None:
        mechanism, base = self._bench.mechanism, self._bench.options.base
        if mechanism.goods == "lottery" and "base" in mechanism.accepts:
            base = base or default_mechanism(self.scenes[0].blank)
            raise Obstacle(
                f"{mechanism.name} draws by chance. Its payments and expected clicks are those of "
                f"its base, so prove the base, as with `mechanism={base.name}`",
                "unsupported",
            )

    def _wanted(self, search: Search) -> dict[Scene, tuple[str, ...]]:
        """The domain's scenes with their checkers, and those that only a lie leads to."""
        wanted = dict.fromkeys(self.scenes, tuple(x for x in self.names if x not in self.on_lies))
        for scene in self.scenes if self.on_lies else ():
            for index in range(len(scene.blank.bidders)):
                for lie in self._lies:
                    wanted.setdefault(scene.reporting(index, lie), ())
            search.check_paths(len(wanted))
        return wanted

    def _try_lies(self, name: str, search: Search) -> None:
        found = self.found
        try:
            if others := sorted(self.domain.features - UNDERSTOOD):
                reason = f"truthfulness cannot be proved of markets with {quote(others[0])}"
                raise Obstacle(reason, "unsupported")
            if example := search.lie(list(self.questions(name))):
                found.counterexamples[name] = example
            elif found.miscounted:
                reason = "an outcome claims clicks that its shares do not give"
                raise Obstacle(reason, "not-judged")
        except Obstacle as obstacle:
            found.obstacles[name] = obstacle

    def _allowance(self, name: str) -> Allowance:
        parameters = self._bench.trial.parameters[name]
        return Allowance(*(Fraction(getattr(parameters, field, 0)) for field in Allowance._fields))

    def _attempt(self, name: str) -> Attempt:
        found, example = self.found, self.found.counterexamples.get(name)
        try:
            if found.obstacle and (found.obstacle.kind == "erratic" or not example):
                raise found.obstacle
            if example and (witness := self._witness(name, example)):
                return Attempt("violated", "", witness)
            if example:
                reason = "z3 found a counterexample that a plain run does not confirm"
                raise Obstacle(reason, "undecided")
            if name in found.obstacles:
                raise found.obstacles[name]
            return Attempt("proved", Note(self._claim(name), "proved"))
        except Obstacle as obstacle:
            return Attempt("not-applicable", obstacle.note)

    def _witness(self, name: str, example: Example) -> dict[str, Any] | None:
        step = next((lie.step for lie in self._lies if isinstance(lie, Range)), None)
        return witness_for(self._bench, name, example, step)

    def _claim(self, name: str) -> str:
        """A replay must give the same words, so no count of paths: it varies with Python's sort."""
        found = self.found
        if all(leaf.deals is None for scene in self.scenes for leaf in found.leaves[scene]):
            raise Obstacle("the mechanism declines every market", "declined")
        claim = f"Proved on every path of the exact run, for {describe(self.domain)}."
        if name in self.on_lies:
            claim += f" The lies are {describe_lies(self._lies)}."
            bounds = zip(self._allowance(name), ("of value × clicks", "in money"), strict=True)
            if gains := [f"{format_exact(bound)} {what}" for bound, what in bounds if bound]:
                claim += f" One may gain up to {' plus '.join(gains)}."
        if any(leaf.deals is None for each in found.leaves.values() for leaf in each):
            claim += " The markets that the mechanism declines are left out."
        return " ".join([claim, *sorted(filter(None, found.scopes.get(name, ())))])
