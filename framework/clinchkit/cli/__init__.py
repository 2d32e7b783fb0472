"""The `clinch` command."""

import signal
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress

__all__ = ["main"]

_INTERRUPTED = 130  # as a shell reports SIGINT


def main(arguments: Sequence[str] | None = None) -> int:
    """Everything slow is imported in here, where Ctrl-C is already taken care of."""
    with suppress(KeyboardInterrupt), ExitStack() as restoring:
        # These unwind like Ctrl-C, so that no worker, outside program or draft is left behind.
        for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
            if signal.getsignal(number) == signal.SIG_DFL:  # nohup asks to ignore one
                with suppress(ValueError):  # only the main thread gets signals
                    signal.signal(number, signal.default_int_handler)
                    restoring.callback(signal.signal, number, signal.SIG_DFL)
        from clinchkit.cli.exits import exit_status_of

        return exit_status_of(list(sys.argv[1:] if arguments is None else arguments))
    return _INTERRUPTED
