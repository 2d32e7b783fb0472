"""Ctrl-C for work that calls z3.

On the main thread, an interrupt comes out of z3's bindings as a ctypes error, or is lost in a
`__del__`, and z3's own handler reports it like a timeout. So the work gets a thread of its own.
"""

import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")
_GLANCE = 0.1  # seconds; on Windows, only a timed wait can be interrupted
_STOPS = 10


def interruptibly(work: Callable[[], T], stop: Callable[[], object]) -> T:
    """`work()`. On Ctrl-C, `stop` is called until the work ends, and KeyboardInterrupt goes on.

    For z3, pass `context.interrupt`, and give each solver `ctrl_c=False`.
    """
    answer: Future[T] = Future()

    def run() -> None:
        try:
            answer.set_result(work())
        except BaseException as error:
            answer.set_exception(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True)
    try:
        thread.start()
        while not answer.done():
            wait([answer], _GLANCE)
    except BaseException:
        for _ in range(_STOPS):  # z3 forgets a stop that comes between two questions
            stop()
            if wait([answer], _GLANCE).done:
                break
        raise
    return answer.result()
