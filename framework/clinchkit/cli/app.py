"""Builds the command line, and turns every way it can end into a message and an exit status."""

import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Annotated

import typer

from clinchkit.base.errors import ClinchError, PluginError, describe_crash
from clinchkit.base.spelling import respelt, spelling
from clinchkit.base.text import printable
from clinchkit.base.version import __version__
from clinchkit.cli.guarding import FLAGS, guarded
from clinchkit.host.registry import registry

_MODULE_OF = {
    "run": "auctions",
    "generate": "auctions",
    "import": "importing",
    "check": "certifying",
    "certify": "certifying",
    "verify": "certifying",
    "compare": "analysing",
    "explain": "analysing",
    "sweep": "analysing",
    "report": "analysing",
    "plugins": "plugins",
    "new-plugin": "plugins",
}
_INTERRUPTED, _PIPE_CLOSED = 130, 141  # as a shell reports SIGINT and SIGPIPE


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    _prepare_process()
    try:
        _application(arguments)(arguments, prog_name="clinch")
    except SystemExit as stop:
        return (
            _PIPE_CLOSED if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
        )
    except KeyboardInterrupt:
        return _INTERRUPTED
    except Exception as error:
        if os.environ.get("CLINCH_TRACEBACK"):
            raise
        failure = error if isinstance(error, ClinchError) else _unexpected(error)
        with spelling(FLAGS):
            lines = respelt(str(failure)).split("\n")
        print("clinch: " + "\n".join(map(printable, lines)), file=sys.stderr)
        return failure.status
    finally:
        _release_stdout()
    return 0


def _unexpected(error: Exception) -> ClinchError:
    if isinstance(error, MemoryError):
        return PluginError("ran out of memory; try a smaller market")
    return PluginError(f"{describe_crash(error)}; CLINCH_TRACEBACK=1 shows more")


def _prepare_process() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    if threading.current_thread() is threading.main_thread():
        # Being told to stop unwinds like Ctrl-C, so that workers and draft files are cleared up.
        signal.signal(signal.SIGTERM, signal.default_int_handler)


def _release_stdout() -> None:
    """After a closed pipe or a full disk, Python would fail again as it flushes on exit."""
    try:
        if sys.__stdout__ is not None:
            sys.__stdout__.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _application(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # plain help is quicker to load, and echoes users' text as text
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_clinch)
    # Building a command imports its module, so build only the one that is asked for.
    asked = [name for name in _MODULE_OF if [name] == arguments[:1]]
    for name in asked or _MODULE_OF:
        module = import_module(f"clinchkit.cli.{_MODULE_OF[name]}")
        app.command(name)(guarded(getattr(module, f"{name.replace('-', '_')}_command")))
    if not asked:
        for name, command in plugin_commands().items():
            app.command(name)(command)
    return app


def plugin_commands() -> dict[str, Callable[..., None]]:
    """Those that Typer can build, and whose names are free; `clinch plugins` shows the others."""
    commands = {}
    for name, entry in list(registry().entries("command").items()):
        try:
            if name in _MODULE_OF:
                raise PluginError(f"the command name '{name}' is taken by clinchkit")
            trial = typer.Typer(add_completion=False)
            trial.command(name)(entry.item)
            typer.main.get_command(trial)
        except Exception as error:
            registry().reject("command", name, error)
        else:
            commands[name] = guarded(entry.item)
    return commands


def _print_version(asked: bool) -> None:
    if asked:
        print(f"clinchkit {__version__}")
        raise typer.Exit


def _clinch(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Run truthful ad auctions for bidders with budgets, and certify anyone's auction.

    \b
    Try:
      clinch generate --bidders 6 | clinch run -
      clinch certify --mechanism gsp

    Exit status: 0 fine, 1 a property is violated, 2 bad input or usage, 3 a plugin, solver or
    outside program failed.
    """
