"""Shares the work of a proof among its processes, in rounds, within its limits.

What each round holds does not depend on the number of processes, so neither does the result.
"""

from collections.abc import Mapping, Sequence

from clinchkit.certification.domain import Domain
from clinchkit.certification.proofs.bench import Bench
from clinchkit.certification.proofs.lies import Question, answer
from clinchkit.certification.proofs.paths import Errand, Example, Findings, Manner, run_errand
from clinchkit.certification.proofs.processes import Processes
from clinchkit.certification.proofs.scenes import Scene
from clinchkit.host.interfaces import Progress
from clinchkit.symbolic.bytecode import check_bytecode
from clinchkit.symbolic.obstacles import Obstacle

MAX_PATHS, MAX_SECONDS = 200_000, 300
_TASKS = 16  # in one round
_FIRST_PATHS, _PATHS = 16, 128  # in one task; the first round only finds work for the others
_FEWEST_BRANCHES = 4  # in one task, which takes as long to start as several paths take
_TRUTHS = 128  # in one task
_STEPS = 1_000  # of the progress bar, half of them for the paths and half for the lies


class Search(Processes):
    def __init__(self, bench: Bench, domain: Domain, jobs: int, progress: Progress | None) -> None:
        super().__init__(bench, jobs, domain.max_seconds or MAX_SECONDS)
        self._progress, self._paths = progress, domain.max_paths or MAX_PATHS
        check_bytecode()
        self.check_paths(domain.size)

    def check_paths(self, paths: int) -> None:
        if paths > self._paths:
            raise Obstacle(
                f"it takes more than the limit of {self._paths:,} paths; prove a smaller market, "
                "or raise `max_paths=`",
                "limit",
            )

    def paths(
        self, wanted: Mapping[Scene, Sequence[str]], manner: Manner, *, to_the_end: bool
    ) -> Findings:
        """Follow the paths of each scene, and judge the properties that are `wanted` of it.

        Unless `to_the_end`, stop once all of those are settled.
        """
        found = Findings(unfinished=[(scene, scene.root()) for scene in wanted])
        names = {name for each in wanted.values() for name in each}
        depths = {scene: len(root.route) for scene, root in found.unfinished}
        try:
            while found.unfinished and not (found.obstacle or found.crash):
                if not to_the_end and all(map(found.settles, names)):
                    break
                self.check_paths(found.paths + len(found.unfinished))
                for answered in self.map(run_errand, self._round(found, wanted, manner)):
                    found.merge(answered)
                left = sum(2.0 ** (depths[x] - len(branch.route)) for x, branch in found.unfinished)
                self._show((1 - left / len(wanted)) / 2)  # taking each fork to halve what is left
            self.check_paths(found.paths)
        except Obstacle as limit:
            found.obstacle = found.obstacle or limit
        return found

    def _round(
        self, found: Findings, wanted: Mapping[Scene, Sequence[str]], manner: Manner
    ) -> list[Errand]:
        """Takes the branches out of `found`."""
        taken = found.unfinished[: _TASKS * _PATHS]
        del found.unfinished[: len(taken)]
        branches = [
            (scene, branch, tuple(name for name in wanted[scene] if not found.settles(name)))
            for scene, branch in taken
        ]
        tasks = min(_TASKS, -(-len(branches) // _FEWEST_BRANCHES))
        limits = _PATHS if found.paths else _FIRST_PATHS, self._paths - found.paths
        return [Errand(branches[start::tasks], manner, *limits) for start in range(tasks)]

    def lie(self, questions: Sequence[Question]) -> Example | None:
        """The first lie that pays, if any does."""
        tasks: list[list[Question]] = []
        for question in questions:
            if not tasks or sum(len(each.truths) for each in tasks[-1]) >= _TRUTHS:
                tasks.append([])
            tasks[-1].append(question)
        for done, example in enumerate(self.map(answer, tasks), 1):
            if example:
                return example
            self._show((1 + done / len(tasks)) / 2)
        return None

    def _show(self, share: float) -> None:
        if self._progress:
            self._progress(int(share * _STEPS), _STEPS)
