"""The best truthful auction on a finite prior, with an exact proof that none is better."""

from collections.abc import Callable, Mapping
from typing import Any

from clinchkit import Mechanism, hookimpl


@hookimpl
def clinch_commands(register: Callable[[str, Callable[..., None]], None]) -> None:
    from clinchkit_design.command import design_command

    register("design", design_command)


@hookimpl
def clinch_verifiers(register: Callable[[str, Callable[[Mapping[str, Any]], str]], None]) -> None:
    from clinchkit_design.verifier import verify

    register("design", verify)


@hookimpl
def clinch_loaders(
    register: Callable[[str, Callable[[Mapping[str, Any]], Mechanism]], None],
) -> None:
    from clinchkit.toolkit import from_data
    from clinchkit_design.table import Design

    register("design", lambda document: from_data(dict(document), Design).mechanism)
