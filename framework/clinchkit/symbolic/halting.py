"""Ends a watched run that outlasts the deadline, as one with an endless loop does."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NoReturn

from clinchkit.symbolic.obstacles import OutOfTime
from clinchkit.symbolic.watching import Watch

_GLANCE = 0.2  # seconds


@contextmanager
def halting(is_late: Callable[[], bool]) -> Iterator[None]:
    """Once it `is_late`, the next watched line of this thread raises OutOfTime.

    Another thread keeps the time, since tracing every line would slow every proof.
    """
    watched, done = threading.get_ident(), threading.Event()

    def patrol() -> None:
        while not done.wait(_GLANCE):
            if is_late():
                _arm(watched)

    threading.Thread(target=patrol, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _arm(thread: int) -> None:
    frame = sys._current_frames().get(thread)
    while frame:
        if isinstance(getattr(frame.f_trace, "__self__", None), Watch):
            frame.f_trace, frame.f_trace_lines = _halt, True
        frame = frame.f_back


def _halt(*_: object) -> NoReturn:
    raise OutOfTime
