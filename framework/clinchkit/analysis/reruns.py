"""How many reruns a mechanism gets, and where they are run.

The bounds are counts and not times, so that every machine gives the same answer.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle, islice
from typing import Any, Literal, NamedTuple, TypeAlias

import attrs

from clinchkit.base.errors import InputError
from clinchkit.host.interfaces import Progress
from clinchkit.host.workers import Workers, workers
from clinchkit.model.effort import affordable_runs, size_of
from clinchkit.model.market import Market

Use: TypeAlias = Literal["lies", "orders", "bids", "reserves", "starts"]
"""What a rerun changes. A start is where the search for an equilibrium begins."""

_TURNS: tuple[Use, ...] = ("orders", "lies", "reserves", "lies", "reserves", "bids", "reserves")
_STEPS_A_RUN = 100


def default_reruns(market: Market) -> int:
    """Twice what one check gets. The clock is quick once nine bidders in ten have left."""
    values = sorted(each.value for each in market.bidders)
    ticks = values[9 * len(values) // 10] // market.tick if values else 0
    return 2 * affordable_runs(size_of(market), ticks, fewest=1)


@attrs.frozen
class Bounds:
    """The user's bound on all of a mechanism's reruns, and the orders asked for within it."""

    max_runs: int | None = None
    orders: int | None = None

    def __attrs_post_init__(self) -> None:
        for name, count in attrs.asdict(self).items():
            if count is not None and (not hasattr(count, "__index__") or count < 0):
                raise InputError("must be a whole number, 0 or more", name)

    def allot(self, wanted: Mapping[Use, int], market: Market, *, is_paced: bool) -> Counter[Use]:
        """As much of `wanted` as fits, dealt out in turn. What the user adds goes to lies.

        Starts, and the orders that the user asked for, come first. A paced auction claims no
        truthfulness and splits its ties, so by default it gets no lies, bids or orders.
        """
        asked = Counter(wanted)
        if is_paced and self.max_runs is None:
            asked["lies"] = asked["bids"] = asked["orders"] = 0
        if self.orders is not None:
            asked["orders"] = self.orders
        claims: Counter[Use] = Counter({"starts": asked["starts"], "orders": self.orders or 0})
        first = [*claims.elements()]
        given = Counter(first[: self.max_runs])
        most = len(first) + default_reruns(market) if self.max_runs is None else self.max_runs
        for use in cycle(_TURNS):
            if given.total() >= min(most, asked.total()):
                break
            given[use] += given[use] < asked[use]
        if self.max_runs and asked["lies"]:
            given["lies"] += most - given.total()
        return given


class Task(NamedTuple):
    """`work(progress)` costs about `runs` runs of a mechanism."""

    work: Callable[[Progress | None], Any]
    runs: int = 1


class Workload:
    """All the runs of one analysis: here or in workers, behind one measure of progress."""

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
