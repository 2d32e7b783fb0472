"""Runs tasks here, in worker processes or on a Dask cluster, with the same results in each."""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from multiprocessing.context import SpawnContext, SpawnProcess
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple, TypeVar

from clinchkit.base.errors import InputError, PluginError, needing_extra
from clinchkit.base.text import quote
from clinchkit.host.interfaces import Progress
from clinchkit.host.keeping import Scope, kept_open, within
from clinchkit.host.plugin_files import files_in_use, plugin_files

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
_MOST_ON_WINDOWS = 61  # it cannot wait for more processes than that

# In a worker, what is kept open for each run that it serves. A cluster's may serve several.
_scopes: dict[str, Scope] = {}


class _Done(NamedTuple):
    answer: Any

    def result(self) -> Any:
        return self.answer


class Workers(NamedTuple):
    submit: Callable[..., Any]
    completed: Callable[[Any], Iterable[Any]]

    def map(
        self,
        function: Callable[[Task], Answer],
        tasks: Sequence[Task],
        progress: Progress | None = None,
    ) -> list[Answer]:
        """The answers in the order of `tasks`. The first failure stops everything."""
        futures: list[Any] = []

        def submitted() -> Iterator[Any]:
            for task in tasks:
                futures.append(self.submit(function, task))
                yield futures[-1]

        for done, future in enumerate(self.completed(submitted()), 1):
            future.result()
            if progress:
                progress(done, len(tasks))
        return [future.result() for future in futures]


@contextmanager
def workers(jobs: int = 1, scheduler: str | None = None) -> Iterator[Workers]:
    if jobs < 1:
        raise InputError("must be 1 or more", "jobs")
    if scheduler is not None:
        with _cluster(scheduler) as pool:
            yield pool
    elif jobs > 1:
        with _processes(jobs) as pool:
            yield pool
    else:
        with kept_open:
            yield Workers(lambda function, task: _Done(function(task)), iter)


class _Spawner(SpawnContext):
    """Knows the processes of one pool, so that stopping them stops nobody else's."""

    def __init__(self) -> None:
        self.started: list[BaseProcess] = []

    def Process(self, *arguments: Any, **options: Any) -> BaseProcess:  # type: ignore[override]
        self.started.append(process := SpawnProcess(*arguments, **options))
        return process


@contextmanager
def _processes(jobs: int) -> Iterator[Workers]:
    if sys.platform == "win32":
        jobs = min(jobs, _MOST_ON_WINDOWS)
    # Not fork: a child would inherit the LP libraries' locks without their threads.
    with _interrupts_held():  # this starts multiprocessing's own helper process
        pool = ProcessPoolExecutor(jobs, context := _Spawner(), _start_worker)

    def submit(function: Callable[[Any], Any], task: object) -> Any:
        parcel = _packed(pickle.dumps, function, task)
        with _interrupts_held():
            return pool.submit(_unpack_and_run, "", files_in_use(), parcel)

    try:
        yield Workers(submit, as_completed)
    except BaseException as error:
        _stop([process for process in context.started if process.pid])
        if isinstance(error, BrokenProcessPool):
            raise PluginError("a worker process died; `jobs=1` may show why") from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _packed(dumps: Callable[[Any], bytes], function: Callable[[Any], Any], task: object) -> bytes:
    try:
        return dumps((function, task))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise _cannot_travel(error) from None


def _unpack_and_run(run: str, files: tuple[str, ...], parcel: bytes) -> Any:
    with within(_scopes.setdefault(run, Scope())), plugin_files(*files):
        try:
            function, task = pickle.loads(parcel)
        except (ImportError, AttributeError) as error:
            raise _cannot_travel(error) from None
        return function(task)


def _cannot_travel(error: Exception) -> InputError:
    return InputError(f"workers cannot import a plugin defined here ({error}); use 1 job", "jobs")


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A process started in here sees no Ctrl-C or hang-up, so it prints nothing; we stop it."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    import atexit

    leaving = threading.Lock()

    def leave(*_: object) -> None:
        if leaving.acquire(blocking=False):  # a second signal must not cut the clearing up short
            _end_run("")
            os._exit(1)

    def outlive_nobody() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            leave()

    sys.stdout = sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, leave)
    atexit.register(_end_run, "")
    threading.Thread(target=outlive_nobody, daemon=True).start()


def _stop(processes: Sequence[BaseProcess]) -> None:
    for process in processes:
        process.terminate()
    for process in processes:
        process.join(timeout=1)
        process.kill()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    with needing_extra("dask"):
        import distributed
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{error}; write it like tcp://host:8786", "scheduler") from None
    except OSError:
        raise PluginError(f"no Dask scheduler answers at {quote(address)}") from None

    run, files = os.urandom(16).hex(), files_in_use()

    def submit(function: Callable[[Any], Any], task: object) -> Any:
        parcel = _packed(distributed.protocol.pickle.dumps, function, task)
        # A closure, so that Dask does not look among the arguments for keys of its own.
        return client.submit(lambda: _unpack_and_run(run, files, parcel), pure=False)

    def completed(futures: Iterable[Any]) -> Iterable[Any]:
        return distributed.as_completed(list(futures), loop=client.loop)  # type: ignore[no-any-return]

    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
            yield Workers(submit, completed)
        except (
            distributed.KilledWorker,
            distributed.CancelledError,
            OSError,
            ImportError,
        ) as error:
            raise PluginError(f"the Dask cluster at {quote(address)} failed: {error}") from None
        finally:
            with suppress(Exception):  # a lost worker or scheduler has nothing left to close
                client.run(_end_run, run, on_error="ignore")


def _end_run(run: str) -> None:
    """The closed scope is left in place, so that a task that comes late can open nothing."""
    _scopes.setdefault(run, Scope()).close()
