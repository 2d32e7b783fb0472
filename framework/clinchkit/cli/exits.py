"""Turns every way that a command can end into a message and an exit status."""

import io
import os
import sys
import traceback
from contextlib import ExitStack, redirect_stdout, suppress
from typing import Any

import typer

from clinchkit.base.errors import ClinchError, InputError, PluginError, describe_crash, in_plugin
from clinchkit.base.flags import respelt, spelling
from clinchkit.base.text import printable
from clinchkit.cli.app import application, flags_of
from clinchkit.formats.files import guarding_command, write_text

_NOT_PASSED = 1
_PIPE_CLOSED = 141  # as a shell reports SIGPIPE


class _Result:
    """What a command prints is its result. What a mechanism or solver prints is a note."""

    def __init__(self) -> None:
        self._stream = sys.stdout or io.StringIO()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError("this stream takes text")  # as Typer finds out
        if in_plugin.get():
            return sys.stderr.write(text)
        write_text(text)
        return len(text)


def exit_status_of(arguments: list[str]) -> int:
    with guarding_command(), ExitStack() as stack:
        stack.callback(_drop_unwritten_notes)
        try:
            with redirect_stdout(sys.stderr):  # a plugin may print as it is imported
                app = application(arguments)
            stack.enter_context(spelling(flags_of(app)))
            with redirect_stdout(_Result()):
                app(arguments, prog_name="clinch")
        except SystemExit as stop:
            return _exit_status(stop)
        except Exception as error:
            return _report(error)
    return 0


def _drop_unwritten_notes() -> None:
    """If standard error is full, Python would fail to flush it on exit, and change the status."""
    if sys.stderr is not None and not sys.stderr.closed:
        try:
            sys.stderr.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def _exit_status(stop: SystemExit) -> int:
    """Typer exits with 1 on several errors, and here that means only "judged, and not passed"."""
    cause = stop.__context__
    if isinstance(cause, BrokenPipeError):
        return _PIPE_CLOSED
    if not isinstance(stop.code, int | None):
        return _report(PluginError(str(stop.code)))
    if stop.code == _NOT_PASSED and not isinstance(cause, typer.Exit | None):
        return InputError.status
    return stop.code or 0


def _report(error: Exception) -> int:
    if isinstance(error, BrokenPipeError):
        return _PIPE_CLOSED
    failure = error if isinstance(error, ClinchError) else _unexpected(error)
    lines = respelt(str(failure)).split("\n")
    with suppress(OSError):  # with nowhere to say it, the status must still stand
        if os.environ.get("CLINCH_TRACEBACK"):
            typer.echo("".join(traceback.format_exception(error)), err=True, nl=False)
        typer.echo("clinch: " + "\n".join(map(printable, lines)), err=True)
    return failure.status


def _unexpected(error: Exception) -> ClinchError:
    if isinstance(error, MemoryError):
        return PluginError("ran out of memory; try a smaller market")
    return PluginError(f"{describe_crash(error)}; CLINCH_TRACEBACK=1 shows more")
