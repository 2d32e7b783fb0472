"""Shares the work of a proof among the workers, in rounds, within its limits.

What each round holds does not depend on the number of workers, so neither does the result.
"""

import time
from collections.abc import Mapping, Sequence
from typing import TypeVar

from clinchkit.certification.domain import Domain
from clinchkit.certification.proofs.lies import Question, answer
from clinchkit.certification.proofs.paths import Errand, Example, Findings, run_errand
from clinchkit.certification.proofs.scenes import Scene
from clinchkit.certification.trials import Trial
from clinchkit.host.interfaces import Progress
from clinchkit.host.workers import Workers, workers
from clinchkit.symbolic.exploring import ANOTHER_WAY
from clinchkit.symbolic.obstacles import Obstacle, OutOfTime

T = TypeVar("T")
MAX_PATHS, MAX_SECONDS = 200_000, 300
_TASKS = 16  # in one round
_FIRST_PATHS, _PATHS = 16, 64  # in one task; the first round only finds work for the others
_TRUTHS = 128  # in one task
_STEPS = 1_000  # of the progress bar, half of them for the paths and half for the lies


class Search:
    def __init__(
        self, trial: Trial, domain: Domain, pool: Workers, progress: Progress | None
    ) -> None:
        self._trial, self._pool, self._progress = trial, pool, progress
        self._paths = domain.max_paths or MAX_PATHS
        self._seconds = domain.max_seconds or MAX_SECONDS
        self.deadline = time.time() + self._seconds
        self._share = 0.0  # of the work that is done, taking each fork to halve what is left

    def check_paths(self, paths: int) -> None:
        if paths > self._paths:
            raise Obstacle(
                f"it takes more than the limit of {self._paths:,} paths; prove a smaller market, "
                "or raise `max_paths=`"
            )

    def paths(
        self, wanted: Mapping[Scene, Sequence[str]], *, may_decline: bool, to_the_end: bool
    ) -> Findings:
        """Follow the paths of each scene, and judge the properties that are `wanted` of it.

        Unless `to_the_end`, stop once all of those are settled.
        """
        found = self._paths_in(self._pool, wanted, may_decline, to_the_end)
        if found.obstacle and found.obstacle.reason == ANOTHER_WAY and len(found.processes) > 1:
            with workers(1) as here:  # a set of names has another order in each process
                return self._paths_in(here, wanted, may_decline, to_the_end)
        return found

    def _paths_in(
        self,
        pool: Workers,
        wanted: Mapping[Scene, Sequence[str]],
        may_decline: bool,
        to_the_end: bool,
    ) -> Findings:
        found = Findings(unfinished=[(scene, scene.root()) for scene in wanted])
        names = {name for each in wanted.values() for name in each}
        try:
            while found.unfinished and not (found.obstacle or found.crash):
                if not to_the_end and all(map(found.settles, names)):
                    break
                if time.time() > self.deadline:
                    raise self._too_late()
                self.check_paths(found.paths + len(found.unfinished))
                errands = self._round(found, wanted, may_decline)
                for answered in pool.map(run_errand, errands, self._show):
                    found.merge(answered)
                left = sum(2.0 ** (len(x.root().route) - len(y.route)) for x, y in found.unfinished)
                self._share = (1 - left / len(wanted)) / 2
            self.check_paths(found.paths)
        except Obstacle as limit:
            found.obstacle = found.obstacle or limit
        return found

    def _round(
        self, found: Findings, wanted: Mapping[Scene, Sequence[str]], may_decline: bool
    ) -> list[Errand]:
        """Takes the branches out of `found`."""
        taken = found.unfinished[: _TASKS * _PATHS]
        branches = [
            (scene, branch, tuple(name for name in wanted[scene] if not found.settles(name)))
            for scene, branch in taken
        ]
        errands = [
            Errand(
                trial=self._trial,
                may_decline=may_decline,
                branches=branches[start::_TASKS],
                paths=_PATHS if found.paths else _FIRST_PATHS,
                paths_left=self._paths - found.paths,
                deadline=self.deadline,
            )
            for start in range(min(_TASKS, len(branches)))
        ]
        del found.unfinished[: len(taken)]
        return errands

    def lie(self, questions: Sequence[Question]) -> Example | None:
        """The first lie that pays, if any does."""
        tasks: list[list[Question]] = []
        for question in questions:
            if not tasks or sum(len(each.truths) for each in tasks[-1]) >= _TRUTHS:
                tasks.append([])
            tasks[-1].append(question)
        for start in range(0, len(tasks), _TASKS):
            timed = [(task, self.deadline) for task in tasks[start : start + _TASKS]]
            answers = list(filter(None, self._pool.map(answer, timed, self._show)))
            for each in sorted(answers, key=lambda each: not isinstance(each, Example)):
                if isinstance(each, Example):
                    return each
                raise self._too_late() if isinstance(each, OutOfTime) else each
            self._share = (1 + (start + len(timed)) / len(tasks)) / 2
        return None

    def _too_late(self) -> Obstacle:
        return Obstacle(
            f"it takes more than the limit of {self._seconds:,} s; prove a smaller market, or "
            "raise `max_seconds=`"
        )

    def _show(self, *_: int) -> None:
        if self._progress:
            self._progress(int(self._share * _STEPS), _STEPS)
