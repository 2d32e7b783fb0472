"""The hooks a plugin may implement. Each hands the plugin a `register` callback."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

import pluggy

from clinchkit.host.interfaces import Mechanism, PropertyChecker, Solver

PROJECT = "clinchkit"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    """Register auctions."""


@hookspec
def clinch_solvers(register: Callable[[Solver[Any, Any]], None]) -> None:
    """Register solvers."""


@hookspec
def clinch_checkers(register: Callable[[PropertyChecker], None]) -> None:
    """Register properties that specs and `clinch check` can name."""


@hookspec
def clinch_specs(register: Callable[[str, PathLike[str]], None]) -> None:
    """Register spec files, each under a name."""


@hookspec
def clinch_suites(register: Callable[[str, PathLike[str]], None]) -> None:
    """Register, under a `kind` of solver, a file of problems that it must get right."""


@hookspec
def clinch_commands(register: Callable[[str, Callable[..., None]], None]) -> None:
    """Register Typer command functions, each under a name."""


@hookspec
def clinch_verifiers(register: Callable[[str, Callable[[Mapping[str, Any]], str]], None]) -> None:
    """Register, under a certificate's `kind`, a function that checks it for `clinch verify`.

    The function says what it confirmed, or raises Refuted.
    """


@hookspec
def clinch_loaders(
    register: Callable[[str, Callable[[Mapping[str, Any]], Mechanism]], None],
) -> None:
    """Register, under a JSON document's `kind`, a function that makes a mechanism of it.

    `--mechanism FILE.json` then runs such a document.
    """
