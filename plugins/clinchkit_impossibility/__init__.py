"""Theorem 6.1: with diminishing marginal values and public budgets, no deterministic auction is
truthful, rational and Pareto optimal.
"""

from collections.abc import Callable, Mapping
from typing import Any

from clinchkit import hookimpl


@hookimpl
def clinch_commands(register: Callable[[str, Callable[..., None]], None]) -> None:
    from clinchkit_impossibility.command import impossibility

    register("impossibility", impossibility)


@hookimpl
def clinch_verifiers(register: Callable[[str, Callable[[Mapping[str, Any]], str]], None]) -> None:
    from clinchkit_impossibility.verifier import verify

    register("impossibility", verify)
