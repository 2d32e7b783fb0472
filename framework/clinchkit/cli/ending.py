"""Turns every way that a command can end into a message and an exit status."""

import os
import sys
import traceback
from collections.abc import Sequence
from contextlib import redirect_stdout

import typer

from clinchkit.base.errors import ClinchError, InputError, PluginError, describe_crash
from clinchkit.base.spelling import respelt, spelling
from clinchkit.base.text import printable
from clinchkit.cli.app import application
from clinchkit.cli.guarding import FLAGS
from clinchkit.cli.signals import INTERRUPTED, Interrupts
from clinchkit.cli.streams import result_stream, standard_streams
from clinchkit.formats.files import guarding_command

_NOT_PASSED = 1
_PIPE_CLOSED = 141  # as a shell reports SIGPIPE


def run_to_the_end(given: Sequence[str] | None, interrupts: Interrupts) -> int:
    arguments = list(sys.argv[1:] if given is None else given)
    with standard_streams(), guarding_command(), spelling(FLAGS):
        try:
            with redirect_stdout(sys.stderr):  # a plugin may print as it is imported
                app = application(arguments)
            interrupts.starting = False
            with redirect_stdout(result_stream()):
                app(arguments, prog_name="clinch")
        except BaseException as stop:
            if interrupts.seen or isinstance(stop, KeyboardInterrupt):
                return INTERRUPTED
            return _exit_status(stop) if isinstance(stop, SystemExit) else _report(stop)
    return 0


def _exit_status(stop: SystemExit) -> int:
    """Click exits with 1 on several errors, and here that means only "judged, and not passed"."""
    cause = stop.__context__
    if isinstance(cause, BrokenPipeError):
        return _PIPE_CLOSED
    if not isinstance(stop.code, int | None):
        return _report(PluginError(str(stop.code)))
    if stop.code == _NOT_PASSED and not isinstance(cause, typer.Exit | None):
        return InputError.status
    return stop.code or 0


def _report(error: BaseException) -> int:
    if isinstance(error, BrokenPipeError):
        return _PIPE_CLOSED
    failure = error if isinstance(error, ClinchError) else _unexpected(error)
    if os.environ.get("CLINCH_TRACEBACK"):
        traceback.print_exception(error)
    lines = respelt(str(failure)).split("\n")
    print("clinch: " + "\n".join(map(printable, lines)), file=sys.stderr)
    return failure.status


def _unexpected(error: BaseException) -> ClinchError:
    if isinstance(error, MemoryError):
        return PluginError("ran out of memory; try a smaller market")
    return PluginError(f"{describe_crash(error)}; CLINCH_TRACEBACK=1 shows more")
