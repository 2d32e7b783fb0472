"""A proof's own processes, in which it may change Python itself and run a plugin without end.

They are forked where that is safe, so that they hold the plugin exactly as the caller has it, with
whatever was set since its import. A library's pool would do, but for the deadline: one that loses
a process in the middle of an answer waits for ever.
"""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, Self, TypeVar

from clinchkit.base.errors import InputError, PluginError
from clinchkit.base.notes import Note
from clinchkit.certification.proofs.bench import Bench
from clinchkit.host.plugin_files import files_in_use, plugin_files
from clinchkit.symbolic.decider import load_z3
from clinchkit.symbolic.obstacles import Obstacle
from clinchkit.symbolic.stand_ins import prepare_process

Task = TypeVar("Task")
Answer = TypeVar("Answer")
FORKS = sys.platform == "linux"
_GLANCE = 0.2  # seconds; on Windows, only a timed wait can be interrupted


class Processes:
    """Up to `jobs` of them, each with its copy of the `bench`, for so many `seconds` in all."""

    def __init__(self, bench: Bench, jobs: int, seconds: int) -> None:
        if jobs < 1:
            raise InputError("must be 1 or more", "jobs")
        load_z3()
        self._bench, self._jobs, self._seconds = bench, jobs, seconds
        self._deadline = time.monotonic() + seconds
        self._started: dict[Any, Any] = {}  # each process, by our end of its pipe

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._started:
            pipe, process = self._started.popitem()
            (process.kill if FORKS else process.terminate)()  # a fork keeps the caller's handlers
            process.join()
            pipe.close()

    def map(
        self, function: Callable[[Bench, Task], Answer], tasks: Sequence[Task]
    ) -> Iterator[Answer]:
        """The answers in the order of `tasks`. Leaving early ends the tasks that are running."""
        waiting, running, answers = list(enumerate(tasks))[::-1], dict[Any, int](), {}
        try:
            for number in range(len(tasks)):
                while number not in answers:
                    while waiting and len(running) < self._jobs:
                        pipe = next((x for x in self._started if x not in running), None)
                        running[pipe := pipe or self._start()], task = waiting.pop()
                        pipe.send((function, task))
                    for pipe in self._ready(running):
                        answers[running.pop(pipe)] = pipe.recv()
                if isinstance(answer := answers.pop(number), BaseException):
                    raise answer
                yield answer
        except (EOFError, ConnectionError):
            raise PluginError(Note("the proof's own process died", "worker-died")) from None
        finally:
            if running:
                self.__exit__()

    def _ready(self, pipes: Any) -> list[Any]:
        if time.monotonic() > self._deadline:
            raise Obstacle(
                f"it takes more than the limit of {self._seconds:,} s; prove a smaller market, or "
                "raise `max_seconds=`",
                "limit",
            )
        return wait(pipes, _GLANCE)

    def _start(self) -> Any:
        ours, theirs = multiprocessing.Pipe()
        if FORKS:
            context: Any = multiprocessing.get_context("fork")
            process = context.Process(target=_serve, args=(theirs, os.getpid(), self._bench))
        else:
            from loky.backend import get_context

            given = theirs, os.getpid(), files_in_use(), _packed(self._bench)
            process = get_context("loky").Process(target=_unpack_and_serve, args=given)
        caller = multiprocessing.current_process()
        was_daemon, caller.daemon = caller.daemon, False  # a pool's worker may prove too
        try:
            process.start()
        finally:
            caller.daemon = was_daemon
        self._started[ours] = process
        theirs.close()
        return ours


def _packed(bench: Bench) -> bytes:
    from loky.backend.reduction import dumps

    try:
        return bytes(dumps(bench))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        reason = f"the plugin cannot be sent to the proof's own process ({error})"
        raise Obstacle(reason, "unsupported") from None


def _unpack_and_serve(pipe: Any, parent: int, files: tuple[str, ...], bench: bytes) -> None:
    with plugin_files(*files):
        _serve(pipe, parent, pickle.loads(bench))


def _serve(pipe: Any, parent: int, bench: Bench) -> None:
    def outlive_nobody() -> None:
        while os.getppid() == parent:
            time.sleep(_GLANCE)
        os._exit(1)

    gc.freeze()  # the caller's garbage is the caller's to finalize
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=outlive_nobody, daemon=True).start()
    prepare_process()
    with suppress(EOFError, ConnectionError):
        while True:
            function, task = pipe.recv()
            try:
                answer = function(bench, task)
            except BaseException as error:
                error.add_note(traceback.format_exc())
                answer = error
            pipe.send(answer)
