"""The clinching auction for divisible slots that every bidder wants (section 3 of the paper)."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from clinchkit import Mechanism, Solver, hookimpl
from clinchkit.toolkit import shipped_specs
from clinchkit_divisible.auction import Divisible
from clinchkit_divisible.closed_form import ClosedForm


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    register(Divisible())


@hookimpl
def clinch_solvers(register: Callable[[Solver[Any, Any]], None]) -> None:
    register(ClosedForm())


@hookimpl
def clinch_specs(register: Callable[[str, Path], None]) -> None:
    register("divisible", shipped_specs() / "divisible.json")
