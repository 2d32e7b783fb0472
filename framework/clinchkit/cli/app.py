"""Builds the command line from our own commands and those of plugins."""

import inspect
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import wraps
from importlib import import_module
from typing import Annotated, Any, TypeAlias

import typer

from clinchkit.base.errors import InputError
from clinchkit.base.flags import respelt
from clinchkit.base.version import __version__
from clinchkit.cli.options import PluginOption
from clinchkit.formats.files import write_text
from clinchkit.host.hooks import PROJECT
from clinchkit.host.plugin_files import plugin_files
from clinchkit.host.registry import contested, registry

Command: TypeAlias = Callable[..., None]

_MODULE_OF = {
    "run": "auctions",
    "generate": "auctions",
    "import": "imports",
    "check": "certificates",
    "certify": "certificates",
    "prove": "prove",
    "verify": "certificates",
    "audit": "audit",
    "compare": "analysis",
    "explain": "analysis",
    "sweep": "analysis",
    "report": "analysis",
    "deliver": "delivery",
    "plugins": "plugins",
    "new-plugin": "new_plugin",
}
# A message may name these under any command. Any other argument is spelt as the command's own flag.
_SHARED_FLAGS = {
    "base": "--base",
    "columns": "--column",
    "exact": "--exact",
    "mechanism": "--mechanism",
    "mechanisms": "--mechanism",
    "parameters": "--set",
    "properties": "--property",
    "solver": "--solver",
    "value": "--value",
}


def application(arguments: list[str]) -> Any:
    """Building a command imports its module, so only the one that is asked for is built."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # plain help is quicker to load, and echoes users' text as text
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_clinch)
    asked = {name: command for name in arguments[:1] if (command := _command_named(name))}
    for name, command in (asked or _all_commands()).items():
        app.command(name)(_guarded(command))
    return typer.main.get_command(app)


def flags_of(app: Any) -> dict[str, str]:
    """The flag for each argument that the library's messages may name."""
    options = [each for command in app.commands.values() for each in command.params]
    flags = [flag for option in options for flag in option.opts if flag.startswith("--")]
    return {flag[2:].replace("-", "_"): flag for flag in flags} | _SHARED_FLAGS


def plugin_commands() -> dict[str, Command]:
    """Those that Typer can build; `clinch plugins` shows the others."""
    commands = {}
    for name, entry in registry().entries("command").items():
        try:
            trial = typer.Typer(add_completion=False)
            trial.command(name)(entry.item)
            typer.main.get_command(trial)
        except Exception as error:
            registry().reject("command", entry, error)
        else:
            commands[entry.full_name if name in _MODULE_OF else name] = entry.item
    return commands


def _all_commands() -> dict[str, Command]:
    return {name: _own_command(name) for name in _MODULE_OF} | plugin_commands()


def _command_named(reference: str) -> Command | None:
    if (name := reference.removeprefix(f"{PROJECT}:")) not in _MODULE_OF:
        plugin_commands()
        entry = registry().find("command", reference)
        return entry.item if entry else None
    if rivals := [each.full_name for each in registry().claims("command", reference)]:
        raise contested("command", name, [f"{PROJECT}:{name}", *rivals])
    return _own_command(name)


def _own_command(name: str) -> Command:
    """Our own commands use `write_text`, so whatever is printed under them is a plugin's."""
    module = import_module(f"clinchkit.cli.{_MODULE_OF[name]}")
    command = getattr(module, f"{name.replace('-', '_')}_command")

    @wraps(command)
    def run(**options: Any) -> None:
        with redirect_stdout(sys.stderr):
            command(**options)

    return run


def _guarded(command: Command) -> Command:
    """Every command takes plugin files, and blames a flag where the library blames an argument."""

    @wraps(command)
    def run(clinch_plugin_files: list[str] | None = None, **options: Any) -> None:
        with plugin_files(*clinch_plugin_files or ()):
            try:
                command(**options)
            except InputError as error:
                flag = respelt(f"`{error.place}=`")
                is_argument = not error.source and error.place in {*options, "parameters"}
                if is_argument and flag.startswith("--"):
                    raise InputError(error.problem, flag) from None
                raise

    _add_plugin_flag(run, inspect.signature(command, eval_str=True))
    return run


def _add_plugin_flag(function: Any, signature: inspect.Signature) -> None:
    """Typer reads a command's flags from its signature and its annotations."""
    if "plugin" in signature.parameters:
        return
    flag = inspect.Parameter(
        "clinch_plugin_files", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=PluginOption
    )
    function.__signature__ = signature.replace(parameters=[*signature.parameters.values(), flag])
    function.__annotations__ = {**function.__annotations__, flag.name: PluginOption}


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
