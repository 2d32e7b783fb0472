"""Runs tasks here, in worker processes or on a Dask cluster, with the same results in each."""

import atexit
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple, TypeVar

from clinchkit.base.errors import InputError, PluginError, needing_extra
from clinchkit.base.notes import Note
from clinchkit.base.text import quote
from clinchkit.host.interfaces import Progress
from clinchkit.host.plugin_files import files_in_use, plugin_files
from clinchkit.host.scopes import Scope, kept_open, within

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60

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


@contextmanager
def _processes(jobs: int) -> Iterator[Workers]:
    import loky

    with _interrupts_held():  # this starts loky's own helper process
        pool = loky.ProcessPoolExecutor(jobs, initializer=_start_worker, initargs=(os.getpid(),))

    def submit(function: Callable[[Any], Any], task: object) -> Any:
        parcel = _packed(function, task)
        with _interrupts_held():
            return pool.submit(_unpack_and_run, "", files_in_use(), parcel)

    try:
        yield Workers(submit, loky.as_completed)
    except BaseException as error:
        pool.shutdown(kill_workers=True)
        if isinstance(error, loky.BrokenProcessPool):
            problem = Note("a worker process died; `jobs=1` may show why", "worker-died")
            raise PluginError(problem) from None
        raise
    pool.shutdown()


def _packed(function: Callable[[Any], Any], task: object) -> bytes:
    """Packed here, since a worker can unpack it only once it has run the plugin files."""
    from loky.backend.reduction import dumps

    try:
        return bytes(dumps((function, task)))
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
    return InputError(f"a plugin cannot be sent to the workers ({error}); use 1 job", "jobs")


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


def _start_worker(parent: int) -> None:
    def outlive_nobody() -> None:
        """loky's workers would wait for ever for a parent that was killed."""
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    sys.stdout = sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    atexit.register(_end_run, "")
    if sys.platform != "win32":  # there, a process keeps the number of its dead parent
        threading.Thread(target=outlive_nobody, daemon=True).start()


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
        parcel = _packed(function, task)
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
            problem = f"the Dask cluster at {quote(address)} failed: {error}"
            raise PluginError(Note(problem, "cluster-failed", address=address)) from None
        finally:
            with suppress(Exception):  # a lost worker or scheduler has nothing left to close
                client.run(_end_run, run, on_error="ignore")


def _end_run(run: str) -> None:
    """The closed scope is left in place, so that a task that comes late can open nothing."""
    _scopes.setdefault(run, Scope()).close()
