"""What surrounds every command, a plugin's too: plugin files, and flags in place of arguments."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

from clinchkit.base.errors import InputError
from clinchkit.cli.options import PluginOption
from clinchkit.host.plugin_files import plugin_files

_NAMED_ALIKE = """
    base bidder bidders budget budget_scale budgets by_bidder command decimal draws encoding
    exact fill_down formula generate goods interests jitter jobs keyword keywords ledger
    max_paths max_runs max_seconds max_tolerance mechanism orders outcome quality queries
    repeats reserve scheduler seed shape sheet slots solver spec tick ticks timeout title units
    value values volume volumes
"""
FLAGS = {name: "--" + name.replace("_", "-") for name in _NAMED_ALIKE.split()} | {
    "columns": "--column",
    "mechanisms": "--mechanism",
    "parameters": "--set",
    "properties": "--property",
}
"""The flag for each argument that the library's messages name."""


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(clinch_plugin_files: list[str] | None = None, **options: Any) -> None:
        with plugin_files(*clinch_plugin_files or ()):
            try:
                command(**options)
            except InputError as error:
                is_argument = not error.source and error.place in {*options, "parameters"}
                if is_argument and error.place in FLAGS:
                    raise InputError(error.problem, FLAGS[error.place]) from None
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
