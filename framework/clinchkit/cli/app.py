"""Builds the command line."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from clinchkit.base.errors import PluginError
from clinchkit.base.version import __version__
from clinchkit.cli.guarding import guarded
from clinchkit.formats.files import write_text
from clinchkit.host.registry import registry

_MODULE_OF = {
    "run": "auctions",
    "generate": "auctions",
    "import": "importing",
    "check": "certificates",
    "certify": "certificates",
    "prove": "proving",
    "verify": "certificates",
    "compare": "analysing",
    "explain": "analysing",
    "sweep": "analysing",
    "report": "analysing",
    "deliver": "delivering",
    "plugins": "plugins",
    "new-plugin": "plugins",
}
_YIELDS = frozenset({"prove", "deliver"})  # an older plugin may have a command of this name


def application(arguments: list[str]) -> typer.Typer:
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
    supplied = plugin_commands() if _YIELDS.issuperset(asked) else {}
    for name in asked or _MODULE_OF:
        module = import_module(f"clinchkit.cli.{_MODULE_OF[name]}")
        command = getattr(module, f"{name.replace('-', '_')}_command")
        app.command(name)(guarded(_quiet(command)))
    for name, command in supplied.items():
        app.command(name)(command)
    return app


def plugin_commands() -> dict[str, Callable[..., None]]:
    """Those that Typer can build, and whose names are free; `clinch plugins` shows the others."""
    commands = {}
    for name, entry in list(registry().entries("command").items()):
        try:
            if name in _MODULE_OF.keys() - _YIELDS:
                raise PluginError(f"the command name '{name}' is taken by clinchkit")
            trial = typer.Typer(add_completion=False)
            trial.command(name)(entry.item)
            typer.main.get_command(trial)
        except Exception as error:
            registry().reject("command", name, error)
        else:
            commands[name] = guarded(entry.item)
    return commands


def _quiet(command: Callable[..., None]) -> Callable[..., None]:
    """Our own commands use `write_text`, so whatever is printed under them is a plugin's."""

    @wraps(command)
    def run(**options: Any) -> None:
        with redirect_stdout(sys.stderr):
            command(**options)

    return run


def _print_version(asked: bool) -> None:
    if asked:
        write_text(f"clinchkit {__version__}\n")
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

    Exit status: 0 fine, 1 judged and not passed, 2 bad input or usage, 3 a plugin, solver or
    outside program failed.
    """
