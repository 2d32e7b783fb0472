"""The specs that belong to no one auction."""

from collections.abc import Callable
from pathlib import Path

from clinchkit import hookimpl
from clinchkit.toolkit import shipped_specs


@hookimpl
def clinch_specs(register: Callable[[str, Path], None]) -> None:
    for name in ("single-slot", "position", "quality"):
        register(name, shipped_specs() / f"{name}.json")
