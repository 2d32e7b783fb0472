"""All the runs of one analysis: here or in workers, behind one measure of progress."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, NamedTuple

from clinchkit.host.interfaces import Progress
from clinchkit.host.workers import Workers, workers

_STEPS_A_RUN = 100


class Task(NamedTuple):
    """`work(progress)` costs about `runs` runs of a mechanism."""

    work: Callable[[Progress | None], Any]
    runs: int = 1


class Workload:
    def __init__(self, pool: Workers | None, progress: Progress | None, runs: int) -> None:
        self._pool, self._progress, self._runs = pool, progress, runs
        self._begun = self._shown = 0

    def here(self, task: Task) -> Any:
        """In this process, which hears of the progress within a run."""
        part = self._next_part(task.runs)
        answer = task.work(part)
        if part:
            part(1, 1)
        return answer

    def all(self, tasks: Sequence[Task]) -> list[Any]:
        """The answers, in order. With workers, progress moves only when a task ends."""
        if self._pool is None:
            return [self.here(task) for task in tasks]
        return self._pool.map(_perform, tasks, self._next_part(sum(task.runs for task in tasks)))

    def grouped(self, groups: Sequence[Sequence[Task]]) -> list[list[Any]]:
        """`all` the tasks at once, with the answers in the same groups."""
        answers = iter(self.all([task for group in groups for task in group]))
        return [list(islice(answers, len(group))) for group in groups]

    def _next_part(self, runs: int) -> Progress | None:
        start, show = self._begun, self._progress
        self._begun += runs
        self._runs = max(self._runs, self._begun)
        if show is None:
            return None

        def advance(done: int, total: int) -> None:
            steps = _STEPS_A_RUN * start + _STEPS_A_RUN * runs * min(done, total) // (total or 1)
            if steps > self._shown:
                self._shown = steps
                show(steps, _STEPS_A_RUN * self._runs)

        return advance


def _perform(task: Task) -> Any:
    return task.work(None)


@contextmanager
def workload(
    runs: int, jobs: int, progress: Progress | None, scheduler: str | None = None
) -> Iterator[Workload]:
    """For about `runs` runs in all."""
    jobs = min(jobs, runs or 1)
    with workers(jobs, scheduler) as pool:
        yield Workload(pool if jobs > 1 or scheduler else None, progress, runs)
    if progress:
        progress(_STEPS_A_RUN * (runs or 1), _STEPS_A_RUN * (runs or 1))
