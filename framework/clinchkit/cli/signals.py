"""Ctrl-C, and the other ways of being told to stop."""

import os
import signal
from contextlib import suppress

INTERRUPTED = 130  # as a shell reports SIGINT


class Interrupts:
    """Makes each of these signals unwind like Ctrl-C, so that workers and drafts are cleared up.

    Libraries turn a KeyboardInterrupt into errors of their own, so `seen` has the last word.
    """

    def __init__(self) -> None:
        self.seen = False
        self.starting = True
        """Until a command begins there is nothing to clear up, so a signal ends us at once."""
        self._before: dict[int, object] = {}

    def __enter__(self) -> "Interrupts":
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                with suppress(ValueError):  # only the main thread gets signals
                    self._before[number] = signal.signal(number, self._stop)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, handler)  # type: ignore[arg-type]

    def _stop(self, *_: object) -> None:
        if self.starting:
            os._exit(INTERRUPTED)
        self.seen = True
        raise KeyboardInterrupt
