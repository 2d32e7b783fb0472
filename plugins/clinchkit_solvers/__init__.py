"""Solvers for maximum flows and linear programs."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from clinchkit import Solver, hookimpl
from clinchkit.toolkit import shipped_specs
from clinchkit_solvers.cbc_lp import Cbc
from clinchkit_solvers.exact_flow import ExactFlow
from clinchkit_solvers.highs_lp import Highs
from clinchkit_solvers.igraph_flow import IgraphFlow


@hookimpl
def clinch_solvers(register: Callable[[Solver[Any, Any]], None]) -> None:
    register(ExactFlow())
    register(IgraphFlow())
    register(Cbc())
    register(Highs())


@hookimpl
def clinch_suites(register: Callable[[str, Path], None]) -> None:
    for kind in ("flow", "lp"):
        register(kind, shipped_specs() / "solvers" / f"{kind}.json")
