"""The clinching auction for whole, identical slots and interest sets (section 5 of the paper)."""

from collections.abc import Callable
from pathlib import Path

from clinchkit import Mechanism, hookimpl
from clinchkit.toolkit import shipped_specs
from clinchkit_combinatorial.auction import Combinatorial


@hookimpl
def clinch_mechanisms(register: Callable[[Mechanism], None]) -> None:
    register(Combinatorial())


@hookimpl
def clinch_specs(register: Callable[[str, Path], None]) -> None:
    register("combinatorial", shipped_specs() / "combinatorial.json")
